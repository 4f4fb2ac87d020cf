//! The first rows of a table, from which its layout is judged.

use super::Refusal;
use super::csv::{Dialect, Flaw, SplitRow};
use crate::bytes::field::{find_named, trim};
use crate::bytes::lines::line_at;

/// How many rows are searched for the header and compared to find the delimiter.
pub(super) const SAMPLE_ROWS: u64 = 100;

/// The first rows that are not blank, as one dialect sees them.
pub(super) struct Sample<'a> {
    pub(super) dialect: Dialect,
    pub(super) rows: Vec<Sampled<'a>>,
    /// The first row that did not parse, and how many came before it.
    pub(super) broken: Option<(usize, Refusal)>,
    /// The line of text that that row starts with.
    pub(super) broken_line: &'a [u8],
    /// The number of rows, with those that did not parse.
    pub(super) seen: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Sampled<'a> {
    pub(super) row: SplitRow<'a>,
    pub(super) start: usize,
    pub(super) line: u64,
    pub(super) blanks_above: u64,
    pub(super) titles_above: u64,
}

impl<'a> Sample<'a> {
    pub(super) fn new(
        text: &'a [u8],
        (mut at, mut line): (usize, u64),
        dialect: Dialect,
        all: bool,
    ) -> Self {
        let (mut rows, mut broken, mut broken_line) = (Vec::new(), None, &text[..0]);
        let (mut blanks_above, mut titles_above) = (0, 0);
        while at < text.len() && titles_above < SAMPLE_ROWS {
            let mut blank = true;
            match dialect.split(text, at, |_, cell| blank &= trim(cell.raw).is_empty()) {
                Ok(row) => {
                    if blank {
                        blanks_above += 1;
                    } else {
                        rows.push(Sampled { row, start: at, line, blanks_above, titles_above });
                        titles_above += 1;
                    }
                    (at, line) = (row.next, line + 1 + row.inner_lines);
                }
                Err((_, Flaw::UnclosedQuote)) if !all => break,
                // It may be a title, which need not be CSV.
                Err((inner, flaw)) => {
                    let (first_line, next) = line_at(text, at);
                    if broken.is_none() {
                        broken = Some((rows.len(), (line + inner, flaw.into())));
                        broken_line = first_line;
                    }
                    (at, line, titles_above) = (next, line + 1, titles_above + 1);
                }
            }
        }
        Self { dialect, rows, broken, broken_line, seen: titles_above }
    }

    pub(super) fn each_cell(&self, row: &Sampled<'_>, mut each: impl FnMut(usize, &[u8])) {
        let mut scratch = Vec::new();
        // The row has parsed before.
        let _ = self.dialect.split(row.row.text, 0, |at, cell| each(at, cell.text(&mut scratch)));
    }

    /// The indexes of the cells with a name.
    pub(super) fn find(&self, row: &Sampled<'_>, name: &str) -> Vec<usize> {
        find_named(name, |each| self.each_cell(row, |_, cell| each(cell)))
    }

    pub(super) fn has_names(&self, row: &Sampled<'_>, names: &[&str]) -> bool {
        names.iter().all(|name| !self.find(row, name).is_empty())
    }

    pub(super) fn cells(&self, row: &Sampled<'_>) -> Vec<Vec<u8>> {
        let mut cells = Vec::new();
        self.each_cell(row, |_, cell| cells.push(cell.to_vec()));
        cells
    }

    /// How many rows are as wide as the one at `first`, or 0 if that has a single cell.
    pub(super) fn evenness(&self, first: usize) -> usize {
        let width = self.rows.get(first).map(|first| first.row.cells).filter(|&cells| cells > 1);
        self.rows.iter().filter(|other| Some(other.row.cells) == width).count()
    }
}
