//! Which code a lookup runs, chosen once when the index is opened.

use crate::format::level::Preset;

/// The common kinds of index, whose lookups are compiled apart. A loop of lookups waits on memory,
/// and the fewer instructions each takes, the more of those waits overlap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// The default preset, and no fingerprints, ranks or stored keys.
    Bare,
    /// The same with fingerprints of 8 bits.
    Fingerprint8,
    /// The same with fingerprints of 16 bits.
    Fingerprint16,
    /// The plain lookup, which serves any index.
    Plain,
}

impl Route {
    pub fn choose(preset: Preset, fingerprint_bits: u32, has_ranks_or_keys: bool) -> Self {
        match fingerprint_bits {
            _ if preset != Preset::Default || has_ranks_or_keys => Self::Plain,
            0 => Self::Bare,
            8 => Self::Fingerprint8,
            16 => Self::Fingerprint16,
            _ => Self::Plain,
        }
    }
}
