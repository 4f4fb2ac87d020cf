//! Control over when an index's pages are read from the disk, and whether they stay in memory.

use std::hint::black_box;
use std::io;

use super::Container;
use crate::error::Error;

/// No system's pages are smaller.
const SMALLEST_PAGE: usize = 4096;

/// The methods of the same names on [`IndexFile`](crate::IndexFile) say what each is for.
impl Container<'_> {
    pub fn prefault(&self) {
        for byte in self.bytes.iter().step_by(SMALLEST_PAGE).chain(self.bytes.last()) {
            black_box(*byte);
        }
    }

    pub fn advise_random(&self) {
        #[cfg(unix)]
        {
            let (start, len) = whole_pages(&self.bytes);
            // SAFETY: the pages are mapped, and this advice never changes their contents.
            unsafe { libc::madvise(start, len, libc::MADV_RANDOM) };
        }
    }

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
