//! Lookups in an index that may not be in memory.

use keyrack_builder::dumps;
use keyrack_reader::{StoreFile, Value};

use crate::rows::SMALL_INDEX_BYTES;

/// A key's scattered pages take about as long to read as so many bytes in a row.
const BYTES_A_KEY: u64 = 64 << 10;
/// Fewer keys than this never have the whole index read.
const FEW_KEYS: u64 = 4096;

/// Has a large index read page by page, with many pages on their way at once. If so many keys come
/// that one pass over the file is quicker, and the file fits in memory, it makes that pass.
pub struct Disk<'a> {
    /// `None` if the index is small.
    index: Option<&'a StoreFile<'a>>,
    /// The keys so far in batches that had to wait for the disk.
    slow_keys: u64,
    /// At so many, the pass is made.
    enough: u64,
}

impl<'a> Disk<'a> {
    /// For an index from [`crate::rows::open_for_lookups`], which has read a small one.
    pub fn new(index: &'a StoreFile<'a>) -> Self {
        let bytes = index.as_bytes().len();
        let index = Some(index).filter(|_| bytes > SMALL_INDEX_BYTES);
        index.inspect(|index| index.advise_random());
        Self { index, slow_keys: 0, enough: FEW_KEYS.max(bytes as u64 / BYTES_A_KEY) }
    }

    /// Prepares the lookups of `count` keys.
    pub fn announce<'k>(&mut self, count: usize, key_at: &dyn Fn(usize) -> Value<'k>) {
        self.prepare(count, |index| index.inner().announce(count, key_at, true));
    }

    pub fn announce_ids(&mut self, ids: &[u64]) {
        self.prepare(ids.len(), |index| index.inner().announce_ids(ids));
    }

    fn prepare(&mut self, count: usize, announce: impl FnOnce(&StoreFile<'_>) -> bool) {
        let Some(index) = self.index.filter(|_| count > 0) else { return };
        if !announce(index) {
            return;
        }
        self.slow_keys += count as u64;
        if self.slow_keys >= self.enough {
            self.enough = u64::MAX;
            if index.as_bytes().len() as u64 <= dumps::default_memory() {
                index.prefault();
            }
        }
    }
}
