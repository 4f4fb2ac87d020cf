//! The steps that share nothing, and so can run on any machine: hash, drop repeats, place a chunk.
//!
//! They know keys by their hashes alone, so they ignore the options for columns and repeats.

use bytemuck::{Pod, cast_slice, pod_read_unaligned};

use super::{Table, feed};
use crate::dedupe::{Integers, Keys, Streamed};
use crate::hash::{Intake, Stream};
use crate::job::Job;
use crate::partition::{Forecast, Partition};
use crate::place::{Chunk, Plan};
use crate::record::{Hashes, Record};
use crate::storage::Spool;
use crate::top_level::Piece;
use crate::{Builder, Duplicates, Error, KeyType};

/// Enough to sort a chunk in memory. A task touches only what it needs.
const TASK_BYTES: u64 = 512 << 20;

fn task(builder: &Builder) -> Result<Job, Error> {
    let mut options = builder.clone().threads(1).memory(TASK_BYTES);
    (options.ordered, options.store_keys, options.duplicates) = (false, false, Duplicates::Merge);
    (options.values, options.temp_dir) = (None, None);
    Job::new(&options, &std::env::temp_dir())
}

/// The items in bytes of any alignment.
pub(super) fn items<T: Pod>(bytes: &[u8]) -> impl Iterator<Item = T> {
    assert!(bytes.len().is_multiple_of(size_of::<T>()), "steps pass on whole records");
    bytes.chunks_exact(size_of::<T>()).map(pod_read_unaligned)
}

/// Hashes keys, and sorts their records into bins by the top bits of the hash.
pub struct Binner {
    job: Job,
    intake: Intake,
}

impl Binner {
    /// About `rows` keys will come.
    pub fn new(builder: &Builder, rows: u64) -> Result<Self, Error> {
        let job = task(builder)?;
        Ok(Self { intake: Intake::new(&job, Some(rows))?, job })
    }

    /// Adds a table of keys. An error ends the task.
    pub fn push(mut self, keys: &impl Table) -> Result<Self, Error> {
        feed(&self.job, &mut self.intake, keys, 0).map(|()| self)
    }

    /// The number and records of each of 2^`bits` bins that has any. Repeats are dropped here too,
    /// so that a very common key does not swell its bin.
    pub fn finish(self, bits: u32) -> Result<Vec<(u64, Vec<u8>)>, Error> {
        let job = &self.job;
        match self.intake.into_stream().0 {
            Stream::Integers(records) => {
                cut::<u64>(&Integers(job.hasher).drop_repeats(job, records)?, bits)
            }
            Stream::Hashes(records) => cut::<Hashes>(&Streamed.drop_repeats(job, records)?, bits),
            Stream::Rows(_) => unreachable!("a task has no options that need rows"),
        }
    }
}

fn cut<R: Record>(sorted: &Spool, bits: u32) -> Result<Vec<(u64, Vec<u8>)>, Error> {
    let mut bins: Vec<(u64, Vec<u8>)> = Vec::new();
    for record in items::<R>(sorted.cursor().bytes(0..sorted.len())?) {
        let (number, bytes) = (record.key().unbounded_shr(64 - bits), bytemuck::bytes_of(&record));
        match bins.last_mut() {
            Some((last, records)) if *last == number => records.extend_from_slice(bytes),
            _ => bins.push((number, bytes.to_vec())),
        }
    }
    Ok(bins)
}

/// The number of distinct keys among a bin's records, and one record for each.
pub fn drop_repeats(builder: &Builder, records: &[u8]) -> Result<(u64, Vec<u8>), Error> {
    fn distinct<K: Keys>(job: &Job, keys: &K, bytes: &[u8]) -> Result<(u64, Vec<u8>), Error> {
        let size = size_of::<K::Record>() as u64;
        let forecast = Forecast::exactly(bytes.len() as u64 / size, u64::MAX);
        let mut records = Partition::new(job, forecast, 1, job.budget.partition)?;
        items(bytes).try_for_each(|record| records.shards[0].push(record))?;
        let kept = keys.drop_repeats(job, records)?;
        Ok((kept.len() / size, kept.cursor().bytes(0..kept.len())?.to_vec()))
    }
    let job = task(builder)?;
    match job.options.key_type {
        KeyType::U64 => distinct(&job, &Integers(job.hasher), records),
        _ => distinct(&job, &Streamed, records),
    }
}

/// Places chunk `number` of a set of `keys` distinct keys, given that chunk's distinct records.
/// Returns what [`Assembly::push`](super::Assembly::push) takes.
pub fn place(builder: &Builder, keys: u64, number: u64, records: &[u8]) -> Result<Vec<u8>, Error> {
    let (job, plan) = (task(builder)?, Plan::top(builder.preset, keys));
    match job.options.key_type {
        KeyType::U64 => place_as(&job, &Integers(job.hasher), (&plan, number), records),
        _ => place_as(&job, &Streamed, (&plan, number), records),
    }
}

fn place_as<K: Keys>(
    job: &Job,
    keys: &K,
    chunk: (&Plan<'_>, u64),
    records: &[u8],
) -> Result<Vec<u8>, Error> {
    let mut records: Vec<K::Record> = items(records).collect();
    let (mut piece, mut bumped) = (Piece::default(), Vec::new());
    let bump = |record: &K::Record| {
        let key = keys.describe(record);
        bumped.push(Hashes { first: key.first, second: key.second });
        Ok(())
    };
    piece.place(job, keys, chunk, &mut Chunk::default(), &mut records[..], bump)?;

    let parts = [&piece.seeds, cast_slice(&piece.holes), &piece.fields[0], cast_slice(&bumped)];
    let [seeds, holes, fingerprints, _] = parts.map(|part: &[u8]| part.len() as u64);
    let head = [piece.first_slot, seeds, holes, fingerprints];
    Ok([&[cast_slice(&head)][..], &parts].concat().concat())
}

/// The piece and the bumped keys that [`place`] packed.
pub(super) fn unpack(bytes: &[u8]) -> (Piece, impl Iterator<Item = Hashes>) {
    let (head, rest) = bytes.split_at(32);
    let [first_slot, seeds, holes, fingerprints]: [u64; 4] = pod_read_unaligned(head);
    let (seeds, rest) = rest.split_at(seeds as usize);
    let (holes, rest) = rest.split_at(holes as usize);
    let (fingerprints, bumped) = rest.split_at(fingerprints as usize);
    let (holes, fields) = (items(holes).collect(), [fingerprints.into(), Vec::new(), Vec::new()]);
    (Piece { seeds: seeds.into(), first_slot, holes, fields }, items(bumped))
}
