//! Shortcuts that give the plain lookup's answers in fewer instructions.
//!
//! A loop of lookups waits on memory, and the fewer instructions each takes, the more of those waits
//! overlap. So the common kinds of index each have a route of their own, chosen when they are opened.
//! A *bare* index has no fingerprints, ranks or stored keys.
//!
//! The compiler may give a route its own copy of a caller's loop, and then the tests that pick the
//! route cost nothing. If it does not, the two quickest routes still come first.

use super::OpenedIndex;
use crate::function::{AnyCompact, AnyDefault, Key, SeededLevel, Shaped, WholeRing};

/// Not one enum, which the compiler would turn into a table of jumps. That costs the first two routes
/// a tenth of their time.
#[derive(Clone, Default)]
pub(super) struct Routes<'a> {
    bare: Option<Shaped<'a, AnyDefault>>,
    fast_bare: Option<Shaped<'a, WholeRing>>,
    other: Route<'a>,
}

#[derive(Clone, Default)]
#[repr(u8)]
enum Route<'a> {
    #[default]
    Plain,
    CompactBare(Shaped<'a, AnyCompact>),
    /// Bare but for fingerprints of 8 or 16 bits.
    ByteFingerprints(Shaped<'a, AnyDefault>),
    /// Bare but for fingerprints of any width.
    FastFingerprints(Shaped<'a, WholeRing>),
}

impl<'a> Routes<'a> {
    /// The route of an index that has no ranks and no stored keys.
    pub fn choose(top: SeededLevel<'a>, fingerprint_bits: u32) -> Self {
        let bare = Some(top).filter(|_| fingerprint_bits == 0);
        let other = match fingerprint_bits {
            0 => top.shaped().map(Route::CompactBare),
            8 | 16 if top.shaped::<AnyDefault>().is_some() => {
                top.shaped().map(Route::ByteFingerprints)
            }
            _ => top.shaped().map(Route::FastFingerprints),
        };
        Self {
            bare: bare.and_then(|top| top.shaped()),
            fast_bare: bare.and_then(|top| top.shaped()),
            other: other.unwrap_or_default(),
        }
    }
}

impl OpenedIndex<'_> {
    /// The id of a key of the index's type.
    #[inline(always)]
    pub(crate) fn id_of<K: Key>(&self, key: K) -> Option<u64> {
        let first = key.first(&self.function.hasher);
        if let Some(top) = &self.routes.bare {
            return self.slot_of(top.level(), first, key);
        }
        if let Some(top) = &self.routes.fast_bare {
            return self.slot_of(top.level(), first, key);
        }
        match &self.routes.other {
            Route::Plain => self.look_up(first, key),
            Route::CompactBare(top) => self.slot_of(top.level(), first, key),
            Route::ByteFingerprints(top) => {
                let slot = self.slot_of(top.level(), first, key)?;
                self.fingerprints.accept_in_bytes(slot, first).then_some(slot)
            }
            Route::FastFingerprints(top) => {
                let slot = self.slot_of(top.level(), first, key)?;
                (!self.fingerprints.reject(slot, first)).then_some(slot)
            }
        }
    }
}
