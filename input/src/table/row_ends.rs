//! Finds where rows of CSV end without splitting them into cells, by following the quotes alone.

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
        let from = std::mem::replace(&mut self.scanned, text.len());
        for quote in memchr::memchr_iter(b'"', &text[from..]).map(|quote| from + quote) {
            if self.is_open {
                (self.is_open, self.closed) = (false, quote + 1);
            } else {
                self.is_open = quote == self.closed || dialect.opens_after(&text[..quote]);
            }
        }
        self.is_open
    }
}

/// The line ends in some text that are not within quotes, given whether the first of them is.
pub(crate) fn outside_quotes(dialect: Dialect, text: &[u8], is_open: bool) -> Ends {
    let mut at = lines::first_end(text).unwrap_or(text.len());
    let (mut quotes, mut ends) = (Quotes { scanned: at, is_open, closed: 0 }, Ends::default());
    while let Some(end) = lines::first_end(&text[at..]).map(|length| at + length) {
        at = lines::after_end(text, end);
        match text[end..at] {
            _ if quotes.are_open(dialect, &text[..end]) => {}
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
pub(crate) fn last_row_end(dialect: Dialect, text: &[u8], start: usize) -> [Option<usize>; 2] {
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
    fn the_backward_search_agrees_with_the_forward_one(body in "[a\",\n\r \u{feff}]{0,40}") {
        let dialect = Dialect::new(b',', true);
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
