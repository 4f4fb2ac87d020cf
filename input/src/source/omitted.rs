//! The way back from the text that the parsers see to the text of the input.
//!
//! A byte-order mark, skipped lines and comments are taken out before any parser sees them. But a
//! record's offset counts those bytes, and a record includes the comments on its lines.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::comments::Quoting;

/// What has been taken out of one input, and not yet handed to a block.
#[derive(Clone)]
pub(crate) struct Omitted(Arc<(Mutex<Gaps>, OnceLock<Quoting>)>);

/// What was taken out up to the end of one block.
#[derive(Default)]
pub(crate) struct Gaps {
    /// The bytes that were taken out before the first of the comments.
    before: u64,
    comments: VecDeque<Comment>,
}

struct Comment {
    /// Its place in the text that is left.
    at: u64,
    text: Box<[u8]>,
    /// The bytes that were taken out up to its end.
    total: u64,
}

impl Omitted {
    /// Starts with so many bytes gone from the top.
    pub(crate) fn after(bytes: u64) -> Self {
        Self(Arc::new((
            Mutex::new(Gaps { before: bytes, comments: VecDeque::new() }),
            OnceLock::new(),
        )))
    }

    /// How quotes hide comments. The first row may settle that, so ask only after it has been read.
    pub(crate) fn quoting(&self) -> Quoting {
        self.0.1.get().copied().unwrap_or(Quoting::None)
    }

    pub(super) fn settle_quoting(&self, quoting: Quoting) {
        self.0.1.get_or_init(|| quoting);
    }

    pub(super) fn add_comment(&self, at: u64, text: &[u8]) {
        let mut gaps = self.lock();
        let total = gaps.total_of(gaps.comments.len()) + text.len() as u64;
        gaps.comments.push_back(Comment { at, text: text.into(), total });
    }

    /// Hands over the gaps up to a place in the text that is left, and any at that place.
    pub(crate) fn take(&self, end: u64) -> Gaps {
        let mut gaps = self.lock();
        let count = gaps.comments.partition_point(|comment| comment.at <= end);
        let (before, after) = (gaps.before, gaps.total_of(count));
        gaps.before = after;
        Gaps { before, comments: gaps.comments.drain(..count).collect() }
    }

    fn lock(&self) -> MutexGuard<'_, Gaps> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Gaps {
    /// The bytes that were taken out, up to the end of the first `count` comments.
    fn total_of(&self, count: usize) -> u64 {
        count.checked_sub(1).map_or(self.before, |last| self.comments[last].total)
    }

    /// The comments that belong to a record. One at its end does if the record `is_line`.
    fn within(&self, record: &Range<u64>, is_line: bool) -> Range<usize> {
        let count_below = |end| self.comments.partition_point(|comment| comment.at < end);
        count_below(record.start)..count_below(record.end + u64::from(is_line))
    }

    /// Where a record lies in the input, given where it lies in the text that is left.
    #[inline]
    pub(crate) fn in_input(&self, record: Range<u64>, is_line: bool) -> Range<u64> {
        let comments = if self.comments.is_empty() { 0..0 } else { self.within(&record, is_line) };
        record.start + self.total_of(comments.start)..record.end + self.total_of(comments.end)
    }

    /// Appends to `out` the record whose `text` is left at `start`, with its comments.
    pub(crate) fn restore(&self, text: &[u8], start: u64, is_line: bool, out: &mut Vec<u8>) {
        let mut copied = 0;
        for comment in
            self.comments.range(self.within(&(start..start + text.len() as u64), is_line))
        {
            let at = (comment.at - start) as usize;
            out.extend_from_slice(&text[copied..at]);
            out.extend_from_slice(&comment.text);
            copied = at;
        }
        out.extend_from_slice(&text[copied..]);
    }
}
