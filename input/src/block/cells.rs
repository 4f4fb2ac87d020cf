//! Rows that a format's own reader has already cut into cells, packed into a block.

use std::sync::Arc;

use super::{Block, Layout, Shape};
use crate::error::{Error, Origin};
use crate::notes::Notes;
use crate::options::Options;
use crate::record::{Picked, Slot};

/// A format that is not lines of text, and so finds its own rows.
pub(crate) trait RowSource: Send {
    /// Adds rows until [`Cells::is_full`], or none at the end of the input.
    fn fill(&mut self, cells: &mut Cells<'_>, notes: &mut Notes) -> Result<(), Error>;
}

/// Takes rows: a call of [`Self::row`], then one cell for the key and one for each of
/// [`Options::values`]. Text is trimmed, checked and read as a number later, as in every format.
pub(crate) struct Cells<'a> {
    buffer: &'a mut Vec<u8>,
    rows: u64,
}

/// Stands in place of a length before a number.
const NUMBER: u32 = u32::MAX;

#[allow(dead_code, reason = "for formats that implement `RowSource`")]
impl Cells<'_> {
    /// Starts a row, with its number in messages.
    pub(crate) fn row(&mut self, number: u64) {
        self.rows += 1;
        self.buffer.extend_from_slice(&number.to_le_bytes());
    }

    pub(crate) fn text(&mut self, text: &[u8]) {
        // One byte past the limit is enough to be refused.
        let text = &text[..text.len().min(crate::options::MOST_FIELD_BYTES + 1)];
        self.buffer.extend_from_slice(&(text.len() as u32).to_le_bytes());
        self.buffer.extend_from_slice(text);
    }

    /// A cell of a numeric column, as the bits of that column's type.
    pub(crate) fn number(&mut self, bits: u64) {
        self.buffer.extend_from_slice(&NUMBER.to_le_bytes());
        self.buffer.extend_from_slice(&bits.to_le_bytes());
    }

    pub(crate) fn is_full(&self) -> bool {
        self.buffer.len() >= super::BLOCK_BYTES
    }
}

/// Fills blocks from a [`RowSource`].
#[allow(dead_code, reason = "for formats that implement `RowSource`")]
pub(crate) struct Packer {
    source: Box<dyn RowSource>,
    layout: Arc<Layout>,
    /// For the next block.
    notes: Notes,
}

#[allow(dead_code, reason = "for formats that implement `RowSource`")]
impl Packer {
    /// `how` completes "Read NAME as", for the summary.
    pub(crate) fn new(
        source: Box<dyn RowSource>,
        origin: Origin,
        how: &str,
        options: &Options,
    ) -> Self {
        let mut notes = Notes::default();
        notes.first_table = Some((origin.input, format!("{} as {how}", origin.name)));
        Self { source, layout: Arc::new(Layout::new(origin, options, Shape::Cells)), notes }
    }

    /// Fills the block, or returns `false` at the end of the input.
    pub(crate) fn next(&mut self, block: &mut Block) -> Result<bool, Error> {
        block.buffer.clear();
        block.buffer.shrink_to(2 * super::BLOCK_BYTES);
        let mut cells = Cells { buffer: &mut block.buffer, rows: 0 };
        self.source.fill(&mut cells, &mut self.notes)?;
        block.lines = cells.rows;
        block.text = 0..block.buffer.len();
        block.first_line = block.buffer.first_chunk().map_or(1, |&row| u64::from_le_bytes(row));
        block.line_end = None;
        block.layout = Some(self.layout.clone());
        block.notes = std::mem::take(&mut self.notes);
        Ok(block.lines > 0 || block.notes != Notes::default())
    }
}

/// Reads the row at `at`, and returns its number and where the next starts.
pub(super) fn unpack<'a>(packed: &'a [u8], at: usize, picked: &mut Picked<'a>) -> (u64, usize) {
    fn take<const N: usize>(rest: &mut &[u8]) -> [u8; N] {
        let (bytes, after) = rest.split_first_chunk().expect("every row has all its cells");
        *rest = after;
        *bytes
    }
    let mut rest = &packed[at..];
    let row = u64::from_le_bytes(take(&mut rest));
    for slot in &mut picked.slots {
        *slot = match u32::from_le_bytes(take(&mut rest)) {
            NUMBER => Slot::Number(u64::from_le_bytes(take(&mut rest))),
            length => {
                let text;
                (text, rest) = rest.split_at(length as usize);
                Slot::Text(text)
            }
        };
    }
    (row, packed.len() - rest.len())
}
