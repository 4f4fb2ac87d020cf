//! Which code a lookup runs, chosen once when the index is opened.

use crate::format::level::{Preset, RING};
use crate::function::Function;

/// The common kinds of index, whose lookups are compiled apart. A loop of lookups waits on memory,
/// and the fewer instructions each takes, the more of those waits overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// The default preset, and no fingerprints, ranks or stored keys.
    Bare,
    /// The same in the preset `fast`, with the window that all but small sets get.
    FastBare,
    /// The same in the preset `compact`.
    CompactBare,
    /// [`Self::Bare`] or [`Self::FastBare`] with fingerprints of 8 bits.
    Fingerprint8,
    /// Either of those two with fingerprints of 16 bits.
    Fingerprint16,
    /// The default preset with any other columns, except compressed keys.
    Columns,
    /// The plain lookup, which serves any index.
    Plain,
}

/// What an index has beside its function and fingerprints, that a lookup must read.
#[derive(Clone, Copy)]
pub(crate) enum More {
    Nothing,
    RanksOrPlainKeys,
    CompressedKeys,
}

impl Route {
    pub fn choose(function: &Function<'_>, fingerprint_bits: u32, more: More) -> Self {
        let has_ring = function.top.level.window() == RING;
        match (function.preset, more, fingerprint_bits) {
            (_, More::CompressedKeys, _) => Self::Plain,
            (Preset::Fast, ..) if !has_ring => Self::Plain,
            (Preset::Default, More::Nothing, 0) => Self::Bare,
            (Preset::Fast, More::Nothing, 0) => Self::FastBare,
            (Preset::Compact, More::Nothing, 0) => Self::CompactBare,
            (Preset::Default | Preset::Fast, More::Nothing, 8) => Self::Fingerprint8,
            (Preset::Default | Preset::Fast, More::Nothing, 16) => Self::Fingerprint16,
            (Preset::Default, ..) => Self::Columns,
            (Preset::Fast | Preset::Compact, ..) => Self::Plain,
        }
    }
}
