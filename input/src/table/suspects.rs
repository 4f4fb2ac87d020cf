//! A second look at rows of a table that are legal, but may not be what was meant.

use super::csv::Dialect;
use crate::bytes::field::trim;
use crate::bytes::lines;

/// Whether a row is the header again, whatever its quotes, outer spaces and ASCII case. A single
/// cell must also match in case, as a list of words may well hold its own heading.
#[cold]
pub(crate) fn repeats_header(dialect: Dialect, row: &[u8], header: &[Vec<u8>]) -> bool {
    let (mut same, mut scratch) = (true, Vec::new());
    // The row has parsed before.
    let _ = dialect.split(row, 0, |at, cell| {
        let name = header.get(at).map_or(&[][..], Vec::as_slice);
        let text = trim(cell.text(&mut scratch));
        same &= if header.len() == 1 { name == text } else { name.eq_ignore_ascii_case(text) };
    });
    same
}

/// Whether two stray quotes, such as ditto marks, seem to have joined several rows into this one.
#[inline(never)]
pub(crate) fn swallows_rows(dialect: Dialect, row: &[u8], cells: usize) -> bool {
    let mut found = false;
    // The row has parsed before.
    let _ = dialect.split(row, 0, |at, cell| {
        found |= cells > 1 && holds_rows(cell.raw, dialect.delimiter, at, cells - 1 - at);
    });
    found
}

/// Whether a cell's lines would be whole rows, with so many cells before and after it.
fn holds_rows(cell: &[u8], delimiter: u8, before: usize, after: usize) -> bool {
    let Some((start, end)) = lines::first_end(cell).zip(lines::after_last_end(cell)) else {
        return false;
    };
    let count = |line: &[u8]| memchr::memchr_iter(delimiter, line).count();
    let (first, last) = (&cell[..start], &cell[end..]);
    if count(first) != after || count(last) != before {
        return false;
    }
    let is_edge = |byte: &u8| *byte == delimiter;
    let mark = |byte: &&u8| **byte != b' ' || delimiter == b' ';
    let dittos =
        first.iter().find(mark).is_none_or(is_edge) && last.iter().rfind(mark).is_none_or(is_edge);
    // An address or a sentence may have the right number of commas, but puts spaces after them.
    let prose = || cell.windows(2).any(|pair| pair == [delimiter, b' ']);
    let mut middle = cell[start..end].split(|&byte| lines::is_end(byte));
    dittos || (middle.all(|line| line.is_empty() || count(line) == before + after) && !prose())
}
