//! Moves a log's entries from input order to id order, without reading a disk at random.

use bytemuck::Zeroable;

use super::column::{Coder, Column};
use crate::ids::RowList;
use crate::intake::{Entries, Log};
use crate::job::Job;
use crate::partition::record::{Fragment, Pair, Record};
use crate::partition::{Forecast, Partition};
use crate::sections::StringEncoder;
use crate::storage::BLOCK_BYTES;
use crate::{Error, Phase, Value};

/// A fragment's `to` is its id, then this many bits for its place in the string.
const PIECE_BITS: u32 = 20;
const FRAGMENT_BYTES: usize = 55;

/// The most ids that a worker gathers at a time.
const STEP: u64 = 1 << 14;

/// Fills a column. Its entry for each id is the log's in the row that `rows` gives for that id.
pub(super) fn gather(
    job: &Job,
    log: Log,
    rows: &RowList,
    column: &mut Column,
) -> Result<(), Error> {
    if log.is_resident() {
        return gather_resident(job, &log, rows, column);
    }
    if ascending(rows)? {
        let mut reader = log.reader();
        return for_rows(job, rows, |_, row| column.push(reader.get(row)?));
    }

    let mut wanted = partition(job, Forecast::exactly(rows.len, log.rows()))?;
    for_rows(job, rows, |id, row| wanted.shards[0].push(Pair { to: row, number: id }))?;
    match &mut column.coder {
        Coder::Strings(strings) => move_strings(job, log, wanted, strings),
        Coder::Numbers(_) => move_numbers(job, log, wanted, column),
    }
}

fn partition<R: Record>(job: &Job, forecast: Forecast) -> Result<Partition<R>, Error> {
    Partition::new(job, forecast, 1, job.budget.partition)
}

fn gather_resident(job: &Job, log: &Log, rows: &RowList, column: &mut Column) -> Result<(), Error> {
    let mean_len = log.bytes() / log.rows().max(1);
    let step = (BLOCK_BYTES as u64 / mean_len.max(1)).clamp(1, STEP);
    let new = |_| (0..0, rows.reader(), Entries::default());
    let mut workers: Vec<_> = (0..job.workers_for(rows.len / step)).map(new).collect();
    let mut ranges = rows.ranges(step);
    job.in_order(
        &mut workers,
        |(ids, ..)| Ok(ranges.next().map(|range| *ids = range).is_some()),
        |(ids, rows, entries)| rows.read(ids.clone()).map(|rows| log.copy(rows, entries)),
        |(ids, _, entries)| {
            column.extend(entries)?;
            job.report(Phase::Columns, ids.end, Some(rows.len))
        },
    )
}

fn ascending(rows: &RowList) -> Result<bool, Error> {
    let mut reader = rows.reader();
    for ids in rows.ranges(STEP) {
        if !reader.read(ids.start.saturating_sub(1)..ids.end)?.is_sorted() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Gives `each` every id and its row.
fn for_rows(
    job: &Job,
    rows: &RowList,
    mut each: impl FnMut(u64, u64) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut reader = rows.reader();
    rows.ranges(STEP).try_for_each(|ids| {
        job.report(Phase::Columns, ids.start, Some(rows.len))?;
        reader.read(ids.clone())?.iter().zip(ids).try_for_each(|(&row, id)| each(id, row))
    })
}

/// Reads the log from start to end, and gives `each` the wanted entries with their ids.
fn read_wanted(
    job: &Job,
    log: Log,
    wanted: Partition<Pair>,
    mut each: impl FnMut(u64, Value<'_>) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut reader = log.reader();
    wanted.sorted(job, Phase::Columns, |wanted| {
        wanted.iter().try_for_each(|&Pair { to, number }| each(number, reader.get(to)?))
    })
}

fn move_numbers(
    job: &Job,
    log: Log,
    wanted: Partition<Pair>,
    column: &mut Column,
) -> Result<(), Error> {
    let mut moved = partition(job, Forecast::exactly(wanted.len(), wanted.len()))?;
    read_wanted(job, log, wanted, |to, entry| {
        moved.shards[0].push(Pair { to, number: entry.as_u64().unwrap_or_default() })
    })?;
    moved.sorted(job, Phase::Columns, |moved| {
        moved.iter().try_for_each(|pair| column.push(Value::U64(pair.number)))
    })
}

/// Strings travel as fragments of one size, so that any length fits any budget.
fn move_strings(
    job: &Job,
    log: Log,
    wanted: Partition<Pair>,
    strings: &mut StringEncoder,
) -> Result<(), Error> {
    let fragments = wanted.len() + log.bytes() / FRAGMENT_BYTES as u64;
    let mut moved = partition(job, Forecast::exactly(fragments, wanted.len() << PIECE_BITS))?;
    read_wanted(job, log, wanted, |id, entry| {
        let string = entry.as_bytes().unwrap_or_default();
        let pieces = string.chunks(FRAGMENT_BYTES).chain(string.is_empty().then_some(string));
        pieces.zip(id << PIECE_BITS..).try_for_each(|(piece, to)| {
            let mut fragment = Fragment { to, len: piece.len() as u8, ..Fragment::zeroed() };
            fragment.bytes.as_flattened_mut()[..piece.len()].copy_from_slice(piece);
            moved.shards[0].push(fragment)
        })
    })?;
    moved.sorted(job, Phase::Columns, |fragments| {
        fragments.iter().try_for_each(|fragment| {
            let piece = &fragment.bytes.as_flattened()[..fragment.len.into()];
            match fragment.to % (1 << PIECE_BITS) {
                0 => strings.push(piece),
                _ => strings.extend(piece),
            }
        })
    })
}
