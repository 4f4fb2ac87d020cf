//! Stored keys and values: one model of a column, whatever its type and coding, and whichever
//! sections describe it.

mod catalog;
mod entry;
#[cfg(feature = "std")]
mod pages;
mod row_starts;

use core::fmt;

pub(crate) use self::catalog::Catalog;
use self::entry::Form;
pub use self::entry::{Bytes, Entry};
use self::row_starts::RowStarts;
use crate::batches::{BATCH, Batches, MISS, present};
use crate::format::packed::PackedFields;
use crate::format::strings::PlainStrings;
use crate::format::tokens::Tokens;
use crate::format::{View, prefetch};
use crate::types::{Coding, Value, ValueType};

/// The stored keys, or one column of values: an entry for each id. Reading it touches no other column.
///
/// In an index that [keeps all rows](crate::StoreFile::keeps_all_rows), an id can have several values.
/// [`Self::all_values_at`] gives them all, and the other calls give the first.
///
/// ```
/// use keyrack_reader::{Entry, Store};
///
/// # let bytes = include_bytes!("../../tests/golden/bytes-default-columns.kr");
/// let store = Store::from_bytes(bytes)?;
/// let latitudes = store.column("lat").unwrap();
/// let id = store.get("key 7").unwrap();
/// assert!(matches!(latitudes.get(id), Some(Entry::F64(-3.25))));
/// assert_eq!(latitudes.get_many(&[id, store.len()]).flatten().count(), 1);
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Column<'a> {
    name: View<'a>,
    value_type: ValueType,
    /// An id below this has the one row of its own number. It is the number of ids, or 0 if the
    /// index keeps all rows. So one comparison both checks an id's range and picks the quick case.
    direct_ids: u64,
    starts: RowStarts<'a>,
    entries: ColumnData<'a>,
}

/// Where a column's entries lie. The tag has a byte to itself, so that a lookup tests it in one step.
#[derive(Clone, Copy)]
#[repr(u8)]
enum ColumnData<'a> {
    Strings(PlainStrings<'a>),
    Numbers(PackedNumbers<'a>),
    StringTable(Picks<'a>, PlainStrings<'a>),
    NumberTable(Picks<'a>, PackedNumbers<'a>),
    Tokens(Tokens<'a>),
}

/// Numbers of any type, as their bits less `least`.
#[derive(Clone, Copy)]
struct PackedNumbers<'a> {
    packed: PackedFields<'a>,
    least: u64,
}

impl PackedNumbers<'_> {
    #[inline(always)]
    fn get(&self, index: u64) -> Option<u64> {
        Some(self.least.wrapping_add(self.packed.get(index)?))
    }
}

/// Which of a table's `count` entries each id has.
#[derive(Clone, Copy)]
struct Picks<'a> {
    packed: PackedFields<'a>,
    count: u64,
}

impl Picks<'_> {
    #[inline(always)]
    fn get(&self, id: u64) -> Option<u64> {
        self.packed.get(id).filter(|&index| index < self.count)
    }

    /// The entries that some ids pick, once the picks are on their way into the cache.
    fn fetch(&self, ids: &[u64]) -> impl Iterator<Item = u64> + Clone {
        present(ids).for_each(|id| self.packed.prefetch(id));
        present(ids).filter_map(|id| self.get(id))
    }
}

impl<'a> Column<'a> {
    fn new(
        name: &'a str,
        value_type: ValueType,
        starts: RowStarts<'a>,
        entries: ColumnData<'a>,
    ) -> Self {
        let direct_ids = if starts.is_listed() { 0 } else { starts.ids };
        Self { name: name.as_bytes().into(), value_type, direct_ids, starts, entries }
    }

