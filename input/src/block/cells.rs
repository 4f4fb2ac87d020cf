//! Rows that a format's own reader has already cut into cells, packed into a block.

use std::sync::Arc;

use super::{Block, Blocks, Layout};
use crate::error::{Error, Origin};
use crate::notes::{Notes, Reading};
use crate::options::MOST_ROW_BYTES;
use crate::row::{Picked, Slot};

/// A format that is not lines of text, and so finds its own rows.
pub(crate) trait RowSource: Send {
    /// Adds rows, at most until [`Cells::is_full`], and none only at the end of the input.
    fn fill(&mut self, cells: &mut Cells<'_>, notes: &mut Notes) -> Result<(), Error>;

    /// How far into its text it has read, if it is a format with records.
    fn position(&self) -> u64 {
        0
    }
}

/// Takes rows: a call of [`Self::row`], then one cell for each of the chosen
/// columns. Text is trimmed, checked and read as a number later, as in every format.
pub(crate) struct Cells<'a> {
    buffer: &'a mut Vec<u8>,
    rows: u64,
}

/// Stands in place of a length before a number.
const NUMBER: u32 = u32::MAX;
/// Stands for a null cell.
const NULL: u32 = u32::MAX - 1;

impl<'a> Cells<'a> {
    /// Takes an empty buffer.
    pub(crate) fn new(buffer: &'a mut Vec<u8>) -> Self {
        Self { buffer, rows: 0 }
    }

    pub(crate) fn rows(&self) -> u64 {
        self.rows
    }

    /// Takes the rows that another thread has packed into `buffer`, in exchange for its own.
    pub(crate) fn swap(&mut self, buffer: &mut Vec<u8>, rows: u64) {
        std::mem::swap(self.buffer, buffer);
        self.rows = rows;
    }

    /// Starts a row, with its number in messages.
    pub(crate) fn row(&mut self, number: u64) {
        self.rows += 1;
        self.buffer.extend_from_slice(&number.to_le_bytes());
    }

    pub(crate) fn text(&mut self, text: &[u8]) {
        // What is longer is refused later, and this keeps its length within 32 bits.
        let text = &text[..text.len().min(2 * MOST_ROW_BYTES)];
        self.buffer.extend_from_slice(&(text.len() as u32).to_le_bytes());
        self.buffer.extend_from_slice(text);
    }

    /// A cell of a numeric column, as the bits of that column's type.
    pub(crate) fn number(&mut self, bits: u64) {
        self.buffer.extend_from_slice(&NUMBER.to_le_bytes());
        self.buffer.extend_from_slice(&bits.to_le_bytes());
    }

    pub(crate) fn null(&mut self) {
        self.buffer.extend_from_slice(&NULL.to_le_bytes());
    }

    /// Follows a lone cell with its position in the text, for [`unpack_position`].
    pub(crate) fn position(&mut self, position: u64) {
        self.buffer.extend_from_slice(&position.to_le_bytes());
    }

    pub(crate) fn is_full(&self) -> bool {
        self.buffer.len() >= super::BLOCK_BYTES
    }
}

/// Fills blocks from a [`RowSource`].
pub(crate) struct Packer {
    source: Box<dyn RowSource>,
    layout: Arc<Layout>,
    /// For the next block.
    pub(crate) notes: Notes,
    /// It waits until the rows before it have been handed over, as one of those may have a fault.
    error: Option<Error>,
}

impl Packer {
    /// `way` completes "Read NAME as", for the summary.
    pub(crate) fn new(source: Box<dyn RowSource>, layout: Layout, way: &str) -> Self {
        let mut notes = Notes::default();
        notes.add_reading(Reading::new(&layout.origin, way));
        Self { source, layout: Arc::new(layout), notes, error: None }
    }
}

impl Blocks for Packer {
    fn origin(&self) -> &Origin {
        &self.layout.origin
    }

    fn next(&mut self, block: &mut Block) -> Result<bool, Error> {
        self.error.take().map_or(Ok(()), Err)?;
        block.piece = None;
        block.buffer.clear();
        block.buffer.shrink_to(2 * super::BLOCK_BYTES);
        let mut cells = Cells::new(&mut block.buffer);
        match self.source.fill(&mut cells, &mut self.notes) {
            Err(error) if cells.rows == 0 => return Err(error),
            filled => self.error = filled.err(),
        }
        block.lines = cells.rows;
        block.text = 0..block.buffer.len();
        block.first_line = block.buffer.first_chunk().map_or(1, |&row| u64::from_le_bytes(row));
        block.line_end = None;
        block.gaps = self.layout.gaps_up_to(self.source.position());
        block.layout = Some(self.layout.clone());
        block.notes = std::mem::take(&mut self.notes);
        Ok(block.lines > 0 || block.notes != Notes::default())
    }
}

/// Reads the row at `at`, and returns its number and where the next starts.
pub(super) fn unpack<'a>(packed: &'a [u8], at: usize, picked: &mut Picked<'a>) -> (u64, usize) {
    let mut rest = &packed[at..];
    let row = u64::from_le_bytes(take(&mut rest));
    for slot in &mut picked.slots {
        *slot = match u32::from_le_bytes(take(&mut rest)) {
            NUMBER => Slot::Number(u64::from_le_bytes(take(&mut rest))),
            NULL => Slot::Null,
            length => {
                let text;
                (text, rest) = rest.split_at(length as usize);
                Slot::Text(text)
            }
        };
    }
    (row, packed.len() - rest.len())
}

/// [`unpack`] for a row of one cell of text, which it returns between the two numbers.
pub(super) fn unpack_lone(packed: &[u8], at: usize) -> (u64, &[u8], usize) {
    let mut rest = &packed[at..];
    let row = u64::from_le_bytes(take(&mut rest));
    let length = u32::from_le_bytes(take(&mut rest)) as usize;
    (row, &rest[..length], packed.len() - rest.len() + length)
}

/// The position at `at`, and where the next row starts.
pub(super) fn unpack_position(packed: &[u8], at: usize) -> (u64, usize) {
    (u64::from_le_bytes(take(&mut &packed[at..])), at + size_of::<u64>())
}

fn take<const N: usize>(rest: &mut &[u8]) -> [u8; N] {
    let (bytes, after) = rest.split_first_chunk().expect("every row has all its cells");
    *rest = after;
    *bytes
}
