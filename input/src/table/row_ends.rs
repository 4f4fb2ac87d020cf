//! Finds where rows of CSV end without splitting them into cells, by following the quotes alone.

use std::ops::Range;

use super::csv::Dialect;
use crate::bytes::lines::{self, Ends};

/// Follows the quotes of a row whose text grows, and reads each byte once.
#[derive(Default)]
pub(crate) struct Quotes {
    scanned: usize,
    is_open: bool,
    /// The position after the last closing quote. A quote there is the second of a pair.
    closed: usize,
}

impl Quotes {
    /// Whether text that starts with a row ends within quotes.
    pub(crate) fn are_open(&mut self, dialect: Dialect, text: &[u8]) -> bool {
        let found = |rest| memchr::memchr2(b'"', dialect.escape, rest);
        while let Some(at) = text.get(self.scanned..).and_then(found).map(|at| self.scanned + at) {
            self.scanned = at + 1;
            if text[at] != b'"' {
                self.scanned += usize::from(self.is_open);
            } else if self.is_open {
                (self.is_open, self.closed) = (false, at + 1);
            } else {
                self.is_open = at == self.closed || dialect.opens_after(&text[..at]);
            }
        }
        self.scanned = self.scanned.max(text.len());
        self.is_open
    }
}

/// Where the line ends lie that are not within quotes, given whether the first of them is.
fn row_ends(dialect: Dialect, text: &[u8], is_open: bool) -> impl Iterator<Item = Range<usize>> {
    let mut at = lines::first_end(text).unwrap_or(text.len());
    let mut quotes = Quotes { scanned: at, is_open, closed: 0 };
    let line_ends = std::iter::from_fn(move || {
        let end = at + lines::first_end(&text[at..])?;
        at = lines::after_end(text, end);
        Some(end..at)
    });
    line_ends.filter(move |end| !quotes.are_open(dialect, &text[..end.start]))
}

/// The kinds of those line ends.
pub(crate) fn outside_quotes(dialect: Dialect, text: &[u8], is_open: bool) -> Ends {
    let mut ends = Ends::default();
    for end in row_ends(dialect, text, is_open) {
        match text[end] {
            [b'\n'] => ends.lf += 1,
            [b'\r'] => ends.cr += 1,
            _ => ends.crlf += 1,
        }
    }
    ends
}

/// The position after the last row that ends in some text. `start` follows a line end, which may
/// or may not lie within quotes, so there is an answer for each case: first outside, then within.
///
/// The search goes backwards, and mostly ends within two rows. That rests on what a run of quotes
/// does to the state before it:
///
/// | Run | Example | After it |
/// |---|---|---|
/// | Even | `""` | The state is the same. |
/// | Odd, where a cell could start | `,"` | The state is the other one. |
/// | Odd, elsewhere | `oak"` | The state is outside, whatever it was. |
///
/// An escape counts only within quotes, which breaks that rule. So text with escapes is read
/// forwards, once for each case.
pub(crate) fn last_row_end(dialect: Dialect, text: &[u8], start: usize) -> [Option<usize>; 2] {
    if dialect.escape != b'"' && text[start..].contains(&dialect.escape) {
        return [false, true].map(|is_open| Some(row_ends(dialect, text, is_open).last()?.end));
    }
    // The last line end that is outside quotes if `at` is outside them, and if `at` is within.
    let (mut at, mut found) = (text.len(), [None, None]);
    loop {
        let quote = memchr::memrchr(b'"', &text[start..at]).map(|quote| start + quote);
        let gap = quote.unwrap_or(start - 1);
        found[0] = found[0].or_else(|| lines::after_last_end(&text[gap..at]).map(|end| gap + end));
        let Some(quote) = quote else { return found };
        let run = text[..=quote].iter().rev().take_while(|&&byte| byte == b'"').count();
        at = quote + 1 - run;
        if run % 2 == 0 {
            continue;
        } else if dialect.opens_after(&text[..at]) {
            found.swap(0, 1);
        } else if found[0].is_some() {
            return [found[0]; 2];
        } else {
            found[1] = None;
        }
    }
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn the_backward_search_agrees_with_the_forward_one(
        body in "[a\",\n\r \u{feff}~]{0,40}",
        escape in proptest::sample::select(&b"\"~"[..]),
    ) {
        let dialect = Dialect { escape, ..Dialect::new(b',', true) };
        for (state, head) in ["ab\n", "\"b\n"].into_iter().enumerate() {
            let text = [head.as_bytes(), body.as_bytes()].concat();
            let ends_row = |&end: &usize| {
                lines::is_end(text[end - 1]) && !Quotes::default().are_open(dialect, &text[..end])
            };
            let expected = (1..=text.len()).rfind(ends_row);
            assert_eq!(last_row_end(dialect, &text, head.len())[state], expected);
        }
    }
}
