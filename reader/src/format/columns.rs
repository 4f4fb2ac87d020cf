//! The section `columns`, which describes columns that are typed, named or compressed.

use super::{number, put};
use crate::error::Error;
use crate::types::{Coding, ValueType};

/// The most columns of values in an index.
pub const MAX_COLUMNS: usize = 64;
/// The longest name of a column, in bytes.
pub const MAX_NAME: usize = 255;
/// The largest section.
pub(crate) const MAX_BYTES: usize = 1 << 16;
const HEAD_BYTES: usize = 8;
const DESCRIPTOR_BYTES: usize = 24;
const TYPES: [ValueType; 5] =
    [ValueType::Bytes, ValueType::U64, ValueType::I64, ValueType::F32, ValueType::F64];
const CODINGS: [Coding; 3] = [Coding::Plain, Coding::Table, Coding::Tokens];

/// What the section says of the whole index.
#[derive(Clone, Copy, Debug, Default)]
pub struct Head {
    /// The number of columns of values.
    pub values: usize,
    /// Whether the first descriptor is that of the keys.
    pub has_keys: bool,
    /// Whether the index was built to be compressed.
    pub is_compressed: bool,
}

/// What the section says of one column.
#[derive(Clone, Copy, Debug)]
pub struct Descriptor<'a> {
    /// Empty for the keys, and for a lone column of values.
    pub name: &'a str,
    /// The type of the entries.
    pub value_type: ValueType,
    /// How they are stored.
    pub coding: Coding,
    /// The position in the directory of the column's first section.
    pub first: usize,
    /// The number of entries, or of tokens.
    pub count: u64,
    /// What is added to each number.
    pub least: u64,
}

impl Head {
    /// The size of a section with these descriptors.
    pub fn section_len(descriptors: &[Descriptor<'_>]) -> usize {
        HEAD_BYTES + descriptors.iter().map(|it| DESCRIPTOR_BYTES + it.name.len()).sum::<usize>()
    }

    /// Fills `out`, of [`Self::section_len`] zeros, with the section.
    pub fn write(&self, descriptors: &[Descriptor<'_>], out: &mut [u8]) {
        out[0] = self.values as u8;
        out[1] = u8::from(self.has_keys) | (u8::from(self.is_compressed) << 1);
        let mut name_at = HEAD_BYTES + descriptors.len() * DESCRIPTOR_BYTES;
        for (index, column) in descriptors.iter().enumerate() {
            out[name_at..][..column.name.len()].copy_from_slice(column.name.as_bytes());
            let out = &mut out[HEAD_BYTES + index * DESCRIPTOR_BYTES..];
            out[0] = TYPES.iter().take_while(|&&it| it != column.value_type).count() as u8 + 1;
            out[1] = CODINGS.iter().take_while(|&&it| it != column.coding).count() as u8 + 1;
            out[2] = column.first.try_into().expect("a file has at most 255 sections");
            out[3] = column.name.len().try_into().expect("a name has at most 255 bytes");
            put(&mut out[4..8], name_at as u64);
            put(&mut out[8..16], column.count);
            put(&mut out[16..24], column.least);
            name_at += column.name.len();
        }
    }

    /// Reads the head, and refuses what only a later release writes.
    pub(crate) fn parse(section: &[u8]) -> Result<Self, Error> {
        let (head, rest) = section.split_at_checked(HEAD_BYTES).ok_or(misfit())?;
        let head = Self {
            values: head[0].into(),
            has_keys: head[1] & 1 != 0,
            is_compressed: head[1] & 2 != 0,
        };
        if head.values > MAX_COLUMNS {
            return Err(Error::Unsupported { what: "column count", number: head.values as u64 });
        }
        for descriptor in rest.chunks_exact(DESCRIPTOR_BYTES).take(head.descriptors()) {
            kinds_of(descriptor)?;
        }
        Ok(head)
    }

    pub(crate) fn descriptors(&self) -> usize {
        self.values + usize::from(self.has_keys)
    }
}

pub(crate) fn misfit() -> Error {
    Error::damaged("columns", "it does not fit the other sections")
}

fn kinds_of(descriptor: &[u8]) -> Result<(ValueType, Coding), Error> {
    let index = |at: usize| usize::from(descriptor[at]).wrapping_sub(1);
    let unknown = |what, at: usize| Error::Unsupported { what, number: descriptor[at].into() };
    let value_type = TYPES.get(index(0)).ok_or_else(|| unknown("column type", 0))?;
    Ok((*value_type, *CODINGS.get(index(1)).ok_or_else(|| unknown("column coding", 1))?))
}

impl<'a> Descriptor<'a> {
    pub(crate) fn parse(section: &'a [u8], index: usize) -> Option<Self> {
        let bytes =
            section.get(HEAD_BYTES + index * DESCRIPTOR_BYTES..)?.get(..DESCRIPTOR_BYTES)?;
        let (value_type, coding) = kinds_of(bytes).ok()?;
        let name = super::slice_at(section, number(&bytes[4..8]), bytes[3].into())?;
        let (first, count, least) = (bytes[2].into(), number(&bytes[8..16]), number(&bytes[16..]));
        Some(Self {
            name: core::str::from_utf8(name).ok()?,
            value_type,
            coding,
            first,
            count,
            least,
        })
    }
}
