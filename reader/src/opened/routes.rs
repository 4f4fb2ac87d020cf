//! Shortcuts that give the plain lookup's answers in fewer instructions.
//!
//! A loop of lookups waits on memory, and the fewer instructions each takes, the more of those waits
//! overlap. So the common kinds of index each have a [`Route`], which is chosen when they are opened.
//!
//! The compiler may give a route its own copy of a caller's loop, and then the tests that pick the
//! route cost nothing. If it does not, each test is one step, and the quickest routes come first.
//! `scripts/instructions.py` holds each route to a count of instructions in both cases.

use super::OpenedIndex;
use crate::function::{Key, Route};

/// The routes that may serve an index with no ranks and no stored keys.
pub(super) fn for_fingerprints(bits: u32) -> &'static [Route] {
    match bits {
        0 => &[Route::Bare, Route::FastBare, Route::CompactBare],
        8 | 16 => &[Route::ByteFingerprints, Route::FastFingerprints],
        _ => &[Route::FastFingerprints],
    }
}

impl OpenedIndex<'_> {
    /// The id of a key of the index's type.
    #[inline(always)]
    pub(crate) fn id_of<K: Key>(&self, key: K) -> Option<u64> {
        let (first, top) = (key.first(&self.function.hasher), &self.function.top);
        if let Some(top) = top.on(Route::Bare) {
            self.slot_of(top, first, key)
        } else if let Some(top) = top.on(Route::FastBare) {
            self.slot_of(top, first, key)
        } else if let Some(top) = top.on(Route::CompactBare) {
            self.slot_of(top, first, key)
        } else if let Some(top) = top.on(Route::ByteFingerprints) {
            let slot = self.slot_of(top, first, key)?;
            self.fingerprints.accept_in_bytes(slot, first).then_some(slot)
        } else if let Some(top) = top.on(Route::FastFingerprints) {
            let slot = self.slot_of(top, first, key)?;
            (!self.fingerprints.reject(slot, first)).then_some(slot)
        } else {
            self.look_up(first, key)
        }
    }
}
