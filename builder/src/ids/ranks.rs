//! Numbers the keys of an ordered index whose rows have gaps, where repeats were dropped.
//!
//! Sorting the keys by their first rows gives their ids. Sorting them back by slot gives the ranks.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::width_for;

use super::{RowList, RowsById};
use crate::job::{Job, ranges};
use crate::partition::tuple::{Pair, Placed};
use crate::partition::{Forecast, Partition};
use crate::sections::{BitEncoder, Section};
use crate::{Error, Phase};

/// The slots of one task.
const STEP: u64 = 1 << 14;

/// Takes each slot's first row, and the row of its values if that can be another. Returns the ranks,
/// and each id's rows.
pub(super) fn number(
    job: &Job,
    rows: u64,
    first_rows: RowList,
    value_rows: Option<RowList>,
) -> Result<(Section, RowsById), Error> {
    let (keys, ascends) = (first_rows.len, value_rows.is_none());
    let placed = by_row(job, rows, &first_rows, value_rows.as_ref().unwrap_or(&first_rows))?;
    drop((first_rows, value_rows));

    let shards = job.workers_for(placed.bins() as u64);
    let mut ranks =
        Partition::new(job, Forecast::exactly(keys, keys), shards, job.budget.partition)?;
    // Pieces are joined byte by byte, and a bin's piece may have any number of fields. So each
    // field is a whole number of bytes.
    let row_width = width_for(job.policy.value_rows(rows)).next_multiple_of(8);
    let with_keys = job.options.stores_keys_apart();
    let [mut key_rows, mut value_rows] = [(); 2].map(|()| BitEncoder::new(job));
    placed.each_bin(
        (job, Phase::Columns),
        &mut ranks.shards,
        |shard, bin| {
            let ([mut key_rows, mut value_rows], mut ids) =
                ([(); 2].map(|()| BitEncoder::new(job)), bin.first..);
            bin.sorted(|placed| {
                placed.iter().zip(&mut ids).try_for_each(
                    |(&Placed { row, slot, value_row }, id)| {
                        shard.push(Pair { to: slot, number: id })?;
                        if with_keys {
                            key_rows.push(row, row_width)?;
                        }
                        value_rows.push(value_row, row_width)
                    },
                )
            })?;
            Ok((key_rows.into_piece()?, value_rows.into_piece()?))
        },
        |(keys, values)| key_rows.join(keys).and_then(|()| value_rows.join(values)),
    )?;
    placed.free(job);
    let list = |rows, ascends| RowList { len: keys, packed: Some((rows, row_width)), ascends };
    let (key_rows, values) = (list(key_rows.finish()?, true), list(value_rows.finish()?, ascends));
    Ok((pack(job, ranks)?, RowsById { keys: with_keys.then_some(key_rows), values }))
}

fn by_row(
    job: &Job,
    rows: u64,
    first_rows: &RowList,
    value_rows: &RowList,
) -> Result<Partition<Placed>, Error> {
    let (keys, bytes) = (first_rows.len, job.budget.partition);
    let mut placed =
        Partition::new(job, Forecast::exactly(keys, rows), job.workers_for(keys / STEP), bytes)?;
    let new = |shard| (shard, first_rows.reader(), value_rows.reader());
    job.map(
        &mut Vec::from_iter(placed.shards.iter_mut().map(new)),
        ranges(0..keys, STEP),
        |(shard, first_rows, value_rows), slots| {
            let pairs = first_rows.read(slots.clone())?.iter().zip(value_rows.read(slots.clone())?);
            for ((&row, &value_row), slot) in pairs.zip(slots.clone()) {
                shard.push(Placed { row, slot, value_row })?;
            }
            Ok(slots.end)
        },
        |done| job.report(Phase::Columns, done, Some(keys)),
    )?;
    placed.seal(job).map(|()| placed)
}

/// Takes a pair of each slot and its id. Every bin but the last has thousands of slots, and a power
/// of two of them, so its piece is whole bytes.
fn pack(job: &Job, mut ranks: Partition<Pair>) -> Result<Section, Error> {
    ranks.seal(job)?;
    let (mut packed, width) = (BitEncoder::new(job), width_for(ranks.len().saturating_sub(1)));
    ranks.each_bin(
        (job, Phase::Columns),
        &mut vec![(); job.budget.workers],
        |(), bin| {
            let mut piece = BitEncoder::new(job);
            bin.sorted(|ranks| ranks.iter().try_for_each(|rank| piece.push(rank.number, width)))?;
            piece.into_piece()
        },
        |piece| packed.join(piece),
    )?;
    ranks.free(job);
    Ok(Section::new(Kind::Ranks, width, [packed.finish()?]))
}
