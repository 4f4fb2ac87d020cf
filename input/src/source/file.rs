//! Regular files, which are read by position so that any number of threads can share one.
//!
//! They are never mapped: a mapped file that shrinks would kill the process.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use super::stream::{Lend, Loan};
use crate::decoders::Meter;
use crate::error::Fault;

/// Reads at a position. Errors are marked as [`Fault`]s, so that no decoder gets the blame.
pub(super) fn read_at(file: &File, out: &mut [u8], at: u64) -> io::Result<usize> {
    loop {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(file, out, at);
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(file, out, at);
        match count {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            count => return count.map_err(|error| io::Error::other(Fault::Io(error))),
        }
    }
}

/// Reads at a position until `out` is full or the file ends.
pub(super) fn fill(file: &File, out: &mut [u8], at: u64) -> io::Result<usize> {
    let mut filled = 0;
    while filled < out.len() {
        match read_at(file, &mut out[filled..], at + filled as u64)? {
            0 => break,
            count => filled += count,
        }
    }
    Ok(filled)
}

/// Bytes that a file had when it was opened.
pub(crate) struct FileRange {
    file: Arc<File>,
    start: u64,
    length: usize,
}

impl FileRange {
    pub(super) fn len(&self) -> usize {
        self.length
    }

    /// Fails if the bytes are gone: later ranges may have been read, and this would leave a hole.
    pub(super) fn copy_to(&self, out: &mut [u8]) -> io::Result<()> {
        let mut done = 0;
        while done < self.length {
            match read_at(&self.file, &mut out[done..self.length], self.start + done as u64)? {
                0 => return Err(io::Error::other(Fault::Shrunk)),
                count => done += count,
            }
        }
        Ok(())
    }
}

/// A file as a stream. It lends the bytes that its size promised, and reads any that follow them.
pub(crate) struct FileStream {
    file: Arc<File>,
    at: u64,
    size: u64,
    /// A file that grows after its end was seen must not seem to go on.
    ended: bool,
    meter: Meter,
}

impl FileStream {
    /// Starts at `at`. A `size` of 0 will do for a stream that is only read.
    pub(crate) fn new(file: Arc<File>, at: u64, size: u64, meter: &Meter) -> Self {
        Self { file, at, size, ended: false, meter: meter.clone() }
    }

    fn advance(&mut self, count: usize) {
        self.at += count as u64;
        self.meter.add(count as u64);
    }
}

impl Read for FileStream {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.ended || out.is_empty() {
            return Ok(0);
        }
        let count = read_at(&self.file, out, self.at)?;
        self.ended = count == 0;
        self.advance(count);
        Ok(count)
    }
}

impl Lend for FileStream {
    fn lend(&mut self, most: usize) -> io::Result<Option<Loan>> {
        let length = self.size.saturating_sub(self.at).min(most as u64) as usize;
        if self.ended || length == 0 {
            return Ok(None);
        }
        let range = FileRange { file: self.file.clone(), start: self.at, length };
        self.advance(length);
        Ok(Some(Loan::File(range)))
    }
}
