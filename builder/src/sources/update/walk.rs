//! Goes through an index and its edits from end to end, on all threads.
//!
//! A task is a *stretch* of rows, with the edits that follow those rows. It may start and end within
//! a key, so that it is small even if one key has millions of rows, old or new.

use std::ops::Range;

use super::edits::{Edit, Edits};
use super::stored::{RowReader, Stored};
use crate::intake::{Intake, Packed};
use crate::job::Job;
use crate::storage::{BLOCK_BYTES, Cursor};
use crate::{Error, Phase, Value};

/// What a row weighs besides its bytes, for the tuple that it will become.
const TUPLE_BYTES: u64 = 16;
/// The most rows of an index that a stretch has.
const MOST_ROWS: u64 = BLOCK_BYTES as u64 / TUPLE_BYTES;

#[derive(Default)]
pub(super) struct Stretch {
    first_id: u64,
    pub rows: Range<u64>,
    edits: Vec<Edit>,
    /// The edit after those, which may drop the rows at the end of the stretch.
    next_edit: Option<Edit>,
    /// Where the edits' values start.
    values_at: u64,
}

/// Cuts an index into stretches.
pub(super) struct Walk<'w> {
    stored: &'w Stored,
    step: u64,
    /// The next row, and the id that it belongs to.
    row: u64,
    id: u64,
    list: Cursor<'w>,
    edits: Range<u64>,
    values_at: u64,
}

impl<'w> Walk<'w> {
    pub fn new(stored: &'w Stored, edits: &'w Edits) -> Self {
        let step = (BLOCK_BYTES as u64 / stored.mean_row_bytes().max(1)).clamp(1, MOST_ROWS);
        let (list, edits) = (edits.list.cursor(), 0..edits.len());
        Self { stored, step, row: 0, id: 0, list, edits, values_at: 0 }
    }

    /// Fills in the next stretch, or returns false.
    pub fn next(&mut self, stretch: &mut Stretch) -> Result<bool, Error> {
        let mut end = self.stored.file().rows().min(self.row + self.step);
        let mut weight = 0;
        stretch.edits.clear();
        stretch.values_at = self.values_at;
        loop {
            let next = self.edits.clone().next().map(|at| self.list.item::<Edit>(at));
            stretch.next_edit = next.transpose()?;
            let Some(edit) = stretch.next_edit.filter(|edit| edit.end_row <= end) else { break };
            stretch.edits.push(edit);
            self.edits.start += 1;
            self.values_at += u64::from(edit.bytes);
            weight += u64::from(edit.bytes) + TUPLE_BYTES * u64::from(edit.rows.max(1));
            if weight >= BLOCK_BYTES as u64 {
                (end, stretch.next_edit) = (edit.end_row.max(self.row), None);
                break;
            }
        }
        stretch.first_id = stretch.edits.first().map_or(self.id, |edit| edit.id.min(self.id));
        stretch.rows = self.row..end;
        self.move_to(end)?;
        Ok(!stretch.rows.is_empty() || !stretch.edits.is_empty())
    }

    fn move_to(&mut self, row: u64) -> Result<(), Error> {
        // Every id has a row, so there are no more ids to pass than rows.
        let mut most = self.stored.file().len().min(self.id + (row - self.row));
        while self.id < most {
            let middle = self.id.midpoint(most);
            match self.stored.rows_of(middle)?.end <= row {
                true => self.id = middle + 1,
                false => most = middle,
            }
        }
        self.row = row;
        Ok(())
    }
}

impl Stretch {
    /// Calls `each` with every id, its key, those of its rows that are here and stay, and its edits.
    #[inline(always)]
    pub fn visit(
        &self,
        stored: &Stored,
        mut each: impl FnMut(u64, Value<'_>, Range<u64>, &[Edit]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut id, mut row, mut edits) = (self.first_id, self.rows.start, &self.edits[..]);
        let mut keys = stored.keys();
        while row < self.rows.end || !edits.is_empty() {
            let end = stored.rows_of(id)?.end.clamp(row, self.rows.end);
            let next = edits.first().or(self.next_edit.as_ref());
            let is_dropped = next.is_some_and(|edit| edit.id == id && edit.drops_own_rows());
            let own;
            (own, edits) = edits.split_at(edits.iter().take_while(|edit| edit.id == id).count());
            each(id, keys.get(id)?, if is_dropped { end..end } else { row..end }, own)?;
            (id, row) = (id + 1, end);
        }
        Ok(())
    }
}

/// Adds the edited rows of an index to a build, with the columns at these positions. Errors give
/// `first_row` and on as their rows.
pub(super) fn feed(
    (job, intake): (&Job, &mut Intake<'_>),
    (stored, columns): (&Stored, &[usize]),
    edits: &Edits,
    first_row: u64,
) -> Result<(), Error> {
    let mut walk = Walk::new(stored, edits);
    intake.feed(
        job,
        |stretch| walk.next(stretch),
        Vec::new(),
        |stretch: &mut Stretch, batch| {
            let mut reader = RowReader::new(stored, columns);
            let mut values = vec![0; stretch.edits.iter().map(|edit| edit.bytes as usize).sum()];
            edits.values.read_at(stretch.values_at, &mut values)?;
            let mut values = Packed(&values);
            stretch.visit(stored, |_, key, rows, edits| {
                for row in rows {
                    reader.push(key, row, first_row + row, batch)?;
                }
                for edit in edits {
                    for _ in 0..edit.rows {
                        let row = job.schema.values.iter().map(|&of_type| values.value(of_type));
                        batch.push(key, row, first_row + edit.end_row - 1);
                    }
                }
                Ok(())
            })
        },
        |stretch, _| job.report(Phase::Read, stretch.rows.end, Some(stored.file().rows())),
    )?;
    stored.release(job);
    Ok(())
}
