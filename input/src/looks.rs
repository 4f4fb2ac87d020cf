//! Notices when plain lines look like something else, such as a table or JSON.
//!
//! A false alarm teaches people to ignore warnings, so each rule leaves out the true lists that
//! resemble it: URLs with commas, names, addresses and timestamps.

use std::collections::HashSet;
use std::net::IpAddr;

use crate::bytes::field::decimal;
use crate::bytes::lines::line_at;
use crate::json::{self, Survey};
use crate::notes::Doubt;
use crate::table::csv::Dialect;

/// How many lines are judged, and how many cells of each.
const SAMPLE_LINES: usize = 1000;
const SAMPLE_CELLS: usize = 16;

/// The first lines of an input that are not blank, each with its number from 0.
pub(crate) struct Lines<'a> {
    text: &'a [u8],
    lines: Vec<(u64, &'a [u8])>,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        let (mut lines, mut at, mut number) = (Vec::new(), 0, 0);
        while at < text.len() && lines.len() < SAMPLE_LINES {
            let (line, next) = line_at(text, at);
            if !line.trim_ascii().is_empty() {
                lines.push((number, line));
            }
            (at, number) = (next, number + 1);
        }
        Self { text: &text[..at], lines }
    }

    /// What the lines look like, and on which of them that shows.
    pub(crate) fn doubts(&self) -> Vec<(Doubt, u64)> {
        let Some(&(first, _)) = self.lines.first() else { return Vec::new() };
        if let Some(doubt) = self.whole_file() {
            return vec![(doubt, first)];
        }
        let rows: Vec<_> = self.texts().filter(|line| comment_prefix(line).is_none()).collect();
        let is_quoted = |row: &&[u8]| matches!(row, [b'"', _, .., b'"']);
        let quoted = (rows.len() > 1 && rows.iter().all(is_quoted)).then_some(Doubt::Quoted);
        let table = division(&rows).or(quoted);
        self.comment().into_iter().chain(table.map(|doubt| (doubt, first))).collect()
    }

    /// The first line that looks like a comment.
    pub(crate) fn comment(&self) -> Option<(Doubt, u64)> {
        let found = self.lines.iter().find_map(|&(at, line)| Some((comment_prefix(line)?, at)));
        // Such as `#version: 2` above a list.
        let heading = || match self.lines[..] {
            [(at, [b'#', first @ ..]), .., (_, last)]
                if first.contains(&b' ') && last[0] != b'#' =>
            {
                Some(("#", at))
            }
            _ => None,
        };
        found.or_else(heading).map(|(prefix, at)| (Doubt::Comment(prefix), at))
    }

    /// The number on the first line, if it stands above lines that are no numbers.
    pub(crate) fn count(&self) -> Option<u64> {
        let count = decimal(self.lines.first()?.1.trim_ascii())?;
        let words = self.texts().filter(|line| !is_number(line.trim_ascii())).count();
        (count > 2 && 2 * words > self.lines.len()).then_some(count)
    }

    fn texts(&self) -> impl Iterator<Item = &'a [u8]> {
        self.lines.iter().map(|line| line.1)
    }

    /// The kinds of file that their first lines give away.
    fn whole_file(&self) -> Option<Doubt> {
        let first = self.lines[0].1.trim_ascii();
        let starts = |mark: &str| {
            first.get(..mark.len()).is_some_and(|start| start.eq_ignore_ascii_case(mark.as_bytes()))
        };
        let has_flags = |line: &&[u8]| match line.iter().position(|&byte| byte == b'/') {
            Some(at @ 1..) => !line[at + 1..].contains(&b'/') && !line[..at].contains(&b'.'),
            _ => false,
        };
        let flagged = || 20 * self.texts().filter(has_flags).count() > self.lines.len();
        let declares = |line: &[u8]| matches!(line, [b'%', _, ..]) || line.starts_with(b"struct ");
        let marker = self.texts().position(|line| line.trim_ascii() == b"%%");
        Some(if starts("version https://git-lfs.") {
            Doubt::LfsPointer
        } else if starts("<!doctype html") || starts("<?xml ") || (starts("<html") && self.closes())
        {
            Doubt::Markup
        } else if is_cdb(first) {
            Doubt::Cdb
        } else if (starts("{") || starts("[")) && self.is_json() {
            Doubt::Json
        } else if self.count().is_some() && flagged() {
            Doubt::Hunspell
        } else if marker.is_some_and(|at| self.texts().take(at).any(declares)) {
            Doubt::Gperf
        } else {
            return None;
        })
    }

    fn closes(&self) -> bool {
        memchr::memmem::find(self.text, b"</").is_some()
    }

    /// Whether the text is JSON values, the last of which may go on.
    fn is_json(&self) -> bool {
        let mut rest = self.text.trim_ascii();
        // A lone bracket is a key like any other.
        let is_short = rest.len() <= 2;
        while let Survey::Whole(end) = json::survey(rest) {
            rest = rest[end..].trim_ascii_start();
        }
        json::survey(rest) == Survey::Unfinished && !is_short
    }
}

