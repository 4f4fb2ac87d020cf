//! Picks the chosen cells out of one row of a table, and checks the row's shape.

use super::csv::Row;
use super::{Refusal, Table, suspects};
use crate::bytes::field::trim;
use crate::error::{Fault, quote};
use crate::notes::Doubt;
use crate::record::Picked;

impl Table {
    /// Reads the row at `at`, and says whether it is data rather than blank. A fault comes with its
    /// line in the row, from 0.
    #[inline]
    pub(crate) fn pick<'a>(
        &self,
        text: &'a [u8],
        at: usize,
        picked: &mut Picked<'a>,
        mut doubt: impl FnMut(Doubt),
    ) -> Result<(bool, Row<'a>), Refusal> {
        let mut wanted = &self.by_index[..];
        let row = self.dialect.split(text, at, |index, cell| {
            while let [(next, slot), rest @ ..] = wanted
                && *next == index
            {
                picked.slots[*slot] = cell.slot(&mut picked.scratch);
                wanted = rest;
            }
        })?;
        let key = if row.cells > self.key { picked.text(0) } else { b"" };
        let bare_key = trim(key);
        if bare_key.is_empty() {
            let mut blank = true;
            let _ = self.dialect.split(row.text, 0, |_, cell| blank &= trim(cell.raw).is_empty());
            if blank {
                return Ok((false, row));
            }
        }
        let (found, expected) = (row.cells, self.widths[0]);
        if !self.widths.contains(&found) || row.used > expected {
            let row = quote(row.text);
            return Err(match found < expected {
                true => (0, Fault::ShortRow { row, found, expected }),
                false => (0, Fault::LongRow { row, found, expected }),
            });
        }
        if let Some(header) = &self.header
            && header[self.key].eq_ignore_ascii_case(bare_key)
            && suspects::repeats_header(self.dialect, row.text, header)
        {
            doubt(Doubt::RepeatedHeader);
        }
        if row.inner_lines > 0 {
            if key.contains(&b'\r') {
                doubt(Doubt::ReturnInKey);
            }
            if suspects::swallows_rows(self.dialect, row.text, row.cells) {
                doubt(Doubt::RowsInCell);
            }
        }
        if !self.dialect.quotes {
            for at in 0..picked.slots.len() {
                if matches!(picked.text(at), [b'"', .., b'"']) {
                    doubt(if at == 0 { Doubt::QuotedKey } else { Doubt::QuotedValue });
                }
            }
        }
        Ok((true, row))
    }
}
