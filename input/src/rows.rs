//! The careful path: one row of any format becomes a record, a blank or an error.

use crate::block::{Layout, Record, Shape};
use crate::csv::{Cell, Row};
use crate::field::{Field, parse_u64, trim};
use crate::json::{self, Texts};
use crate::lines::{self, Ends, MARK};
use crate::table::Table;
use crate::{Doubt, Error, Fault, MOST_FIELD_BYTES, Notes, quote, suspects};

pub(crate) struct Rows<'a> {
    text: &'a [u8],
    judge: Judge<'a>,
    /// For a key and a value that have escapes.
    scratch: [Vec<u8>; 2],
}

/// One row, and where the next starts.
pub(crate) struct Step<'a> {
    /// `None` for a blank row.
    pub(crate) record: Option<Record<'a>>,
    pub(crate) next: usize,
    pub(crate) next_line: u64,
}

impl<'a> Rows<'a> {
    /// `tame` is what [`crate::scan::is_tame`] says of the text.
    pub(crate) fn new(
        layout: &'a Layout,
        text: &'a [u8],
        tame: bool,
        first_line: u64,
        notes: Notes,
    ) -> Self {
        let mut judge = Judge { layout, notes };
        let mut doubt = |doubt, at: Option<usize>| {
            if let Some(at) = at {
                judge.doubt(doubt, first_line + Ends::of(&text[..at]).lines());
            }
        };
        let invalid = simdutf8::compat::from_utf8(text).err();
        doubt(Doubt::NotUtf8, invalid.map(|error| error.valid_up_to()));
        if !tame && memchr::memchr2(0, MARK[0], text).is_some() {
            doubt(Doubt::Nul, memchr::memchr(0, text));
            doubt(Doubt::InnerMark, memchr::memmem::find(text, MARK));
        }
        Self { text, judge, scratch: Default::default() }
    }

    pub(crate) fn into_notes(self) -> Notes {
        self.judge.notes
    }

    /// Reads the row at `at`. Outside tables, that is exactly one line.
    #[inline(never)]
    pub(crate) fn step(&mut self, at: usize, line: u64) -> Result<Step<'_>, Error> {
        let Self { text, judge, scratch } = self;
        let Layout { name, options, shape, .. } = judge.layout;
        let refuse = |fault| Error::new(name, Some(line), fault);
        let (texts, next, inner_lines) = match shape {
            Shape::Lines => {
                let (key, next) = lines::line_at(text, at);
                let trims = options.trim || options.u64_keys;
                let blank = if trims { trim(key) } else { key }.is_empty();
                ((!blank).then_some((key, None)), next, 0)
            }
            Shape::Json => {
                let (row, next) = lines::line_at(text, at);
                (json::pick(row, options, scratch).map_err(refuse)?, next, 0)
            }
            Shape::Table(table) => {
                let mut cells = [Cell::default(); 2];
                let row = table.dialect.split(text, at, |index, cell| {
                    if index == table.key {
                        cells[0] = cell;
                    }
                    if Some(index) == table.value {
                        cells[1] = cell;
                    }
                });
                let row =
                    row.map_err(|(inner, fault)| Error::new(name, Some(line + inner), fault))?;
                let is_data = judge.table_row(table, row, cells, line).map_err(refuse)?;
                let [key, value] = scratch;
                let texts = (cells[0].text(key), table.value.map(|_| cells[1].text(value)));
                (is_data.then_some(texts), row.next, row.inner_lines)
            }
        };
        judge.notes.blank_rows += u64::from(texts.is_none());
        let record = texts.map(|texts| judge.record(texts, line)).transpose().map_err(refuse)?;
        Ok(Step { record, next, next_line: line + 1 + inner_lines })
    }
}

/// Applies the rules that all formats share, and keeps the notes.
struct Judge<'a> {
    layout: &'a Layout,
    notes: Notes,
}

impl Judge<'_> {
    fn doubt(&mut self, doubt: Doubt, line: u64) {
        self.notes.add(doubt, self.layout.input, line, &self.layout.name);
    }

    /// Whether a row is data rather than blank.
    #[inline]
    fn table_row(
        &mut self,
        table: &Table,
        row: Row<'_>,
        [key, value]: [Cell<'_>; 2],
        line: u64,
    ) -> Result<bool, Fault> {
        let bare_key = trim(key.raw);
        if bare_key.is_empty() {
            let mut blank = true;
            let _ = table.dialect.split(row.text, 0, |_, cell| blank &= trim(cell.raw).is_empty());
            if blank {
                return Ok(false);
            }
        }
        let (found, expected) = (row.cells, table.widths[0]);
        if !table.widths.contains(&found) || row.used > expected {
            let row = quote(row.text);
            return Err(match found < expected {
                true => Fault::ShortRow { row, found, expected },
                false => Fault::LongRow { row, found, expected },
            });
        }
        if let Some(header) = &table.header
            && header[table.key].eq_ignore_ascii_case(bare_key)
            && suspects::repeats_header(table.dialect, row.text, header)
        {
            self.doubt(Doubt::RepeatedHeader, line);
        }
        if row.inner_lines > 0 {
            if key.raw.contains(&b'\r') {
                self.doubt(Doubt::ReturnInKey, line);
            }
            if suspects::swallows_rows(table.dialect, row.text, row.cells) {
                self.doubt(Doubt::RowsInCell, line);
            }
        }
        if !table.dialect.quotes {
            if matches!(key.raw, [b'"', .., b'"']) {
                self.doubt(Doubt::QuotedKey, line);
            }
            if matches!(value.raw, [b'"', .., b'"']) {
                self.doubt(Doubt::QuotedValue, line);
            }
        }
        Ok(true)
    }

    #[inline]
    fn record<'s>(&mut self, (key, value): Texts<'s>, line: u64) -> Result<Record<'s>, Fault> {
        let options = &self.layout.options;
        let key = field(key, options.u64_keys, options.trim).ok_or_else(|| unfit(key, "key"))?;
        let value = match value {
            Some(text) => Some(
                field(text, options.u64_values, options.trim)
                    .ok_or_else(|| unfit(text, "value"))?,
            ),
            None => None,
        };
        match key {
            Field::Bytes([]) => self.doubt(Doubt::EmptyKey, line),
            Field::Bytes(key) if trim(key).len() < key.len() => self.doubt(Doubt::SpacedKey, line),
            _ => {}
        }
        if matches!(value, Some(Field::Bytes(value)) if trim(value).len() < value.len()) {
            self.doubt(Doubt::SpacedValue, line);
        }
        Ok(Record { key, value, line })
    }
}

#[inline(always)]
fn field(text: &[u8], is_number: bool, trims: bool) -> Option<Field<'_>> {
    match is_number {
        _ if text.len() > MOST_FIELD_BYTES => None,
        true => parse_u64(text).map(Field::U64),
        false => Some(Field::Bytes(if trims { trim(text) } else { text })),
    }
}

/// Why [`field`] refused some text.
#[cold]
fn unfit(text: &[u8], what: &'static str) -> Fault {
    match text.len() > MOST_FIELD_BYTES {
        true => Fault::TooLong(what),
        false => Fault::BadNumber { what, text: quote(text) },
    }
}
