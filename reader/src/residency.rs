//! Control over when an index's pages are read from the disk, and whether they stay in memory.

use std::hint::black_box;
use std::io;

use crate::error::Error;
use crate::file::IndexFile;

/// No system's pages are smaller.
const SMALLEST_PAGE: usize = 4096;

impl IndexFile<'_> {
    /// Brings every page of a mapped file into memory now, so that no lookup waits for a page
    /// fault. The system may still evict pages later; [`Self::lock`] prevents that.
    ///
    /// [`Self::verify`] has the same effect, and a loaded index needs neither.
    pub fn prefault(&self) {
        for byte in self.bytes.iter().step_by(SMALLEST_PAGE).chain(self.bytes.last()) {
            black_box(*byte);
        }
    }

    /// Tells the system to read only the page that a lookup needs, and none of its neighbours.
    ///
    /// This suits a mapped file that is larger than memory, or that serves only a few lookups. It
    /// slows [`Self::verify`] and [`Self::prefault`] on a file that is not cached, so call it after
    /// them. It is a hint, and does nothing except on Unix.
    pub fn advise_random(&self) {
        #[cfg(unix)]
        {
            let (start, len) = whole_pages(&self.bytes);
            // SAFETY: the pages are mapped, and this advice never changes their contents.
            unsafe { libc::madvise(start, len, libc::MADV_RANDOM) };
        }
    }

    /// Brings every page into memory and keeps it there until it is unmapped. For a mapped or
    /// loaded index, that is when its last clone is dropped.
    ///
    /// Fails if the process may not lock so much memory, and on systems other than Unix.
    pub fn lock(&self) -> Result<(), Error> {
        lock(&self.bytes).map_err(|source| Error::Lock { bytes: self.bytes.len() as u64, source })
    }
}

#[cfg(unix)]
fn lock(bytes: &[u8]) -> io::Result<()> {
    let (start, len) = whole_pages(bytes);
    // SAFETY: the pages are mapped, and locking never changes their contents.
    match unsafe { libc::mlock(start, len) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(unix))]
fn lock(_: &[u8]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// The address and length of `bytes`, stretched back to the start of their first page.
#[cfg(unix)]
fn whole_pages(bytes: &[u8]) -> (*mut libc::c_void, usize) {
    // SAFETY: `sysconf` takes no pointer.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    let before = bytes.as_ptr().addr() % usize::try_from(page).unwrap_or(SMALLEST_PAGE);
    (bytes.as_ptr().wrapping_sub(before).cast_mut().cast(), before + bytes.len())
}
