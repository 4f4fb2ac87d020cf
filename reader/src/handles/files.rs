//! The handles for a file of either key type.

use core::fmt;

use crate::columns::{Column, Entry, fetching};
use crate::container::Container;
use crate::error::Error;
use crate::format::header::{self, Section};
use crate::format::level::Preset;
use crate::opened::OpenedIndex;
use crate::types::{KeyType, Value, ValueType};

/// An index of either key type.
///
/// Open one to learn what a file holds, then turn it into an [`Index`](crate::Index) or a
/// [`U64Index`](crate::U64Index) with `try_into`. A clone shares the bytes.
///
/// ```
/// use keyrack_reader::{IndexFile, KeyType, U64Index};
///
/// # let bytes = include_bytes!("../../tests/golden/u64-default-all.kr");
/// let file = IndexFile::from_bytes(bytes)?; // or IndexFile::load(path), or IndexFile::map(path)
/// file.verify()?;
/// assert_eq!(file.key_type(), KeyType::U64);
/// let index: U64Index = file.try_into()?;
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone)]
pub struct IndexFile<'a>(OpenedIndex<'a>);

openers!(IndexFile, |container| match OpenedIndex::new(container)? {
    opened if opened.catalog().is_plain() => Ok(Self(opened)),
    _ => Err(Error::NeedsStore),
});

impl IndexFile<'_> {
    /// The type of the values, if there are any.
    pub fn value_type(&self) -> Option<ValueType> {
        self.0.first_values().map(Column::value_type)
    }

    /// The value of an id, or the first if it has several. `None` if the id is out of range or there are no values.
    #[inline]
    pub fn value_at(&self, id: u64) -> Option<Value<'_>> {
        self.0.first_values()?.lend(id)
    }

    /// Every value of an id, in the order of the input. There are none where [`Self::value_at`]
    /// gives `None`, and in a damaged file they may end early.
    pub fn all_values_at(&self, id: u64) -> impl Iterator<Item = Value<'_>> {
        self.0.rows_of(id).unwrap_or(0..0).map_while(|row| self.0.first_values()?.lend_row(row))
    }

    /// The key of an id. `None` if the id is out of range or keys are not stored.
    #[inline]
    pub fn key_at(&self, id: u64) -> Option<Value<'_>> {
        self.0.keys().filter(|_| id < self.len())?.lend_row(id)
    }

    /// [`Self::value_at`] for each id, with the cache misses overlapped.
    pub fn value_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        let values = self.0.first_values();
        fetching(values.copied(), ids).map(move |id| values?.lend(id?))
    }

    /// [`Self::key_at`] for each id, with the cache misses overlapped.
    pub fn key_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        let keys = self.0.keys();
        fetching(keys.copied(), ids).map(move |id| keys?.lend_row(id?))
    }
}

/// An index of either key type, with columns of any kind.
///
/// [`IndexFile`] lends each key and value as bytes of the file, and knows one column of bytes or
/// `u64`. So it refuses an index that is compressed, or has other types or several columns. This
/// type opens those too. Turn it into a [`Store`](crate::Store) or a [`U64Store`](crate::U64Store)
/// with `try_into` to look keys up.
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
pub struct StoreFile<'a>(OpenedIndex<'a>);

openers!(StoreFile, |container| OpenedIndex::new(container).map(Self));

impl StoreFile<'_> {
    /// The columns of values, in order.
    #[inline]
    pub fn columns(&self) -> impl ExactSizeIterator<Item = Column<'_>> {
        (0..self.0.catalog().count()).map(|at| self.column_at(at).expect("opening checked them"))
    }

    /// The column of values at a position from 0. Keep it for many reads: this call finds its sections.
    #[inline]
    pub fn column_at(&self, position: usize) -> Option<Column<'_>> {
        self.0.values_at(position)
    }

    /// The column of values with this name. A lone column has none: use [`Self::column_at`].
    pub fn column(&self, name: &str) -> Option<Column<'_>> {
        self.columns().find(|column| column.name() == Some(name))
    }

    /// The stored keys, if there are any.
    #[inline]
    pub fn key_column(&self) -> Option<Column<'_>> {
        self.0.keys().copied()
    }

    /// The key of an id. `None` if the id is out of range or keys are not stored.
    #[inline]
    pub fn key_at(&self, id: u64) -> Option<Entry<'_>> {
        self.0.keys()?.get(id)
    }

    /// Whether the index was built to be compressed. A column that no code made smaller stays plain.
    #[inline]
    pub fn is_compressed(&self) -> bool {
        self.0.catalog().is_compressed()
    }
}

