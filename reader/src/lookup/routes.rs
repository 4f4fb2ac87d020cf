//! Shortcuts that give the plain lookup's answers in fewer instructions.

use crate::file::IndexFile;
use crate::format::hash::fingerprint;
use crate::format::level::Preset;
use crate::key::Key;
use crate::route::{MISS, Route};

impl IndexFile<'_> {
    /// The id of a key, by the index's route.
    ///
    /// The compiler gives each route its own copy of a caller's loop, but only while about eight
    /// branches in that loop depend on the index alone. So the plain lookup, which has many, stays
    /// behind a call, and the last two routes have gates. In case it makes no copies, the quickest
    /// routes are tested first.
    #[inline(always)]
    pub(crate) fn id_of<K: Key>(&self, key: K) -> Option<u64> {
        let first = key.first(&self.hasher);
        if self.route.is(Route::Bare) {
            return self.slot_of(Preset::Default, first, key);
        }
        // An `Option` here would be two registers, and each of these routes would pay to fill and
        // test the second.
        let id = if self.route.is(Route::FastBare) {
            self.bare(self.function.top_slot_in_ring(first), first, key)
        } else if self.route.is(Route::Fingerprint8) || self.route.is(Route::Fingerprint16) {
            self.fingerprinted(first, key).unwrap_or(MISS)
        } else if self.route.is(Route::CompactBare) {
            self.bare(self.function.top_slot(Preset::Compact, first), first, key)
        } else if self.to_fast_fingerprints.admits(first) {
            self.fast_fingerprinted(first, key).unwrap_or(MISS)
        } else if self.to_columns.admits(first) {
            self.with_columns(first, key).unwrap_or(MISS)
        } else {
            self.plain_lookup(first, key).unwrap_or(MISS)
        };
        (id != MISS).then_some(id)
    }

    #[inline(always)]
    fn bare<K: Key>(&self, top_slot: Option<u64>, first: u64, key: K) -> u64 {
        top_slot.unwrap_or_else(|| self.bumped_slot(first, key).unwrap_or(MISS))
    }

    #[inline(always)]
    fn fast_fingerprinted<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let slot =
            self.function.top_slot_in_ring(first).or_else(|| self.bumped_slot(first, key))?;
        let bits = self.fingerprints.width();
        (self.fingerprints.get(slot)? == fingerprint(first, bits)).then_some(slot)
    }

    #[inline(always)]
    fn with_columns<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let id = self.id_at(self.slot_of(Preset::Default, first, key)?, first)?;
        self.may_have_plain(id, key).then_some(id)
    }

    #[inline(always)]
    fn fingerprinted<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let slot = self.slot_of(Preset::Default, first, key)?;
        let matches = match self.route {
            Route::Fingerprint8 => self.fingerprints.get_bytes::<1>(slot)? == fingerprint(first, 8),
            _ => self.fingerprints.get_bytes::<2>(slot)? == fingerprint(first, 16),
        };
        matches.then_some(slot)
    }
}
