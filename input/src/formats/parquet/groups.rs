//! The row groups of a Parquet file, each of which any thread can decode into rows of cells.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ::parquet::file::metadata::ColumnChunkMetaData;
use ::parquet::file::serialized_reader::SerializedPageReader;

use super::column::Batch;
use super::footer::Footer;
use super::{Leaf, guarded};
use crate::block::cells::Cells;
use crate::decoders::{Chunk, Frames, Run, Start, Then};
use crate::error::Fault;

/// A fault and its row, on their way through the decoders.
#[derive(Debug, thiserror::Error)]
#[error("row {0}: {1}")]
pub(super) struct RowFault(pub(super) u64, pub(super) Fault);

/// What all the runs of one file share.
pub(super) struct Directory {
    pub(super) footer: Footer,
    pub(super) leaves: Vec<Leaf>,
    pub(super) rows: u64,
    /// Of the rows so far decoded, the first with a date that the legacy calendar moves.
    pub(super) first_legacy_row: AtomicU64,
    /// The most bytes of pages that one run has had to hold.
    pub(super) most_page_bytes: AtomicU64,
}

impl Directory {
    pub(super) fn first_frame(&self) -> Start {
        Start::at(self.footer.groups.start)
    }

    fn group(&self, Start { place, context: rows_before }: Start) -> Result<Group, Fault> {
        if place == self.footer.groups.end {
            return Ok(Group { rows: 0, end_row: rows_before, columns: Vec::new(), next: None });
        }
        let (group, place) = self.footer.group_at(place)?;
        let columns = self.leaves.iter().map(|leaf| group.column(leaf.index).clone()).collect();
        let rows = group.num_rows().max(0) as u64;
        let end_row = rows_before.saturating_add(rows);
        let next = (place < self.footer.groups.end).then_some(Start { place, context: end_row });
        Ok(Group { rows, end_row, columns, next })
    }
}

struct Group {
    rows: u64,
    /// The number in the file of its last row.
    end_row: u64,
    /// One for each leaf.
    columns: Vec<ColumnChunkMetaData>,
    next: Option<Start>,
}

/// A frame's place is that of its group's part of the footer. Its context is the rows before it.
pub(super) struct Groups(pub(super) Arc<Directory>);

impl Frames for Groups {
    fn run(&self, start: Start) -> Box<dyn Run> {
        let group = guarded(|| self.0.group(start)).ok();
        let (directory, row) = (self.0.clone(), start.context);
        Box::new(GroupRun { directory, start, group, batches: Vec::new(), row })
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        guarded(|| self.0.group(start)).ok()?.next
    }
}

struct GroupRun {
    directory: Arc<Directory>,
    start: Start,
    /// `None` if it could not be read. The first step then tries again, and says why.
    group: Option<Group>,
    /// One for each leaf, from the first step on.
    batches: Vec<Batch>,
    /// The number in the file of the last row that was begun.
    row: u64,
}

impl GroupRun {
    fn fill(&mut self, cells: &mut Cells<'_>) -> Result<Then, Fault> {
        let Directory { footer, leaves, first_legacy_row, .. } = &*self.directory;
        let group = match &mut self.group {
            Some(group) => group,
            none => none.insert(self.directory.group(self.start)?),
        };
        for column in &group.columns[self.batches.len()..] {
            let file = Arc::new(footer.file.clone());
            let pages = SerializedPageReader::new(file, column, group.rows as usize, None)?;
            self.batches.push(Batch::new(column.column_descr_ptr(), Box::new(pages)));
        }
        let mut text = String::new();
        while self.row < group.end_row {
            if cells.is_full() {
                return Ok(Then::More);
            }
            self.row += 1;
            cells.row(self.row);
            for (leaf, batch) in leaves.iter().zip(&mut self.batches) {
                let refuse = |cause| Fault::ParquetColumn { name: leaf.name.clone(), cause };
                let Some(value) = batch.next()? else {
                    cells.null();
                    continue;
                };
                if leaf.has_legacy_calendar && leaf.spelling.depends_on_calendar(value) {
                    first_legacy_row.fetch_min(self.row, Relaxed);
                }
                match leaf.spelling.bits(value, leaf.value_type) {
                    Some(bits) => cells.number(bits),
                    None => {
                        let spelled = leaf.spelling.text(value, &mut text);
                        cells.text(spelled.ok_or_else(|| refuse(leaf.spelling.out_of_range()))?);
                    }
                }
            }
        }
        Ok(group.next.map_or(Then::End, Then::Run))
    }
}

impl Run for GroupRun {
    /// A page's size shows only when it is read, so this allows for columns that are one page each.
    fn memory(&self) -> usize {
        let columns = self.group.iter().flat_map(|group| &group.columns);
        let sizes = columns.flat_map(|it| [it.uncompressed_size(), it.compressed_size()]);
        sizes.map(|size| usize::try_from(size).unwrap_or(usize::MAX)).fold(0, usize::saturating_add)
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let mut cells = Cells::new(chunk.emptied());
        let then = guarded(|| self.fill(&mut cells))
            .map_err(|fault| io::Error::other(RowFault(self.row, fault)))?;
        (chunk.rows, chunk.length) = (cells.rows(), chunk.buffer.len());
        let Directory { footer, rows, most_page_bytes, .. } = &*self.directory;
        most_page_bytes
            .fetch_max(self.batches.iter().map(|it| it.most_bytes() as u64).sum(), Relaxed);
        let size = footer.file.size;
        let share = (u128::from(size) * u128::from(self.row)).checked_div((*rows).into());
        chunk.reached = share.map_or(size, |share| share as u64);
        Ok(then)
    }
}
