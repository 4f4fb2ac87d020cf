//! Finds a file's columns. The format has two ways to list them: kinds of section that are named
//! for plain keys and values, and the section `columns`. Nothing outside this file tells them apart.

use xxhash_rust::xxh3::xxh3_64;

use super::{Column, ColumnData, PackedNumbers, Picks, RowStarts};
use crate::container::{Found, SectionFinder};
use crate::error::Error;
use crate::format::columns::{self, Descriptor, Head};
use crate::format::header::{Header, Kind};
use crate::format::strings::PlainStrings;
use crate::format::tokens::Tokens;
use crate::format::{MAX_KEYS, View};
use crate::types::{Coding, KeyType, ValueType};

/// The kinds of section that [`plain`] columns have.
const PLAIN_KEYS: [Kind; 3] = [Kind::KeyBytes, Kind::KeyLengths, Kind::KeyNumbers];
const PLAIN_VALUES: [Kind; 3] = [Kind::ValueBytes, Kind::ValueLengths, Kind::ValueNumbers];

/// A file's columns, all checked. It has room for two, so that opening needs no allocator, and
/// finds the others again when they are asked for.
#[derive(Clone)]
pub(crate) struct Catalog<'a> {
    pub keys: Option<Column<'a>>,
    pub first_values: Option<Column<'a>>,
    /// Of the values. The keys have one row each.
    pub starts: RowStarts<'a>,
    /// The section `columns`, if there is one.
    described: Option<(Head, View<'a>)>,
}

impl<'a> Catalog<'a> {
    pub fn new(directory: SectionFinder<'a>, header: &Header) -> Result<Self, Error> {
        let key_type = match header.key_type {
            KeyType::Bytes => ValueType::Bytes,
            KeyType::U64 => ValueType::U64,
        };
        let fits = |keys: &Column<'_>| keys.value_type == key_type;
        let one_each = RowStarts::one_each(header.keys);
        let starts = match directory.find(Kind::RowStarts) {
            Some(section) => RowStarts::new(section, header.keys, directory.file_bytes())?,
            None => one_each,
        };
        let keys = plain(directory, one_each, PLAIN_KEYS)?;
        if !keys.iter().all(fits) {
            return Err(Error::damaged("header", "the stored keys are not of the key type"));
        }
        let values = plain(directory, starts, PLAIN_VALUES)?;
        let Some(Found { bytes: section, entry }) = directory.find(Kind::Columns) else {
            return Ok(Self { keys, first_values: values, starts, described: None });
        };
        if keys.is_some() || values.is_some() || section.len() > columns::MAX_BYTES {
            return Err(columns::misfit());
        } else if xxh3_64(section) != entry.checksum {
            return Err(Error::damaged("columns", "its checksum does not match"));
        }
        let head = Head::parse(section)?;
        let mut all = (0..head.descriptors()).map(|at| {
            let starts = if head.has_keys && at == 0 { one_each } else { starts };
            described(directory, starts, section, at).ok_or(columns::misfit())
        });
        let keys = if head.has_keys { all.next().transpose()? } else { None };
        let first_values = all.next().transpose()?;
        if all.any(|column| column.is_err()) || !keys.iter().all(fits) {
            return Err(columns::misfit());
        }
        Ok(Self { keys, first_values, starts, described: Some((head, section.into())) })
    }

    /// Whether every column can [`lend`](Column::lend) its entries.
    pub fn is_plain(&self) -> bool {
        self.described.is_none()
    }

    #[inline]
    pub fn is_compressed(&self) -> bool {
        self.described.is_some_and(|(head, _)| head.is_compressed)
    }

    /// The number of columns of values.
    #[inline]
    pub fn count(&self) -> usize {
        self.described.map_or(self.first_values.is_some().into(), |(head, _)| head.values)
    }

