//! One lookup, from a key to its id. `routes` has quicker code for the common kinds of index.

use super::OpenedIndex;
use crate::batches::found;
use crate::function::{Key, SeededLevel};
use crate::types::{KeyType, Value};

impl OpenedIndex<'_> {
    /// The id of a key in any kind of index, given the key's first hash.
    #[inline(always)]
    pub(super) fn look_up<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let slot = self.slot_of(*self.function.top, first, key)?;
        let id = self.id_at(slot, first)?;
        match self.keys() {
            Some(keys) if !keys.holds(id, key.value()) => None,
            _ => Some(id),
        }
    }

    /// The slot of a key, given level 0 and the key's first hash.
    #[inline(always)]
    pub(super) fn slot_of<K: Key>(&self, top: SeededLevel<'_>, first: u64, key: K) -> Option<u64> {
        match top.slot(first) {
            Some(slot) => Some(slot),
            None => found(self.function.bumped_slot(first, key)),
        }
    }

    /// The id in a slot, unless the slot's fingerprint is another hash's.
    #[inline(always)]
    pub(super) fn id_at(&self, slot: u64, first: u64) -> Option<u64> {
        if self.fingerprints.reject(slot, first) {
            return None;
        }
        match self.ranks.get(slot) {
            Some(rank) => (rank < self.len()).then_some(rank),
            None => Some(slot),
        }
    }

    /// The id of a key of either type. A key of another type than the index's is a miss.
    #[inline(always)]
    pub fn get(&self, key: Value<'_>) -> Option<u64> {
        match (key, self.container.header.key_type) {
            (Value::Bytes(key), KeyType::Bytes) => self.id_of(key),
            (Value::U64(key), KeyType::U64) => self.id_of(key),
            _ => None,
        }
    }

    /// The id of a key of which only the hashes are known, with no look at stored keys.
    #[inline]
    pub fn id_of_hashes(&self, first: u64, second: u64) -> Option<u64> {
        let slot =
            self.function.top.slot(first).or_else(|| found(self.function.hole_of(first, second)));
        self.id_at(slot?, first)
    }
}
