//! A column of stored keys or values, written in order of id.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::width_for;

use crate::intake::Entries;
use crate::job::Job;
use crate::options::ColumnType;
use crate::sections::{BitEncoder, Section, StringEncoder};
use crate::storage::Spool;
use crate::{Error, Value};

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Key,
    Value,
}

pub(crate) struct Column {
    pub role: Role,
    pub(super) coder: Coder,
}

pub(super) enum Coder {
    Strings(StringEncoder),
    /// Numbers wait unpacked, as their width is that of the largest.
    Numbers {
        spool: Spool,
        largest: u64,
    },
}

impl Column {
    /// The index's columns, empty and in the file's order: the keys if stored, then the values.
    pub fn all(job: &Job) -> impl Iterator<Item = Self> {
        let keys = job.options.store_keys.then_some((Role::Key, job.schema.key));
        let values = job.schema.value.map(|of_type| (Role::Value, of_type));
        keys.into_iter().chain(values).map(|(role, of_type)| {
            let coder = match of_type {
                ColumnType::U64 => Coder::Numbers { spool: Spool::new(&job.storage), largest: 0 },
                ColumnType::Bytes => Coder::Strings(StringEncoder::new(job)),
            };
            Self { role, coder }
        })
    }

    /// Adds the next id's entry, which must be of the column's type.
    #[inline]
    pub fn push(&mut self, entry: Value<'_>) -> Result<(), Error> {
        match (&mut self.coder, entry) {
            (Coder::Strings(strings), Value::Bytes(bytes)) => strings.push(bytes),
            (Coder::Numbers { spool, largest }, Value::U64(number)) => {
                *largest = number.max(*largest);
                spool.push(number)
            }
            _ => unreachable!("types are checked on the way in"),
        }
    }

    /// Adds the next ids' entries, which must be of the column's type.
    pub fn extend(&mut self, entries: &Entries) -> Result<(), Error> {
        match &mut self.coder {
            Coder::Strings(strings) => strings.push_all(&entries.bytes, &entries.numbers),
            Coder::Numbers { spool, largest } => {
                *largest = entries.numbers.iter().fold(*largest, |largest, &new| new.max(largest));
                spool.append(bytemuck::cast_slice(&entries.numbers))
            }
        }
    }

    pub fn finish(self, job: &Job) -> Result<Vec<Section>, Error> {
        let (bytes, lengths, numbers) = match self.role {
            Role::Key => (Kind::KeyBytes, Kind::KeyLengths, Kind::KeyNumbers),
            Role::Value => (Kind::ValueBytes, Kind::ValueLengths, Kind::ValueNumbers),
        };
        match self.coder {
            Coder::Strings(strings) => strings.finish(bytes, lengths),
            Coder::Numbers { spool, largest } => {
                let (mut packed, width) = (BitEncoder::new(job), width_for(largest));
                let mut cursor = spool.cursor();
                (0..spool.len() / 8).try_for_each(|id| packed.push(cursor.item(id)?, width))?;
                Ok(vec![Section::new(numbers, width, [packed.finish()?])])
            }
        }
    }
}
