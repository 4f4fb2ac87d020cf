//! The handle for keys that are 64-bit integers.

use super::IndexFile;
use crate::container::Container;
use crate::error::Error;
use crate::types::{KeyType, Value};

/// An index whose keys are 64-bit integers.
///
/// ```
/// # let bytes = include_bytes!("../../tests/golden/u64-default-all.kr");
/// let index = keyrack_reader::U64Index::from_bytes(bytes)?; // built with stored keys
/// let key = index.key_at(7).unwrap();
/// assert_eq!(index.get(key), Some(7));
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct U64Index<'a>(IndexFile<'a>);

view_of!(IndexFile, U64Index, KeyType::U64);

impl U64Index<'_> {
    /// The id of a key, in `0..len()`.
    ///
    /// A key outside the set is always `None` if keys are stored, and nearly always if
    /// there are fingerprints. Otherwise it gets an arbitrary id, or `None`.
    ///
    /// Costs one hash and one read of the seeds, then one more read each for fingerprints,
    /// order and stored keys.
    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<u64> {
        self.inner().id_of(key)
    }

    /// [`Self::get`] for each key, with the cache misses overlapped.
    #[inline]
    pub fn get_many(&self, keys: &[u64]) -> impl ExactSizeIterator<Item = Option<u64>> {
        self.inner().ids_of(keys, u64::clone, None)
    }

    /// The value of a key. `None` where [`Self::get`] is, or if there are no values.
    #[inline]
    pub fn value(&self, key: u64) -> Option<Value<'_>> {
        self.inner().first_values()?.lend(self.get(key)?)
    }

    /// [`Self::value`] for each key, with the cache misses overlapped.
    #[inline]
    pub fn value_many(&self, keys: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        let ids = self.inner().ids_of(keys, u64::clone, self.inner().first_values());
        ids.map(|id| self.0.value_at(id?))
    }

    /// The key of an id. `None` if the id is out of range or keys are not stored.
    #[inline]
    pub fn key_at(&self, id: u64) -> Option<u64> {
        self.0.key_at(id).and_then(Value::as_u64)
    }

    /// [`Self::key_at`] for each id, with the cache misses overlapped.
    pub fn key_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<u64>> {
        self.0.key_at_many(ids).map(|key| key.and_then(Value::as_u64))
    }

    /// Every key in id order, or `None` if keys are not stored. In a damaged file the keys
    /// may end early.
    pub fn keys(&self) -> Option<impl Iterator<Item = u64>> {
        self.stores_keys().then(|| (0..self.len()).map_while(|id| self.key_at(id)))
    }

    /// Every key with its value, in id order. `None` unless the index stores both. In a damaged
    /// file they may end early.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../tests/golden/u64-default-all.kr");
    /// let index = keyrack_reader::U64Index::from_bytes(bytes)?;
    /// for (key, value) in index.entries().unwrap() {
    ///     assert_eq!(index.value(key), Some(value));
    /// }
    /// # Ok::<(), keyrack_reader::Error>(())
    /// ```
    pub fn entries(&self) -> Option<impl Iterator<Item = (u64, Value<'_>)>> {
        let values = (0..self.len()).map_while(|id| self.value_at(id));
        self.value_type().and(self.keys()).map(|keys| keys.zip(values))
    }

    /// The key that came just before this one in the input. `None` for the first key or an
    /// unknown one, and unless the index is ordered and stores its keys.
    pub fn predecessor(&self, key: u64) -> Option<u64> {
        self.key_at(self.get(key).filter(|_| self.is_ordered())?.checked_sub(1)?)
    }

    /// The key that came just after this one in the input. `None` for the last key or an
    /// unknown one, and unless the index is ordered and stores its keys.
    pub fn successor(&self, key: u64) -> Option<u64> {
        self.key_at(self.get(key).filter(|_| self.is_ordered())? + 1)
    }
}