/// A comment is `#` or `//`, white space, and text.
fn comment_prefix(line: &[u8]) -> Option<&'static str> {
    ["#", "//"].into_iter().find(|prefix| {
        let rest = line.trim_ascii().strip_prefix(prefix.as_bytes());
        rest.and_then(<[u8]>::first).is_some_and(u8::is_ascii_whitespace)
    })
}

fn is_cdb(line: &[u8]) -> bool {
    let mut parts = line.strip_prefix(b"+").unwrap_or_default().splitn(3, |it| b",:".contains(it));
    let mut length = || parts.next().and_then(decimal).is_some();
    length() && length() && memchr::memmem::find(line, b"->").is_some()
}

fn is_number(cell: &[u8]) -> bool {
    cell.last().is_some_and(u8::is_ascii_digit) && number(cell).is_some()
}

fn number(cell: &[u8]) -> Option<f64> {
    str::from_utf8(cell).ok()?.parse().ok()
}

fn is_url(cell: &[u8]) -> bool {
    let host = cell.iter().position(|&byte| byte == b'/').map(|at| &cell[..at]);
    host.is_some_and(|host| host.ends_with(b":") || host.contains(&b'.'))
}

/// Whether a line is a word and its sounds, as in `oak OW1 K`.
fn has_sounds(line: &[u8]) -> bool {
    let mut cells = line.split(|&byte| byte == b' ').filter(|cell| !cell.is_empty()).skip(1);
    let is_sound = |cell: &[u8]| {
        matches!(
            cell,
            [b'A'..=b'Z'] | [b'A'..=b'Z', b'A'..=b'Z'] | [b'A'..=b'Z', b'A'..=b'Z', b'0'..=b'2']
        )
    };
    cells.clone().count() > 1 && cells.all(is_sound)
}

/// The delimiter that divides lines like a table.
fn division(lines: &[&[u8]]) -> Option<Doubt> {
    let tabbed = lines.iter().filter(|line| line.trim_ascii().contains(&b'\t')).count();
    if 2 * tabbed > lines.len() {
        let column = Table::new(lines, b'\t').and_then(|table| table.text_column()).unwrap_or(0);
        return Some(Doubt::Divided { delimiter: '\t', column: column + 1 });
    }
    if lines.len() > 2
        && 10 * lines.iter().filter(|line| has_sounds(line)).count() >= 9 * lines.len()
    {
        return Some(Doubt::Sounds);
    }
    b",;| :".iter().find_map(|&delimiter| {
        let table = Table::new(lines, delimiter)?;
        let column = match delimiter {
            b' ' | b':' => table.text_beside_numbers(delimiter)?,
            _ if table.is_one_value() => return None,
            _ => table.text_column().unwrap_or(0),
        };
        Some(Doubt::Divided { delimiter: delimiter.into(), column: column + 1 })
    })
}

/// The first cells of the lines that a delimiter divides evenly.
struct Table<'a> {
    rows: Vec<Vec<&'a [u8]>>,
    width: usize,
}

