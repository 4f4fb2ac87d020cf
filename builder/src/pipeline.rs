//! The one way to open a build, and to run its stages in order.

use std::sync::Arc;

use keyrack_reader::format::MAX_KEYS;

use crate::dedupe::Dedupe;
use crate::intake::keys::{AtHand, Integers};
use crate::intake::{Given, Intake, with_keys};
use crate::job::Job;
use crate::levels::top::{self, Repeats};
use crate::levels::{Fields, lower};
use crate::partition::record::Indexed;
use crate::partition::{Partition, Parts, chunk_bits};
use crate::save::{Destination, Output};
use crate::sections::Built;
use crate::{Builder, Error, columns, ids};

/// A build whose options and destination have been checked. A source takes in keys with its job,
/// and then finishes it.
pub(crate) struct Build<D = Output> {
    pub job: Arc<Job>,
    destination: D,
}

impl<D: Destination> Build<D> {
    pub fn open(options: &Builder, destination: D) -> Result<Self, Error> {
        Ok(Self { job: Job::new(options, &destination.spill_folder())?.into(), destination })
    }

    /// Runs the stages after the intake, and saves the index.
    pub fn finish(self, intake: Intake<'_>) -> Result<D::Saved, Error> {
        let built = self.run(intake)?;
        self.save(built)
    }

    /// Runs the stages after the intake, for a source that looks at the result before it is saved.
    pub fn run(&self, intake: Intake<'_>) -> Result<Built, Error> {
        run_stream(&self.job, intake)
    }

    pub fn save(self, built: Built) -> Result<D::Saved, Error> {
        self.destination.save(&self.job, built)
    }
}

// These three are not generic, so that the stages are compiled once, and not again in each crate
// that builds an index.

#[inline(never)]
fn run_stream(job: &Job, Intake { stream, given }: Intake<'_>) -> Result<Built, Error> {
    with_keys!(stream, |keys, records| run(job, &keys, records, given))
}

#[inline(never)]
pub(crate) fn run_integers(job: &Job, records: Partition<u64>, rows: u64) -> Result<Built, Error> {
    run(job, &Integers(job.hasher), records, Given::new(job, rows))
}

#[inline(never)]
pub(crate) fn run_at_hand(
    job: &Job,
    keys: &AtHand<'_>,
    records: Partition<Indexed>,
    rows: u64,
) -> Result<Built, Error> {
    run(job, keys, records, Given::new(job, rows))
}

/// The stages from a partition of hashed keys to the sections of an index.
pub(crate) fn run<K: Dedupe>(
    job: &Job,
    keys: &K,
    mut records: Partition<K::Record>,
    given: Given<'_>,
) -> Result<Built, Error> {
    records.seal(job)?;
    let (received, widths) = (records.len(), Fields::widths(&job.options, given.rows));

    // Repeats collide under every seed, so placement finds them among the few keys that it bumps.
    // A set that has none is therefore never sorted. One that has many stops at its first chunk.
    // A thorough search is too slow to be wasted on that.
    let can_try =
        records.serves(chunk_bits(received)) && received <= MAX_KEYS && !job.options.thorough;
    let (mut parts, mut top) = (Parts::Binned(records), None);
    if can_try {
        top = top::place(job, (keys, widths), &parts, Repeats::Possible)?;
    }
    if top.is_none()
        && let Parts::Binned(records) = parts
    {
        parts = Parts::Sorted(keys.drop_repeats(job, records, &given)?);
        if parts.len() > MAX_KEYS {
            return Err(Error::TooManyKeys { keys: parts.len() });
        }
        top = top::place(job, (keys, widths), &parts, Repeats::Dropped)?;
    }
    let top = top.expect("placement gives up only if repeats are possible");
    let count = parts.len();
    parts.free(job);

    let (mut sections, rows_by_slot) = lower::finish(job, top)?;
    let (ranks, rows_by_id) = ids::assign(job, (count, given.rows), rows_by_slot)?;
    sections.extend(ranks);
    columns::build(job, &rows_by_id, given.logs, &mut sections)?;
    Ok(Built { keys: count, repeats: given.rows - count, sections })
}
