//! Picks the chosen cells out of one row of a table, and checks the row's shape.

use std::num::NonZero;

use super::csv::SplitRow;
use super::{Table, suspects};
use crate::bytes::field::{decimal, trim};
use crate::bytes::lines;
use crate::error::{Error, Fault, Origin, quote};
use crate::notes::Doubt;
use crate::options::Column;
use crate::row::{Picked, Slot};

/// How many of a header's names a row is compared with, which keeps very wide tables linear.
const MOST_COMPARED: usize = 256;

impl Table {
    /// Reads the row at `at`. Returns whether it is data rather than blank, where the next starts,
    /// and how many line ends it has within quotes.
    #[inline]
    pub(crate) fn pick<'a>(
        &self,
        text: &'a [u8],
        (at, line): (usize, u64),
        origin: &Origin,
        picked: &mut Picked<'a>,
        mut doubt: impl FnMut(Doubt),
    ) -> Result<(bool, usize, u64), Error> {
        let mut wanted = &self.by_index[..];
        let name = self.header.as_ref().map_or(&[][..], |header| &header[self.key]);
        let mut has_name = false;
        let row = self.dialect.split(
            text,
            at,
            #[inline(always)]
            |index, cell| {
                has_name |= cell.raw.trim_ascii().eq_ignore_ascii_case(name);
                while let [(next, slot), rest @ ..] = wanted
                    && *next == index
                {
                    picked.slots[*slot] = cell.slot(&mut picked.scratch);
                    wanted = rest;
                }
            },
        );
        let row = row.map_err(|(inner, flaw)| origin.error(line + inner, flaw.into()))?;
        if row.cells <= self.key || trim(picked.text(0)).is_empty() {
            let mut blank = true;
            let _ = self.dialect.split(row.text, 0, |_, cell| blank &= trim(cell.raw).is_empty());
            if blank {
                return Ok((false, row.next, row.inner_lines));
            }
        }
        let fits = match self.ragged {
            true => wanted.is_empty() || self.takes_nulls,
            false => self.widths.contains(&row.cells) && row.used <= self.widths[0],
        };
        if !fits {
            return Err(origin.error(line, self.misfit(text, row)));
        }
        wanted.iter().for_each(|&(_, slot)| picked.slots[slot] = Slot::Absent);
        if self.ragged && row.cells != self.widths[1] {
            doubt(Doubt::CutIntoRepeats);
        }
        let bare_key = trim(picked.text(0));
        if let Some(header) = &self.header {
            let is_apart = line == self.first_lines[1] || suspects::follows_blank(&text[..at]);
            let is_name = name.eq_ignore_ascii_case(bare_key);
            if is_name && suspects::repeats_header(self.dialect, row.text, header) {
                doubt(Doubt::RepeatedHeader);
            } else if (has_name || is_apart) && self.is_like_header(row.text, is_name, is_apart) {
                doubt(Doubt::SecondHeader);
            }
        }
        if row.inner_lines > 0 {
            if (0..picked.keys).any(|at| picked.text(at).contains(&b'\r')) {
                doubt(Doubt::ReturnInKey);
            }
            if suspects::swallows_rows(self.dialect, row.text, row.cells) {
                doubt(Doubt::RowsInCell);
            }
        }
        if !self.dialect.quotes && !self.dialect.runs {
            for at in 0..picked.slots.len() {
                if matches!(picked.text(at), [b'"', .., b'"']) {
                    doubt(if at < picked.keys { Doubt::QuotedKey } else { Doubt::QuotedValue });
                }
            }
        }
        Ok((true, row.next, row.inner_lines))
    }

    /// If the row at `at` is a key and a whole number: that number, and its column.
    pub(crate) fn number_beside(&self, text: &[u8], at: usize) -> Option<(u64, Column)> {
        let mut other = &[][..];
        let row = self.dialect.split(text, at, |index, cell| {
            other = if index == self.key { other } else { cell.raw };
        });
        let number = decimal(trim(other)).filter(|_| row.is_ok_and(|row| row.cells == 2))?;
        Some((number, Column::Number(NonZero::new(2usize.checked_sub(self.key)?)?)))
    }

    #[cold]
    fn misfit(&self, text: &[u8], row: SplitRow<'_>) -> Fault {
        let last_chosen = self.by_index[self.by_index.len() - 1].0;
        let expected = if self.ragged { last_chosen + 1 } else { self.widths[0] };
        let is_stray = text[..row.next].ends_with(b"\r")
            && lines::first_end(&text[row.next..]).is_some_and(|end| {
                matches!(text[row.next + end..], [b'\n', ..] | [b'\r', b'\n', ..]) && end > 0
            });
        let (found, row) = (row.cells, quote(row.text));
        match found < expected {
            true if is_stray => Fault::StrayReturn(row),
            true => Fault::ShortRow { row, found, expected },
            false => {
                let (first_line, quotes) = (self.first_lines[0], self.dialect.quotes);
                Fault::LongRow { row, found, expected, first_line, quotes }
            }
        }
    }

    /// Whether a row of data may be a header. Its cells must all look like names. Then it takes the
    /// key's name in the key's column, or two lesser signs. `is_apart`, for a row that is first or
    /// follows a blank line, is one of those.
    #[cold]
    fn is_like_header(&self, row: &[u8], key_is_name: bool, is_apart: bool) -> bool {
        let header = self.header.as_deref().unwrap_or_default();
        let (mut cells, mut like_names, mut known, mut for_number) = (0, true, 0, false);
        // The row has parsed before.
        let _ = self.dialect.split(row, 0, |at, cell| {
            let text = trim(cell.raw);
            if like_names && !text.is_empty() {
                let mut names = header.iter().take(MOST_COMPARED);
                let is_known = names.any(|name| name.eq_ignore_ascii_case(text));
                like_names = is_known || suspects::is_like_name(text);
                for_number |= !is_known && self.numbers.get(at) == Some(&true);
                (cells, known) = (cells + 1, known + usize::from(is_known));
            }
        });
        let signs = known.min(2) + usize::from(for_number) + usize::from(is_apart);
        cells > 1 && like_names && (key_is_name || signs > 1)
    }
}
