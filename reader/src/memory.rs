//! Indexes that own their bytes: a mapped file, a private copy, or any other owner.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

use crate::error::Error;
use crate::file::IndexFile;
use crate::format::header::HEADER_BYTES;
use crate::owner::Owner;

const HUGE_PAGE: usize = 2 << 20;

impl IndexFile<'static> {
    /// Maps a file, without reading it. Processes that map one file share its memory.
    ///
    /// # Safety
    ///
    /// Nobody may write to the file or truncate it while the index lives. Renaming another file
    /// over it, as keyrack's builder does, is fine.
    pub unsafe fn map(path: impl AsRef<Path>) -> Result<Self, Error> {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::map_any(path.as_ref()) }?.if_plain()
    }

    /// Reads a file into a private copy, on huge pages where the system has any.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_any(path.as_ref())?.if_plain()
    }

    /// Opens an index in bytes that it takes over, such as a `Vec<u8>`, without a copy.
    pub fn from_owner(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, Error> {
        Self::own_any(owner)?.if_plain()
    }

    /// # Safety
    ///
    /// As for [`Self::map`].
    pub(crate) unsafe fn map_any(path: &Path) -> Result<Self, Error> {
        // SAFETY: the caller promises that the file does not change.
        let map = open(path).and_then(|file| unsafe { Mmap::map(&file) });
        Self::own_any(map.map_err(unreadable(path))?)
    }

    pub(crate) fn load_any(path: &Path) -> Result<Self, Error> {
        let file = open(path).map_err(unreadable(path))?;
        // A wrong path may name a dump of any size, so look at its start before reading it all.
        let mut start = Vec::with_capacity(HEADER_BYTES);
        (&file).take(HEADER_BYTES as u64).read_to_end(&mut start).map_err(unreadable(path))?;
        if let Err(Error::NotAnIndex) = IndexFile::from_bytes(&start) {
            return Err(Error::NotAnIndex);
        }
        Self::own_any(PrivateCopy::read(file).map_err(unreadable(path))?)
    }

    pub(crate) fn own_any(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, Error> {
        let owner = Arc::new(owner);
        // SAFETY: the bytes are borrowed from inside the `Arc`, where the owner never moves and is
        // never borrowed mutably. Every clone of the index holds the `Arc`, and lends bytes for no
        // longer than it lives itself.
        let bytes = unsafe { &*std::ptr::from_ref::<[u8]>((*owner).as_ref()) };
        let mut file = Self::open_any(bytes)?;
        file._owner = Some(Owner(owner));
        Ok(file)
    }
}

/// Opens a regular file.
fn open(path: &Path) -> io::Result<File> {
    // Asked before opening, which would wait for a writer if this were a pipe.
    if !path.metadata()?.is_file() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"));
    }
    File::open(path)
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |source| Error::Io { path: path.into(), source }
}

/// A file's bytes in anonymous memory.
struct PrivateCopy {
    map: Mmap,
    range: std::ops::Range<usize>,
}

impl PrivateCopy {
    fn read(mut file: File) -> io::Result<Self> {
        let len: usize =
            file.metadata()?.len().try_into().map_err(|_| io::ErrorKind::FileTooLarge)?;
        // Only whole, aligned huge pages can be used, and a small file is not worth one.
        let align = if len >= HUGE_PAGE / 2 { HUGE_PAGE } else { 1 };
        let room = len.checked_add(2 * align).ok_or(io::ErrorKind::FileTooLarge)?;
        let mut map = MmapMut::map_anon(room)?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage); // A refusal only costs speed.
        let start = map.as_ptr().addr().wrapping_neg() % align;
        file.rewind()?;
        file.read_exact(&mut map[start..start + len])?;
        Ok(Self { map: map.make_read_only()?, range: start..start + len })
    }
}

impl AsRef<[u8]> for PrivateCopy {
    fn as_ref(&self) -> &[u8] {
        &self.map[self.range.clone()]
    }
}
