//! The one way to open a build, and to run its stages in order.

use std::sync::Arc;

use keyrack_reader::format::MAX_KEYS;

use crate::intake::keys::{AtHand, Integers};
use crate::intake::{Given, Intake, with_keys};
use crate::job::Job;
use crate::levels::{Fields, lower, top};
use crate::partition::Partition;
use crate::partition::tuple::Indexed;
use crate::place::chunk_bits;
use crate::repeats::{Repeats, drop_repeats};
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
        let saved = self.destination.save(&self.job, &built)?;
        built.free(&self.job);
        Ok(saved)
    }
}

// These three are not generic, so that the stages are compiled once, and not again in each crate
// that builds an index.

#[inline(never)]
fn run_stream(job: &Job, Intake { stream, given }: Intake<'_>) -> Result<Built, Error> {
    with_keys!(stream, |keys, tuples| run(job, &keys, tuples, given))
}

#[inline(never)]
pub(crate) fn run_integers(job: &Job, tuples: Partition<u64>, rows: u64) -> Result<Built, Error> {
    run(job, &Integers(job.hasher), tuples, Given::new(job, rows))
}

#[inline(never)]
pub(crate) fn run_at_hand(
    job: &Job,
    keys: &AtHand<'_>,
    tuples: Partition<Indexed>,
    rows: u64,
) -> Result<Built, Error> {
    run(job, keys, tuples, Given::new(job, rows))
}

/// The stages from a partition of hashed keys to the sections of an index.
pub(crate) fn run<K: Repeats>(
    job: &Job,
    keys: &K,
    tuples: Partition<K::Tuple>,
    given: Given<'_>,
) -> Result<Built, Error> {
    let most_chunk_bits = chunk_bits(job.geometry, tuples.len());
    let (parts, results) = drop_repeats(job, (keys, &given), tuples, most_chunk_bits)?;
    let count = parts.len();
    if count > MAX_KEYS {
        return Err(Error::TooManyKeys { keys: count });
    }
    let top = top::place(job, (keys, Fields::widths(&job.options, given.rows)), &parts)?;
    parts.free(job);

    let (mut sections, rows_by_slot) = lower::finish(job, top)?;
    let (ranks, rows_by_id) = ids::assign(job, (count, given.rows), rows_by_slot)?;
    sections.extend(ranks);
    columns::build(job, rows_by_id, [given.log, results], &mut sections)?;
    Ok(Built { keys: count, repeats: given.rows - count, sections })
}
