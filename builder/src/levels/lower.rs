//! Places the bumped keys in ever smaller levels, and maps their slots to level 0's holes.

use keyrack_reader::format::hash::level_hash;
use keyrack_reader::format::header::{ALIGN, Kind};
use keyrack_reader::format::level::{Level, MAX_LEVELS};

use super::top::{Filled, TopLevel, bumped_of};
use super::{RowsBySlot, holes};
use crate::job::Job;
use crate::partition::tuple::{Bumped, Landed, Tuple, Tuples};
use crate::partition::{Forecast, Partition, Parts};
use crate::place::{Chunk, Plan, lower_chunk_bits};
use crate::sections::Section;
use crate::storage::Spool;
use crate::{Error, Phase};

/// The levels so far.
struct Levels {
    levels: Vec<Level>,
    seeds: Spool,
    /// The slots of all the lower levels, which are numbered on from one to the next.
    slots: u64,
    /// The keys of the lower levels, with those slots.
    landed: Partition<Landed>,
}

/// The sections up to the fingerprints, and the slots' rows.
type Finished = (Vec<Section>, RowsBySlot);

/// Completes the function and the slots' fields from each try at level 0, and keeps the first of the
/// smallest.
pub(crate) fn finish(job: &Job, tries: Vec<TopLevel>) -> Result<Finished, Error> {
    let finished = tries.into_iter().map(|top| finish_one(job, top));
    let bytes = |(sections, _): &Finished| {
        let function = sections.iter().filter(|section| section.kind != Kind::Fingerprints);
        function.fold(0, |end: u64, section| end.next_multiple_of(ALIGN) + section.len())
    };
    let finished = finished.collect::<Result<Vec<_>, _>>()?;
    Ok(finished.into_iter().min_by_key(bytes).expect("there is always a plan to try"))
}

fn finish_one(job: &Job, top: TopLevel) -> Result<Finished, Error> {
    let TopLevel { level, filled: Filled { seeds, holes, fields }, widths, mut bumped } = top;
    let keys = bumped.len();
    assert_eq!(keys * 8, holes.len(), "level 0 leaves a hole for each key that it bumps");
    // Small bins, so that there are some for several threads.
    let landed = partition(
        job,
        Forecast { tuples: 4 * keys, ..Forecast::exactly(keys, keys + keys / 16) },
        keys,
    )?;
    let mut levels = Levels { levels: vec![level], seeds, slots: 0, landed };
    while bumped.len() > 0 {
        if levels.levels.len() == MAX_LEVELS {
            return Err(Error::Crowded { keys: bumped.len() });
        }
        bumped = levels.add(job, bumped)?;
    }

    let (remap, landed) = holes::assign(job, levels.landed, levels.slots, &holes)?;
    let fields = holes::fill(job, (fields, widths), level.slots(), (&landed, &holes))?;

    let mut table = Spool::new(&job.storage);
    levels.levels.iter().try_for_each(|level| table.append(&level.to_bytes()))?;
    let mut sections = vec![
        Section::new(Kind::Levels, 0, [table]),
        Section::new(Kind::Seeds, 0, [levels.seeds]),
        remap,
    ];
    if widths.fingerprint > 0 {
        sections.push(Section::new(Kind::Fingerprints, widths.fingerprint, [fields.fingerprint]));
    }
    let (first_rows, value_rows) =
        ((fields.first_row, widths.first_row), (fields.value_row, widths.value_row));
    Ok((sections, RowsBySlot { first_rows, value_rows }))
}

/// A partition with a shard for each worker on a level of `keys` keys. Three are in use at once, in
/// the memory that level 0's tuples had.
fn partition<R: Tuple>(job: &Job, forecast: Forecast, keys: u64) -> Result<Partition<R>, Error> {
    let shards = job.workers_for(1 << lower_chunk_bits(keys));
    Partition::new(job, forecast, shards, job.budget.partition / 3)
}

impl Levels {
    /// Adds a level for `keys`, and returns those that it bumps in turn.
    fn add(&mut self, job: &Job, mut keys: Partition<Bumped>) -> Result<Partition<Bumped>, Error> {
        keys.seal(job)?;
        let (count, next_level, first_slot) = (keys.len(), self.levels.len() + 1, self.slots);
        let plan = Plan::lower(job.geometry, count);
        let parts = Parts::cut(job, keys, plan.chunk_bits)?;
        let mut bumped = partition(job, bumped_of(count), count)?;
        let (shards, mut done) = (bumped.shards.iter_mut().zip(&mut self.landed.shards), 0);
        job.map(
            &mut Vec::from_iter(shards.map(|shards| (Chunk::default(), shards))),
            0..plan.chunks(),
            |(chunk, (bumped, landed)), number| {
                let (mut part, mut seeds) = (parts.part(plan.chunk_bits, number)?, Vec::new());
                chunk.place(&plan, number, (job.simd, &|_| Ok(())), &mut part)?;
                part.scan(|keys| {
                    chunk.route(keys, |&key, slot| match slot {
                        Some(slot) => {
                            let Bumped { first, row, value_row, .. } = key;
                            landed.push(Landed { slot: first_slot + slot, first, row, value_row })
                        }
                        None => {
                            let level_hash = level_hash(key.first, key.second, next_level);
                            bumped.push(Bumped { level_hash, ..key })
                        }
                    })
                })?;
                chunk.pack_seeds(&mut seeds);
                Ok(seeds)
            },
            |seeds| {
                done += 1;
                self.seeds.append(&seeds)?;
                job.report(Phase::Place, done, Some(plan.chunks()))
            },
        )?;
        parts.free(job);
        self.levels.push(plan.level);
        self.slots += plan.level.slots();
        Ok(bumped)
    }
}
