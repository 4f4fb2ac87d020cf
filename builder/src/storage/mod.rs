//! Where a build keeps what it cannot hold: memory up to a share of the budget, then spill files.

mod arena;
mod buffer;
mod pages;
mod spill;
mod spool;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

pub(crate) use arena::Arena;
pub(crate) use pages::use_huge_pages;
pub(crate) use spill::SpillFile;
pub(crate) use spool::{Cursor, Spool};

use crate::Error;

/// Bytes in one read or write of a spill file.
pub(crate) const IO_BYTES: usize = 128 << 10;
/// About how many bytes of keys and values one worker handles at a time.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;

/// One build's spill folder, and its accounts.
pub(crate) struct Storage {
    folder: PathBuf,
    /// Memory that spools may still take.
    spare: AtomicUsize,
    /// Bytes in spill files now, and the most that there have been.
    spilled: AtomicU64,
    most_spilled: AtomicU64,
}

impl Storage {
    pub fn new(folder: &Path, spool_bytes: usize) -> Arc<Self> {
        let (spilled, most_spilled) = Default::default();
        Arc::new(Self { folder: folder.into(), spare: spool_bytes.into(), spilled, most_spilled })
    }

    /// Fails now, and not hours into a build, if the folder cannot take files.
    pub fn check_folder(&self) -> Result<(), Error> {
        tempfile::tempfile_in(&self.folder).map(drop).map_err(|source| self.error(source))
    }

    pub fn most_spilled(&self) -> u64 {
        self.most_spilled.load(Relaxed)
    }

    fn error(&self, source: std::io::Error) -> Error {
        Error::Spill { folder: self.folder.clone(), source }
    }
}
