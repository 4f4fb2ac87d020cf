//! Where a build keeps what it cannot hold: memory up to a share of the budget, then spill files.

mod accounts;
mod arena;
mod lanes;
mod pages;
mod segment;
mod spill;
mod spool;

use std::sync::{Mutex, MutexGuard, PoisonError};

use accounts::Accounts;
pub(crate) use arena::Arena;
pub(crate) use lanes::Storage;
pub(crate) use pages::use_huge_pages;
pub(crate) use segment::Segment;
pub(crate) use spill::{SpillFile, write_at};
pub(crate) use spool::{Cursor, Spool};

/// Bytes in one read or write of a spill file.
pub(crate) const IO_BYTES: usize = 128 << 10;
/// About how many bytes of keys and values one worker handles at a time.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;
/// File systems let one thread at a time write to a file, so workers spill to files of their own.
/// Beyond this many they share, which keeps a build within the usual limits on open files.
pub(crate) const MOST_FILES: usize = 32;

/// A worker's panic is passed on to the caller, so a poisoned lock needs no second one.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
