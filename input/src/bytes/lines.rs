//! Line ends: LF, CRLF and CR each end a line.

pub(crate) const MARK: &[u8] = "\u{feff}".as_bytes();

#[inline]
pub(crate) fn is_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

#[inline]
pub(crate) fn first_end(text: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', text)
}

/// The position after the last line end.
#[inline]
pub(crate) fn after_last_end(text: &[u8]) -> Option<usize> {
    memchr::memrchr2(b'\n', b'\r', text).map(|at| at + 1)
}

/// The start of the next line, given where this one's end, or the text's, is.
#[inline]
pub(crate) fn after_end(text: &[u8], end: usize) -> usize {
    match text[end..] {
        [] => end,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}

/// Drops the byte-order marks that joining files leaves at the start of a line.
#[inline]
pub(crate) fn without_marks(mut text: &[u8]) -> &[u8] {
    while let Some(rest) = text.strip_prefix(MARK) {
        text = rest;
    }
    text
}

/// The line that starts at `at`, and the start of the next.
#[inline]
pub(crate) fn line_at(text: &[u8], at: usize) -> (&[u8], usize) {
    let end = first_end(&text[at..]).map_or(text.len(), |length| at + length);
    (without_marks(&text[at..end]), after_end(text, end))
}

/// The line ends in some text, by kind.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ends {
    pub(crate) lf: u64,
    pub(crate) crlf: u64,
    pub(crate) cr: u64,
}

impl std::ops::Add for Ends {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lf: self.lf + other.lf, crlf: self.crlf + other.crlf, cr: self.cr + other.cr }
    }
}

impl std::ops::Sub for Ends {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { lf: self.lf - other.lf, crlf: self.crlf - other.crlf, cr: self.cr - other.cr }
    }
}

impl Ends {
    pub(crate) fn of(text: &[u8]) -> Self {
        let [feeds, returns, crlf] = super::scan::count_ends(text);
        Self { lf: feeds - crlf, crlf, cr: returns - crlf }
    }

    pub(crate) fn lines(self) -> u64 {
        self.lf + self.crlf + self.cr
    }

    /// If all the ends are alike: their last byte, and how many bytes come before it.
    pub(crate) fn uniform(self) -> Option<(u8, usize)> {
        match (self.lf, self.crlf, self.cr) {
            (_, 0, 0) => Some((b'\n', 0)),
            (0, _, 0) => Some((b'\n', 1)),
            (0, 0, _) => Some((b'\r', 0)),
            _ => None,
        }
    }
}
