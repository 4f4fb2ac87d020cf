//! Which code a lookup runs, chosen once when the index is opened.

use crate::format::level::{Preset, RING};
use crate::function::Function;

/// Stands for `None` among slots and ids. No index has that many keys.
pub(crate) const MISS: u64 = u64::MAX;

/// The common kinds of index, whose lookups are compiled apart. A loop of lookups waits on memory,
/// and the fewer instructions each takes, the more of those waits overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// The default preset, and no fingerprints, ranks or stored keys.
    Bare = 1,
    /// The same in the preset `fast`, with the window that all but small sets get.
    FastBare = 2,
    /// The same in the preset `compact`.
    CompactBare = 4,
    /// [`Self::Bare`] with fingerprints of 8 bits.
    Fingerprint8 = 8,
    /// [`Self::Bare`] with fingerprints of 16 bits.
    Fingerprint16 = 16,
    /// The default preset with any other columns, except compressed keys.
    Columns = 32,
    /// The plain lookup, which serves any index.
    Plain = 64,
    /// [`Self::FastBare`] with fingerprints of any width.
    FastFingerprints = 128,
}

/// A test for a route, which to the compiler depends on the key and not on the index alone. An open
/// gate stops one hash, and leaves it to the plain lookup.
#[derive(Clone, Copy)]
pub(crate) struct Gate(u64);

impl Gate {
    #[inline(always)]
    pub fn admits(self, first: u64) -> bool {
        first < self.0
    }
}

/// What an index has beside its function and fingerprints, that a lookup must read.
#[derive(Clone, Copy)]
pub(crate) enum More {
    Nothing,
    RanksOrPlainKeys,
    CompressedKeys,
}

impl Route {
    /// Each route has a bit of its own, as the compiler would turn a chain of `==` into a table of
    /// jumps, which costs a tenth of a lookup.
    #[inline(always)]
    pub fn is(self, other: Self) -> bool {
        self as u8 & other as u8 != 0
    }

    /// A gate that is open if this route is `other`.
    pub fn gate(self, other: Self) -> Gate {
        Gate(if self == other { u64::MAX } else { 0 })
    }

    pub fn choose(function: &Function<'_>, fingerprint_bits: u32, more: More) -> Self {
        let has_ring = function.top.level.window() == RING;
        match (function.preset, more, fingerprint_bits) {
            (_, More::CompressedKeys, _) => Self::Plain,
            (Preset::Fast, ..) if !has_ring => Self::Plain,
            (Preset::Default, More::Nothing, 0) => Self::Bare,
            (Preset::Fast, More::Nothing, 0) => Self::FastBare,
            (Preset::Compact, More::Nothing, 0) => Self::CompactBare,
            (Preset::Fast, More::Nothing, _) => Self::FastFingerprints,
            (Preset::Default, More::Nothing, 8) => Self::Fingerprint8,
            (Preset::Default, More::Nothing, 16) => Self::Fingerprint16,
            (Preset::Default, ..) => Self::Columns,
            (Preset::Fast | Preset::Compact, ..) => Self::Plain,
        }
    }
}
