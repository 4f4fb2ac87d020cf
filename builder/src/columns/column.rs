//! The columns of stored keys and of values, written in order of id.

use keyrack_reader::format::columns::{Descriptor, Head};
use keyrack_reader::format::header::Kind;

use super::coded::{Coded, Numbers};
use super::compress;
use crate::Error;
use crate::intake::Packed;
use crate::job::Job;
use crate::options::{ColumnType, Number};
use crate::sections::{Section, StringEncoder, Strings};
use crate::storage::Spool;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Key,
    Value,
}

/// The index's columns in the file's order: the keys if stored, then the values.
fn roles(job: &Job) -> impl Iterator<Item = (Role, ColumnType)> {
    let keys = job.options.store_keys.then_some((Role::Key, job.schema.key));
    keys.into_iter().chain(job.schema.values.iter().map(|&of_type| (Role::Value, of_type)))
}

/// Which parts of a log's rows become columns.
pub(crate) struct Layout {
    /// The type of a key that starts each row, and is passed over.
    pub skipped_key: Option<ColumnType>,
    pub columns: Vec<ColumnType>,
}

impl Layout {
    /// All the index's columns, from rows that have a key if the job logs one.
    pub fn whole(job: &Job) -> Self {
        let skipped_key = job.logged_key().filter(|_| !job.options.store_keys);
        Self { skipped_key, columns: roles(job).map(|(_, of_type)| of_type).collect() }
    }

    pub(super) fn one_number() -> Self {
        Self { skipped_key: None, columns: vec![ColumnType::Number(Number::U64)] }
    }
}

/// Fills some columns for some ids, a row at a time.
pub(crate) struct ColumnEncoders {
    skipped_key: Option<ColumnType>,
    encoders: Vec<Encoder>,
}

enum Encoder {
    Strings(StringEncoder),
    Numbers(Numbers),
}

impl ColumnEncoders {
    pub fn new(job: &Job, layout: &Layout) -> Self {
        let encoders = layout.columns.iter().map(|&of_type| match of_type {
            ColumnType::Number(_) => Encoder::Numbers(Numbers::new(job, of_type)),
            ColumnType::Bytes => Encoder::Strings(StringEncoder::new(job)),
        });
        Self { skipped_key: layout.skipped_key, encoders: encoders.collect() }
    }

    /// Adds the next id's row, as the log has it.
    #[inline(always)]
    pub fn push(&mut self, mut row: Packed<'_>) -> Result<(), Error> {
        if let Some(of_type) = self.skipped_key {
            row.value(of_type);
        }
        self.push_stored(row)
    }

    /// Adds a row that has just what the columns keep.
    #[inline(always)]
    pub fn push_stored(&mut self, mut row: Packed<'_>) -> Result<(), Error> {
        for encoder in &mut self.encoders {
            match encoder {
                Encoder::Numbers(numbers) => numbers.push(row.number())?,
                Encoder::Strings(strings) => {
                    let (bytes, len) = row.string();
                    strings.push(bytes, len)?;
                }
            }
        }
        Ok(())
    }

    /// Takes the columns so far, and starts afresh.
    pub fn take(&mut self) -> Result<Vec<Column>, Error> {
        let take = |encoder: &mut Encoder| match encoder {
            Encoder::Strings(strings) => strings.take().map(Column::Strings),
            Encoder::Numbers(numbers) => numbers.take().map(Column::Numbers),
        };
        self.encoders.iter_mut().map(take).collect()
    }
}

/// A column before its coding is chosen, or one task's part of it.
pub(crate) enum Column {
    Strings(Strings),
    Numbers(Numbers),
}

impl Column {
    /// Appends to each column its piece for the next ids.
    pub(super) fn join(columns: &mut [Self], pieces: Vec<Self>) -> Result<(), Error> {
        columns.iter_mut().zip(pieces).try_for_each(|pair| match pair {
            (Self::Strings(all), Self::Strings(piece)) => all.join(piece),
            (Self::Numbers(all), Self::Numbers(piece)) => all.join(piece),
            _ => unreachable!("all pieces have the build's columns"),
        })
    }

    fn finish(self, job: &Job, role: Role) -> Result<Coded, Error> {
        let may_repeat = role == Role::Value;
        match self {
            Self::Strings(strings) if job.options.compress => {
                compress::strings(job, strings, may_repeat)
            }
            Self::Numbers(numbers) if job.options.compress => {
                compress::numbers(job, numbers, may_repeat)
            }
            Self::Strings(strings) => Ok(Coded::of_strings(strings)),
            Self::Numbers(numbers) => numbers.less_least(job),
        }
    }

    /// The sections of release 1.0, which every file has that needs no others.
    fn finish_plainly(self, job: &Job, role: Role) -> Result<Vec<Section>, Error> {
        let (bytes, lengths, kind) = match role {
            Role::Key => (Kind::KeyBytes, Kind::KeyLengths, Kind::KeyNumbers),
            Role::Value => (Kind::ValueBytes, Kind::ValueLengths, Kind::ValueNumbers),
        };
        Ok(match self {
            Self::Strings(strings) => strings.into_sections(bytes, lengths),
            Self::Numbers(numbers) => vec![numbers.whole(job, kind)?],
        })
    }
}

/// Adds the sections of the full columns to the index's others.
pub(crate) fn finish(
    job: &Job,
    mut columns: Vec<Column>,
    sections: &mut Vec<Section>,
) -> Result<(), Error> {
    for column in &mut columns {
        if let Column::Strings(strings) = column {
            strings.stored.settle(job)?;
        }
    }
    let Job { options, schema, .. } = job;
    if schema.is_plain() && !(options.compress && roles(job).count() > 0) {
        for (column, (role, _)) in columns.into_iter().zip(roles(job)) {
            sections.extend(column.finish_plainly(job, role)?);
        }
        return Ok(());
    }
    // A lone column of values stores no name.
    let mut names = options.values.iter().map(|it| &it.0[..]).filter(|_| schema.values.len() > 1);
    let mut descriptors = Vec::new();
    for (column, (role, of_type)) in columns.into_iter().zip(roles(job)) {
        let Coded { coding, count, least, sections: own } = column.finish(job, role)?;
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
