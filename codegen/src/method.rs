//! The names of the methods, which options, errors and results share.

use std::fmt;

/// A way to give each key a slot of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The quickest lookup that a bounded search finds. Never fails.
    #[default]
    Auto,
    /// A value for each letter, added to the length (Cichelli). For a few dozen strings.
    Letters,
    /// Row displacement. For integers below 2<sup>32</sup>.
    Rows,
    /// A sum of table entries that is itself the key's position (Seiden and Hirschberg).
    Linear,
    /// Hash and displace, over the whole key. Never fails.
    Displace,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Letters => "letters",
            Self::Rows => "rows",
            Self::Linear => "linear",
            Self::Displace => "displace",
        })
    }
}
