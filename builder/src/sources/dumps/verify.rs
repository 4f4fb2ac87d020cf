//! Checks an index, and that a dump's keys map onto its ids, within a memory budget.

use std::fmt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use keyrack_input::{Notes, Reader};
use keyrack_reader::StoreFile;
use keyrack_reader::format::hash::level_hash;

use super::Error;
use crate::intake::keys::Keys;
use crate::intake::with_keys;
use crate::job::{Job, ranges};
use crate::partition::tuple::Tuple;
use crate::partition::{Forecast, Partition};
use crate::sources::integrity;
use crate::sources::mapped::Mapped;
use crate::{Builder, Phase, Value};

/// How a dump's keys compare with an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    /// The keys in the index.
    pub index_keys: u64,
    /// The distinct keys in the dump.
    pub keys: u64,
    /// The repeats in the dump.
    pub repeats: u64,
    /// Distinct keys that got no id.
    pub misses: u64,
    /// Distinct keys that got an id that another had.
    pub clashes: u64,
    /// The index stores its keys, and they are not the dump's.
    pub other_keys_stored: bool,
}

impl Verdict {
    /// Whether the keys map one to one onto the ids.
    pub fn holds(&self) -> bool {
        self.keys == self.index_keys && self.misses + self.clashes == 0 && !self.other_keys_stored
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { index_keys, keys, misses, clashes, .. } = *self;
        if self.holds() {
            return write!(f, "its {keys} distinct keys map one to one onto the ids");
        }
        write!(f, "these are not the index's keys: ")?;
        if keys != index_keys {
            write!(f, "there are {keys} distinct keys, and the index has {index_keys}")
        } else if misses + clashes > 0 {
            write!(f, "of {keys}, {misses} get no id and {clashes} get another key's")
        } else {
            write!(f, "it stores others")
        }
    }
}

/// Checks every byte of an index, and keeps its pages within the builder's memory budget.
pub fn verify_file(builder: &Builder, path: &Path) -> Result<(), keyrack_reader::Error> {
    let mut mapped = Mapped::open(path)?;
    mapped.keep_within(builder.budget_bytes() / 2);
    integrity::check_all(builder, &mapped)?;
    super::offsets::verify(mapped.file())
}

/// Checks a reader's keys against the index at `path`. They must be of the index's key type.
///
/// Only their hashes are kept. Looking them up in order of hash reads the index from end to end.
pub fn verify_keys(
    builder: &Builder,
    path: &Path,
    mut reader: Reader,
) -> Result<(Verdict, Notes), Error> {
    let memory = builder.budget_bytes();
    let mut mapped = Mapped::open(path)?;
    mapped.keep_within(memory / 8);
    let index = mapped.file();
    assert_eq!(reader.options().u64_keys, index.key_type() == crate::KeyType::U64);
    let mut options = Builder::new().key_type(index.key_type()).seed(index.seed()).memory(memory);
    (options.threads, options.progress) = (builder.threads, builder.progress.clone());
    options.temp_dir = builder.temp_dir.clone();

    // Beside the index if that takes files, as the system's folder is often in memory.
    let beside = std::path::absolute(path).ok().and_then(|path| Some(path.parent()?.to_owned()));
    let folder = beside.filter(|folder| tempfile::tempfile_in(folder).is_ok());
    let mut job = Job::new(&options, &folder.unwrap_or_else(std::env::temp_dir))?;
    // The rest is for the index's pages and a bit for each id.
    job.budget.partition = job.budget.partition * 3 / 4;

    let (intake, notes) = super::read(&job, &mut reader, false, None)?;
    reader.check(&notes)?;
    let verdict =
        with_keys!(intake.stream, |keys, tuples| check(&job, &mapped, index, keys, tuples))?;
    Ok((Verdict { repeats: intake.given.rows - verdict.keys, ..verdict }, notes))
}

