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

/// The type of a column of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// Byte strings, text included.
    Bytes,
    /// 64-bit unsigned integers, packed to the width of the largest.
    U64,
    /// 64-bit signed integers, packed to the width of their range.
    I64,
    /// Floating-point numbers of 32 bits, all of which are kept.
    F32,
    /// Floating-point numbers of 64 bits, all of which are kept.
    F64,
}

impl ValueType {
    /// The name that the command line uses: `bytes`, `u64`, `i64`, `f32` or `f64`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
            Self::I64 => "i64",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }
}

/// How a column is stored. Every coding reads any entry without the others. Internal to keyrack,
/// and outside the compatibility promise.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coding {
    /// Each entry by itself.
    Plain,
    /// A table of the distinct entries, and for each id a number that picks one.
    Table,
    /// Each string as the numbers of common pieces of text.
    Tokens,
}

/// A value, or a key of either type. Bytes from an index are borrowed from its file.
///
/// Values of different types are never equal. Floats compare as they do in Rust, so a NaN equals
/// nothing, and should not be the key of a map.
// Only a derived `PartialEq` lets a constant of this type be a pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A byte string.
    Bytes(&'a [u8]),
    /// An unsigned integer.
    U64(u64),
    /// A signed integer.
    I64(i64),
    /// A floating-point number of 32 bits.
    F32(f32),
    /// A floating-point number of 64 bits.
    F64(f64),
}

impl<'a> Value<'a> {
    /// The bytes, if this is a byte string.
    #[inline]
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        if let Self::Bytes(bytes) = self { Some(bytes) } else { None }
    }

    /// The number, if this is an unsigned integer.
    #[inline]
    pub fn as_u64(self) -> Option<u64> {
        if let Self::U64(number) = self { Some(number) } else { None }
    }

    /// The type of a column that can hold this value.
    #[inline]
    pub fn value_type(self) -> ValueType {
        match self {
            Self::Bytes(_) => ValueType::Bytes,
            Self::U64(_) => ValueType::U64,
            Self::I64(_) => ValueType::I64,
            Self::F32(_) => ValueType::F32,
            Self::F64(_) => ValueType::F64,
        }
    }

    /// The bits of a number of any type. Internal to keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Bytes(_) => None,
            Self::U64(number) => Some(number),
            Self::I64(number) => Some(number as u64),
            Self::F32(number) => Some(number.to_bits().into()),
            Self::F64(number) => Some(number.to_bits()),
        }
    }
}

impl Eq for Value<'_> {}

impl core::hash::Hash for Value<'_> {
    fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
        // The two zeros of a float are equal, though their bits differ.
        let is_zero = matches!(self, Self::F32(0.0) | Self::F64(0.0));
        (self.as_bytes(), self.bits().filter(|_| !is_zero)).hash(state);
    }
}
