//! The syntax of CSV and TSV: where cells and rows end.
//!
//! The `csv` crate accepts an unclosed quote, and text after a closing one, which is how rows get
//! swallowed in silence. This parser refuses both. Beyond RFC 4180 it allows spaces round a quoted
//! cell, and quotes inside a cell that does not start with one.

use crate::bytes::lines::{self, Ends, MARK};
use crate::bytes::scan::first_of;
use crate::error::Fault;
use crate::row::Slot;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dialect {
    pub(crate) delimiter: u8,
    /// Whether quotes enclose cells, as in CSV.
    pub(crate) quotes: bool,
    /// Whether each run of spaces and tabs divides cells, and those at a row's ends do not count.
    pub(crate) runs: bool,
    /// Within quotes, this makes the next byte plain. A quote does so only for another quote.
    pub(crate) escape: u8,
}

/// The most cells in a row.
const MOST_COLUMNS: usize = 1_000_000;

/// Why a row cannot be split. A [`Fault`] in its place would make every row's result slow to move.
#[derive(Clone, Copy)]
pub(crate) enum Flaw {
    UnclosedQuote,
    TextAfterQuote,
    TooManyColumns,
}

impl From<Flaw> for Fault {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::UnclosedQuote => Self::UnclosedQuote,
            Flaw::TextAfterQuote => Self::TextAfterQuote,
            Flaw::TooManyColumns => Self::TooManyColumns(MOST_COLUMNS),
        }
    }
}

/// A cell, without the quotes round it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cell<'a> {
    pub(crate) raw: &'a [u8],
    /// Set if `raw` has pairs that stand for their second byte. Each starts with this or a quote.
    escape: Option<u8>,
}

impl<'a> Cell<'a> {
    /// Whether the cell has a quote that neither encloses it nor is escaped.
    pub(crate) fn has_stray_quote(self) -> bool {
        self.escape.is_none() && self.raw.contains(&b'"')
    }

    #[inline(always)]
    pub(crate) fn text<'s>(self, scratch: &'s mut Vec<u8>) -> &'s [u8]
    where
        'a: 's,
    {
        scratch.clear();
        self.escape.map_or(self.raw, |escape| self.unescaped(escape, scratch))
    }

    /// The cell's text, which is added to `scratch` if it has escapes.
    #[inline(always)]
    pub(crate) fn slot(self, scratch: &mut Vec<u8>) -> Slot<'a> {
        let Some(escape) = self.escape else { return Slot::Text(self.raw) };
        let start = scratch.len();
        self.unescaped(escape, scratch);
        Slot::Unescaped(start..scratch.len())
    }

    fn unescaped(self, escape: u8, scratch: &mut Vec<u8>) -> &[u8] {
        let mut rest = self.raw;
        while let Some(at) = memchr::memchr2(b'"', escape, rest) {
            scratch.extend_from_slice(&rest[..at]);
            scratch.push(rest[at + 1]);
            rest = &rest[at + 2..];
        }
        scratch.extend_from_slice(rest);
        scratch
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SplitRow<'a> {
    /// The row as written, without its line end.
    pub(crate) text: &'a [u8],
    /// Where the next row starts.
    pub(crate) next: usize,
    pub(crate) cells: usize,
    /// The number of cells up to the last that is not empty.
    pub(crate) used: usize,
    /// The line ends inside quotes.
    pub(crate) inner_lines: u64,
}

impl Dialect {
    pub(crate) const SPACES: Self =
        Self { delimiter: b' ', quotes: false, runs: true, escape: b'"' };

    pub(crate) fn new(delimiter: u8, quotes: bool) -> Self {
        Self { delimiter, quotes, runs: false, escape: b'"' }
    }

    /// The dialect that `--delimiter` gives text of no stated format.
    pub(crate) fn guessed(delimiter: u8) -> Self {
        if delimiter == b' ' { Self::SPACES } else { Self::new(delimiter, delimiter != b'\t') }
    }

