//! A mapped index whose pages are let go when they pass a limit.

use std::convert::Infallible;
use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use keyrack_reader::{Error, StoreFile};
use memmap2::Mmap;

use crate::job::{Job, ranges};
use crate::storage::BLOCK_BYTES;

pub(super) struct Mapped {
    map: Shared,
    file: StoreFile<'static>,
    /// The process's resident file pages, in bytes, at which to let go; `None` if the file fits.
    limit: Option<(u64, Gauge)>,
}

#[derive(Clone)]
struct Shared(Arc<Mmap>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Mapped {
    pub fn open(path: &Path) -> Result<Self, Error> {
        // SAFETY: as in `new`. This call words the errors, and does not wait for a pipe.
        drop(unsafe { StoreFile::map(path) }?);
        Self::new(&File::open(path).map_err(|source| Error::io(path, source))?, path)
    }

    /// Errors name `path`.
    pub fn new(file: &File, path: &Path) -> Result<Self, Error> {
        // SAFETY: as for `StoreFile::map`. keyrack only ever renames a new file over an index, and
        // docs/serving.md asks the same of others.
        let map = unsafe { Mmap::map(file) }.map_err(|source| Error::io(path, source))?;
        let map = Shared(Arc::new(map));
        Ok(Self { file: StoreFile::from_owner(map.clone())?, map, limit: None })
    }

    /// Makes [`Self::trim`] keep the pages to about so many bytes.
    pub fn keep_within(&mut self, bytes: u64) {
        let too_large = self.map.0.len() as u64 > bytes;
        let gauge = too_large.then(Gauge::open).flatten();
        self.limit = gauge.and_then(|gauge| Some((gauge.resident_file_bytes()? + bytes, gauge)));
    }

    pub fn file(&self) -> &StoreFile<'static> {
        &self.file
    }

    pub fn trim(&self) {
        if self
            .limit
            .as_ref()
            .is_some_and(|(limit, gauge)| gauge.resident_file_bytes() > Some(*limit))
        {
            self.let_go(0..self.map.0.len() as u64);
        }
    }

    /// Trims now, and returns something that trims again as its owner reads on.
    pub fn pacer(&self) -> Pacer<'_> {
        self.trim();
        Pacer { mapped: self, bytes: 0 }
    }

    /// Lets all the pages go on all threads, which leaves little for the unmapping to do on one.
    pub fn release(&self, job: &Job) {
        const STEP: u64 = 8 << 20;
        let len = self.map.0.len() as u64;
        let let_go = |_: &mut (), bytes| {
            self.let_go(bytes);
            Ok::<_, Infallible>(())
        };
        let Ok(()) = job.map(&mut job.workers(len / STEP, || ()), ranges(0..len, STEP), let_go, Ok);
    }

    #[cfg_attr(not(unix), expect(unused_variables))]
    fn let_go(&self, bytes: Range<u64>) {
        #[cfg(unix)]
        {
            let (start, len) = (bytes.start as usize, (bytes.end - bytes.start) as usize);
            // SAFETY: the map is a read-only view of a file, so its pages come back unchanged.
            let _ = unsafe {
                self.map.0.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, start, len)
            };
        }
    }
}

/// Trims a map after each block of bytes that one thread has read from it.
pub(super) struct Pacer<'m> {
    mapped: &'m Mapped,
    bytes: u64,
}

impl Pacer<'_> {
    #[inline(always)]
    pub fn pass(&mut self, bytes: u64) {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes >= BLOCK_BYTES as u64 {
            self.bytes = 0;
            self.mapped.trim();
        }
    }
}

/// Linux's count of the process's pages. It stays open, as to open it costs more than to read it.
struct Gauge(#[cfg_attr(not(target_os = "linux"), expect(dead_code))] File);

impl Gauge {
    fn open() -> Option<Self> {
        File::open("/proc/self/statm").ok().map(Self)
    }

    fn resident_file_bytes(&self) -> Option<u64> {
        #[cfg(target_os = "linux")]
        {
            let mut text = [0; 160];
            let len = std::os::unix::fs::FileExt::read_at(&self.0, &mut text, 0).ok()?;
            let pages: u64 = str::from_utf8(&text[..len]).ok()?.split(' ').nth(2)?.parse().ok()?;
            Some(pages * rustix::param::page_size() as u64)
        }
        #[cfg(not(target_os = "linux"))]
        None
    }
}
