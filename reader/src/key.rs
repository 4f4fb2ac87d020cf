//! What a lookup needs of each type of key.

use crate::column::Column;
use crate::format::hash::Hasher;
use crate::types::Value;

pub(crate) trait Key: Copy {
    /// Starts to fetch what the hashes read.
    #[inline(always)]
    fn prefetch(self) {}
    fn first(self, hasher: &Hasher) -> u64;
    fn second(self, hasher: &Hasher) -> u64;
    /// Whether the key passes a test.
    fn is(self, test: impl FnOnce(Value<'_>) -> bool) -> bool;
    /// False if `keys` has another key at this id. Opening checks that they are of the index's key
    /// type, so one branch tells both whether there are any and what they are.
    fn may_be_at(self, id: u64, keys: &Option<Column<'_>>) -> bool;
}

impl Key for &[u8] {
    #[inline(always)]
    fn prefetch(self) {
        crate::format::prefetch(self, 0);
    }

    #[inline(always)]
    fn first(self, hasher: &Hasher) -> u64 {
        hasher.first_of_bytes(self)
    }

    #[inline(always)]
    fn second(self, hasher: &Hasher) -> u64 {
        hasher.second_of_bytes(self)
    }

    #[inline(always)]
    fn is(self, test: impl FnOnce(Value<'_>) -> bool) -> bool {
        test(Value::Bytes(self))
    }

    #[inline(always)]
    fn may_be_at(self, id: u64, keys: &Option<Column<'_>>) -> bool {
        let Some(Column::Bytes(keys)) = keys else { return true };
        keys.get(id) == Some(self)
    }
}

impl Key for u64 {
    #[inline(always)]
    fn first(self, hasher: &Hasher) -> u64 {
        hasher.first_of_u64(self)
    }

    #[inline(always)]
    fn second(self, hasher: &Hasher) -> u64 {
        hasher.second_of_u64()
    }

    #[inline(always)]
    fn is(self, test: impl FnOnce(Value<'_>) -> bool) -> bool {
        test(Value::U64(self))
    }

    #[inline(always)]
    fn may_be_at(self, id: u64, keys: &Option<Column<'_>>) -> bool {
        let Some(Column::U64(keys)) = keys else { return true };
        keys.get(id) == Some(self)
    }
}
