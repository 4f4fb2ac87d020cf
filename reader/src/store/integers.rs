//! The store for keys that are 64-bit integers.

use core::ops::Deref;

use super::StoreFile;
use crate::batch::Ids;
use crate::error::Error;
use crate::types::KeyType;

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

#[cfg(feature = "std")]
impl U64Store<'static> {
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

impl<'a> U64Store<'a> {
    /// Opens a store in borrowed bytes of any alignment, without a copy.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        StoreFile::from_bytes(bytes)?.try_into()
    }

    /// The id of a key, as from [`U64Index::get`](crate::U64Index::get).
    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<u64> {
        self.0.0.id_of(key)
    }

    /// [`Self::get`] for each key, with the cache misses overlapped.
    #[inline]
    pub fn get_many(&self, keys: &[u64]) -> impl ExactSizeIterator<Item = Option<u64>> {
        Ids::new(keys, |keys, ids, ahead| self.0.0.fill_ids(keys, u64::clone, ids, ahead))
    }
}

impl<'a> TryFrom<StoreFile<'a>> for U64Store<'a> {
    type Error = Error;

    fn try_from(file: StoreFile<'a>) -> Result<Self, Error> {
        file.0.of_key_type(KeyType::U64).map(StoreFile).map(Self)
    }
}

impl<'a> Deref for U64Store<'a> {
    type Target = StoreFile<'a>;

    #[inline]
    fn deref(&self) -> &StoreFile<'a> {
        &self.0
    }
}
