//! One lookup, from a key to its id. `routes` has quicker code for the common kinds of index.

mod routes;

use crate::file::IndexFile;
use crate::format::hash::fingerprint;
use crate::format::level::Preset;
use crate::key::Key;

impl IndexFile<'_> {
    /// The id of a key in any kind of index, given the key's first hash.
    #[inline(never)]
    fn plain_lookup<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let slot = self.slot_of(self.function.preset, first, key)?;
        let id = self.id_at(slot, first)?;
        self.may_have(id, key).then_some(id)
    }

    /// The slot of a key, given the index's preset and the key's first hash.
    #[inline(always)]
    fn slot_of<K: Key>(&self, preset: Preset, first: u64, key: K) -> Option<u64> {
        match self.function.top_slot(preset, first) {
            Some(slot) => Some(slot),
            None => self.bumped_slot(first, key),
        }
    }

    /// Fewer than one key in a hundred comes here, so the second hash stays off the common path.
    #[cold]
    #[inline(never)]
    pub(crate) fn bumped_slot<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        self.function.bumped_slot(first, key.second(&self.hasher))
    }

    /// The id in a slot, unless the slot's fingerprint is another hash's.
    #[inline(always)]
    pub(crate) fn id_at(&self, slot: u64, first: u64) -> Option<u64> {
        let bits = self.fingerprints.width();
        if bits > 0 && self.fingerprints.get(slot)? != fingerprint(first, bits) {
            return None;
        }
        match &self.ranks {
            Some(ranks) => ranks.get(slot).filter(|&rank| rank < self.len()),
            None => Some(slot),
        }
    }

    /// False if keys are stored and the one with this id is another.
    #[inline(always)]
    pub(crate) fn may_have<K: Key>(&self, id: u64, key: K) -> bool {
        match &self.coded_keys {
            Some(keys) => key.is(|key| keys.holds(id, key)),
            None => self.may_have_plain(id, key),
        }
    }

    /// [`Self::may_have`] in an index whose keys are not compressed.
    #[inline(always)]
    pub(crate) fn may_have_plain<K: Key>(&self, id: u64, key: K) -> bool {
        key.may_be_at(id, &self.keys)
    }

    /// The id of a key of which only the hashes are known, with no look at stored keys. Internal to
    /// keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn id_of_hashes(&self, first: u64, second: u64) -> Option<u64> {
        let slot = self.function.top_slot(self.function.preset, first);
        self.id_at(slot.or_else(|| self.function.bumped_slot(first, second))?, first)
    }
}
