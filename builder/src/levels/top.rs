//! Places the chunks of level 0, and sets aside the keys that they bump.

use std::sync::Mutex;

use keyrack_reader::format::level::Level;
use keyrack_reader::format::packed::{PADDING, section_len};

use super::Fields;
use crate::intake::keys::Keys;
use crate::job::Job;
use crate::partition::tuple::{Bumped, Tuple, Tuples};
use crate::partition::{Forecast, Partition, Parts, Shard};
use crate::place::{Chunk, Plan, Watch};
use crate::storage::{Spool, lock};
use crate::{Error, Phase};

/// Level 0, as far as its chunks have been joined.
pub(crate) struct TopLevel {
    pub level: Level,
    pub filled: Filled,
    pub widths: Fields<u32>,
    /// Partitioned by their hash in level 1.
    pub bumped: Partition<Bumped>,
}

/// What placement says of some chunks' buckets and slots.
pub(crate) struct Filled {
    pub seeds: Spool,
    /// The slots that no key took, in order. There is one for each bumped key.
    pub holes: Spool,
    /// With zeros in the holes.
    pub fields: Fields<Spool>,
}

impl Filled {
    /// Appends the next chunks.
    pub fn join(&mut self, Self { seeds, holes, fields }: Self) -> Result<(), Error> {
        self.seeds.join(seeds)?;
        self.holes.join(holes)?;
        self.fields.join(fields)
    }
}

/// [`Filled`] for one chunk, while it is in a worker's own buffers.
#[derive(Default)]
pub(crate) struct Piece {
    pub seeds: Vec<u8>,
    pub holes: Vec<u64>,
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
        tuples: &mut (impl Tuples<K::Tuple> + ?Sized),
        mut bumped: impl FnMut(&K::Tuple) -> Result<(), Error>,
    ) -> Result<(), Error> {
        chunk.place(plan, number, (job.simd, watch), tuples)?;
        let slots = chunk.slots();
        chunk.pack_seeds(&mut self.seeds);
        self.holes.clear();
        self.holes.extend(chunk.holes());
        if widths == Fields::default() {
            return tuples.scan(|tuples| chunk.bumped(tuples, &mut bumped));
        }

        for (bytes, &width) in self.fields.each_mut().into_iter().zip(widths.each()) {
            bytes.clear();
            bytes.resize(section_len(slots.end - slots.start, width) as usize, 0);
        }
        let mut fields = self.fields.each_mut().map(|bytes| &mut bytes[..]);
        tuples.scan(|tuples| {
            chunk.route(tuples, |tuple, slot| {
                let Some(slot) = slot else { return bumped(tuple) };
                let (first, rows) = (tuple.sort_key(), keys.rows_of(tuple));
                widths.fill(slot - slots.start, first, rows, &mut fields);
                Ok(())
            })
        })?;
        for bytes in self.fields.each_mut() {
            bytes.truncate(bytes.len() - PADDING as usize);
        }
        Ok(())
    }

    pub fn put_away(&self, job: &Job) -> Result<Filled, Error> {
        let spool = |bytes: &[u8]| Spool::of(&job.storage, bytes);
        let (seeds, holes) = (spool(&self.seeds)?, spool(bytemuck::cast_slice(&self.holes))?);
        Ok(Filled { seeds, holes, fields: self.fields.try_map(|bytes| spool(bytes))? })
    }
}

impl TopLevel {
    pub fn new(job: &Job, level: Level, widths: Fields<u32>, shards: usize) -> Result<Self, Error> {
        let bumped = Partition::new(job, bumped_of(level.slots()), shards, job.budget.bumped)?;
        Ok(Self { level, filled: Piece::default().put_away(job)?, widths, bumped })
    }
}

/// The forecast for the keys that are bumped from a level of `keys` keys. It is several times too
/// high on purpose: that gives more bins, which the next level's small chunks need.
pub(super) fn bumped_of(keys: u64) -> Forecast {
    Forecast { largest_sort_key: u64::MAX, tuples: keys / 16, most_tuples: keys }
}

/// The plans to try for level 0.
pub(crate) fn plans(job: &Job, keys: u64) -> Vec<Plan<'static>> {
    Plan::to_try(job.geometry, job.options.thorough, keys)
}

/// A [`Watch`] that reports how many of `buckets` are done. It counts in fixed steps, so that the
/// figures do not show which thread came first.
pub(crate) fn watch(job: &Job, buckets: u64) -> impl Fn(u64) -> Result<(), Error> + Sync {
    let (step, counts) = ((buckets / 1024).max(1024), Mutex::new((0, 0)));
    move |more| {
        let (done, reported) = &mut *lock(&counts);
        let (next, before) = (|reported: u64| buckets.min(reported + step), *reported);
        *done += more;
        while *reported < buckets && next(*reported) <= *done {
            *reported = next(*reported);
            job.report(Phase::Place, *reported, Some(buckets))?;
        }
        if *reported == before { job.heed() } else { Ok(()) }
    }
}

/// Places all of level 0 for distinct keys, once for each of its [`plans`].
pub(crate) fn place<K: Keys>(
    job: &Job,
    keys: (&K, Fields<u32>),
    parts: &Parts<K::Tuple>,
) -> Result<Vec<TopLevel>, Error> {
    plans(job, parts.len()).iter().map(|plan| place_by(job, keys, plan, parts)).collect()
}

fn place_by<K: Keys>(
    job: &Job,
    (keys, widths): (&K, Fields<u32>),
    plan: &Plan<'_>,
    parts: &Parts<K::Tuple>,
) -> Result<TopLevel, Error> {
    let mut top = TopLevel::new(job, plan.level, widths, job.workers_for(plan.chunks()))?;
    let bits_a_slot = Chunk::BITS_A_SLOT + u64::from(widths.each().into_iter().sum::<u32>());
    let spare = (job.budget.worker as u64).saturating_sub(plan.slots(0).end * bits_a_slot / 8);
    let new = |bumped| (Chunk::default(), Piece::default(), Vec::new(), bumped);
    let watch = watch(job, plan.level.buckets());
    job.map(
        &mut Vec::from_iter(top.bumped.shards.iter_mut().map(new)),
        0..plan.chunks(),
        |(chunk, piece, held, shard), number| {
            let (mut part, mut waiting) = (parts.part(plan.chunk_bits, number)?, Vec::new());
            part.hold(held, spare as usize)?;
            piece.place(
                job,
                (keys, widths),
                (plan, number, &watch),
                chunk,
                &mut part,
                |tuple| {
                    waiting.push(*tuple);
                    if waiting.len() < 128 { Ok(()) } else { set_aside(keys, &mut waiting, shard) }
                },
            )?;
            set_aside(keys, &mut waiting, shard)?;
            piece.put_away(job)
        },
        |filled| top.filled.join(filled),
    )?;
    Ok(top)
}

/// Gives some bumped keys their second hashes. They go together, so that their cache misses overlap.
fn set_aside<K: Keys>(
    keys: &K,
    tuples: &mut Vec<K::Tuple>,
    shard: &mut Shard<Bumped>,
) -> Result<(), Error> {
    keys.prefetch(tuples);
    tuples.drain(..).try_for_each(|tuple| shard.push(keys.bump(&tuple)))
}
