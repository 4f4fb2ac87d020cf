//! A temporary file with no name, so that nothing is left behind however the process ends.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Accounts;
use crate::Error;

/// Threads may share one, as every read and write gives its own offset.
pub(crate) struct SpillFile {
    accounts: Arc<Accounts>,
    file: File,
    end: AtomicU64,
    /// The bytes that have been reserved and not released.
    held: AtomicU64,
}

impl SpillFile {
    pub(super) fn new(accounts: &Arc<Accounts>) -> Result<Self, Error> {
        let file =
            tempfile::tempfile_in(&accounts.folder).map_err(|error| accounts.error(error))?;
        Ok(Self { accounts: accounts.clone(), file, end: 0.into(), held: 0.into() })
    }

    /// Makes room for `len` bytes at the end, and returns their offset.
    pub fn reserve(&self, len: u64) -> u64 {
        self.held.fetch_add(len, Relaxed);
        let spilled = self.accounts.spilled.fetch_add(len, Relaxed) + len;
        self.accounts.most_spilled.fetch_max(spilled, Relaxed);
        self.end.fetch_add(len, Relaxed)
    }

    pub fn write_at(&self, at: u64, bytes: &[u8]) -> Result<(), Error> {
        write_at(&self.file, at, bytes).map_err(|error| self.accounts.error(error))
    }

    pub fn read_at(&self, at: u64, bytes: &mut [u8]) -> Result<(), Error> {
        read_at(&self.file, at, bytes).map_err(|error| self.accounts.error(error))
    }

    /// Gives the disk back the whole blocks of a range that will not be read again, if it can.
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn release(&self, range: Range<u64>) {
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{FallocateFlags as Flags, fallocate};
            let start = range.start.next_multiple_of(4096);
            let len = (range.end / 4096 * 4096).saturating_sub(start);
            let flags = Flags::PUNCH_HOLE | Flags::KEEP_SIZE;
            if len > 0 && fallocate(&self.file, flags, start, len).is_ok() {
                self.held.fetch_sub(len, Relaxed);
                self.accounts.spilled.fetch_sub(len, Relaxed);
            }
        }
    }
}

impl Drop for SpillFile {
    fn drop(&mut self) {
        self.accounts.spilled.fetch_sub(*self.held.get_mut(), Relaxed);
    }
}

/// Writes at an offset, so that threads can share the file.
#[cfg(unix)]
pub(crate) fn write_at(file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, at)
}

#[cfg(unix)]
fn read_at(file: &File, at: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, at)
}

#[cfg(not(unix))]
pub(crate) fn write_at(file: &File, at: u64, bytes: &[u8]) -> io::Result<()> {
    seeking(file, at, |mut file| io::Write::write_all(&mut file, bytes))
}

#[cfg(not(unix))]
fn read_at(file: &File, at: u64, bytes: &mut [u8]) -> io::Result<()> {
    seeking(file, at, |mut file| io::Read::read_exact(&mut file, bytes))
}

#[cfg(not(unix))]
fn seeking(mut file: &File, at: u64, then: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(at))?;
    then(file)
}
