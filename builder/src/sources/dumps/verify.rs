//! Checks an index, and that a dump's keys map onto its ids, within a memory budget.

use std::fmt;
use std::path::Path;

use bitvec::bitvec;
use keyrack_input::{Notes, Reader};
use keyrack_reader::StoreFile;
use keyrack_reader::format::hash::level_hash;

use super::Error;
use crate::intake::keys::Keys;
use crate::intake::with_keys;
use crate::job::Job;
use crate::options::budget::default_budget;
use crate::partition::record::Record;
use crate::partition::{Forecast, Partition};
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
    mapped.keep_within(builder.memory.unwrap_or_else(default_budget) / 2);
    mapped.file().inner().verify_in_steps(&mut || mapped.trim())
}

/// Checks a reader's keys against the index at `path`. They must be of the index's key type.
///
/// Only their hashes are kept. Looking them up in order of hash reads the index from end to end.
pub fn verify_keys(
    builder: &Builder,
    path: &Path,
    mut reader: Reader,
) -> Result<(Verdict, Notes), Error> {
    let memory = builder.memory.unwrap_or_else(default_budget);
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

    let (intake, notes) = super::read(&job, &mut reader, false)?;
    reader.check(&notes)?;
    let verdict =
        with_keys!(intake.stream, |keys, records| check(&job, &mapped, index, keys, records))?;
    Ok((Verdict { repeats: intake.given.rows - verdict.keys, ..verdict }, notes))
}

fn check<K: Keys>(
    job: &Job,
    mapped: &Mapped,
    index: &StoreFile<'_>,
    keys: K,
    records: Partition<K::Record>,
) -> Result<Verdict, crate::Error> {
    let rows = records.len();
    let mut verdict = Verdict { index_keys: index.len(), ..Verdict::default() };
    // Ids are ticked off in a bit set as far as the budget goes, and the higher ones are sorted.
    let bits = index.len().min(job.budget.partition as u64 / 3 * 8).min(usize::MAX as u64 >> 4);
    let mut seen = bitvec![0; bits as usize];
    let forecast = Forecast { largest_sort_key: index.len(), records: rows, most_records: rows };
    let mut higher = Partition::new(job, forecast, 1, job.budget.bumped)?;

    let (mut last, mut digest) = (None, 0u64);
    records.sorted(job, Phase::Verify, |records| {
        for few in records.chunks(4096) {
            for &record in few.iter().filter(|&&record| last.replace(record) != Some(record)) {
                let (first, second) = (record.sort_key(), keys.second(&record));
                verdict.keys += 1;
                digest = digest.wrapping_add(level_hash(first, second, 0));
                match index.inner().id_of_hashes(first, second) {
                    None => verdict.misses += 1,
                    Some(id) if id >= bits => higher.shards[0].push(id)?,
                    Some(id) => verdict.clashes += u64::from(seen.replace(id as usize, true)),
                }
            }
            mapped.trim();
        }
        Ok(())
    })?;
    let mut last = None;
    higher.sorted(job, Phase::Verify, |ids| {
        verdict.clashes += ids.iter().filter(|&&id| last.replace(id) == Some(id)).count() as u64;
        Ok(())
    })?;
    verdict.other_keys_stored = index.stores_keys() && digest != stored_digest(job, mapped, index);
    Ok(verdict)
}

/// A sum over the stored keys' hashes, which does not depend on their order.
fn stored_digest(job: &Job, mapped: &Mapped, index: &StoreFile<'_>) -> u64 {
    let (hasher, mut buffer) = (&job.hasher, Vec::new());
    (0..index.len()).fold(0, |digest, id| {
        if id % 4096 == 0 {
            mapped.trim();
        }
        let (first, second) = match index.key_at(id).map(|key| key.to_value(&mut buffer)) {
            Some(Value::Bytes(key)) => (hasher.first_of_bytes(key), hasher.second_of_bytes(key)),
            Some(Value::U64(key)) => (hasher.first_of_u64(key), hasher.second_of_u64()),
            _ => (0, 0),
        };
        digest.wrapping_add(level_hash(first, second, 0))
    })
}
