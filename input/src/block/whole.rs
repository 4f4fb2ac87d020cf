//! The values that `--store-records` and `--offsets` give a row: its text, or its place.

use std::ops::Range;

use super::Block;
use crate::bytes::lines;
use crate::error::Fault;
use crate::options::{MOST_FIELD_BYTES, MOST_RECORD_BYTES, Records};
use crate::row::{Picked, Slot};

/// A record as the parser has it: without comments, and without its line end.
pub(super) struct Whole<'a> {
    pub(super) text: &'a [u8],
    /// Where it starts in the text that the parsers see.
    pub(super) position: u64,
    /// Whether it runs to the end of a line, and so includes a comment there.
    pub(super) is_line: bool,
}

impl<'a> Whole<'a> {
    /// The record of the `row` in a block's text, which starts at `position`. While a pattern's line
    /// may have more matches, the row has no end yet, and the record is that `open_line`.
    #[inline]
    pub(super) fn of_lines(
        text: &'a [u8],
        row: Range<usize>,
        open_line: Option<&'a [u8]>,
        position: u64,
    ) -> Self {
        let start = text.len() - lines::without_marks(&text[row.start..]).len();
        let text = open_line.unwrap_or_else(|| match &text[start..row.end] {
            [record @ .., b'\r', b'\n'] | [record @ .., b'\r' | b'\n'] | record => record,
        });
        Self { text, position: position + start as u64, is_line: true }
    }

    /// Adds the values to the slots of a row of the block.
    #[inline]
    pub(super) fn add_to(
        self,
        picked: &mut Picked<'a>,
        records: Records,
        block: &Block,
    ) -> Result<(), Fault> {
        let Self { text, position, is_line } = self;
        let place = block.gaps.in_input(position..position + text.len() as u64, is_line);
        let length = place.end - place.start;
        match records {
            Records::Offsets if length > MOST_RECORD_BYTES as u64 => return Err(Fault::RowTooLong),
            Records::Offsets => {
                picked.slots.extend([block.input() as u64, place.start, length].map(Slot::Number))
            }
            Records::Stored if length > MOST_FIELD_BYTES as u64 => {
                return Err(Fault::RecordTooLong);
            }
            Records::Stored if length == text.len() as u64 => picked.slots.push(Slot::Text(text)),
            Records::Stored => {
                let start = picked.scratch.len();
                block.gaps.restore(text, position, is_line, &mut picked.scratch);
                picked.slots.push(Slot::Unescaped(start..picked.scratch.len()));
            }
        }
        Ok(())
    }
}
