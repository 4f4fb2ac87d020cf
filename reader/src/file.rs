//! An opened index file: its sections, checked against each other, and what they say.

use core::fmt;

use crate::column::Column;
use crate::error::Error;
use crate::format::View;
use crate::format::hash::Hasher;
use crate::format::header::{self, Header, Kind, Section};
use crate::format::level::Preset;
use crate::format::packed::{Packed, width_for};
use crate::format::strings::Strings;
use crate::function::Function;
use crate::route::Route;
use crate::types::{KeyType, Value, ValueType};

/// An index of either key type.
///
/// Open one to learn what a file holds, then turn it into an [`Index`](crate::Index) or a
/// [`U64Index`](crate::U64Index) with `try_into`. A clone shares the bytes.
///
/// ```
/// use keyrack_reader::{IndexFile, KeyType, U64Index};
///
/// # let bytes = include_bytes!("../tests/golden/u64-default-all.kr");
/// let file = IndexFile::from_bytes(bytes)?; // or IndexFile::load(path), or IndexFile::map(path)
/// file.verify()?;
/// assert_eq!(file.key_type(), KeyType::U64);
/// let index: U64Index = file.try_into()?;
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone)]
pub struct IndexFile<'a> {
    pub(crate) hasher: Hasher,
    pub(crate) function: Function<'a>,
    pub(crate) route: Route,
    /// Of width 0 if there are none.
    pub(crate) fingerprints: Packed<'a>,
    pub(crate) ranks: Option<Packed<'a>>,
    pub(crate) keys: Option<Column<'a>>,
    pub(crate) values: Option<Column<'a>>,
    header: Header,
    pub(crate) bytes: View<'a>,
    /// Keeps `bytes` alive. It is why no method may lend them for longer than `&self`.
    #[cfg(feature = "std")]
    pub(crate) _owner: Option<crate::owner::Owner>,
}

impl<'a> IndexFile<'a> {
    /// Opens an index in borrowed bytes of any alignment, without a copy.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        let header = Header::parse(bytes)?;
        let sections = Sections { file: bytes, count: header.keys };
        let parts = [Kind::Levels, Kind::Seeds, Kind::Remap].map(|kind| sections.bytes(kind));
        let [Some(levels), Some(seeds), Some(remap)] = parts else {
            return Err(Error::damaged("header", "a section that every index has is missing"));
        };
        let fingerprints = sections.packed(Kind::Fingerprints)?;
        if fingerprints.is_some_and(|column| !(1..=32).contains(&column.width())) {
            return Err(Error::damaged("fingerprints", "its width is not 1 to 32 bits"));
        }
        let ranks = sections.packed(Kind::Ranks)?;
        if ranks.is_some_and(|column| column.width() < width_for(header.keys.saturating_sub(1))) {
            return Err(Error::damaged("ranks", "its width is too small for the ids"));
        }
        let keys = sections.column(Kind::KeyBytes, Kind::KeyLengths, Kind::KeyNumbers)?;
        let integers = header.key_type == KeyType::U64;
        if keys.is_some_and(|column| matches!(column, Column::U64(_)) != integers) {
            return Err(Error::damaged("header", "the stored keys are not of the key type"));
        }
        let fingerprints = fingerprints.unwrap_or_default();
        let function = Function::new(header.preset, header.keys, [levels, seeds, remap])?;
        let route =
            Route::choose(&function, fingerprints.width(), ranks.is_some() || keys.is_some());
        Ok(Self {
            hasher: Hasher::new(header.seed),
            function,
            route,
            fingerprints,
            ranks,
            keys,
            values: sections.column(Kind::ValueBytes, Kind::ValueLengths, Kind::ValueNumbers)?,
            header,
            bytes: bytes.into(),
            #[cfg(feature = "std")]
            _owner: None,
        })
    }

    /// The number of keys. Ids are `0..len()`.
    #[inline]
    pub fn len(&self) -> u64 {
        self.header.keys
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
    pub fn key_type(&self) -> KeyType {
        self.header.key_type
    }

    /// The type of the values, if there are any.
    pub fn value_type(&self) -> Option<ValueType> {
        self.values.map(|column| match column {
            Column::Bytes(_) => ValueType::Bytes,
            Column::U64(_) => ValueType::U64,
        })
    }

    /// The preset that the index was built with.
    pub fn preset(&self) -> Preset {
        self.header.preset
    }

    /// The hash seed that the index was built with.
    pub fn seed(&self) -> u64 {
        self.header.seed
    }

    /// The width of the fingerprints, or 0 if there are none.
    pub fn fingerprint_bits(&self) -> u32 {
        self.fingerprints.width()
    }

    /// Whether ids follow the order of the input.
    pub fn is_ordered(&self) -> bool {
        self.ranks.is_some()
    }

    /// Whether the keys are stored, so that an unknown key is always a miss.
    pub fn stores_keys(&self) -> bool {
        self.keys.is_some()
    }

    /// The whole file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The file's sections, in order.
    pub fn sections(&self) -> impl ExactSizeIterator<Item = Section> {
        header::directory(&self.bytes).map(Section)
    }

    /// The value of an id. `None` if the id is out of range or there are no values.
    #[inline]
    pub fn value_at(&self, id: u64) -> Option<Value<'_>> {
        self.values.as_ref().filter(|_| id < self.len())?.get(id)
    }

    /// The key of an id. `None` if the id is out of range or keys are not stored.
    #[inline]
    pub fn key_at(&self, id: u64) -> Option<Value<'_>> {
        self.keys.as_ref().filter(|_| id < self.len())?.get(id)
    }
}

impl fmt::Debug for IndexFile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IndexFile")
            .field("keys", &self.len())
            .field("key_type", &self.key_type())
            .field("bytes", &self.bytes.len())
            .finish_non_exhaustive()
    }
}

/// Finds sections by kind, in a file of `count` keys.
struct Sections<'a> {
    file: &'a [u8],
    count: u64,
}

impl<'a> Sections<'a> {
    fn entry(&self, kind: Kind) -> Option<header::Entry> {
        header::directory(self.file).find(|entry| entry.kind == kind as u16)
    }

    fn bytes(&self, kind: Kind) -> Option<&'a [u8]> {
        Some(self.entry(kind)?.bytes(self.file))
    }

    fn packed(&self, kind: Kind) -> Result<Option<Packed<'a>>, Error> {
        let Some(entry) = self.entry(kind) else { return Ok(None) };
        let packed = Packed::new(entry.bytes(self.file), self.count, entry.width);
        let fault = Error::damaged(Section(entry).name(), "its width or length is wrong");
        packed.map(Some).ok_or(fault)
    }

    fn column(
        &self,
        bytes: Kind,
        lengths: Kind,
        numbers: Kind,
    ) -> Result<Option<Column<'a>>, Error> {
        match (self.bytes(bytes), self.entry(lengths), self.packed(numbers)?) {
            (None, None, numbers) => Ok(numbers.map(Column::U64)),
            (Some(bytes), Some(entry), None) => {
                let strings = Strings::new(entry.bytes(self.file), bytes, self.count);
                let fault = Error::damaged(Section(entry).name(), "its length is wrong");
                Ok(Some(Column::Bytes(strings.ok_or(fault)?)))
            }
            _ => Err(Error::damaged("header", "a column's sections do not go together")),
        }
    }
}
