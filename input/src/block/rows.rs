//! The careful path: one row of any format is parsed, is skipped, or is an error.

use super::matches::{Matches, Search};
use super::whole::Whole;
use super::{Block, Layout, Shape, cells, judge};
use crate::advice;
use crate::bytes::field::trim;
use crate::bytes::lines::{self, Ends, MARK};
use crate::error::{Error, Fault, quote};
use crate::json;
use crate::notes::{Doubt, Evidence, Notes};
use crate::options::Goal;
use crate::row::{Picked, Row, Slot, Values};

pub(super) struct RowParser<'a> {
    text: &'a [u8],
    layout: &'a Layout,
    block: &'a Block,
    notes: Notes,
    picked: Picked<'a>,
    matches: Option<Matches<'a>>,
    /// Where nulls are taken: for each chosen column, whether any row has had it.
    present: Vec<bool>,
    /// Whether each row so far may be a key and its id in a vocabulary.
    may_be_numbered: bool,
}

/// One row, and where the next starts.
pub(super) struct Step<'a> {
    /// `None` for a row that is skipped.
    pub(super) parsed: Option<Row<'a>>,
    /// `false` for the rest of a line after its last match.
    pub(super) is_row: bool,
    pub(super) next: usize,
    pub(super) next_line: u64,
}

impl<'a> RowParser<'a> {
    /// `tame` is what [`crate::bytes::scan::is_tame`] says of the block's text.
    pub(super) fn new(block: &'a Block, layout: &'a Layout, tame: bool) -> Self {
        let (text, mut notes) = (&block.buffer[block.text.clone()], block.notes.clone());
        let Layout { origin, options, columns, shape, .. } = layout;
        let mut doubt = |doubt, at: Option<usize>| {
            if let Some(at) = at {
                notes.add(doubt, origin, block.first_line + Ends::of(&text[..at]).lines());
            }
        };
        if !matches!(shape, Shape::Cells | Shape::TypedCells | Shape::JsonCells) {
            let invalid = simdutf8::compat::from_utf8(text).err();
            doubt(Doubt::NotUtf8, invalid.map(|error| error.valid_up_to()));
            if !tame && memchr::memchr2(0, MARK[0], text).is_some() {
                doubt(Doubt::Nul, memchr::memchr(0, text));
                doubt(Doubt::InnerMark, memchr::memmem::find(text, MARK));
            }
        }
        let matches = match (shape, options.pattern.as_ref().map(|it| it.compiled())) {
            (Shape::Matches(groups), Some(Ok(pattern))) => Some(Matches::new(pattern, groups)),
            _ => None,
        };
        Self {
            text,
            layout,
            block,
            notes,
            picked: Picked::new(columns.len(), options.key_count()),
            matches,
            present: Vec::new(),
            may_be_numbered: options.goal == Goal::OrderedBuild && columns.len() == 1,
        }
    }

    /// `last_line` is that of the block's last key, or 0.
    pub(super) fn into_notes(mut self, more: Notes, last_line: u64) -> Notes {
        let Layout { origin, options, columns, .. } = self.layout;
        if last_line > 0 {
            self.notes.last_key = (origin.input, last_line);
        }
        // A night's changes may well lack a value in every row, but all the rows of an index do not.
        let is_build = matches!(options.goal, Goal::Build | Goal::OrderedBuild);
        let is_change = options.goal == Goal::ExistingIndex && !options.eager;
        for (at, (&is_present, chosen)) in self.present.iter().zip(columns).enumerate() {
            if is_build || is_change && chosen.is_key {
                let name = || chosen.column.as_ref().map_or("1".into(), ToString::to_string);
                match is_present {
                    true => self.notes.witness(Doubt::NeverThere(at)),
                    false => self
                        .notes
                        .add_with(Doubt::NeverThere(at), origin, 0, || Evidence::Text(name())),
                }
            }
        }
        self.notes.merge(more);
        if let Some(adviser) = &self.block.adviser {
            self.notes.add_adviser(origin.input, adviser);
        }
        self.notes
    }

