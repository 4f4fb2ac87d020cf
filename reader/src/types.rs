//! The types of keys and values.

/// The type of an index's keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyType {
    /// Byte strings, text included.
    #[default]
    Bytes,
    /// 64-bit unsigned integers.
    U64,
}

impl KeyType {
    /// The name that the command line uses: `bytes` or `u64`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
        }
    }
}

/// The type of an index's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// Byte strings, text included.
    Bytes,
    /// 64-bit unsigned integers, packed to the width of the largest.
    U64,
}

impl ValueType {
    /// The name that the command line uses: `bytes` or `u64`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
        }
    }
}

/// A value, or a key of either type. Bytes from an index are borrowed from its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A byte string.
    Bytes(&'a [u8]),
    /// An integer.
    U64(u64),
}

impl<'a> Value<'a> {
    /// The bytes, unless this is an integer.
    #[inline]
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        match self {
            Self::Bytes(bytes) => Some(bytes),
            Self::U64(_) => None,
        }
    }

    /// The integer, unless this is a byte string.
    #[inline]
    pub fn as_u64(self) -> Option<u64> {
        match self {
            Self::Bytes(_) => None,
            Self::U64(number) => Some(number),
        }
    }
}
