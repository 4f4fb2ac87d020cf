//! Writes a new file from many threads, so that little is left for its last sync.

use std::fs::File;
use std::io::{self, ErrorKind};

use crate::storage::write_at;

/// A file of this size goes to the disk directly, and not by way of the system's cache. The cache
/// takes one writer at a time, and copying into it was the longest serial step of a large build.
/// The price is that the first lookups in the new file must read it back.
const DIRECT_BYTES: u64 = 128 << 20;
/// A direct write must start at such an address.
pub(super) const BUFFER_ALIGN: usize = 4096;

pub(super) struct Disk<'f>(&'f File);

impl<'f> Disk<'f> {
    /// For a file that will have `len` bytes.
    pub fn new(file: &'f File, len: u64) -> Self {
        if len >= DIRECT_BYTES {
            system::bypass_cache(file, len);
        }
        Self(file)
    }

    pub fn write_at(&self, at: u64, bytes: &[u8]) -> io::Result<()> {
        match write_at(self.0, at, bytes) {
            // Only whole disk blocks can be written directly. The header and the end are not.
            Err(error) if error.kind() == ErrorKind::InvalidInput => {
                system::use_cache(self.0);
                write_at(self.0, at, bytes)
            }
            written => written.map(|()| system::start_writeback(self.0, at, bytes.len())),
        }
    }
}

/// All of this is advice, whose refusal only costs speed.
#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::os::fd::AsRawFd;

    use rustix::fs::{FallocateFlags, OFlags, fallocate, fcntl_setfl};

    /// Direct writes run at once only if the file has its blocks already.
    pub fn bypass_cache(file: &File, len: u64) {
        let _ = fallocate(file, FallocateFlags::empty(), 0, len)
            .and_then(|()| fcntl_setfl(file, OFlags::DIRECT));
    }

    pub fn use_cache(file: &File) {
        let _ = fcntl_setfl(file, OFlags::empty());
    }

    /// This waits for nothing, so a failure of the disk is still there for the sync to report.
    pub fn start_writeback(file: &File, at: u64, len: usize) {
        if len >= 1 << 20 {
            // SAFETY: the call touches no memory, and the file is open.
            unsafe {
                libc::sync_file_range(
                    file.as_raw_fd(),
                    at as _,
                    len as _,
                    libc::SYNC_FILE_RANGE_WRITE,
                )
            };
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;

    pub fn bypass_cache(_: &File, _: u64) {}
    pub fn use_cache(_: &File) {}
    pub fn start_writeback(_: &File, _: u64, _: usize) {}
}

#[test]
fn a_file_that_bypasses_the_cache_takes_writes_of_any_length() {
    let (file, buffer) =
        (tempfile::tempfile().unwrap(), Vec::from_iter((0..90_000).map(|at| (at % 251) as u8)));
    let text = &buffer[buffer.as_ptr().addr().wrapping_neg() % BUFFER_ALIGN..][..70_001];
    system::bypass_cache(&file, text.len() as u64);
    let disk = Disk(&file);
    for range in [0..65_536, 65_536..text.len(), 0..99] {
        disk.write_at(range.start as u64, &text[range]).unwrap();
    }
    system::use_cache(&file);
    let mut read = Vec::new();
    io::Read::read_to_end(&mut &file, &mut read).unwrap();
    assert!(read == text);
}
