//! Containers that own their bytes: a mapped file, a private copy, or any other owner.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use memmap2::{Mmap, MmapMut};

use super::Container;
use crate::error::Error;
use crate::format::header::HEADER_BYTES;

const HUGE_PAGE: usize = 2 << 20;

/// Whatever keeps a file's bytes alive, with its type forgotten. A container's clones share it.
#[derive(Clone)]
pub(super) struct Owner(Arc<Owned<dyn Send + Sync>>);

struct Owned<T: ?Sized> {
    is_random: AtomicBool,
    bytes: T,
}

impl Owner {
    /// Whether the system has been told not to read ahead in the bytes.
    pub fn is_random(&self) -> &AtomicBool {
        &self.0.is_random
    }
}

impl UnwindSafe for Owner {}
impl RefUnwindSafe for Owner {}

impl Container<'static> {
    /// # Safety
    ///
    /// Nobody may write to the file or truncate it while the container or a clone of it lives.
    pub unsafe fn map(path: &Path) -> Result<Self, Error> {
        // SAFETY: the caller promises that the file does not change.
        let map = open(path).and_then(|file| unsafe { Mmap::map(&file) });
        Self::from_owner(map.map_err(unreadable(path))?)
    }

    pub fn load(path: &Path) -> Result<Self, Error> {
        let file = open(path).map_err(unreadable(path))?;
        // A wrong path may name a dump of any size, so look at its start before reading it all.
        let mut start = Vec::with_capacity(HEADER_BYTES);
        (&file).take(HEADER_BYTES as u64).read_to_end(&mut start).map_err(unreadable(path))?;
        if let Err(Error::NotAnIndex) = Container::from_bytes(&start) {
            return Err(Error::NotAnIndex);
        }
        Self::from_owner(PrivateCopy::read(file).map_err(unreadable(path))?)
    }

    pub fn from_owner(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, Error> {
        let owner = Arc::new(Owned { is_random: AtomicBool::new(false), bytes: owner });
        // SAFETY: the bytes are borrowed from inside the `Arc`, where the owner never moves and is
        // never borrowed mutably. Every clone of the container holds the `Arc`, and no safe method
        // lends the bytes for longer than that clone lives.
        let bytes = unsafe { &*std::ptr::from_ref::<[u8]>(owner.bytes.as_ref()) };
        Ok(Self { owner: Some(Owner(owner)), ..Self::from_bytes(bytes)? })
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
