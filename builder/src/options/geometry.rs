//! The presets, as an enum that the builder matches exhaustively.

use crate::Preset;

/// A [`Preset`]. That one is open to later variants, so a match on it needs a wildcard, which would
/// treat a new preset as an old one without a word from the compiler.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Geometry {
    #[default]
    Default,
    Compact,
    Fast,
}

impl Geometry {
    pub fn of(preset: Preset) -> Self {
        match preset {
            Preset::Default => Self::Default,
            Preset::Compact => Self::Compact,
            Preset::Fast => Self::Fast,
            other => unreachable!("the reader of this release has no preset {other:?}"),
        }
    }

    #[inline(always)]
    pub fn preset(self) -> Preset {
        match self {
            Self::Default => Preset::Default,
            Self::Compact => Preset::Compact,
            Self::Fast => Preset::Fast,
        }
    }
}