fn check<K: Keys>(
    job: &Job,
    mapped: &Mapped,
    index: &StoreFile<'_>,
    keys: K,
    mut tuples: Partition<K::Tuple>,
) -> Result<Verdict, crate::Error> {
    tuples.seal(job)?;
    let rows = tuples.len();
    // Ids are ticked off in a bit set as far as the budget goes, and the higher ones are sorted.
    let bits = index.len().min(job.budget.partition as u64 / 3 * 8).min(usize::MAX as u64 >> 4);
    let seen = Vec::from_iter((0..bits.div_ceil(64)).map(|_| AtomicU64::new(0)));
    let was_seen =
        |id: u64| seen[id as usize / 64].fetch_or(1 << (id % 64), Relaxed) >> (id % 64) & 1;
    let expected = rows.min(index.len() - bits);
    let forecast = Forecast { largest_sort_key: index.len(), tuples: expected, most_tuples: rows };
    let mut higher =
        Partition::new(job, forecast, job.workers_for(tuples.bins() as u64), job.budget.bumped)?;

    let (mut verdict, mut digest) =
        (Verdict { index_keys: index.len(), ..Verdict::default() }, 0u64);
    tuples.each_bin(
        (job, Phase::Verify),
        &mut higher.shards,
        |higher, bin| {
            let (mut last, mut found, mut digest) = (None, Verdict::default(), 0u64);
            bin.sorted(|tuples| {
                for few in tuples.chunks(4096) {
                    for &tuple in few.iter().filter(|&&tuple| last.replace(tuple) != Some(tuple)) {
                        let (first, second) = (tuple.sort_key(), keys.second(&tuple));
                        found.keys += 1;
                        digest = digest.wrapping_add(level_hash(first, second, 0));
                        match index.inner().id_of_hashes(first, second) {
                            None => found.misses += 1,
                            Some(id) if id >= bits => higher.push(id)?,
                            Some(id) => found.clashes += was_seen(id),
                        }
                    }
                    mapped.trim();
                }
                Ok(())
            })?;
            bin.release().map(|()| (found, digest))
        },
        |(found, more)| {
            verdict.keys += found.keys;
            verdict.misses += found.misses;
            verdict.clashes += found.clashes;
            digest = digest.wrapping_add(more);
            Ok(())
        },
    )?;
    tuples.free(job);
    verdict.clashes += count_repeats(job, higher)?;
    verdict.other_keys_stored = index.stores_keys() && digest != stored_digest(job, mapped, index)?;
    Ok(verdict)
}

fn count_repeats(job: &Job, mut ids: Partition<u64>) -> Result<u64, crate::Error> {
    ids.seal(job)?;
    let mut total = 0;
    ids.each_bin(
        (job, Phase::Verify),
        &mut vec![(); job.budget.workers],
        |(), bin| {
            let (mut last, mut repeats) = (None, 0);
            bin.sorted(|ids| {
                repeats += ids.iter().filter(|&&id| last.replace(id) == Some(id)).count() as u64;
                Ok(())
            })?;
            Ok(repeats)
        },
        |repeats| {
            total += repeats;
            Ok(())
        },
    )?;
    Ok(total)
}

/// A sum over the stored keys' hashes, which does not depend on their order.
fn stored_digest(job: &Job, mapped: &Mapped, index: &StoreFile<'_>) -> Result<u64, crate::Error> {
    const STEP: u64 = 4096;
    let (hasher, mut digest) = (&job.hasher, 0u64);
    job.map(
        &mut job.workers(index.len() / STEP, Vec::new),
        ranges(0..index.len(), STEP),
        |buffer, ids| {
            let mut pacer = mapped.pacer();
            let hashes = ids.map(|id| match index.key_at(id).map(|key| key.to_value(buffer)) {
                Some(Value::Bytes(key)) => {
                    pacer.pass(key.len() as u64);
                    (hasher.first_of_bytes(key), hasher.second_of_bytes(key))
                }
                Some(Value::U64(key)) => (hasher.first_of_u64(key), hasher.second_of_u64()),
                _ => (0, 0),
            });
            Ok(hashes
                .map(|(first, second)| level_hash(first, second, 0))
                .fold(0, u64::wrapping_add))
        },
        |more| {
            digest = digest.wrapping_add(more);
            job.heed()
        },
    )?;
    Ok(digest)
}
