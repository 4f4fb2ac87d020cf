//! A mapped index whose pages are let go when they pass a limit.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use keyrack_reader::{Error, StoreFile};
use memmap2::Mmap;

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
            #[cfg(unix)]
            // SAFETY: the map is a read-only view of a file, so its pages come back unchanged.
            let _ = unsafe { self.map.0.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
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
