//! Looks many keys up in a mapped index, without holding its pages.
//!
//! Lookups in the order of the input would touch the whole file at random. So each key becomes a
//! *probe*, which has only its hashes, and the probes are sorted. In order of hash they read the
//! seeds from end to end. Each finds the one id that its key can have, and in order of those ids
//! the caller can read the stored keys from end to end too.

use keyrack_reader::format::hash::Hasher;

use super::stored::Stored;
use crate::job::Job;
use crate::partition::tuple::{Probe, Tuple};
use crate::partition::{Forecast, Partition};
use crate::{Error, Phase, Value};

impl Probe {
    /// A probe with no values. `number` tells the caller whose it is.
    pub(super) fn new([first, second]: [u64; 2], number: u64) -> Self {
        Self { to: first, first, second, number, values_at: 0, bytes: 0, rows: 0 }
    }
}

/// The two hashes of a key.
pub(super) fn hashes(hasher: &Hasher, key: Value<'_>) -> [u64; 2] {
    match key {
        Value::Bytes(key) => [hasher.first_of_bytes(key), hasher.second_of_bytes(key)],
        key => [hasher.first_of_u64(key.bits().unwrap_or(0)), hasher.second_of_u64()],
    }
}

/// A partition with a shard for each worker. Two of these fit the budget at once.
pub(super) fn partition<R: Tuple>(job: &Job, forecast: Forecast) -> Result<Partition<R>, Error> {
    let bytes = job.budget.partition / if job.options.needs_rows() { 1 } else { 2 };
    Partition::new(job, forecast, job.budget.workers, bytes)
}

/// Finds the id that each distinct probe's key would have in an index. `pass_on` makes a tuple of
/// the two, or of a sure miss, with a sort key up to `largest_sort_key`.
pub(super) fn locate<R: Tuple>(
    job: &Job,
    (index, mut probes): (&Stored, Partition<Probe>),
    largest_sort_key: u64,
    pass_on: impl Fn(Probe, Option<u64>) -> Option<R> + Sync,
) -> Result<Partition<R>, Error> {
    probes.seal(job)?;
    let count = probes.len();
    let mut located = partition(job, Forecast::exactly(count, largest_sort_key))?;
    // Few probes are far apart in the file. Of many, one in fifty may be bumped to a far page.
    let weight = (index.file().as_bytes().len() as u64 / count.max(1)).max(4096);
    probes.each_bin(
        (job, Phase::Read),
        &mut located.shards,
        |shard, bin| {
            let (mut last, mut pacer) = (None, index.pacer());
            bin.sorted(|probes| {
                for &probe in probes.iter().filter(|&&probe| last.replace(probe) != Some(probe)) {
                    pacer.pass(weight);
                    let id = index.file().inner().id_of_hashes(probe.first, probe.second);
                    pass_on(probe, id).map(|tuple| shard.push(tuple)).transpose()?;
                }
                Ok(())
            })?;
            bin.release()
        },
        Ok,
    )?;
    probes.free(job);
    index.release(job);
    located.seal(job).map(|()| located)
}
