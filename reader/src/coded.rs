//! A column of any type and coding, indexed by id.

use crate::column::Column;
use crate::entry::{Bytes, Entry, Form};
use crate::format::MAX_KEYS;
use crate::format::columns::Descriptor;
use crate::format::header;
use crate::format::packed::Packed;
use crate::format::strings::Strings;
use crate::format::tokens::Tokens;
use crate::types::{Coding, Value, ValueType};

/// Its methods take ids below the number of keys.
#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    pub value_type: ValueType,
    entries: Entries<'a>,
    /// For a table: which entry each id has, and how many entries there are.
    picks: Option<(Packed<'a>, u64)>,
    least: u64,
}

#[derive(Clone, Copy)]
enum Entries<'a> {
    Plain(Column<'a>),
    Tokens(Tokens<'a>),
}

impl<'a> From<Column<'a>> for Coded<'a> {
    fn from(column: Column<'a>) -> Self {
        Self {
            value_type: column.value_type(),
            entries: Entries::Plain(column),
            picks: None,
            least: 0,
        }
    }
}

impl<'a> Coded<'a> {
    /// The column that a descriptor describes, in a file of `keys` keys, if its sections fit it.
    pub fn new(file: &'a [u8], keys: u64, descriptor: &Descriptor<'_>) -> Option<Self> {
        let Descriptor { value_type, coding, count, least, first, .. } = *descriptor;
        let (mut sections, mut listed) = ([(&[][..], 0); 3], header::directory(file).skip(first));
        for (section, &kind) in sections.iter_mut().zip(descriptor.kinds()) {
            let entry = listed.next().filter(|entry| entry.kind == kind as u16)?;
            *section = (entry.bytes(file), entry.width);
        }
        let plain =
            |(bytes, width): (&'a [u8], u32), (lengths, _): (&'a [u8], u32)| match value_type {
                ValueType::Bytes => Strings::new(lengths, bytes, count).map(Column::Bytes),
                _ => Packed::new(bytes, count, width).map(Column::U64),
            };
        let [one, two, three] = sections;
        let (entries, picks) = match coding {
            _ if count > MAX_KEYS => return None,
            Coding::Plain if count == keys => (Entries::Plain(plain(one, two)?), None),
            Coding::Table => (
                Entries::Plain(plain(two, three)?),
                Some((Packed::new(one.0, keys, one.1)?, count)),
            ),
            Coding::Tokens if value_type == ValueType::Bytes => {
                (Entries::Tokens(Tokens::new(sections, keys, count)?), None)
            }
            Coding::Plain | Coding::Tokens => return None,
        };
        Some(Self { value_type, entries, picks, least })
    }

    pub fn coding(&self) -> Coding {
        match self.entries {
            Entries::Tokens(_) => Coding::Tokens,
            Entries::Plain(_) if self.picks.is_some() => Coding::Table,
            Entries::Plain(_) => Coding::Plain,
        }
    }

    /// Whether every id has the same entry of a table. Such picks take no room, so a tiny file can
    /// claim 2^40 of them.
    pub fn is_constant(&self) -> bool {
        self.picks.is_some_and(|(picks, _)| picks.width() == 0)
    }

    #[inline(always)]
    fn index_of(&self, id: u64) -> Option<u64> {
        match &self.picks {
            Some((picks, count)) => picks.get(id).filter(|index| index < count),
            None => Some(id),
        }
    }

    #[inline(always)]
    pub fn get(&self, id: u64) -> Option<Entry<'a>> {
        let word = match &self.entries {
            Entries::Tokens(tokens) => {
                return Some(Entry::Bytes(Bytes(Form::Tokens(*tokens, tokens.get(id)?))));
            }
            Entries::Plain(Column::Bytes(strings)) => {
                return Some(Entry::Bytes(Bytes(Form::Whole(strings.get(self.index_of(id)?)?))));
            }
            Entries::Plain(Column::U64(numbers)) => {
                self.least.wrapping_add(numbers.get(self.index_of(id)?)?)
            }
        };
        Some(match self.value_type {
            ValueType::Bytes | ValueType::U64 => Entry::U64(word),
            ValueType::I64 => Entry::I64(word as i64),
            ValueType::F32 => Entry::F32(f32::from_bits(word as u32)),
            ValueType::F64 => Entry::F64(f64::from_bits(word)),
        })
    }

    /// Whether an id's entry is this key.
    #[inline(never)]
    pub fn holds(&self, id: u64, key: Value<'_>) -> bool {
        match (&self.entries, key) {
            (Entries::Tokens(tokens), Value::Bytes(key)) => {
                tokens.get(id).is_some_and(|codes| tokens.spell(codes, key))
            }
            _ => self.get(id).is_some_and(|entry| entry == key),
        }
    }

    /// Brings the entries of some ids into the cache, one step for all of them at a time.
    pub fn prefetch(&self, ids: impl Iterator<Item = u64> + Clone) {
        if let Some((picks, _)) = &self.picks {
            ids.clone().for_each(|id| picks.prefetch(id));
        }
        match &self.entries {
            Entries::Plain(column) => column.prefetch_all(ids.filter_map(|id| self.index_of(id))),
            Entries::Tokens(tokens) => {
                ids.clone().for_each(|id| tokens.prefetch(id));
                ids.for_each(|id| tokens.prefetch_codes(id));
            }
        }
    }
}
