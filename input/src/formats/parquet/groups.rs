//! The row groups of a Parquet file, each of which any thread can decode into rows of cells.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use ::bytes::Bytes;
use ::parquet::column::reader::get_column_reader;
use ::parquet::errors::ParquetError;
use ::parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use ::parquet::file::reader::{ChunkReader, Length};
use ::parquet::file::serialized_reader::SerializedPageReader;

use super::column::Batch;
use super::{Leaf, guarded};
use crate::block::cells::Cells;
use crate::decoders::{Chunk, Frames, Meter, Run, Start, Then};
use crate::error::Fault;
use crate::source::FileStream;

/// A file that is read by position. The Parquet crate would move the position that threads share.
#[derive(Clone)]
pub(super) struct SharedFile {
    pub(super) file: Arc<File>,
    pub(super) size: u64,
}

impl SharedFile {
    pub(super) fn from(&self, start: u64) -> FileStream {
        FileStream::new(self.file.clone(), start, 0, &Meter::default())
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.size
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<FileStream>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::new(self.from(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        // A damaged length must not ask for more memory than the file has bytes.
        let mut bytes = Vec::with_capacity(self.size.min(length as u64) as usize);
        match self.from(start).take(length as u64).read_to_end(&mut bytes)? {
            read if read == length => Ok(bytes.into()),
            read => {
                Err(ParquetError::EOF(format!("Expected to read {length} bytes, read only {read}")))
            }
        }
    }
}

/// A fault and its row, on their way through the decoders.
#[derive(Debug, thiserror::Error)]
#[error("row {0}: {1}")]
pub(super) struct RowFault(pub(super) u64, pub(super) Fault);

struct Group {
    rows_before: u64,
    rows: u64,
    /// One for each leaf.
    columns: Vec<ColumnChunkMetaData>,
}

/// What is kept of a file's directory: the chosen columns alone.
struct Directory {
    file: Arc<SharedFile>,
    leaves: Vec<Leaf>,
    groups: Vec<Group>,
    rows: u64,
}

/// A frame's place is the index of its group.
pub(super) struct Groups(Arc<Directory>);

impl Groups {
    pub(super) fn new(file: SharedFile, directory: &ParquetMetaData, leaves: Vec<Leaf>) -> Self {
        let (mut groups, mut rows_before) = (Vec::new(), 0u64);
        for group in directory.row_groups() {
            let columns = leaves.iter().map(|leaf| group.column(leaf.index).clone()).collect();
            let rows = group.num_rows().max(0) as u64;
            groups.push(Group { rows_before, rows, columns });
            rows_before = rows_before.saturating_add(rows);
        }
        Self(Arc::new(Directory { file: Arc::new(file), leaves, groups, rows: rows_before }))
    }
}

impl Frames for Groups {
    fn run(&self, start: Start) -> Box<dyn Run> {
        let (directory, group) = (self.0.clone(), start.place as usize);
        let row = directory.groups.get(group).map_or(0, |group| group.rows_before);
        let then = self.guess_next(start).map_or(Then::End, Then::Run);
        Box::new(GroupRun { directory, group, batches: Vec::new(), row, then })
    }

    fn guess_next(&self, Start { place, .. }: Start) -> Option<Start> {
        (place + 1 < self.0.groups.len() as u64).then_some(Start::at(place + 1))
    }
}

struct GroupRun {
    directory: Arc<Directory>,
    group: usize,
    /// One for each leaf, from the first step on.
    batches: Vec<Batch>,
    /// The number in the file of the last row that was begun.
    row: u64,
    then: Then,
}

impl GroupRun {
    fn fill(&mut self, cells: &mut Cells<'_>) -> Result<Then, Fault> {
        let Directory { file, leaves, groups, .. } = &*self.directory;
        let Some(group) = groups.get(self.group) else { return Ok(Then::End) };
        for column in &group.columns[self.batches.len()..] {
            let pages = SerializedPageReader::new(file.clone(), column, group.rows as usize, None)?;
            self.batches
                .push(Batch::new(get_column_reader(column.column_descr_ptr(), Box::new(pages))));
        }
        let mut text = String::new();
        while self.row - group.rows_before < group.rows {
            if cells.is_full() {
                return Ok(Then::More);
            }
            self.row += 1;
            cells.row(self.row);
            for (leaf, batch) in leaves.iter().zip(&mut self.batches) {
                let refuse = |cause| Fault::ParquetColumn { name: leaf.name.clone(), cause };
                let value =
                    batch.next()?.ok_or_else(|| refuse("is null; drop or fill such rows"))?;
                match leaf.spelling.bits(value, leaf.value_type) {
                    Some(bits) => cells.number(bits),
                    None => {
                        let spelled = leaf.spelling.text(value, &mut text);
                        cells.text(spelled.ok_or_else(|| refuse("has a value out of range"))?);
                    }
                }
            }
        }
        Ok(self.then)
    }
}

impl Run for GroupRun {
    /// A page's size shows only when it is read, so this allows for columns that are one page each.
    fn memory(&self) -> usize {
        let columns = self.directory.groups.get(self.group).into_iter().flat_map(|it| &it.columns);
        let sizes = columns.flat_map(|it| [it.uncompressed_size(), it.compressed_size()]);
        sizes.map(|size| usize::try_from(size).unwrap_or(usize::MAX)).fold(0, usize::saturating_add)
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let mut cells = Cells::new(chunk.emptied());
        let then = guarded(|| self.fill(&mut cells))
            .map_err(|fault| io::Error::other(RowFault(self.row, fault)))?;
        (chunk.rows, chunk.length) = (cells.rows(), chunk.buffer.len());
        let Directory { file, rows, .. } = &*self.directory;
        let share = (u128::from(file.size) * u128::from(self.row)).checked_div((*rows).into());
        chunk.reached = share.map_or(file.size, |share| share as u64);
        Ok(then)
    }
}
