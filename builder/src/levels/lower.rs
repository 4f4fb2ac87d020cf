//! Places the bumped keys in ever smaller levels, and maps their slots to level 0's holes.

use keyrack_reader::format::hash::level_hash;
use keyrack_reader::format::header::{ALIGN, Kind};
use keyrack_reader::format::level::{Level, MAX_LEVELS};
use keyrack_reader::format::packed::PADDING;

use super::RowsBySlot;
use super::top::TopLevel;
use crate::job::Job;
use crate::partition::record::{Bumped, Landed, Record, Records};
use crate::partition::{Forecast, Partition, Parts, chunk_bits};
use crate::place::{Chunk, Plan};
use crate::sections::{Patcher, RemapEncoder, Section};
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
    let TopLevel { level, seeds, holes, mut fields, widths, mut bumped } = top;
    let keys = bumped.len();
    assert_eq!(keys * 8, holes.len(), "level 0 leaves a hole for each key that it bumps");
    let landed = partition(job, Forecast::exactly(keys, keys + keys / 16), keys)?;
    let mut levels = Levels { levels: vec![level], seeds, slots: 0, landed };
    while bumped.len() > 0 {
        if levels.levels.len() == MAX_LEVELS {
            return Err(Error::Crowded { keys: bumped.len() });
        }
        bumped = levels.add(job, bumped)?;
    }

    // The k-th slot that has a key gets the k-th hole, so the list never falls.
    fields.each_mut().into_iter().try_for_each(|spool| spool.append(&[0; PADDING as usize]))?;
    let (mut remap, mut patchers) = (RemapEncoder::new(job), fields.each_mut().map(Patcher::new));
    let (mut holes, mut used) = (holes.cursor(), 0..);
    levels.landed.sorted(job, Phase::Place, |keys| {
        for (key, used) in keys.iter().zip(&mut used) {
            let hole: u64 = holes.item(used)?;
            remap.set(key.slot, hole)?;
            let rows = [key.row, key.value_row];
            widths.fill(hole, key.first, rows, |at, bit, number| patchers[at].set(bit, number))?;
        }
        Ok(())
    })?;
    patchers.into_iter().try_for_each(|mut patcher| patcher.flush())?;

    let mut table = Spool::new(&job.storage);
    levels.levels.iter().try_for_each(|level| table.append(&level.to_bytes()))?;
    let mut sections = vec![
        Section::new(Kind::Levels, 0, [table]),
        Section::new(Kind::Seeds, 0, [levels.seeds]),
        remap.finish(levels.slots)?,
    ];
    if widths.fingerprint > 0 {
        sections.push(Section::new(Kind::Fingerprints, widths.fingerprint, [fields.fingerprint]));
    }
    let (keys, values) = ((fields.key_row, widths.key_row), (fields.value_row, widths.value_row));
    Ok((sections, RowsBySlot { keys, values }))
}

/// A partition with a shard for each worker on a level of `keys` keys. Three are in use at once, in
/// the memory that level 0's records had.
fn partition<R: Record>(job: &Job, forecast: Forecast, keys: u64) -> Result<Partition<R>, Error> {
    let shards = job.workers_for(1 << chunk_bits(keys));
    Partition::new(job, forecast, shards, job.budget.partition / 3)
}

impl Levels {
    /// Adds a level for `keys`, and returns those that it bumps in turn.
    fn add(&mut self, job: &Job, mut keys: Partition<Bumped>) -> Result<Partition<Bumped>, Error> {
        keys.seal(job)?;
        let (count, next_level, first_slot) = (keys.len(), self.levels.len() + 1, self.slots);
        let plan = Plan::lower(job.geometry, count);
        let parts = Parts::new(job, keys, plan.chunk_bits)?;
        let forecast =
            Forecast { largest_sort_key: u64::MAX, records: count / 100, most_records: count };
        let mut bumped = partition(job, forecast, count)?;

        let shards = bumped.shards.iter_mut().zip(&mut self.landed.shards);
        let mut workers: Vec<_> = shards.map(|shards| (0, Chunk::default(), shards)).collect();
        let (mut numbers, mut seeds) = (0..plan.chunks(), Vec::new());
        job.in_order(
            &mut workers,
            |worker| Ok(numbers.next().map(|number| worker.0 = number).is_some()),
            |(number, chunk, (bumped, landed))| {
                let mut part = parts.part(plan.chunk_bits, *number)?;
                chunk.place(&plan, *number, (job.simd, &|_| Ok(())), &mut part)?;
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
                })
            },
            |(number, chunk, _)| {
                chunk.pack_seeds(&mut seeds);
                self.seeds.append(&seeds)?;
                job.report(Phase::Place, *number + 1, Some(plan.chunks()))
            },
        )?;
        drop(workers);
        self.levels.push(plan.level);
        self.slots += plan.level.slots();
        Ok(bumped)
    }
}
