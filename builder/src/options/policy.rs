//! What becomes of the rows of one key. Every rule about repeats is in this file.

use crate::Error;

/// What to do with a key that comes more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Duplicates {
    /// Keep it once. If its values differ, fail with [`Error::Conflict`](crate::Error::Conflict).
    #[default]
    Merge,
    /// Keep it once, with its first value.
    First,
    /// Keep it once, with its last value. In an ordered index it keeps its first position.
    Last,
    /// Fail with [`Error::Repeat`](crate::Error::Repeat).
    Error,
}

/// What [`Duplicates`] means in one build. Without values, for example, `Last` is the same as `First`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Policy {
    KeepFirst,
    KeepLast,
    RequireEqualValues,
    Refuse,
}

/// What the reducer knows of a row. The meaning of the tag depends on the policy:
///
/// | Policy | Tag |
/// |---|---|
/// | `RequireEqualValues` | A digest of the row's values. |
/// | `KeepLast` | How many rows later the values to keep are. It starts at 0. |
/// | Others | Always 0. |
#[derive(Clone, Copy)]
pub(crate) struct Tagged {
    pub row: u64,
    pub tag: u64,
}

impl Policy {
    pub fn new(duplicates: Duplicates, has_values: bool) -> Self {
        match duplicates {
            Duplicates::Error => Self::Refuse,
            Duplicates::Merge if has_values => Self::RequireEqualValues,
            Duplicates::Last if has_values => Self::KeepLast,
            Duplicates::Merge | Duplicates::First | Duplicates::Last => Self::KeepFirst,
        }
    }

    /// Whether a repeat can be an error, whose message needs the key and the origins of its rows.
    pub fn can_fail(self) -> bool {
        matches!(self, Self::RequireEqualValues | Self::Refuse)
    }

    /// Whether the intake must give each row a digest of its values as its tag.
    pub fn compares_values(self) -> bool {
        self == Self::RequireEqualValues
    }

    /// Whether a key's values can come from another row than its first.
    pub fn moves_values(self) -> bool {
        self == Self::KeepLast
    }

    /// The reducer. It starts from a key's first row, and is given each later one in the order of
    /// the input. Returns the new tag of `kept`, or `None` if `next` breaks the policy.
    #[inline]
    pub fn reduce(self, kept: Tagged, next: Tagged) -> Option<u64> {
        match self {
            Self::KeepFirst => Some(kept.tag),
            Self::KeepLast => Some(next.row - kept.row),
            Self::RequireEqualValues => (kept.tag == next.tag).then_some(kept.tag),
            Self::Refuse => None,
        }
    }

    /// The row that has the values of a key whose rows have been reduced.
    #[inline(always)]
    pub fn value_row(self, kept: Tagged) -> u64 {
        kept.row + if self.moves_values() { kept.tag } else { 0 }
    }

    /// The error for a row that broke the policy.
    pub fn error(self, key: Vec<u8>, [first_row, second_row]: [u64; 2]) -> Error {
        match self {
            Self::Refuse => Error::Repeat { key, first_row, second_row },
            _ => Error::Conflict { key, first_row, second_row },
        }
    }
}