impl<'a> From<IndexFile<'a>> for StoreFile<'a> {
    fn from(file: IndexFile<'a>) -> Self {
        Self(file.0)
    }
}

/// The methods that do not depend on what columns a file has.
macro_rules! shared_methods {
    ($($file:ident),*) => {$(
        impl<'a> $file<'a> {
            /// The number of keys. Ids are `0..len()`.
            #[inline]
            pub fn len(&self) -> u64 {
                self.0.len()
            }

            /// Whether there are no keys.
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// The version of the file's format.
            pub fn format_version(&self) -> u32 {
                header::VERSION.into()
            }

            /// The type of the keys.
            #[inline]
            pub fn key_type(&self) -> KeyType {
                self.0.container().header.key_type
            }

            /// The preset that the index was built with.
            pub fn preset(&self) -> Preset {
                self.0.container().header.preset
            }

            /// The hash seed that the index was built with.
            pub fn seed(&self) -> u64 {
                self.0.container().header.seed
            }

            /// The width of the fingerprints, or 0 if there are none.
            #[inline]
            pub fn fingerprint_bits(&self) -> u32 {
                self.0.fingerprint_bits()
            }

            /// Whether ids follow the order of the input.
            pub fn is_ordered(&self) -> bool {
                self.0.is_ordered()
            }

            /// Whether the keys are stored, so that an unknown key is always a miss.
            #[inline]
            pub fn stores_keys(&self) -> bool {
                self.0.keys().is_some()
            }

            /// Whether the index was built to keep the values of all of a key's rows. If not, each key
            /// has one row.
            #[inline]
            pub fn keeps_all_rows(&self) -> bool {
                self.0.catalog().starts.is_listed()
            }

            /// The number of rows of values. It is [`Self::len`] unless the index
            /// [keeps all rows](Self::keeps_all_rows).
            pub fn rows(&self) -> u64 {
                self.0.catalog().starts.rows
            }

            /// The whole file.
            pub fn as_bytes(&self) -> &[u8] {
                self.0.container().bytes()
            }

            /// The file's sections, in order.
            pub fn sections(&self) -> impl ExactSizeIterator<Item = Section> {
                self.0.container().directory().entries().map(Section)
            }

            /// Checks every byte: each section's checksum, the padding between sections, and that
            /// the lists in them make sense. Stored keys are each looked up. Allocates nothing.
            ///
            /// Checksums catch accidents. They do not show who wrote the file.
            pub fn verify(&self) -> Result<(), Error> {
                self.0.verify_in_steps(&mut || ())
            }

            /// Brings every page of a mapped file into memory now, so that no lookup waits for a
            /// page fault. The system may still evict pages later; [`Self::lock`] prevents that.
            ///
            /// [`Self::verify`] has the same effect, and a loaded index needs neither.
            #[cfg(feature = "std")]
            pub fn prefault(&self) {
                self.0.container().prefault();
            }

            /// Tells the system to read only the page that a lookup needs, and none of its
            /// neighbours.
            ///
            /// This suits a mapped file that is larger than memory, or that serves only a few
            /// lookups. It slows a loop over all the keys of a file that is not cached.
            /// [`Self::verify`], [`Self::prefault`] and [`Self::lock`] still read ahead, unless the
            /// bytes are borrowed. It is a hint, and does nothing except on Unix.
            #[cfg(feature = "std")]
            pub fn advise_random(&self) {
                self.0.container().advise_random();
            }

            /// As [`Index::announce`](crate::Index::announce), for the stored keys and the values
            /// of some ids.
            #[cfg(feature = "std")]
            pub fn announce_ids(&self, ids: &[u64]) {
                self.0.announce_ids(ids);
            }

            /// Brings every page into memory and keeps it there until it is unmapped. For a mapped
            /// or loaded index, that is when its last clone is dropped.
            ///
            /// Fails if the process may not lock so much memory, and on systems other than Unix.
            #[cfg(feature = "std")]
            pub fn lock(&self) -> Result<(), Error> {
                self.0.container().lock()
            }

            /// The index behind this view. Internal to keyrack, and outside the compatibility promise.
            #[doc(hidden)]
            #[inline(always)]
            pub fn inner(&self) -> &OpenedIndex<'a> {
                &self.0
            }
        }

        impl fmt::Debug for $file<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($file))
                    .field("keys", &self.len())
                    .field("key_type", &self.key_type())
                    .field("bytes", &self.as_bytes().len())
                    .finish_non_exhaustive()
            }
        }
    )*};
}

shared_methods!(IndexFile, StoreFile);
