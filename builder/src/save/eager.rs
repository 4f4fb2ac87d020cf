//! A file whose bytes start for the disk as they are written, so that its last sync is short.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// The disk is started each time that so many more bytes have been written.
const STEP: usize = 2 << 20;

pub(super) struct Eager<'f> {
    file: &'f mut File,
    waiting: usize,
}

impl<'f> Eager<'f> {
    pub fn new(file: &'f mut File) -> Self {
        Self { file, waiting: 0 }
    }
}

impl Write for Eager<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.waiting += written;
        if self.waiting >= STEP {
            self.waiting = 0;
            // This waits for nothing, so a failure of the disk is still there for the sync to report.
            #[cfg(target_os = "linux")]
            // SAFETY: the call touches no memory, and the file is open.
            unsafe {
                let descriptor = std::os::fd::AsRawFd::as_raw_fd(self.file);
                libc::sync_file_range(descriptor, 0, 0, libc::SYNC_FILE_RANGE_WRITE)
            };
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Eager<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
