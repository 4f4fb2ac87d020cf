//! An opened index file: its sections, checked against each other, and what they say.

use core::fmt;

use xxhash_rust::xxh3::xxh3_64;

use crate::coded::Coded;
use crate::column::Column;
use crate::error::Error;
use crate::format::View;
use crate::format::columns::{self, Descriptor, Head};
use crate::format::hash::Hasher;
use crate::format::header::{self, Header, Kind, Section};
use crate::format::level::Preset;
use crate::format::packed::{Packed, width_for};
use crate::format::strings::Strings;
use crate::function::Function;
use crate::route::{Gate, More, Route};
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
    pub(crate) to_columns: Gate,
    pub(crate) to_fast_fingerprints: Gate,
    /// Of width 0 if there are none.
    pub(crate) fingerprints: Packed<'a>,
    pub(crate) ranks: Option<Packed<'a>>,
    pub(crate) keys: Option<Column<'a>>,
    pub(crate) values: Option<Column<'a>>,
    /// The section `columns`, in a file that only a `StoreFile` may hold. Such a file has neither
    /// `keys` nor `values`.
    pub(crate) head: Option<(Head, View<'a>)>,
    pub(crate) coded_keys: Option<Coded<'a>>,
    header: Header,
    pub(crate) bytes: View<'a>,
    /// Keeps `bytes` alive. It is why no method may lend them for longer than `&self`.
    #[cfg(feature = "std")]
    pub(crate) _owner: Option<crate::owner::Owner>,
}

impl<'a> IndexFile<'a> {
    /// Opens an index in borrowed bytes of any alignment, without a copy.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::open_any(bytes)?.if_plain()
    }

    /// Refuses a file whose keys or values this type's methods could not lend.
    pub(crate) fn if_plain(self) -> Result<Self, Error> {
        if self.head.is_none() { Ok(self) } else { Err(Error::NeedsStore) }
    }

    pub(crate) fn open_any(bytes: &'a [u8]) -> Result<Self, Error> {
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
        let values = sections.column(Kind::ValueBytes, Kind::ValueLengths, Kind::ValueNumbers)?;
        let head = sections.head(keys.is_some() || values.is_some())?;
        let coded_keys = head.map_or(Ok(None), |head| sections.coded_keys(head, integers))?;
        let more = match coded_keys {
            Some(_) => More::CompressedKeys,
            None if ranks.is_some() || keys.is_some() => More::RanksOrPlainKeys,
            None => More::Nothing,
        };
        let route = Route::choose(&function, fingerprints.width(), more);
        Ok(Self {
            hasher: Hasher::new(header.seed),
            function,
            route,
            to_columns: route.gate(Route::Columns),
            to_fast_fingerprints: route.gate(Route::FastFingerprints),
            fingerprints,
            ranks,
            keys,
            values,
            head,
            coded_keys,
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
        self.values.as_ref().map(Column::value_type)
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
        self.keys.is_some() || self.coded_keys.is_some()
    }

    #[inline]
    pub(crate) fn key_column(&self) -> Option<Coded<'a>> {
        self.coded_keys.or(self.keys.map(Coded::from))
    }

    pub(crate) fn value_columns(&self) -> usize {
        self.head.map_or(self.values.is_some().into(), |(head, _)| head.values)
    }

    /// The name and the entries of a column of values.
    pub(crate) fn value_column(&self, position: usize) -> Option<(&'a str, Coded<'a>)> {
        if position >= self.value_columns() {
            return None;
        }
        let Some((head, section)) = self.head else { return Some(("", self.values?.into())) };
        let descriptor = Descriptor::parse(section.lend(), position + usize::from(head.has_keys))?;
        Some((descriptor.name, Coded::new(self.bytes.lend(), self.len(), &descriptor)?))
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

    fn head(&self, has_plain_columns: bool) -> Result<Option<(Head, View<'a>)>, Error> {
        let Some(entry) = self.entry(Kind::Columns) else { return Ok(None) };
        let section = entry.bytes(self.file);
        if has_plain_columns || section.len() > columns::MAX_BYTES {
            return Err(columns::misfit());
        } else if xxh3_64(section) != entry.checksum {
            return Err(Error::damaged("columns", "its checksum does not match"));
        }
        Ok(Some((Head::parse(section)?, section.into())))
    }

    /// Checks every column that the head lists, and returns that of the keys.
    fn coded_keys(
        &self,
        (head, section): (Head, View<'a>),
        integers: bool,
    ) -> Result<Option<Coded<'a>>, Error> {
        let column = |at| Coded::new(self.file, self.count, &Descriptor::parse(&section, at)?);
        let keys = column(0).filter(|_| head.has_keys);
        let key_type = if integers { ValueType::U64 } else { ValueType::Bytes };
        let all_fit = (0..head.descriptors()).all(|at| column(at).is_some());
        let is_sound = all_fit && keys.is_none_or(|keys| keys.value_type == key_type);
        if is_sound { Ok(keys) } else { Err(columns::misfit()) }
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
