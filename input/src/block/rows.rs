//! The careful path: one row of any format becomes a record, a blank or an error.

use super::{Layout, Shape, cells, judge};
use crate::bytes::field::trim;
use crate::bytes::lines::{self, Ends, MARK};
use crate::error::{Error, Fault, quote};
use crate::json;
use crate::notes::{Doubt, Notes};
use crate::record::{Picked, Record, Slot, Values};

pub(super) struct Rows<'a> {
    text: &'a [u8],
    layout: &'a Layout,
    notes: Notes,
    picked: Picked<'a>,
}

/// One row, and where the next starts.
pub(super) struct Step<'a> {
    /// `None` for a row that is skipped.
    pub(super) record: Option<Record<'a>>,
    pub(super) next: usize,
    pub(super) next_line: u64,
}

impl<'a> Rows<'a> {
    /// `tame` is what [`crate::bytes::scan::is_tame`] says of the text.
    pub(super) fn new(
        layout: &'a Layout,
        text: &'a [u8],
        tame: bool,
        first_line: u64,
        mut notes: Notes,
    ) -> Self {
        let mut doubt = |doubt, at: Option<usize>| {
            if let Some(at) = at {
                notes.add(doubt, &layout.origin, first_line + Ends::of(&text[..at]).lines());
            }
        };
        if !matches!(layout.shape, Shape::Cells | Shape::JsonCells) {
            let invalid = simdutf8::compat::from_utf8(text).err();
            doubt(Doubt::NotUtf8, invalid.map(|error| error.valid_up_to()));
            if !tame && memchr::memchr2(0, MARK[0], text).is_some() {
                doubt(Doubt::Nul, memchr::memchr(0, text));
                doubt(Doubt::InnerMark, memchr::memmem::find(text, MARK));
            }
        }
        Self { text, layout, notes, picked: Picked::new(layout.columns.len()) }
    }

    /// `last_line` is that of the block's last key, or 0.
    pub(super) fn into_notes(mut self, more: Notes, last_line: u64) -> Notes {
        if last_line > 0 {
            self.notes.last_key = (self.layout.origin.input, last_line);
        }
        self.notes.merge(more);
        self.notes
    }

    /// Reads the row at `at`. Outside tables, that is exactly one line.
    #[inline(never)]
    pub(super) fn step(&mut self, at: usize, mut line: u64) -> Result<Step<'_>, Error> {
        let Self { text, layout, notes, picked } = self;
        let Layout { origin, options, columns, shape } = *layout;
        picked.scratch.clear();
        let (is_data, next, inner_lines) = match shape {
            Shape::Lines => {
                let (key, next) = lines::line_at(text, at);
                let trims = options.trim || options.u64_keys;
                picked.slots[0] = Slot::Text(key);
                (!if trims { trim(key) } else { key }.is_empty(), next, 0)
            }
            Shape::Json => {
                let (row, next) = lines::line_at(text, at);
                let is_data = json::pick(row, columns, picked);
                (is_data.map_err(|fault| origin.error(line, fault))?, next, 0)
            }
            Shape::Table(table) => {
                let doubt = |doubt| notes.add(doubt, origin, line);
                table.pick(text, (at, line), origin, picked, doubt)?
            }
            Shape::Cells => {
                let next;
                (line, next) = cells::unpack(text, at, picked);
                (true, next, 0)
            }
            Shape::JsonCells => {
                let (row, next);
                (line, row, next) = cells::unpack_lone(text, at);
                if simdutf8::basic::from_utf8(row).is_err() {
                    notes.add(Doubt::NotUtf8, origin, line);
                }
                let is_data = json::pick(row, columns, picked).map_err(|fault| match fault {
                    Fault::Json { cause, .. } => {
                        Fault::Document(format!("{cause} in {}", quote(row)))
                    }
                    other => other,
                });
                (is_data.map_err(|fault| origin.error(line, fault))?, next, 0)
            }
        };
        let next_line = line + 1 + inner_lines;
        if !is_data {
            notes.add_blank(origin, line);
            return Ok(Step { record: None, next, next_line });
        }
        judge::settle(picked, columns, options.trim, |doubt| notes.add(doubt, origin, line))
            .map_err(|fault| origin.error(line, fault))?;
        let values = Values(picked);
        let record = Record { key: picked.field(0), value: values.iter().next(), values, line };
        Ok(Step { record: Some(record), next, next_line })
    }
}
