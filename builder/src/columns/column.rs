//! A column of stored keys or values, written in order of id.

use keyrack_reader::format::columns::{Descriptor, Head};
use keyrack_reader::format::header::Kind;

use super::coded::{Coded, Numbers};
use super::compress;
use crate::intake::Entries;
use crate::job::Job;
use crate::options::ColumnType;
use crate::sections::{Section, StringEncoder};
use crate::storage::Spool;
use crate::{Error, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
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
    Numbers(Numbers),
}

/// The index's columns in the file's order: the keys if stored, then the values.
fn roles(job: &Job) -> impl Iterator<Item = (Role, ColumnType)> {
    let keys = job.options.store_keys.then_some((Role::Key, job.schema.key));
    keys.into_iter().chain(job.schema.values.iter().map(|&of_type| (Role::Value, of_type)))
}

impl Column {
    /// The index's columns, empty and in the file's order.
    pub fn all(job: &Job) -> impl Iterator<Item = Self> {
        roles(job).map(|(role, of_type)| {
            let coder = match of_type {
                ColumnType::Number(_) => Coder::Numbers(Numbers::new(job, of_type)),
                ColumnType::Bytes => Coder::Strings(StringEncoder::new(job)),
            };
            Self { role, coder }
        })
    }

    /// Adds the next id's entry, which must be of the column's type, or the bits of such a number.
    #[inline]
    pub fn push(&mut self, entry: Value<'_>) -> Result<(), Error> {
        match (&mut self.coder, entry.as_bytes(), entry.bits()) {
            (Coder::Strings(strings), Some(bytes), _) => strings.push(bytes),
            (Coder::Numbers(numbers), _, Some(bits)) => numbers.extend(&[bits]),
            _ => unreachable!("types are checked on the way in"),
        }
    }

    /// Adds the next ids' entries, which must be of the column's type.
    pub fn extend(&mut self, entries: &Entries) -> Result<(), Error> {
        match &mut self.coder {
            Coder::Strings(strings) => strings.push_all(&entries.bytes, &entries.numbers),
            Coder::Numbers(numbers) => numbers.extend(&entries.numbers),
        }
    }

    fn finish(self, job: &Job) -> Result<Coded, Error> {
        let may_repeat = self.role == Role::Value;
        match self.coder {
            Coder::Strings(strings) if job.options.compress => {
                compress::strings(job, strings.finish()?, may_repeat)
            }
            Coder::Numbers(numbers) if job.options.compress => {
                compress::numbers(job, numbers, may_repeat)
            }
            Coder::Strings(strings) => Ok(Coded::of_strings(strings.finish()?)),
            Coder::Numbers(numbers) => numbers.less_least(job),
        }
    }

    /// The sections of release 1.0, which every file has that needs no others.
    fn finish_plainly(self, job: &Job) -> Result<Vec<Section>, Error> {
        let (bytes, lengths, kind) = match self.role {
            Role::Key => (Kind::KeyBytes, Kind::KeyLengths, Kind::KeyNumbers),
            Role::Value => (Kind::ValueBytes, Kind::ValueLengths, Kind::ValueNumbers),
        };
        Ok(match self.coder {
            Coder::Strings(strings) => strings.finish()?.into_sections(bytes, lengths),
            Coder::Numbers(numbers) => vec![numbers.whole(job, kind)?],
        })
    }
}

/// Adds the sections of [`Column::all`] to the index's others. It takes the full columns one at a time.
pub(crate) fn finish(
    job: &Job,
    columns: impl Iterator<Item = Result<Column, Error>>,
    sections: &mut Vec<Section>,
) -> Result<(), Error> {
    let Job { options, schema, .. } = job;
    if schema.is_plain() && !(options.compress && roles(job).count() > 0) {
        for column in columns {
            sections.extend(column?.finish_plainly(job)?);
        }
        return Ok(());
    }
    // A lone column of values stores no name.
    let mut names = options.values.iter().map(|it| &it.0[..]).filter(|_| schema.values.len() > 1);
    let mut descriptors = Vec::new();
    for (column, (role, of_type)) in columns.zip(roles(job)) {
        let Coded { coding, count, least, sections: own } = column?.finish(job)?;
        let name = if role == Role::Value { names.next().unwrap_or("") } else { "" };
        let (value_type, first) = (of_type.value_type(), sections.len());
        descriptors.push(Descriptor { name, value_type, coding, first, count, least });
        sections.extend(own);
    }
    let head = Head {
        values: schema.values.len(),
        has_keys: options.store_keys,
        is_compressed: options.compress,
    };
    let (mut bytes, mut spool) =
        (vec![0; Head::section_len(&descriptors)], Spool::new(&job.storage));
    head.write(&descriptors, &mut bytes);
    spool.append(&bytes)?;
    sections.push(Section::new(Kind::Columns, 0, [spool]));
    Ok(())
}
