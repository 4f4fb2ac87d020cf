//! Keys and values in input order, kept until their ids are known.

use bytemuck::cast_slice;
use keyrack_reader::format::prefetch;

use super::Entries;
use crate::job::Job;
use crate::options::ColumnType;
use crate::partition::record::Pair;
use crate::storage::{Cursor, Spool};
use crate::{Error, Value};

/// How many rows ahead each step of a copy works, so that their cache misses overlap.
const AHEAD: usize = 32;

/// [`Entries`] for every row.
pub(crate) struct Log {
    of_type: ColumnType,
    numbers: Spool,
    bytes: Spool,
}

impl Log {
    fn new(job: &Job, of_type: ColumnType) -> Self {
        Self { of_type, numbers: Spool::new(&job.storage), bytes: Spool::new(&job.storage) }
    }

    fn append(&mut self, entries: &mut Entries) -> Result<(), Error> {
        let base = self.bytes.len();
        entries.numbers.iter_mut().for_each(|number| *number += base);
        self.numbers.append(cast_slice(&entries.numbers))?;
        self.bytes.append(&entries.bytes)
    }

    pub fn rows(&self) -> u64 {
        self.numbers.len() / 8
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.len()
    }

    /// Whether rows can be read in any order at little cost.
    pub fn is_resident(&self) -> bool {
        self.numbers.resident().is_some() && self.bytes.resident().is_some()
    }

    /// Replaces `entries` with those of some rows of a resident log.
    pub fn copy(&self, rows: &[u64], entries: &mut Entries) {
        let resident = self.numbers.resident().zip(self.bytes.resident());
        let (numbers, bytes) = resident.expect("the log is resident");
        let number = |row: u64| u64::from_ne_bytes(numbers.as_chunks().0[row as usize]);
        // Starts to fetch the number of a row that comes later.
        let look_ahead =
            |at: usize| rows.get(at + AHEAD).inspect(|&&row| prefetch(numbers, 8 * row));
        entries.clear();
        match self.of_type {
            ColumnType::Number(_) => {
                return entries.numbers.extend(rows.iter().enumerate().map(|(at, &row)| {
                    look_ahead(at);
                    number(row)
                }));
            }
            ColumnType::Bytes => {}
        }
        // A row's bytes are fetched once its span has come, and are copied once they have.
        let mut spans = [(0, 0); AHEAD];
        for at in 0..rows.len() + AHEAD {
            let (start, end) = spans[at % AHEAD];
            if let Some(&row) = rows.get(at) {
                look_ahead(at);
                let (start, end) = (row.checked_sub(1).map_or(0, number), number(row));
                prefetch(bytes, start);
                prefetch(bytes, end.max(start + 31));
                spans[at % AHEAD] = (start as usize, end as usize);
            }
            if at >= AHEAD {
                // A copy of fixed size that goes too far is quicker than one of the true size.
                let len = entries.bytes.len() + end - start;
                match bytes[start..].first_chunk::<32>() {
                    Some(enough) if end - start <= 32 => entries.bytes.extend_from_slice(enough),
                    _ => entries.bytes.extend_from_slice(&bytes[start..end]),
                }
                entries.bytes.truncate(len);
                entries.numbers.push(len as u64);
            }
        }
    }

    pub fn reader(&self) -> LogReader<'_> {
        let (numbers, bytes) = (self.numbers.cursor(), self.bytes.cursor());
        LogReader { of_type: self.of_type, numbers, bytes }
    }
}

pub(crate) struct LogReader<'l> {
    of_type: ColumnType,
    numbers: Cursor<'l>,
    bytes: Cursor<'l>,
}

impl LogReader<'_> {
    #[inline]
    pub fn get(&mut self, row: u64) -> Result<Value<'_>, Error> {
        match self.of_type {
            ColumnType::Number(_) => self.numbers.item(row).map(Value::U64),
            ColumnType::Bytes => {
                let start = if row == 0 { 0 } else { self.numbers.item(row - 1)? };
                self.bytes.bytes(start..self.numbers.item(row)?).map(Value::Bytes)
            }
        }
    }
}

/// The logs of a build. Those that its options do not need stay empty.
pub(crate) struct Logs {
    keys: Log,
    values: Vec<Log>,
    /// Pairs of a row and its origin, which later rows count on from.
    origins: Spool,
}

impl Logs {
    pub fn new(job: &Job) -> Self {
        Self {
            keys: Log::new(job, job.schema.key),
            values: job.schema.values.iter().map(|&of_type| Log::new(job, of_type)).collect(),
            origins: Spool::new(&job.storage),
        }
    }

    /// Adds a batch's entries, and leaves them fit only to be cleared.
    pub fn append(
        &mut self,
        keys: &mut Entries,
        values: &mut [Entries],
        origins: &[Pair],
    ) -> Result<(), Error> {
        self.keys.append(keys)?;
        self.values.iter_mut().zip(values).try_for_each(|(log, values)| log.append(values))?;
        self.origins.append(cast_slice(origins))
    }

    /// Whether two rows have the same key, if the keys are at hand.
    pub fn same_key(&self, one: u64, other: u64) -> Option<bool> {
        if self.keys.rows() == 0
            || self.keys.of_type != ColumnType::Bytes
            || !self.keys.is_resident()
        {
            return None;
        }
        Some(self.keys.reader().get(one).ok()? == self.keys.reader().get(other).ok()?)
    }

    pub fn key_as_text(&self, row: u64) -> Result<Vec<u8>, Error> {
        Ok(match self.keys.reader().get(row)? {
            Value::U64(number) => number.to_string().into_bytes(),
            key => key.as_bytes().unwrap_or_default().to_vec(),
        })
    }

    /// What the caller knows these rows as.
    pub fn origins(&self, rows: [u64; 2]) -> Result<[u64; 2], Error> {
        let (mut cursor, mut origins) = (self.origins.cursor(), rows);
        for index in 0..self.origins.len() / size_of::<Pair>() as u64 {
            let Pair { to, number } = cursor.item(index)?;
            for (origin, row) in origins.iter_mut().zip(rows).filter(|&(_, row)| row >= to) {
                *origin = number + (row - to);
            }
        }
        Ok(origins)
    }

    /// The logs of the index's columns, in the file's order: the keys if stored, then the values.
    pub fn into_columns(self, store_keys: bool) -> impl Iterator<Item = Log> {
        store_keys.then_some(self.keys).into_iter().chain(self.values)
    }
}