    /// Calls `each` with the cells of the row at `start`. A flaw comes with its line in the row,
    /// from 0.
    #[inline]
    pub(crate) fn split<'a>(
        self,
        text: &'a [u8],
        start: usize,
        mut each: impl FnMut(usize, Cell<'a>),
    ) -> Result<SplitRow<'a>, (u64, Flaw)> {
        let start = text.len() - lines::without_marks(&text[start..]).len();
        if self.runs {
            return split_on_spaces(text, start, &mut each);
        }
        let (mut at, mut cells, mut used, mut inner_lines) = (start, 0, 0, 0);
        while cells < MOST_COLUMNS {
            let opening = self.after_padding(text, at);
            let cell = if self.quotes && text.get(opening) == Some(&b'"') {
                let cell = match self.escape {
                    b'"' => quoted(&text[opening + 1..]),
                    escape => quoted_with_escapes(&text[opening + 1..], escape),
                };
                let (cell, lines) = cell.ok_or((inner_lines, Flaw::UnclosedQuote))?;
                at = self.after_padding(text, opening + cell.raw.len() + 2);
                if text.get(at).is_some_and(|&byte| !self.ends_cell(byte)) {
                    return Err((inner_lines, Flaw::TextAfterQuote));
                }
                inner_lines += lines;
                cell
            } else {
                let rest = &text[at..];
                let length = first_of([self.delimiter, b'\n', b'\r'], rest);
                let raw = &rest[..length.unwrap_or(rest.len())];
                at += raw.len();
                Cell { raw, escape: None }
            };
            each(cells, cell);
            cells += 1;
            if !cell.raw.is_empty() {
                used = cells;
            }
            if text.get(at) != Some(&self.delimiter) {
                let next = lines::after_end(text, at);
                return Ok(SplitRow { text: &text[start..at], next, cells, used, inner_lines });
            }
            at += 1;
        }
        Err((0, Flaw::TooManyColumns))
    }

    #[inline]
    fn ends_cell(self, byte: u8) -> bool {
        byte == self.delimiter || lines::is_end(byte)
    }

    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        byte == b' ' && self.delimiter != b' '
    }

    #[inline]
    fn after_padding(self, text: &[u8], at: usize) -> usize {
        at + text[at..].iter().take_while(|&&byte| self.is_padding(byte)).count()
    }

    /// Whether a quote opens a cell, given the text before it, which is outside quotes.
    pub(super) fn opens_after(self, before: &[u8]) -> bool {
        let padding = before.iter().rev().take_while(|&&byte| self.is_padding(byte)).count();
        let mut before = &before[..before.len() - padding];
        if before.last() == Some(&self.delimiter) {
            return true;
        }
        while let Some(rest) = before.strip_suffix(MARK) {
            before = rest;
        }
        before.last().is_none_or(|&byte| lines::is_end(byte))
    }
}

fn split_on_spaces<'a>(
    text: &'a [u8],
    start: usize,
    each: &mut impl FnMut(usize, Cell<'a>),
) -> Result<SplitRow<'a>, (u64, Flaw)> {
    let ((line, next), mut cells) = (lines::line_at(text, start), 0);
    for raw in line.split(|byte| matches!(byte, b' ' | b'\t')).filter(|raw| !raw.is_empty()) {
        if cells == MOST_COLUMNS {
            return Err((0, Flaw::TooManyColumns));
        }
        each(cells, Cell { raw, escape: None });
        cells += 1;
    }
    Ok(SplitRow { text: line, next, cells, used: cells, inner_lines: 0 })
}

/// The cell that follows an opening quote, and the line ends in it. `None` if it never closes.
#[inline(always)]
fn quoted(text: &[u8]) -> Option<(Cell<'_>, u64)> {
    let (mut at, mut doubled, mut has_lines) = (0, false, false);
    loop {
        at += first_of(*b"\"\n\r", &text[at..])?;
        if text[at] != b'"' {
            has_lines = true;
            at += 1;
        } else if text.get(at + 1) == Some(&b'"') {
            doubled = true;
            at += 2;
        } else {
            let raw = &text[..at];
            return Some((
                Cell { raw, escape: doubled.then_some(b'"') },
                if has_lines { Ends::of(raw).lines() } else { 0 },
            ));
        }
    }
}

/// [`quoted`], where `escape` also makes the next byte plain.
#[inline(never)]
fn quoted_with_escapes(text: &[u8], escape: u8) -> Option<(Cell<'_>, u64)> {
    let (mut at, mut has_pairs) = (0, false);
    loop {
        at += first_of([b'"', escape, escape], text.get(at..)?)?;
        if text[at] != escape && text.get(at + 1) != Some(&b'"') {
            let raw = &text[..at];
            let lines = lines::first_end(raw).map_or(0, |_| Ends::of(raw).lines());
            return Some((Cell { raw, escape: has_pairs.then_some(escape) }, lines));
        }
        (at, has_pairs) = (at + 2, true);
    }
}
