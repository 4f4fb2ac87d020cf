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

/// Whether a cell could name a column: it is short, and is neither a sentence nor data with digits first.
pub(super) fn is_like_name(cell: &[u8]) -> bool {
    let starts_well = cell.first().is_some_and(|&first| first.is_ascii_alphabetic() || first > 127);
    let spaces = cell.iter().filter(|&&byte| byte == b' ').count();
    starts_well && cell.len() <= 40 && spaces <= 2
}

pub(super) fn is_number(cell: &[u8]) -> bool {
    let cell = trim(cell);
    cell.last().is_some_and(u8::is_ascii_digit)
        && cell.iter().all(|byte| byte.is_ascii_digit() || b"+-.,:".contains(byte))
}

/// Whether text ends with an empty line.
#[inline]
pub(super) fn follows_blank(before: &[u8]) -> bool {
    matches!(before, [.., b'\n', b'\n'] | [.., b'\n', b'\r', b'\n'] | [.., b'\r', b'\r'])
}

/// Whether two stray quotes, such as ditto marks, seem to have joined several rows into this one.
#[inline(never)]
pub(crate) fn swallows_rows(dialect: Dialect, row: &[u8], cells: usize) -> bool {
    let mut found = false;
    // The row has parsed before.
    let _ = dialect.split(row, 0, |at, cell| {
        // With one column, every line in a cell looks like a row.
        found |= cells == 1 || holds_rows(cell.raw, dialect.delimiter, at, cells - 1 - at);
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
