//! Shortcuts that give the plain lookup's answers in fewer instructions.

use crate::file::IndexFile;
use crate::format::hash::fingerprint;
use crate::format::level::Preset;
use crate::key::Key;
use crate::route::{MISS, Route};

impl IndexFile<'_> {
    /// The id of a key, by the index's route.
    ///
    /// The compiler gives each route its own copy of a caller's loop, but only while few branches in
    /// that loop depend on the index. So the plain lookup, which has many, stays behind a call. In
    /// case it makes no copies, the quickest routes are tested first.
    #[inline(always)]
    pub(crate) fn id_of<K: Key>(&self, key: K) -> Option<u64> {
        let first = key.first(&self.hasher);
        // An `Option` here would be two registers, and every route would pay to fill and test the
        // second.
        let id = if self.route.is(Route::Bare) {
            self.bare(self.function.top_slot(Preset::Default, first), first, key)
        } else if self.route.is(Route::FastBare) {
            self.bare(self.function.top_slot_in_ring(first), first, key)
        } else if self.route.is(Route::Fingerprint8) || self.route.is(Route::Fingerprint16) {
            self.fingerprinted(first, key).unwrap_or(MISS)
        } else if self.route.is(Route::CompactBare) {
            self.bare(self.function.top_slot(Preset::Compact, first), first, key)
        } else if self.route.is(Route::Columns) {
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
    fn with_columns<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let id = self.id_at(self.slot_of(Preset::Default, first, key)?, first)?;
        self.may_have_plain(id, key).then_some(id)
    }

    #[inline(always)]
    fn fingerprinted<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        let top_slot = match self.function.preset {
            Preset::Fast => self.function.top_slot_in_ring(first),
            _ => self.function.top_slot(Preset::Default, first),
        };
        let slot = top_slot.or_else(|| self.bumped_slot(first, key))?;
        let matches = match self.route {
            Route::Fingerprint8 => self.fingerprints.get_bytes::<1>(slot)? == fingerprint(first, 8),
            _ => self.fingerprints.get_bytes::<2>(slot)? == fingerprint(first, 16),
        };
        matches.then_some(slot)
    }
}
