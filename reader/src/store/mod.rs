//! The handles that open every kind of file, also one with typed, named or compressed columns.

mod bytes;
mod column;
mod integers;

use core::fmt;

pub use self::bytes::Store;
pub use self::column::Column;
pub use self::integers::U64Store;
use crate::entry::Entry;
use crate::error::Error;
use crate::file::IndexFile;
use crate::format::header::Section;
use crate::format::level::Preset;
use crate::types::KeyType;

/// An index of either key type, with columns of any kind.
///
/// [`IndexFile`] lends each key and value as bytes of the file, and knows one column of bytes or
/// `u64`. So it refuses an index that is compressed, or has other types or several columns. This
/// type opens those too. Turn it into a [`Store`] or a [`U64Store`] with `try_into` to look keys up.
///
/// ```
/// use keyrack_reader::{StoreFile, ValueType};
///
/// # let bytes = include_bytes!("../../tests/golden/bytes-default-columns.kr");
/// let file = StoreFile::from_bytes(bytes)?; // or StoreFile::load(path), or StoreFile::map(path)
/// file.verify()?;
/// let columns: Vec<_> = file.columns().map(|column| (column.name(), column.value_type())).collect();
/// assert_eq!(columns[0], (Some("lat"), ValueType::F64));
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone)]
pub struct StoreFile<'a>(pub(crate) IndexFile<'a>);

#[cfg(feature = "std")]
impl StoreFile<'static> {
    /// Maps a file, without reading it. Processes that map one file share its memory.
    ///
    /// # Safety
    ///
    /// Nobody may write to the file or truncate it while the store lives. Renaming another file
    /// over it, as keyrack's builder does, is fine.
    pub unsafe fn map(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        // SAFETY: the caller makes the same promise.
        unsafe { IndexFile::map_any(path.as_ref()) }.map(Self)
    }

    /// Reads a file into a private copy, on huge pages where the system has any.
    pub fn load(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        IndexFile::load_any(path.as_ref()).map(Self)
    }

    /// Opens a store in bytes that it takes over, such as a `Vec<u8>`, without a copy.
    pub fn from_owner(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, Error> {
        IndexFile::own_any(owner).map(Self)
    }
}

impl<'a> StoreFile<'a> {
    /// Opens a store in borrowed bytes of any alignment, without a copy.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        IndexFile::open_any(bytes).map(Self)
    }

    /// The columns of values, in order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = Column<'_>> {
        (0..self.0.value_columns()).map(|at| self.column_at(at).expect("opening checked them"))
    }

    /// The column of values at a position from 0. Keep it for many reads: this call finds its sections.
    pub fn column_at(&self, position: usize) -> Option<Column<'_>> {
        let (name, coded) = self.0.value_column(position)?;
        Some(Column::new(name, coded, self.len()))
    }

    /// The column of values with this name. A lone column has none: use [`Self::column_at`].
    pub fn column(&self, name: &str) -> Option<Column<'_>> {
        self.columns().find(|column| column.name() == Some(name))
    }

    /// The stored keys, if there are any.
    #[inline]
    pub fn key_column(&self) -> Option<Column<'_>> {
        Some(Column::new("", self.0.key_column()?, self.len()))
    }

    /// The key of an id. `None` if the id is out of range or keys are not stored.
    #[inline]
    pub fn key_at(&self, id: u64) -> Option<Entry<'_>> {
        self.key_column()?.get(id)
    }

    /// Whether the index was built to be compressed. A column that no code made smaller stays plain.
    pub fn is_compressed(&self) -> bool {
        self.0.head.is_some_and(|(head, _)| head.is_compressed)
    }

    /// The number of keys. Ids are `0..len()`.
    #[inline]
    pub fn len(&self) -> u64 {
        self.0.len()
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The version of the file's format.
    pub fn format_version(&self) -> u32 {
        self.0.format_version()
    }

    /// The type of the keys.
    pub fn key_type(&self) -> KeyType {
        self.0.key_type()
    }

    /// The preset that the index was built with.
    pub fn preset(&self) -> Preset {
        self.0.preset()
    }

    /// The hash seed that the index was built with.
    pub fn seed(&self) -> u64 {
        self.0.seed()
    }

    /// The width of the fingerprints, or 0 if there are none.
    pub fn fingerprint_bits(&self) -> u32 {
        self.0.fingerprint_bits()
    }

    /// Whether ids follow the order of the input.
    pub fn is_ordered(&self) -> bool {
        self.0.is_ordered()
    }

    /// Whether the keys are stored, so that an unknown key is always a miss.
    pub fn stores_keys(&self) -> bool {
        self.0.stores_keys()
    }

    /// The whole file.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// The file's sections, in order.
    pub fn sections(&self) -> impl ExactSizeIterator<Item = Section> {
        self.0.sections()
    }

    /// Checks every byte, as [`IndexFile::verify`] does.
    pub fn verify(&self) -> Result<(), Error> {
        self.0.verify()
    }

    /// See [`IndexFile::prefault`].
    #[cfg(feature = "std")]
    pub fn prefault(&self) {
        self.0.prefault();
    }

    /// See [`IndexFile::advise_random`].
    #[cfg(feature = "std")]
    pub fn advise_random(&self) {
        self.0.advise_random();
    }

    /// See [`IndexFile::lock`].
    #[cfg(feature = "std")]
    pub fn lock(&self) -> Result<(), Error> {
        self.0.lock()
    }

    /// The file for its hidden methods. Its keys and values must not be read through it. Internal to
    /// keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn inner(&self) -> &IndexFile<'a> {
        &self.0
    }
}

impl<'a> From<IndexFile<'a>> for StoreFile<'a> {
    fn from(file: IndexFile<'a>) -> Self {
        Self(file)
    }
}

impl fmt::Debug for StoreFile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreFile")
            .field("keys", &self.len())
            .field("key_type", &self.key_type())
            .field("bytes", &self.as_bytes().len())
            .finish_non_exhaustive()
    }
}
