//! Plain stored keys and values, which can be lent as they lie: one entry for each id.

use crate::format::packed::Packed;
use crate::format::prefetch;
use crate::format::strings::Strings;
use crate::types::{Value, ValueType};

/// A column, indexed by id. Its methods take ids below the number of keys.
#[derive(Clone, Copy)]
pub(crate) enum Column<'a> {
    Bytes(Strings<'a>),
    U64(Packed<'a>),
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn get(&self, id: u64) -> Option<Value<'a>> {
        match self {
            Self::Bytes(strings) => strings.get(id).map(Value::Bytes),
            Self::U64(numbers) => numbers.get(id).map(Value::U64),
        }
    }

    pub fn value_type(&self) -> ValueType {
        match self {
            Self::Bytes(_) => ValueType::Bytes,
            Self::U64(_) => ValueType::U64,
        }
    }

    /// Brings the entries of some ids into the cache, one step for all of them at a time.
    #[inline]
    pub fn prefetch_all(&self, ids: impl Iterator<Item = u64> + Clone) {
        ids.clone().for_each(|id| self.prefetch(id));
        if matches!(self, Self::Bytes(_)) {
            ids.for_each(|id| self.prefetch_bytes(id));
        }
    }

    /// Starts to fetch what [`Self::get`] reads.
    #[inline(always)]
    fn prefetch(&self, id: u64) {
        match self {
            Self::Bytes(strings) => strings.prefetch(id),
            Self::U64(numbers) => numbers.prefetch(id),
        }
    }

    /// Starts to fetch the bytes that [`Self::get`] lends.
    #[inline(always)]
    fn prefetch_bytes(&self, id: u64) {
        if let Some(Value::Bytes(bytes)) = self.get(id) {
            prefetch(bytes, 0);
            prefetch(bytes, (bytes.len() as u64).saturating_sub(1));
        }
    }
}
