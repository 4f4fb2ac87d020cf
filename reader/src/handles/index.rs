//! The handles that look keys up in a file with plain columns, and lend its keys and values.

use super::IndexFile;
use crate::container::Container;
use crate::error::Error;
use crate::types::{KeyType, Value};

/// An index whose keys are bytes or text.
///
/// ```
/// use keyrack_reader::{Index, Value};
///
/// # let bytes = include_bytes!("../../tests/golden/bytes-default-all.kr");
/// let index = Index::from_bytes(bytes)?; // built with order, stored keys and values
/// assert_eq!(index.get("key 7"), Some(7));
/// assert_eq!(index.value("key 7"), Some(Value::Bytes(b"value 7")));
/// assert_eq!(index.successor("key 7"), Some(&b"key 8"[..]));
/// let ids: Vec<_> = index.get_many(&["key 1", "no such key"]).collect();
/// assert_eq!(ids, [Some(1), None]);
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Index<'a>(IndexFile<'a>);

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

/// As `view_of`. A stored key is lent as a `$stored`, which `$of_value` takes out of a [`Value`].
macro_rules! index {
    ($handle:ident, $key_type:expr, $key:ty, $key_of:expr, $stored:ty, $of_value:expr) => {
        view_of!(IndexFile, $handle, $key_type, $key, $key_of);

        impl $handle<'_> {
            /// The value of a key, or the first if it has several. `None` where [`Self::get`] is, or
            /// if there are no values.
            #[inline]
            pub fn value(&self, key: $key) -> Option<Value<'_>> {
                self.inner().first_values()?.lend(self.get(key)?)
            }

            /// Every value of a key, in the order of the input. There are none where [`Self::value`]
            /// gives `None`.
            pub fn all_values(&self, key: $key) -> impl Iterator<Item = Value<'_>> {
                self.all_values_at(self.get(key).unwrap_or(self.len()))
            }

            /// [`Self::value`] for each key, with the cache misses overlapped.
            #[inline]
            pub fn value_many(
                &self,
                keys: &[$key],
            ) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
                let ids = self.inner().ids_of(keys, $key_of, self.inner().first_values());
                ids.map(|id| self.0.value_at(id?))
            }

            /// The key of an id. `None` if the id is out of range or keys are not stored.
            #[inline]
            pub fn key_at(&self, id: u64) -> Option<$stored> {
                self.0.key_at(id).and_then($of_value)
            }

            /// [`Self::key_at`] for each id, with the cache misses overlapped.
            pub fn key_at_many(
                &self,
                ids: &[u64],
            ) -> impl ExactSizeIterator<Item = Option<$stored>> {
                self.0.key_at_many(ids).map(|key| key.and_then($of_value))
            }

            /// Every key in id order, or `None` if keys are not stored. In a damaged file the keys
            /// may end early.
            pub fn keys(&self) -> Option<impl Iterator<Item = $stored>> {
                self.stores_keys().then(|| (0..self.len()).map_while(|id| self.key_at(id)))
            }

            /// Every key with its value, or the first if it has several, in id order. `None` unless
            /// the index stores both. In a damaged file they may end early.
            ///
            /// ```
            /// # let bytes = include_bytes!("../../tests/golden/bytes-default-all.kr");
            /// let index = keyrack_reader::Index::from_bytes(bytes)?;
            /// for (key, value) in index.entries().unwrap() {
            ///     assert_eq!(index.value(key), Some(value));
            /// }
            /// # Ok::<(), keyrack_reader::Error>(())
            /// ```
            pub fn entries(&self) -> Option<impl Iterator<Item = ($stored, Value<'_>)>> {
                let values = (0..self.len()).map_while(|id| self.value_at(id));
                self.value_type().and(self.keys()).map(|keys| keys.zip(values))
            }

            /// The key that came just before this one in the input. `None` for the first key or an
            /// unknown one, and unless the index is ordered and stores its keys.
            pub fn predecessor(&self, key: $key) -> Option<$stored> {
                self.key_at(self.get(key).filter(|_| self.is_ordered())?.checked_sub(1)?)
            }

            /// The key that came just after this one in the input. `None` for the last key or an
            /// unknown one, and unless the index is ordered and stores its keys.
            pub fn successor(&self, key: $key) -> Option<$stored> {
                self.key_at(self.get(key).filter(|_| self.is_ordered())? + 1)
            }
        }
    };
}

index!(Index, KeyType::Bytes, impl AsRef<[u8]>, AsRef::<[u8]>::as_ref, &[u8], Value::as_bytes);
index!(U64Index, KeyType::U64, u64, u64::clone, u64, Value::as_u64);
