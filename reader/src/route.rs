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
    /// Either of those with fingerprints of 8 bits.
    Fingerprint8,
    /// Either of those with fingerprints of 16 bits.
    Fingerprint16,
    /// The plain lookup, which serves any index.
    Plain,
}

impl Route {
    pub fn choose(function: &Function<'_>, fingerprint_bits: u32, has_ranks_or_keys: bool) -> Self {
        let bare = match function.preset {
            Preset::Default => Self::Bare,
            Preset::Fast if function.top.level.window() == RING => Self::FastBare,
            Preset::Fast | Preset::Compact => return Self::Plain,
        };
        match fingerprint_bits {
            _ if has_ranks_or_keys => Self::Plain,
            0 => bare,
            8 => Self::Fingerprint8,
            16 => Self::Fingerprint16,
            _ => Self::Plain,
        }
    }
}