impl<'a> Table<'a> {
    /// `None` unless nine lines in ten have the same number of cells. A header may differ too.
    fn new(lines: &[&'a [u8]], delimiter: u8) -> Option<Self> {
        let has_it = lines.iter().filter(|line| memchr::memchr(delimiter, line).is_some()).count();
        if 2 * has_it <= lines.len() {
            return None;
        }
        let dialect = match delimiter {
            b' ' => Dialect::SPACES,
            _ => Dialect::new(delimiter, b",;|".contains(&delimiter)),
        };
        let split = |line: &&'a [u8]| {
            let mut cells = Vec::new();
            let keep = |at, cell: crate::table::csv::Cell<'a>| {
                cells.extend((at < SAMPLE_CELLS).then_some(cell.raw));
            };
            dialect.split(line, 0, keep).ok().map(|row| (row.cells, cells))
        };
        let mut rows: Vec<_> = lines.iter().filter_map(split).collect();
        let mut widths: Vec<_> = rows.iter().map(|row| row.0).collect();
        widths.sort_unstable();
        let width = *widths.get(widths.len() / 2)?;
        rows.retain(|row| row.0 == width);
        let odd = lines.len() - rows.len();
        let is_even = odd <= (lines.len() / 10).max(usize::from(rows.len() > 3));
        let rows: Vec<_> = rows.into_iter().map(|row| row.1).collect();
        (width > 1 && rows.len() > 1 && is_even).then_some(Self { rows, width })
    }

    /// Whether nine rows in ten pass a test. A header need not.
    fn mostly(&self, test: impl Fn(&[&[u8]]) -> bool) -> bool {
        let rows = &self.rows[1..];
        10 * rows.iter().filter(|row| test(row)).count() >= 9 * rows.len()
    }

    fn columns(&self) -> std::ops::Range<usize> {
        0..self.width.min(SAMPLE_CELLS)
    }

    /// The first column of varied text.
    fn text_column(&self) -> Option<usize> {
        self.columns().find(|&at| {
            let distinct: HashSet<_> = self.rows.iter().map(|row| row[at]).collect();
            let has_letter =
                |cell: &[u8]| cell.iter().any(|it| it.is_ascii_alphabetic() || *it > 127);
            let words = self.rows.iter().filter(|row| has_letter(row[at]) && !is_label(row[at]));
            2 * distinct.len() > self.rows.len() && 2 * words.count() > self.rows.len()
        })
    }

    /// Whether commas, semicolons or bars belong to one value, such as a name or a URL.
    fn is_one_value(&self) -> bool {
        let is_prose = self.mostly(|row| row[1].starts_with(b" ") && !row[0].ends_with(b" "));
        let is_ldap = self.mostly(|row| row.iter().all(|cell| cell.contains(&b'=')));
        let is_place = self.width == 2
            && self.mostly(|row| row.iter().all(|cell| is_number(cell) && cell.contains(&b'.')));
        // A URL is a cell of its own under a header, before a number or text, or where it has no path.
        let ends_url = |row: &[&[u8]]| {
            let has_path = row[0].split(|&byte| byte == b'/').skip(3).any(|part| !part.is_empty());
            let has_scheme = memchr::memmem::find(row[0], b"://").is_some();
            let is_open = row[0].iter().any(|byte| b"?=@".contains(byte));
            let is_apart = is_number(row[1]) && !row[0].last().is_some_and(u8::is_ascii_digit);
            (has_scheme && !has_path) || row[1].contains(&b' ') || (is_apart && !is_open)
        };
        let is_url = is_url(self.rows[0][0]) && self.mostly(|row| is_url(row[0]));
        is_prose || is_ldap || is_place || (is_url && !self.mostly(ends_url))
    }

    /// Spaces and colons are common in keys, so they count only between text and numbers.
    fn text_beside_numbers(&self, delimiter: u8) -> Option<usize> {
        let text = self.text_column().filter(|_| self.rows.len() > 2)?;
        let numbers = self.columns().find(|&at| self.mostly(|row| is_number(row[at])));
        if delimiter == b':' {
            let is_host = self.mostly(|row| row[0].contains(&b'.') || row[0].contains(&b'/'));
            // Five cells or more may be an account, as in /etc/passwd, or a MAC or IPv6 address.
            let is_account = self.width > 4
                && text == 0
                && !self.mostly(|row| row[0].iter().all(u8::is_ascii_hexdigit));
            return ((self.width == 2 || is_account) && numbers.is_some() && !is_host)
                .then_some(text);
        }
        let Some(numbers) = numbers else {
            return (self.width == 2 && self.mostly(|row| is_label(row[0]))).then_some(text);
        };
        // `Oak Street 12` is an address, unless the numbers fall as in a list by frequency.
        let is_capital = |cell: &[u8]| {
            cell.utf8_chunks().next().is_some_and(|it| it.valid().starts_with(char::is_uppercase))
        };
        let is_name = self.width < SAMPLE_CELLS && self.mostly(|row| is_capital(row[text]));
        let counts: Vec<_> = self.rows.iter().filter_map(|row| number(row[numbers])).collect();
        let falls = counts.is_sorted_by(|one, next| one >= next) && counts.first() > counts.last();
        (!is_name || falls).then_some(text)
    }
}

/// An address in a hosts file, or a digest from `sha256sum`.
fn is_label(cell: &[u8]) -> bool {
    let is_digest = cell.len() >= 32 && cell.iter().all(u8::is_ascii_hexdigit);
    is_digest || str::from_utf8(cell).is_ok_and(|text| text.parse::<IpAddr>().is_ok())
}
