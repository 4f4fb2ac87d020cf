//! Moves the log's rows from the order of the input to that of the ids.
//!
//! Each task fills all the columns for a range of ids, and an ordered step joins those pieces. A log
//! in memory is simply read at random. One on disk cannot be, so two sorts move it: the first finds
//! each row's id, and the second brings the rows, in fragments, into the order of those ids.

use std::sync::Arc;

use bytemuck::{bytes_of, bytes_of_mut};
use keyrack_reader::format::packed::width_for;

use super::column::{Column, ColumnEncoders, Layout};
use crate::ids::RowList;
use crate::intake::{Log, Packed};
use crate::job::{Job, ranges};
use crate::partition::tuple::{Fragment8, Fragment24, Fragment56, Pair, Tuple};
use crate::partition::{Forecast, Partition};
use crate::storage::BLOCK_BYTES;
use crate::{Error, Phase};

/// A task's ids start at a multiple of this, so that its strings start a block.
const ALIGN: u64 = keyrack_reader::format::strings::BLOCK as u64;
/// The most ids of one task.
const STEP: u64 = 1 << 14;
/// A fragment's first word is its sort key, and the others are bytes of a row.
const HEAD: usize = size_of::<u64>();

/// The columns of a layout. Each id has the log's row that `rows` gives for it.
pub(super) fn gather(
    job: &Job,
    log: Arc<Log>,
    rows: &RowList,
    layout: &Layout,
) -> Result<Vec<Column>, Error> {
    let mean_row = log.bytes / log.rows.max(1);
    if log.is_resident || rows.ascends {
        let columns = read_directly(job, &log, rows, layout, mean_row)?;
        log.free(job);
        return Ok(columns);
    }
    match (mean_row, log.longest_row) {
        (_, ..=8) => move_by_sorting::<Fragment8>(job, log, rows, layout),
        (..=32, ..=0xff_ffff) => move_by_sorting::<Fragment24>(job, log, rows, layout),
        _ => move_by_sorting::<Fragment56>(job, log, rows, layout),
    }
}

fn read_directly(
    job: &Job,
    log: &Log,
    rows: &RowList,
    layout: &Layout,
    mean_row: u64,
) -> Result<Vec<Column>, Error> {
    let step = (8 * BLOCK_BYTES as u64 / mean_row.max(1)).clamp(1, STEP).next_multiple_of(ALIGN);
    let (directory, mut columns) = (log.directory(), ColumnEncoders::new(job, layout).take()?);
    job.map(
        &mut job.workers(rows.len / step, || {
            (rows.reader(), log.reader(), ColumnEncoders::new(job, layout))
        }),
        ranges(0..rows.len, step),
        |(rows, log, piece), ids| {
            let rows = rows.read(ids.clone())?;
            match &directory {
                Some(directory) => directory.read(rows, |row| piece.push(row))?,
                None => rows.iter().try_for_each(|&row| piece.push(Packed(log.get(row)?)))?,
            }
            Ok((piece.take()?, ids.end))
        },
        |(piece, done)| {
            Column::join(&mut columns, piece)?;
            job.report(Phase::Columns, done, Some(rows.len))
        },
    )?;
    Ok(columns)
}

/// Rows travel as fragments `F` of one size, so that any length fits any budget. A fragment's sort
/// key is its id, and then some bits for its place in the row.
fn move_by_sorting<F: Tuple>(
    job: &Job,
    log: Arc<Log>,
    rows: &RowList,
    layout: &Layout,
) -> Result<Vec<Column>, Error> {
    let (ids, size) = (rows.len, (size_of::<F>() - HEAD) as u64);
    let place_bits = width_for(log.longest_row.saturating_sub(1) / size);
    if width_for(ids) + place_bits > 64 {
        return Err(Error::TooManyKeys { keys: ids });
    }
    let wanted = ids_by_row(job, rows, log.rows)?;

    // Each bin becomes one piece of the columns, so its ids must be a multiple of `ALIGN`. To
    // forecast at most 256 fragments for each id keeps the bins that wide, however long rows are.
    let most_tuples = ids + log.bytes / size;
    let tuples = most_tuples.min(ids.saturating_mul(256));
    let forecast = Forecast { largest_sort_key: ids << place_bits, tuples, most_tuples };
    let shards = job.workers_for(wanted.bins() as u64);
    let mut moved = Partition::<F>::new(job, forecast, shards, job.budget.partition)?;
    wanted.each_bin(
        (job, Phase::Columns),
        &mut Vec::from_iter(moved.shards.iter_mut().map(|shard| (shard, log.reader()))),
        |(shard, log), bin| {
            bin.sorted(|wanted| {
                for &Pair { to: row, number: id } in wanted {
                    for (part, to) in log.get(row)?.chunks(size as usize).zip(id << place_bits..) {
                        let mut fragment = F::zeroed();
                        let (head, bytes) = bytes_of_mut(&mut fragment).split_at_mut(HEAD);
                        head.copy_from_slice(&to.to_ne_bytes());
                        bytes[..part.len()].copy_from_slice(part);
                        shard.push(fragment)?;
                    }
                    if row % 256 == 0 {
                        job.heed()?;
                    }
                }
                Ok(())
            })
        },
        Ok,
    )?;
    wanted.free(job);
    log.free(job);
    assemble(job, moved, place_bits, layout)
}

/// A pair of each wanted row and its id.
fn ids_by_row(job: &Job, rows: &RowList, log_rows: u64) -> Result<Partition<Pair>, Error> {
    let (forecast, shards) =
        (Forecast::exactly(rows.len, log_rows), job.workers_for(rows.len / STEP));
    let mut wanted = Partition::new(job, forecast, shards, job.budget.partition)?;
    job.map(
        &mut Vec::from_iter(
            wanted.shards.iter_mut().map(|shard| (shard, rows.reader(), Vec::new())),
        ),
        ranges(0..rows.len, STEP),
        |(shard, rows, pairs), ids| {
            let pair = |(&row, id)| Pair { to: row, number: id };
            pairs.clear();
            pairs.extend(rows.read(ids.clone())?.iter().zip(ids.clone()).map(pair));
            shard.extend(pairs).map(|()| ids.end)
        },
        |done| job.report(Phase::Columns, done, Some(rows.len)),
    )?;
    wanted.seal(job).map(|()| wanted)
}

fn assemble<F: Tuple>(
    job: &Job,
    mut moved: Partition<F>,
    place_bits: u32,
    layout: &Layout,
) -> Result<Vec<Column>, Error> {
    moved.seal(job)?;
    let mut columns = ColumnEncoders::new(job, layout).take()?;
    moved.each_bin(
        (job, Phase::Columns),
        &mut job.workers(moved.bins() as u64, || ColumnEncoders::new(job, layout)),
        |piece, bin| {
            let mut row = Vec::new();
            bin.sorted(|fragments| {
                for fragment in fragments {
                    if fragment.sort_key() % (1 << place_bits) == 0 && !row.is_empty() {
                        piece.push(Packed(&row))?;
                        row.clear();
                    }
                    row.extend_from_slice(&bytes_of(fragment)[HEAD..]);
                }
                Ok(())
            })?;
            if !row.is_empty() {
                piece.push(Packed(&row))?;
            }
            piece.take()
        },
        |piece| Column::join(&mut columns, piece),
    )?;
    moved.free(job);
    Ok(columns)
}
