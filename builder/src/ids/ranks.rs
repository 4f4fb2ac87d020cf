//! Numbers the keys of an ordered index whose rows have gaps, where repeats were dropped.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::width_for;

use super::rows::RowList;
use crate::job::Job;
use crate::partition::record::{Pair, Placed};
use crate::partition::{Forecast, Partition};
use crate::sections::{BitEncoder, Section};
use crate::{Error, Phase};

/// Takes the rows of the keys and of their values by slot. Returns the ranks, and those rows by id.
pub(super) fn number(
    job: &Job,
    rows: u64,
    [key_rows, value_rows]: [RowList; 2],
) -> Result<(Section, [RowList; 2]), Error> {
    let keys = key_rows.len;
    let mut placed = Partition::new(job, Forecast::exactly(keys, rows), 1, job.budget.partition)?;
    let (mut key_reader, mut value_reader) = (key_rows.reader(), value_rows.reader());
    for slots in key_rows.ranges(1 << 14) {
        job.report(Phase::Columns, slots.start, Some(keys))?;
        let pairs = key_reader.read(slots.clone())?.iter().zip(value_reader.read(slots.clone())?);
        for ((&row, &value_row), slot) in pairs.zip(slots) {
            placed.shards[0].push(Placed { row, slot, value_row })?;
        }
    }

    let mut ranks = Partition::new(job, Forecast::exactly(keys, keys), 1, job.budget.partition)?;
    let width = |list: RowList| (BitEncoder::new(job), list.packed.map_or(0, |packed| packed.1));
    let (mut by_id, mut ids) = ([key_rows, value_rows].map(width), 0..);
    placed.sorted(job, Phase::Columns, |placed| {
        for (&Placed { row, slot, value_row }, id) in placed.iter().zip(&mut ids) {
            ranks.shards[0].push(Pair { to: slot, number: id })?;
            for ((list, width), row) in by_id.iter_mut().zip([row, value_row]) {
                list.push(row, *width)?;
            }
        }
        Ok(())
    })?;

    let (mut packed, width) = (BitEncoder::new(job), width_for(keys.saturating_sub(1)));
    ranks.sorted(job, Phase::Columns, |ranks| {
        ranks.iter().try_for_each(|rank| packed.push(rank.number, width))
    })?;
    let [key_rows, value_rows] = by_id.map(|(list, width)| {
        list.finish().map(|spool| RowList { len: keys, packed: Some((spool, width)) })
    });
    Ok((Section::new(Kind::Ranks, width, [packed.finish()?]), [key_rows?, value_rows?]))
}