    /// The column of values at a position, given the directory that made this catalog.
    pub fn find(&self, directory: SectionFinder<'a>, position: usize) -> Option<Column<'a>> {
        let (head, section) = self.described.filter(|_| position < self.count())?;
        let at = position + usize::from(head.has_keys);
        described(directory, self.starts, section.lend(), at)
    }

    /// Whether the section at a position belongs to a column of values, or for `None` to the keys.
    pub fn has(&self, directory: SectionFinder<'a>, column: Option<usize>, section: usize) -> bool {
        if column.map_or(self.keys.is_none(), |position| position >= self.count()) {
            return false;
        }
        let Some((head, descriptors)) = self.described else {
            let kinds = if column.is_none() { PLAIN_KEYS } else { PLAIN_VALUES };
            return kinds.into_iter().any(|kind| directory.at(section, kind).is_some());
        };
        let at = column.map_or(0, |position| position + usize::from(head.has_keys));
        Descriptor::parse(descriptors.lend(), at).is_some_and(|it| {
            // As `described` reads them.
            let entries = if it.value_type == ValueType::Bytes { 2 } else { 1 };
            let sections = entries + usize::from(it.coding != Coding::Plain);
            (it.first..it.first + sections).contains(&section)
        })
    }
}

/// The column that is held by sections of the first two kinds, or by one of the third.
fn plain<'a>(
    directory: SectionFinder<'a>,
    starts: RowStarts<'a>,
    kinds: [Kind; 3],
) -> Result<Option<Column<'a>>, Error> {
    let len = starts.rows;
    let [bytes, lengths, numbers] = kinds.map(|kind| directory.find(kind));
    let (value_type, entries) =
        match (bytes, lengths, numbers.map(|it| it.packed(len)).transpose()?) {
            (None, None, None) => return Ok(None),
            (None, None, Some(packed)) => {
                (ValueType::U64, ColumnData::Numbers(PackedNumbers { packed, least: 0 }))
            }
            (Some(bytes), Some(lengths), None) => {
                let strings = PlainStrings::new(lengths.bytes, bytes.bytes, len);
                let strings = strings.ok_or_else(|| lengths.damaged("its length is wrong"))?;
                (ValueType::Bytes, ColumnData::Strings(strings))
            }
            _ => return Err(Error::damaged("header", "a column's sections do not go together")),
        };
    Ok(Some(Column::new("", value_type, starts, entries)))
}

/// The column of a descriptor in the section `columns`, if its own sections fit that descriptor.
fn described<'a>(
    directory: SectionFinder<'a>,
    starts: RowStarts<'a>,
    section: &'a [u8],
    at: usize,
) -> Option<Column<'a>> {
    let len = starts.rows;
    let Descriptor { name, value_type, coding, first, count, least } =
        Descriptor::parse(section, at).filter(|it| it.count <= MAX_KEYS)?;
    let nth = |nth: usize, kind| directory.at(first + nth, kind);
    let picks = || Some(Picks { packed: nth(0, Kind::ColumnPicks)?.packed(len).ok()?, count });
    let numbers = |at| {
        Some(PackedNumbers { packed: nth(at, Kind::ColumnNumbers)?.packed(count).ok()?, least })
    };
    let strings = |at| {
        PlainStrings::new(
            nth(at + 1, Kind::ColumnLengths)?.bytes,
            nth(at, Kind::ColumnBytes)?.bytes,
            count,
        )
    };
    let entries = match (coding, value_type) {
        (Coding::Plain, _) if count != len => return None,
        (Coding::Plain, ValueType::Bytes) => ColumnData::Strings(strings(0)?),
        (Coding::Plain, _) => ColumnData::Numbers(numbers(0)?),
        (Coding::Table, ValueType::Bytes) => ColumnData::StringTable(picks()?, strings(1)?),
        (Coding::Table, _) => ColumnData::NumberTable(picks()?, numbers(1)?),
        (Coding::Tokens, ValueType::Bytes) => {
            let sections =
                [nth(0, Kind::TokenCodes)?, nth(1, Kind::TokenLengths)?, nth(2, Kind::Tokens)?];
            ColumnData::Tokens(Tokens::new(
                sections.map(|it| (it.bytes, it.entry.width)),
                len,
                count,
            )?)
        }
        (Coding::Tokens, _) => return None,
    };
    Some(Column::new(name, value_type, starts, entries))
}