    /// The name. The keys have none, and neither has a lone column of values.
    pub fn name(&self) -> Option<&'a str> {
        core::str::from_utf8(self.name.lend()).ok().filter(|name| !name.is_empty())
    }

    /// The type of every entry.
    #[inline]
    pub fn value_type(&self) -> ValueType {
        self.value_type
    }

    /// How the entries are stored. Internal to keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn coding(&self) -> Coding {
        match self.entries {
            ColumnData::Strings(_) | ColumnData::Numbers(_) => Coding::Plain,
            ColumnData::StringTable(..) | ColumnData::NumberTable(..) => Coding::Table,
            ColumnData::Tokens(_) => Coding::Tokens,
        }
    }

    /// The entry of an id. `None` if the id is out of range, or the file is damaged there.
    #[inline(always)]
    pub fn get(&self, id: u64) -> Option<Entry<'a>> {
        self.entry(self.first_row(id)?)
    }

    /// Every entry of an id, in the order of the input. There are none if the id is out of range,
    /// and in a damaged file they may end early.
    pub fn all_values_at(&self, id: u64) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let column = *self;
        self.starts.rows_of(id).unwrap_or(0..0).map_while(move |row| column.entry(row))
    }

    /// The entry of one of the rows that `OpenedIndex::rows_of` gives. Internal to keyrack, and
    /// outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn at_row(&self, row: u64) -> Option<Entry<'a>> {
        if row < self.starts.rows { self.entry(row) } else { None }
    }

    #[inline(always)]
    fn first_row(&self, id: u64) -> Option<u64> {
        if id < self.direct_ids { Some(id) } else { Some(self.starts.rows_of(id)?.start) }
    }

    /// The entry of a row in range.
    #[inline(always)]
    fn entry(&self, row: u64) -> Option<Entry<'a>> {
        let bytes = |form| Some(Entry::Bytes(Bytes(form)));
        let word = match &self.entries {
            ColumnData::Strings(strings) => return bytes(Form::Whole(strings.get(row)?)),
            ColumnData::StringTable(picks, table) => {
                return bytes(Form::Whole(table.get(picks.get(row)?)?));
            }
            ColumnData::Tokens(tokens) => return bytes(Form::Tokens(*tokens, tokens.get(row)?)),
            ColumnData::Numbers(numbers) => numbers.get(row)?,
            ColumnData::NumberTable(picks, table) => table.get(picks.get(row)?)?,
        };
        Some(match self.value_type {
            ValueType::Bytes | ValueType::U64 => Entry::U64(word),
            ValueType::I64 => Entry::I64(word as i64),
            ValueType::F32 => Entry::F32(f32::from_bits(word as u32)),
            ValueType::F64 => Entry::F64(f64::from_bits(word)),
        })
    }

    /// [`Self::get`] for each id, with the cache misses overlapped.
    pub fn get_many<'i>(
        &self,
        ids: &'i [u64],
    ) -> impl ExactSizeIterator<Item = Option<Entry<'a>>> + use<'a, 'i> {
        let column = *self;
        fetching(Some(column), ids).map(move |id| column.get(id?))
    }

    /// [`Self::get`] for every id in order. In a damaged file they may end early.
    pub fn iter(&self) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        let column = *self;
        (0..self.starts.ids).map_while(move |id| column.get(id))
    }

    /// [`Self::get`] for the columns that an [`IndexFile`](crate::IndexFile) can have: plain ones of
    /// bytes or `u64`.
    #[inline(always)]
    pub(crate) fn lend(&self, id: u64) -> Option<Value<'a>> {
        self.lend_row(self.first_row(id)?)
    }

    /// [`Self::lend`] for a row in range.
    #[inline(always)]
    pub(crate) fn lend_row(&self, row: u64) -> Option<Value<'a>> {
        match &self.entries {
            ColumnData::Strings(strings) => strings.get(row).map(Value::Bytes),
            ColumnData::Numbers(numbers) => numbers.get(row).map(Value::U64),
            _ => None,
        }
    }

    /// Whether this column of keys has `key` at an id in range.
    #[inline(always)]
    pub(crate) fn holds(&self, id: u64, key: Value<'_>) -> bool {
        match (&self.entries, key) {
            (ColumnData::Strings(keys), Value::Bytes(key)) => keys.get(id) == Some(key),
            (ColumnData::Numbers(keys), Value::U64(key)) => keys.get(id) == Some(key),
            (_, Value::Bytes(key)) => self.spells(id, key),
            (_, key) => key.bits().is_some_and(|key| self.picks_number(id, key)),
        }
    }

    #[inline(never)]
    fn spells(&self, id: u64, key: &[u8]) -> bool {
        match &self.entries {
            ColumnData::Tokens(tokens) => {
                tokens.get(id).is_some_and(|codes| tokens.spell(codes, key))
            }
            _ => self.get(id).is_some_and(|entry| entry == Value::Bytes(key)),
        }
    }

    /// The format allows keys in a table, though it makes them no smaller.
    #[cold]
    fn picks_number(&self, id: u64, key: u64) -> bool {
        self.get(id).is_some_and(|entry| entry == Value::U64(key))
    }

    /// How many rows, from 0, a verifier must read to know that every row has an entry.
    pub(crate) fn rows_to_verify(&self) -> u64 {
        match &self.entries {
            ColumnData::Numbers(_) => 0,
            // Picks of no bits are all alike and take no room, so a tiny file can claim 2^40.
            ColumnData::StringTable(picks, _) | ColumnData::NumberTable(picks, _)
                if picks.packed.width() == 0 =>
            {
                self.starts.rows.min(1)
            }
            _ => self.starts.rows,
        }
    }

    /// Brings the entries of a batch into the cache, one step for all of them at a time.
    #[inline]
    pub(crate) fn prefetch(&self, ids: &[u64]) {
        if self.starts.is_listed() {
            self.prefetch_first_rows(ids)
        } else {
            self.prefetch_rows(ids)
        }
    }

    #[inline(never)]
    fn prefetch_first_rows(&self, ids: &[u64]) {
        let mut rows = [MISS; BATCH];
        for (row, &id) in rows.iter_mut().zip(ids) {
            *row = self.first_row(id).unwrap_or(MISS);
        }
        self.prefetch_rows(&rows);
    }

    #[inline]
    fn prefetch_rows(&self, ids: &[u64]) {
        match &self.entries {
            ColumnData::Strings(strings) => prefetch_strings(strings, present(ids)),
            ColumnData::StringTable(picks, table) => prefetch_strings(table, picks.fetch(ids)),
            ColumnData::Numbers(numbers) => present(ids).for_each(|id| numbers.packed.prefetch(id)),
            ColumnData::NumberTable(picks, table) => {
                picks.fetch(ids).for_each(|index| table.packed.prefetch(index));
            }
            ColumnData::Tokens(tokens) => {
                present(ids).for_each(|id| tokens.prefetch(id));
                present(ids).for_each(|id| tokens.prefetch_codes(id));
            }
        }
    }
}

#[inline(always)]
fn prefetch_strings(strings: &PlainStrings<'_>, indexes: impl Iterator<Item = u64> + Clone) {
    indexes.clone().for_each(|index| strings.prefetch(index));
    for bytes in indexes.filter_map(|index| strings.get(index)) {
        prefetch(bytes, 0);
        prefetch(bytes, (bytes.len() as u64).saturating_sub(1));
    }
}

/// Yields each of a caller's ids once its entry is on its way into the cache, or `None` if the
/// column has no such id.
pub(crate) fn fetching(
    column: Option<Column<'_>>,
    ids: &[u64],
) -> impl ExactSizeIterator<Item = Option<u64>> {
    Batches::new(ids, move |given, ids| {
        let Some(column) = &column else { return ids.fill(MISS) };
        for (id, &given) in ids.iter_mut().zip(given) {
            *id = if given < column.starts.ids { given } else { MISS };
        }
        column.prefetch(&ids[..given.len().min(BATCH)]);
    })
}

impl fmt::Debug for Column<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Column")
            .field("name", &self.name())
            .field("value_type", &self.value_type())
            .field("coding", &self.coding())
            .finish_non_exhaustive()
    }
}
