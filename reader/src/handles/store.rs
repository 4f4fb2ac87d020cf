//! The handles that look keys up in a file with columns of any kind.

use super::StoreFile;
use crate::columns::{Column, Entry};
use crate::container::Container;
use crate::error::Error;
use crate::types::KeyType;

/// As `view_of`.
macro_rules! store {
    ($handle:ident, $key_type:expr, $key:ty, $key_of:expr) => {
        view_of!(StoreFile, $handle, $key_type, $key, $key_of);

        impl $handle<'_> {
            /// Every value that a key has in one of this store's columns, in the order of the input.
            /// There are none where [`Self::get`] gives `None`.
            pub fn all_values<'c>(
                &self,
                key: $key,
                column: Column<'c>,
            ) -> impl Iterator<Item = Entry<'c>> {
                column.all_values_at(self.get(key).unwrap_or(u64::MAX))
            }
        }
    };
}

/// An index whose keys are bytes or text, with columns of any kind.
///
/// A key gives an id, and an id gives an entry in each [`Column`](crate::Column).
///
/// ```
/// use keyrack_reader::{Store, Value};
///
/// # let bytes = include_bytes!("../../tests/golden/bytes-default-columns.kr");
/// let store = Store::from_bytes(bytes)?; // or Store::load(path), or Store::map(path)
/// let (names, mut buffer) = (store.column("name").unwrap(), Vec::new());
/// let name = store.get("key 7").and_then(|id| names.get(id)).unwrap();
/// assert_eq!(name.to_value(&mut buffer), Value::Bytes(b"value 7"));
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Store<'a>(StoreFile<'a>);

store!(Store, KeyType::Bytes, impl AsRef<[u8]>, AsRef::<[u8]>::as_ref);

/// An index whose keys are 64-bit integers, with columns of any kind.
///
/// A key gives an id, and an id gives an entry in each [`Column`](crate::Column).
///
/// ```
/// use keyrack_reader::{Entry, U64Store};
///
/// # let bytes = include_bytes!("../../tests/golden/u64-default-signed.kr");
/// let store = U64Store::from_bytes(bytes)?; // built with one column of i64
/// let depth = store.get(7).and_then(|id| store.column_at(0)?.get(id));
/// assert!(matches!(depth, Some(Entry::I64(-43))));
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct U64Store<'a>(StoreFile<'a>);

store!(U64Store, KeyType::U64, u64, u64::clone);