    /// Reads the row at `at`. Outside tables and patterns, that is exactly one line.
    #[inline(never)]
    pub(super) fn step(&mut self, at: usize, mut line: u64) -> Result<Step<'_>, Error> {
        let Self { text, layout, block, notes, picked, matches, present, may_be_numbered, .. } =
            self;
        let Layout { origin, options, columns, shape, .. } = *layout;
        picked.scratch.clear();
        picked.slots.truncate(columns.len());
        let (mut json_row, mut position) = (None, None);
        let (is_data, next, lines) = match shape {
            Shape::Lines => {
                let (key, next) = lines::line_at(text, at);
                let trims = options.trim || options.u64_keys;
                picked.slots[0] = Slot::Text(key);
                (!if trims { trim(key) } else { key }.is_empty(), next, 1)
            }
            Shape::Matches(_) => {
                let matches = matches.as_mut().expect("this shape has a pattern");
                let (search, next) = matches.pick(text, at, picked);
                let skipped = Step { parsed: None, is_row: true, next, next_line: line + 1 };
                match search {
                    Search::Row => (true, next, u64::from(next > at)),
                    Search::Ended => return Ok(Step { is_row: false, ..skipped }),
                    Search::GivenUp => return Err(origin.error(line, Fault::SlowPattern)),
                    Search::Unmatched([]) => (false, next, 1),
                    Search::Unmatched(text) => {
                        notes.unmatched_lines.add(origin, line, Some(text));
                        return Ok(skipped);
                    }
                }
            }
            Shape::Json => {
                let (row, next) = lines::line_at(text, at);
                let is_data = json::pick(json_row.insert(row), columns, picked);
                (is_data.map_err(|fault| origin.error(line, fault))?, next, 1)
            }
            Shape::Table(table) => {
                let is_ordered = options.goal == Goal::OrderedBuild;
                let doubt = |doubt| {
                    if is_ordered || doubt != Doubt::CutIntoRepeats {
                        notes.add(doubt, origin, line);
                    }
                };
                let (is_data, next, inner_lines) =
                    table.pick(text, (at, line), origin, picked, doubt)?;
                (is_data, next, 1 + inner_lines)
            }
            Shape::Cells | Shape::TypedCells => {
                let next;
                (line, next) = cells::unpack(text, at, picked);
                (true, next, 1)
            }
            Shape::JsonCells => {
                let (row, mut next);
                (line, row, next) = cells::unpack_lone(text, at);
                if options.records.is_some() {
                    (*position.insert(0), next) = cells::unpack_position(text, next);
                }
                if simdutf8::basic::from_utf8(row).is_err() {
                    notes.add(Doubt::NotUtf8, origin, line);
                }
                let is_data = json::pick(json_row.insert(row), columns, picked);
                let is_data = is_data.map_err(|fault| match fault {
                    Fault::Json { cause, .. } => {
                        Fault::Document(format!("{cause} in {}", quote(row)))
                    }
                    other => other,
                });
                (is_data.map_err(|fault| origin.error(line, fault))?, next, 1)
            }
        };
        let skipped = Step { parsed: None, is_row: true, next, next_line: line + lines };
        if !is_data {
            notes.add_blank(origin, line);
            return Ok(skipped);
        }
        if options.takes_nulls() {
            present.resize(columns.len(), false);
            for (is_present, slot) in present.iter_mut().zip(&picked.slots) {
                *is_present |= !matches!(slot, Slot::Absent);
            }
            if !judge::take_nulls(picked, columns) {
                notes.null_rows.add(origin, line, None);
                return Ok(skipped);
            }
        }
        if *may_be_numbered {
            let beside = match (shape, json_row) {
                (Shape::Table(table), _) => table.number_beside(text, at),
                (_, row) => row.and_then(|row| json::number_beside(row, picked.text(0))),
            };
            *may_be_numbered = beside.is_some();
            if notes.numbering.see(beside.as_ref().map(|it| it.0))
                && let Some((_, column)) = beside
            {
                let stored = || [column.setting("value-column"), advice::text("value-type", "u64")];
                notes
                    .add_with(Doubt::Renumbered, origin, 0, || Evidence::Settings(stored().into()));
            }
        }

        let is_quoted = json_row.is_some() || matches!(shape, Shape::TypedCells);
        let doubt = |doubt, text: &[u8]| {
            notes.add_with(doubt, origin, line, || Evidence::Text(quote(text)))
        };
        let mut settled = judge::settle(picked, columns, (options.trim, is_quoted), doubt);
        if picked.keys > 1 || options.ascii_lowercase {
            settled = settled.and_then(|()| judge::make_key(picked, options));
        }
        settled.map_err(|fault| origin.error(line, fault))?;
        if let Some(records) = options.records {
            let whole = match json_row.zip(position) {
                Some((value, position)) => {
                    Whole { text: value.trim_ascii_end(), position, is_line: false }
                }
                None => {
                    let open_line = matches.as_ref().and_then(Matches::open_line);
                    Whole::of_lines(text, at..next, open_line, block.position)
                }
            };
            whole.add_to(picked, records, block).map_err(|fault| origin.error(line, fault))?;
        }
        let row = Row { key: picked.field(0), values: Values(picked), line };
        Ok(Step { parsed: Some(row), ..skipped })
    }
}
