//! What a lookup needs of each type of key.

use crate::format::hash::Hasher;
use crate::format::prefetch;
use crate::types::Value;

pub(crate) trait Key: Copy {
    /// Starts to fetch what the hashes read.
    #[inline(always)]
    fn prefetch(self) {}
    fn first(self, hasher: &Hasher) -> u64;
    fn for_second(self) -> impl SecondHash;
    /// The key, to compare with a stored one.
    fn value(&self) -> Value<'_>;
}

impl Key for &[u8] {
    #[inline(always)]
    fn prefetch(self) {
        prefetch(self, 0);
    }

    #[inline(always)]
    fn first(self, hasher: &Hasher) -> u64 {
        hasher.first_of_bytes(self)
    }

    #[inline(always)]
    fn for_second(self) -> impl SecondHash {
        self
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Bytes(self)
    }
}

impl Key for u64 {
    #[inline(always)]
    fn first(self, hasher: &Hasher) -> u64 {
        hasher.first_of_u64(self)
    }

    #[inline(always)]
    fn for_second(self) -> impl SecondHash {}

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::U64(*self)
    }
}

/// What the second hash reads of a key. Of an integer that is nothing, so a lookup need not keep it.
pub(crate) trait SecondHash {
    fn second(self, hasher: &Hasher) -> u64;
}

impl SecondHash for &[u8] {
    #[inline(always)]
    fn second(self, hasher: &Hasher) -> u64 {
        hasher.second_of_bytes(self)
    }
}

impl SecondHash for () {
    #[inline(always)]
    fn second(self, hasher: &Hasher) -> u64 {
        hasher.second_of_u64()
    }
}
