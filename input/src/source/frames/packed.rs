//! The bytes of a compressed file, from any place, and the search for signatures among them.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

use crate::source::file::fill;

/// The bytes of a file that a run takes at least. A run of text takes about a millisecond to decode
/// from gzip, which makes its start and its search cheap beside that.
const RUN_BYTES: u64 = 256 << 10;
/// A search gives up after so many bytes, or it would read all of a file that is one frame.
const MOST_SEARCHED: u64 = 64 << 20;
/// The bytes of one read.
pub(super) const BUFFER_BYTES: usize = 128 << 10;
/// The same when a single record is wanted: about a block of BGZF.
const SEEK_BYTES: usize = 16 << 10;
/// The same for a search, which mostly ends soon.
const SEARCH_BYTES: usize = 32 << 10;
/// No signature is longer.
pub(super) const SIGNATURE_BYTES: usize = 18;

/// Why a file is decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// For all its text.
    Read,
    /// For that, and to note in each chunk where frames start.
    Mark,
    /// For short parts of its text.
    Seek,
}

#[derive(Clone)]
pub(super) struct PackedFile {
    pub(super) file: Arc<File>,
    pub(super) size: u64,
    pub(super) purpose: Purpose,
}

impl PackedFile {
    pub(super) fn new(file: Arc<File>, purpose: Purpose) -> io::Result<Self> {
        Ok(Self { size: file.metadata()?.len(), file, purpose })
    }

    pub(super) fn marks(&self) -> bool {
        self.purpose == Purpose::Mark
    }

    /// A run from `start` stops at the first signature from this place on. The places are on a
    /// grid, so that a search from a false signature soon agrees with the true runs again. A small
    /// file gets a finer one.
    pub(super) fn least_end(&self, start: u64) -> u64 {
        (start + 1).next_multiple_of((self.size / 16).clamp(1, RUN_BYTES))
    }

    /// So many bytes from a place, or fewer at the end of the file.
    pub(super) fn bytes(&self, at: u64, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        let count = fill(&self.file, &mut bytes, at)?;
        bytes.truncate(count);
        Ok(bytes)
    }

    /// Shows `find` the file from `from` on, in stretches that overlap by [`SIGNATURE_BYTES`], each
    /// with its place, until it finds something.
    pub(super) fn search<T>(
        &self,
        from: u64,
        find: impl Fn(&[u8], u64) -> Option<T>,
    ) -> io::Result<Option<T>> {
        let mut stretch = vec![0; SEARCH_BYTES];
        for at in (from..from + MOST_SEARCHED).step_by(SEARCH_BYTES - SIGNATURE_BYTES) {
            let count = fill(&self.file, &mut stretch, at)?;
            let found = find(&stretch[..count], at);
            if found.is_some() || count < SEARCH_BYTES {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Where a run from `start` would stop: at a `magic` number for which `is_signature` holds.
    pub(super) fn next_signature(
        &self,
        start: u64,
        magic: &[u8],
        is_signature: fn(&[u8]) -> bool,
    ) -> Option<u64> {
        let magic = memchr::memmem::Finder::new(magic);
        let find = |bytes: &[u8], base: u64| {
            magic.find_iter(bytes).find(|&at| is_signature(&bytes[at..])).map(|at| base + at as u64)
        };
        self.search(self.least_end(start), find).ok()?
    }

    pub(super) fn reader(&self, at: u64) -> Packed {
        let capacity = if self.purpose == Purpose::Seek { SEEK_BYTES } else { BUFFER_BYTES };
        Packed { file: self.file.clone(), next: at, buffer: Vec::new(), capacity, unread: 0..0 }
    }
}

/// A buffered reader that knows its place, and can look ahead.
pub(super) struct Packed {
    file: Arc<File>,
    /// The place of the first byte that is not in the buffer.
    next: u64,
    buffer: Vec<u8>,
    capacity: usize,
    unread: Range<usize>,
}

impl Packed {
    pub(super) fn place(&self) -> u64 {
        self.next - self.unread.len() as u64
    }

    /// The bytes that come next: at least `count`, unless the file ends.
    pub(super) fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.buffer.is_empty() {
            self.buffer = vec![0; self.capacity];
        }
        if self.unread.len() < count {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
            let more = fill(&self.file, &mut self.buffer[self.unread.end..], self.next)?;
            (self.unread.end, self.next) = (self.unread.end + more, self.next + more as u64);
        }
        Ok(&self.buffer[self.unread.clone()])
    }
}

impl BufRead for Packed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, count: usize) {
        self.unread.start += count;
    }
}

impl Read for Packed {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
