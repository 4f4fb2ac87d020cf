//! For an index that keeps all of each key's rows: puts the rows in order of id, and writes the
//! section that says where each id's rows start.

use std::sync::Arc;

use keyrack_reader::format::MAX_KEYS;
use keyrack_reader::format::packed::width_for;

use super::column::{Column, Layout};
use super::gather::gather;
use crate::ids::RowList;
use crate::intake::Log;
use crate::job::{Job, ranges};
use crate::sections::{BitEncoder, RowStarts, StartsPiece};
use crate::{Error, Phase};

/// The ids of one task.
const STEP: u64 = 1 << 14;

/// `results` has each key's rows and then their count, and `counted_at` says where each id's count
/// is. Returns all the rows in order of id, and where each id's start.
pub(super) fn list(
    job: &Job,
    results: Arc<Log>,
    counted_at: RowList,
) -> Result<(RowList, RowStarts), Error> {
    let (ids, counts) = (counted_at.len, look_up(job, results.clone(), &counted_at)?);
    // Pieces are joined byte by byte, and a task's piece may have any number of fields. So each
    // field is a whole number of bytes.
    let width = width_for(results.rows).next_multiple_of(8);
    let (mut places, mut starts) = (BitEncoder::new(job), RowStarts::new(job));
    job.map(
        &mut job.workers(ids / STEP, || (counted_at.reader(), counts.reader())),
        // The list of starts has one more entry, for the end of the last id's rows.
        ranges(0..ids + 1, STEP),
        |(counted_at, counts), entries| {
            let own = entries.start..entries.end.min(ids);
            let (counts, mut piece) = (counts.read(own.clone())?, BitEncoder::new(job));
            for (&end, &count) in counted_at.read(own.clone())?.iter().zip(counts) {
                (end - count..end).try_for_each(|place| piece.push(place, width))?;
            }
            Ok((piece.into_piece()?, StartsPiece::new(job, counts, entries.end > ids)?, own.end))
        },
        |(piece, own_starts, done)| {
            places.join(piece)?;
            starts.join(own_starts)?;
            job.report(Phase::Columns, done, Some(ids))
        },
    )?;
    if starts.rows > MAX_KEYS {
        return Err(Error::TooManyKeys { keys: starts.rows });
    }
    drop((counted_at, counts));
    let places =
        RowList { len: starts.rows, packed: Some((places.finish()?, width)), ascends: false };
    Ok((look_up(job, results, &places)?, starts))
}

/// The numbers at some places of the results.
fn look_up(job: &Job, results: Arc<Log>, places: &RowList) -> Result<RowList, Error> {
    let Some(Column::Numbers(numbers)) = gather(job, results, places, &Layout::one_number())?.pop()
    else {
        unreachable!("the layout has one column of numbers")
    };
    Ok(RowList { len: places.len, packed: Some(numbers.packed(job)?), ascends: false })
}
