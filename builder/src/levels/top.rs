//! Places the chunks of level 0, and sets aside the keys that they bump.

use std::sync::{Mutex, PoisonError};

use keyrack_reader::format::level::Level;
use keyrack_reader::format::packed::{PADDING, section_len};

use super::Fields;
use crate::intake::keys::Keys;
use crate::job::Job;
use crate::partition::record::{Bumped, Record, Records};
use crate::partition::{Forecast, Partition, Parts, Shard};
use crate::place::{Chunk, Plan, Watch};
use crate::sections::set_field;
use crate::storage::Spool;
use crate::{Error, Phase};

/// A chunk of distinct keys bumps far fewer than this, unless someone chose them to collide.
const MOST_SUSPECTS: usize = 1 << 15;

/// Whether a key may still have several records.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeats {
    Possible,
    Dropped,
}

/// Level 0, as far as its chunks have been appended.
pub(crate) struct TopLevel {
    pub level: Level,
    pub seeds: Spool,
    /// The slots that no key took, in order. There is one for each bumped key.
    pub holes: Spool,
    /// With zeros in the holes.
    pub fields: Fields<Spool>,
    pub widths: Fields<u32>,
    /// Sorted by their hash in level 1.
    pub bumped: Partition<Bumped>,
}

/// What one chunk adds to level 0.
#[derive(Default)]
pub(crate) struct Piece {
    pub seeds: Vec<u8>,
    pub first_slot: u64,
    /// Counted from `first_slot`.
    pub holes: Vec<u32>,
    pub fields: Fields<Vec<u8>>,
}

impl Piece {
    /// Places one chunk. `bumped` gets the keys that are left over.
    pub fn place<K: Keys>(
        &mut self,
        job: &Job,
        (keys, widths): (&K, Fields<u32>),
        (plan, number, watch): (&Plan<'_>, u64, Watch<'_>),
        chunk: &mut Chunk,
        records: &mut (impl Records<K::Record> + ?Sized),
        mut bumped: impl FnMut(&K::Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        chunk.place(plan, number, (job.simd, watch), records)?;
        let slots = chunk.slots();
        chunk.pack_seeds(&mut self.seeds);
        self.first_slot = slots.start;
        self.holes.clear();
        self.holes.extend(chunk.holes().map(|slot| (slot - slots.start) as u32));
        if widths == Fields::default() {
            return records.scan(|records| chunk.bumped(records, &mut bumped));
        }

        for (bytes, &width) in self.fields.each_mut().into_iter().zip(widths.each()) {
            bytes.clear();
            bytes.resize(section_len(slots.end - slots.start, width) as usize, 0);
        }
        let mut fields = self.fields.each_mut().map(|bytes| &mut bytes[..]);
        records.scan(|records| {
            chunk.route(records, |record, slot| {
                let Some(slot) = slot else { return bumped(record) };
                let (first, rows) = (record.sort_key(), keys.rows_of(record));
                widths.fill(slot - slots.start, first, rows, |at, bit, number| {
                    set_field(fields[at], bit, number);
                    Ok(())
                })
            })
        })?;
        for bytes in self.fields.each_mut() {
            bytes.truncate(bytes.len() - PADDING as usize);
        }
        Ok(())
    }

    /// Adds the piece to those of the chunks before it.
    pub fn append_to(
        &self,
        seeds: &mut Spool,
        holes: &mut Spool,
        fields: &mut Fields<Spool>,
    ) -> Result<(), Error> {
        seeds.append(&self.seeds)?;
        for (spool, bytes) in fields.each_mut().into_iter().zip(self.fields.each()) {
            spool.append(bytes)?;
        }
        self.holes.iter().try_for_each(|&hole| holes.push(self.first_slot + u64::from(hole)))
    }
}

impl TopLevel {
    pub fn new(job: &Job, level: Level, widths: Fields<u32>, shards: usize) -> Result<Self, Error> {
        let spool = || Spool::new(&job.storage);
        let (seeds, holes, fields, keys) =
            (spool(), spool(), Fields::from_fn(spool), level.slots());
        let forecast =
            Forecast { largest_sort_key: u64::MAX, records: keys / 100, most_records: keys };
        let bumped = Partition::new(job, forecast, shards, job.budget.bumped)?;
        Ok(Self { level, seeds, holes, fields, widths, bumped })
    }
}

struct Worker<'t> {
    number: u64,
    chunk: Chunk,
    piece: Piece,
    /// The hashes of the chunk's bumped keys, while repeats are possible.
    suspects: Vec<(u64, u64)>,
    bumped: &'t mut Shard<Bumped>,
}

