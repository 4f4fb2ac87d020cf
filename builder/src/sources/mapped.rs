//! A mapped index whose pages are let go when they pass a limit.

use std::convert::Infallible;
use std::fs::File;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use keyrack_reader::{Error, StoreFile};
use memmap2::Mmap;

use crate::job::{Job, ranges};

pub(super) struct Mapped {
    map: Shared,
    file: StoreFile<'static>,
    /// The process's resident file pages, in bytes, at which to let go; `None` if the file fits.
    limit: Option<u64>,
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
        self.limit = resident_file_bytes().filter(|_| too_large).map(|now| now + bytes);
    }

    pub fn file(&self) -> &StoreFile<'static> {
        &self.file
    }

    pub fn trim(&self) {
        if self.limit.is_some_and(|limit| resident_file_bytes() > Some(limit)) {
            self.let_go(0..self.map.0.len() as u64);
        }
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

fn resident_file_bytes() -> Option<u64> {
    #[cfg(target_os = "linux")]
    if let Ok(text) = std::fs::read_to_string("/proc/self/statm") {
        let pages: u64 = text.split(' ').nth(2)?.parse().ok()?;
        return Some(pages * rustix::param::page_size() as u64);
    }
    None
}
