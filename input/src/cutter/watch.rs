//! The doubts that only show from one block to the next, or at an input's start or end.

use std::sync::Arc;

use crate::block::{Layout, Shape};
use crate::bytes::lines::{self, Ends};
use crate::looks;
use crate::notes::{Doubt, Evidence, Notes};
use crate::options::Format;
use crate::table::profile::Profile;

/// How many lines at the top of an input are judged by their looks.
const JUDGED_LINES: usize = 1000;

pub(super) struct Watch {
    layout: Arc<Layout>,
    /// The line that the data starts on.
    first_line: u64,
    has_looked: bool,
    /// The number on the first line, which may count the others.
    count: Option<u64>,
    /// Rows have ended in LF or CRLF.
    has_lf: bool,
    first_lone_cr: Option<u64>,
}

impl Watch {
    pub(super) fn new(layout: Arc<Layout>, first_line: u64) -> Self {
        let has_looked = layout.options.format.is_some() || layout.options.pattern.is_some();
        Self { layout, first_line, has_looked, count: None, has_lf: false, first_lone_cr: None }
    }

    /// Sees a block that starts on `line`. `ends` has every end of a row but a CR at the very end,
    /// and may have more.
    pub(super) fn block(&mut self, text: &[u8], ends: Ends, line: u64, notes: &mut Notes) {
        if !self.has_looked && !text.trim_ascii().is_empty() {
            self.has_looked = true;
            self.look(text, line, notes);
        }
        self.find_line_ends(text, ends, line);
        self.warn_of_mixed_ends(notes);
    }

    fn warn_of_mixed_ends(&self, notes: &mut Notes) {
        // JSON needs no warning: a stray CR cuts a row in two, and neither half then parses.
        if let Some(line) = self.first_lone_cr.filter(|_| self.has_lf)
            && !matches!(self.layout.shape, Shape::Json)
        {
            notes.add(Doubt::MixedLineEnds, &self.layout.origin, line);
        }
    }

    /// Sees the end of a row: one with an LF, or else a lone CR.
    pub(super) fn line_end(&mut self, has_lf: bool, line: u64) {
        self.has_lf |= has_lf;
        self.first_lone_cr = self.first_lone_cr.or((!has_lf).then_some(line));
    }

    /// How many end-of-file marks of DOS to drop from the last block: those on a line of their own.
    pub(super) fn end_marks(&self, text: &[u8], line: u64, notes: &mut Notes) -> usize {
        let marks = text.iter().rev().take_while(|&&byte| byte == 0x1a).count();
        let before = &text[..text.len() - marks];
        let is_alone = before.last().is_none_or(|&last| lines::is_end(last));
        if marks == 0 || (is_alone && self.layout.options.format != Some(Format::Lines)) {
            return marks;
        }
        notes.add(Doubt::EndOfFileMark, &self.layout.origin, line + Ends::of(before).lines());
        0
    }

    /// Sees the last block, which starts on `first` and ends on `line`.
    pub(super) fn end(&mut self, text: &[u8], (first, line): (u64, u64), notes: &mut Notes) {
        if text.ends_with(b"\r") {
            self.line_end(false, line - 1);
            self.warn_of_mixed_ends(notes);
        }
        if let Shape::Table(table) = &self.layout.shape
            && self.layout.options.format.is_none()
            && table.widths[0] > 1
        {
            let start = lines::after_last_end(text.trim_ascii_end()).unwrap_or(0);
            let mut is_total = false;
            let _ = table.dialect.split(text, start, |at, cell| {
                is_total |= at == 0
                    && matches!(cell.raw.trim_ascii(), b"Total" | b"TOTAL" | b"Grand Total");
            });
            if is_total {
                notes.add(
                    Doubt::TotalRow,
                    &self.layout.origin,
                    first + Ends::of(&text[..start]).lines(),
                );
            }
        }
        let others = (line - self.first_line).saturating_sub(1);
        if self.count.take().is_some_and(|count| count.abs_diff(others) <= 1 + others / 20) {
            notes.add(Doubt::Count, &self.layout.origin, self.first_line);
        }
    }

    /// Judges the first lines of an input whose format the user has not named.
    fn look(&mut self, text: &[u8], line: u64, notes: &mut Notes) {
        let (mut at, mut numbers) = (0, line..);
        let all = std::iter::from_fn(|| {
            let (line, next) = (at < text.len()).then(|| lines::line_at(text, at))?;
            at = next;
            Some((numbers.next()?, line))
        });
        let lines = all.filter(|line| !line.1.trim_ascii().is_empty()).take(JUDGED_LINES);
        let (lines, Layout { origin, options, shape, .. }) =
            (Profile(lines.collect()), &*self.layout);
        // `tried` has the characters that the rules need not suspect. Reading a table has ruled out
        // its delimiters and quotes already, and a header of one cell rules out spaces and colons.
        let (tried, format) = match shape {
            Shape::Lines => (Some(&b""[..]), "lines"),
            Shape::Table(table) => {
                let tried = if table.header.is_some() { &b",;\t|\" :"[..] } else { b",;\t|\"" };
                let may_be_lines = table.widths[0] == 1 && !options.has_delimiter();
                (may_be_lines.then_some(tried), if table.dialect.quotes { "csv" } else { "tsv" })
            }
            _ => return,
        };
        if let Some((doubt, settings)) = tried.and_then(|tried| looks::shape(&lines, tried)) {
            notes.add_with(doubt, origin, lines.0[0].0, || Evidence::Settings(settings));
        } else if let Some((line, prefix)) = looks::comment(&lines) {
            notes.add(Doubt::Comment { prefix, format }, origin, line);
        } else if matches!(shape, Shape::Lines) {
            self.count = looks::count(&lines);
        }
    }

    /// Notes the kinds of line end outside quotes, as a lone CR among LFs may be a stray one. This
    /// goes through the text only if `ends` promises a kind that has not been seen.
    fn find_line_ends(&mut self, text: &[u8], ends: Ends, mut line: u64) {
        if ends.cr == 0 && !text.ends_with(b"\r") {
            self.has_lf |= ends.lf + ends.crlf > 0;
        }
        let may_find_lf = !self.has_lf && ends.lf + ends.crlf > 0;
        let may_find_cr = self.first_lone_cr.is_none() && ends.cr > 0;
        if !may_find_lf && !may_find_cr {
            return;
        }
        let dialect = self.layout.quoting().filter(|_| text.contains(&b'"'));
        let mut at = 0;
        while at < text.len() {
            (at, line) = match dialect.map(|dialect| dialect.split(text, at, |_, _| {})) {
                Some(Ok(row)) => (row.next, line + row.inner_lines),
                Some(Err(_)) => return,
                None => (lines::line_at(text, at).1, line),
            };
            match text[at - 1] {
                b'\n' => self.line_end(true, line),
                b'\r' if at < text.len() => self.line_end(false, line),
                _ => {}
            }
            line += 1;
        }
    }
}