/// The plans to try for level 0.
pub(crate) fn plans(job: &Job, keys: u64) -> Vec<Plan<'static>> {
    Plan::to_try(job.geometry, job.options.thorough, keys)
}

/// A [`Watch`] that reports how many of `buckets` are done. Once it has told one thread to stop, it
/// tells them all.
pub(crate) fn watch(job: &Job, buckets: u64) -> impl Fn(u64) -> Result<(), Error> + Sync {
    let so_far = Mutex::new(Some(0));
    move |more| {
        let mut so_far = so_far.lock().unwrap_or_else(PoisonError::into_inner);
        let done = so_far.take().ok_or(Error::Cancelled)? + more;
        job.report(Phase::Place, done, Some(buckets))?;
        *so_far = Some(done);
        Ok(())
    }
}

/// Places all of level 0, once for each of its [`plans`]. Returns `None` if repeats are possible and
/// there seem to be some.
pub(crate) fn place<K: Keys>(
    job: &Job,
    keys: (&K, Fields<u32>),
    parts: &Parts<K::Record>,
    repeats: Repeats,
) -> Result<Option<Vec<TopLevel>>, Error> {
    plans(job, parts.len()).iter().map(|plan| place_by(job, keys, plan, parts, repeats)).collect()
}

fn place_by<K: Keys>(
    job: &Job,
    (keys, widths): (&K, Fields<u32>),
    plan: &Plan<'_>,
    parts: &Parts<K::Record>,
    repeats: Repeats,
) -> Result<Option<TopLevel>, Error> {
    let watch = watch(job, plan.level.buckets());
    let shards = job.workers_for(plan.chunks());
    let mut top = TopLevel::new(job, plan.level, widths, shards)?;
    let new = |bumped| {
        let (number, chunk, piece, suspects) = Default::default();
        Worker { number, chunk, piece, suspects, bumped }
    };
    let mut workers: Vec<_> = top.bumped.shards.iter_mut().map(new).collect();
    let mut numbers = 0..plan.chunks();
    let outcome = job.in_order(
        &mut workers,
        |worker| Ok(numbers.next().map(|number| worker.number = number).is_some()),
        |worker| match worker.place(job, (keys, widths), (plan, &watch), parts, repeats)? {
            true => Ok(()),
            false => Err(None),
        },
        |worker| Ok(worker.piece.append_to(&mut top.seeds, &mut top.holes, &mut top.fields)?),
    );
    drop(workers);
    match outcome {
        Ok(()) => Ok(Some(top)),
        Err(None) => Ok(None),
        Err(Some(error)) => Err(error),
    }
}

impl Worker<'_> {
    /// Places the worker's chunk. False if repeats are possible and it seems to have some.
    fn place<K: Keys>(
        &mut self,
        job: &Job,
        (keys, widths): (&K, Fields<u32>),
        (plan, watch): (&Plan<'_>, Watch<'_>),
        parts: &Parts<K::Record>,
        repeats: Repeats,
    ) -> Result<bool, Error> {
        let mut part = parts.part(plan.chunk_bits, self.number)?;
        let (slots, wary) = (plan.slots(self.number), repeats == Repeats::Possible);
        if wary && part.len() > slots.end - slots.start + MOST_SUSPECTS as u64 {
            return Ok(false);
        }
        self.suspects.clear();
        // Bumped keys get their second hashes a few at a time, so that their cache misses overlap.
        let mut waiting = Vec::new();
        let mut set_aside = |records: &mut Vec<K::Record>| {
            keys.prefetch(records);
            for record in records.drain(..) {
                if wary && self.suspects.len() == MOST_SUSPECTS {
                    break;
                }
                let key = keys.bump(&record);
                self.suspects.extend(wary.then_some((key.first, key.second)));
                self.bumped.push(key)?;
            }
            Ok::<_, Error>(())
        };
        let bumped = |record: &K::Record| {
            waiting.push(*record);
            if waiting.len() < 128 { Ok(()) } else { set_aside(&mut waiting) }
        };
        self.piece.place(
            job,
            (keys, widths),
            (plan, self.number, watch),
            &mut self.chunk,
            &mut part,
            bumped,
        )?;
        set_aside(&mut waiting)?;
        self.suspects.sort_unstable();
        let distinct = self.suspects.windows(2).all(|pair| pair[0] != pair[1]);
        Ok(distinct && self.suspects.len() < MOST_SUSPECTS)
    }
}
