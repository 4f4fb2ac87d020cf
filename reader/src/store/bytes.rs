//! The store for keys that are bytes or text.

use core::ops::Deref;

use super::StoreFile;
use crate::batch::Ids;
use crate::error::Error;
use crate::types::KeyType;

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

#[cfg(feature = "std")]
impl Store<'static> {
    /// Maps a file, without reading it. Processes that map one file share its memory.
    ///
    /// # Safety
    ///
    /// As for [`StoreFile::map`].
    pub unsafe fn map(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        // SAFETY: the caller makes the same promise.
        unsafe { StoreFile::map(path) }?.try_into()
    }

    /// Reads a file into a private copy, on huge pages where the system has any.
    pub fn load(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        StoreFile::load(path)?.try_into()
    }

    /// Opens a store in bytes that it takes over, such as a `Vec<u8>`, without a copy.
    pub fn from_owner(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, Error> {
        StoreFile::from_owner(owner)?.try_into()
    }
}

impl<'a> Store<'a> {
    /// Opens a store in borrowed bytes of any alignment, without a copy.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        StoreFile::from_bytes(bytes)?.try_into()
    }

    /// The id of a key, as from [`Index::get`](crate::Index::get).
    #[inline(always)]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<u64> {
        self.0.0.id_of(key.as_ref())
    }

    /// [`Self::get`] for each key, with the cache misses overlapped.
    #[inline]
    pub fn get_many(
        &self,
        keys: &[impl AsRef<[u8]>],
    ) -> impl ExactSizeIterator<Item = Option<u64>> {
        Ids::new(keys, |keys, ids, ahead| self.0.0.fill_ids(keys, AsRef::as_ref, ids, ahead))
    }

    /// As [`Index::get_many_between`](crate::Index::get_many_between). Internal to keyrack, and
    /// outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn get_many_between<O: Copy + Into<i64>>(
        &self,
        offsets: &[O],
        bytes: &[u8],
    ) -> impl ExactSizeIterator<Item = Option<u64>> {
        self.0.0.ids_between(offsets, bytes)
    }
}

impl<'a> TryFrom<StoreFile<'a>> for Store<'a> {
    type Error = Error;

    fn try_from(file: StoreFile<'a>) -> Result<Self, Error> {
        file.0.of_key_type(KeyType::Bytes).map(StoreFile).map(Self)
    }
}

impl<'a> Deref for Store<'a> {
    type Target = StoreFile<'a>;

    #[inline]
    fn deref(&self) -> &StoreFile<'a> {
        &self.0
    }
}
