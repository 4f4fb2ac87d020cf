//! Control over when an index's pages are read from the disk, and whether they stay in memory.

use std::hint::black_box;
use std::io;
use std::sync::atomic::Ordering::Relaxed;

use super::Container;
use crate::error::Error;

/// No system's pages are smaller.
const SMALLEST_PAGE: usize = 4096;

/// Linux reads no more for one announcement than it would read ahead, which is at least this.
const MOST_ANNOUNCED: usize = 128 << 10;

/// The methods of the same names on [`IndexFile`](crate::IndexFile) say what each is for.
impl Container<'_> {
    pub fn prefault(&self) {
        self.scan(|| {
            for byte in self.bytes.iter().step_by(SMALLEST_PAGE).chain(self.bytes.last()) {
                black_box(*byte);
            }
        });
    }

    pub fn advise_random(&self) {
        self.owner.iter().for_each(|owner| owner.is_random().store(true, Relaxed));
        advise(&self.bytes, Advice::Random);
    }

    pub fn lock(&self) -> Result<(), Error> {
        let bytes = self.bytes.len() as u64;
        self.scan(|| lock(&self.bytes)).map_err(|source| Error::Lock { bytes, source })
    }

    /// Runs a pass over the whole file, for which it undoes [`Self::advise_random`].
    pub fn scan<T>(&self, pass: impl FnOnce() -> T) -> T {
        if !self.owner.as_ref().is_some_and(|owner| owner.is_random().load(Relaxed)) {
            return pass();
        }
        advise(&self.bytes, Advice::Normal);
        let result = pass();
        advise(&self.bytes, Advice::Random);
        result
    }
}

/// Has the system start to read the pages of `bytes`, and does not wait for them.
pub(crate) fn announce(bytes: &[u8]) {
    bytes.chunks(MOST_ANNOUNCED).for_each(|some| advise(some, Advice::WillNeed));
}

/// How often this thread has waited for a page from the disk. Except on Linux, the count is that of
/// the whole process.
#[cfg(unix)]
pub(crate) fn page_waits() -> u64 {
    #[cfg(target_os = "linux")]
    const WHO: libc::c_int = libc::RUSAGE_THREAD;
    #[cfg(not(target_os = "linux"))]
    const WHO: libc::c_int = libc::RUSAGE_SELF;
    // SAFETY: the struct holds only numbers, and the call writes nothing outside it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(WHO, &mut usage);
        usage
    };
    usage.ru_majflt as u64
}

#[cfg(not(unix))]
pub(crate) fn page_waits() -> u64 {
    0
}

enum Advice {
    Normal,
    Random,
    WillNeed,
}

#[cfg(unix)]
fn advise(bytes: &[u8], advice: Advice) {
    let (start, len) = whole_pages(bytes);
    let advice = match advice {
        Advice::Normal => libc::MADV_NORMAL,
        Advice::Random => libc::MADV_RANDOM,
        Advice::WillNeed => libc::MADV_WILLNEED,
    };
    // SAFETY: the pages are mapped, and none of this advice changes their contents.
    unsafe { libc::madvise(start, len, advice) };
}

#[cfg(not(unix))]
fn advise(_: &[u8], _: Advice) {}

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
