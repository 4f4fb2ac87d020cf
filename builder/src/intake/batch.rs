//! One block of keys, hashed into records by one worker.

use bytemuck::cast_slice_mut;
use keyrack_reader::format::hash::Hasher;

use super::siphash::Seconds;
use super::{Entries, Logs};
use crate::job::Job;
use crate::options::Schema;
use crate::partition::Shard;
use crate::partition::record::{Pair, Record, Row};
use crate::{Builder, Duplicates, Error, Value};

/// One block's keys, hashed. Aligned so that two workers' batches share no cache line.
#[repr(align(128))]
pub(crate) struct Batch {
    hasher: Hasher,
    seconds: Seconds,
    with_rows: bool,
    logs_keys: bool,
    options: Builder,
    len: u64,
    /// The records, as words.
    words: Vec<u64>,
    keys: Entries,
    /// One for each column.
    values: Vec<Entries>,
    /// A row's values end to end, each after its length.
    joined: Vec<u8>,
    /// The origin of each row that does not follow on from the one before.
    origins: Vec<Pair>,
}

impl Batch {
    pub(super) fn new(job: &Job) -> Self {
        let (words, keys, joined, origins) = Default::default();
        let values = job.schema.values.iter().map(|_| Entries::default()).collect();
        let (options, with_rows) = (job.options.clone(), job.options.needs_rows());
        let (hasher, seconds) = (job.hasher, Seconds::new(job));
        let logs_keys = options.repeats_can_fail() || options.store_keys;
        Self {
            hasher,
            seconds,
            with_rows,
            logs_keys,
            options,
            len: 0,
            words,
            keys,
            values,
            joined,
            origins,
        }
    }

    /// Adds a key that `Schema::check` would accept. Errors about it give `origin` as its row.
    #[inline(always)]
    pub fn push<'v>(
        &mut self,
        key: Value<'_>,
        values: impl Iterator<Item = Value<'v>>,
        origin: u64,
    ) {
        self.add::<true>(key, values, origin);
    }

    /// Fills an empty batch with rows whose origins count from `first`. It takes their bytes with no
    /// copy, and leaves the lists empty.
    pub fn take_all(
        &mut self,
        schema: &Schema,
        keys: &mut Entries,
        values: &mut [Entries],
        first: u64,
    ) {
        for (index, origin) in (0..keys.numbers.len()).zip(first..) {
            let columns = values.iter().zip(&schema.values);
            let row = columns.map(|(entries, &of_type)| entries.get(index, of_type));
            self.add::<false>(keys.get(index, schema.key), row, origin);
        }
        if self.logs_keys {
            std::mem::swap(&mut self.keys, keys);
        }
        keys.clear();
        self.values.iter_mut().zip(values).for_each(|(own, given)| std::mem::swap(own, given));
    }

    #[inline(always)]
    fn add<'v, const COPY: bool>(
        &mut self,
        key: Value<'_>,
        values: impl Iterator<Item = Value<'v>>,
        origin: u64,
    ) {
        let hasher = &self.hasher;
        if let Value::Bytes(key) = key {
            self.words.push(hasher.first_of_bytes(key));
            self.seconds.push(key, &mut self.words);
        } else if let Value::U64(key) = key {
            self.words.push(hasher.first_of_u64(key));
        }
        if self.with_rows {
            self.add_row::<COPY>(key, values, origin);
        }
        self.len += 1;
    }

    fn add_row<'v, const COPY: bool>(
        &mut self,
        key: Value<'_>,
        values: impl Iterator<Item = Value<'v>>,
        origin: u64,
    ) {
        let (can_fail, row) = (self.options.repeats_can_fail(), self.len);
        if let Value::U64(_) = key {
            self.words.push(self.hasher.second_of_u64());
        }
        self.words.push(row);
        let mut last = None;
        self.joined.clear();
        let joins = can_fail && self.values.len() > 1;
        for (entries, value) in self.values.iter_mut().zip(values) {
            if COPY {
                entries.push(value);
            }
            last = Some(value);
            if joins {
                let bytes = value.as_bytes().unwrap_or_default();
                self.joined.extend(value.bits().unwrap_or(bytes.len() as u64).to_le_bytes());
                self.joined.extend_from_slice(bytes);
            }
        }
        // The record's `value_tag`.
        match last.filter(|_| can_fail) {
            Some(_) if joins => self.seconds.push(&self.joined, &mut self.words),
            Some(Value::Bytes(value)) => self.seconds.push(value, &mut self.words),
            number => self.words.push(number.and_then(Value::bits).unwrap_or(0)),
        }
        if self.logs_keys {
            if COPY {
                self.keys.push(key);
            }
            if self.origins.last().is_none_or(|last| last.number + (row - last.to) != origin) {
                self.origins.push(Pair { to: row, number: origin });
            }
        }
    }

    /// Finishes the hashes that were put off.
    pub(super) fn end(&mut self) {
        self.seconds.flush(&mut self.words);
    }

    /// Gives the batch its rows, from `rows` on, and logs its keys and values.
    pub(super) fn commit(&mut self, rows: &mut u64, logs: &mut Logs) -> Result<(), Error> {
        self.number_rows(*rows);
        *rows += self.len;
        logs.append(&mut self.keys, &mut self.values, &self.origins)
    }

    /// Moves the records of a committed batch to a shard, and empties the batch.
    pub(super) fn unload<R: Record>(&mut self, shard: &mut Shard<R>) -> Result<(), Error> {
        shard.extend(drop_close_repeats(cast_slice_mut(&mut self.words))).map(|()| self.clear())
    }

    /// Counts the batch's rows from `first` instead of 0.
    fn number_rows(&mut self, first: u64) {
        if self.with_rows {
            for record in cast_slice_mut::<u64, Row>(&mut self.words) {
                record.row += first;
                if self.options.duplicates == Duplicates::Last {
                    record.value_tag = record.row;
                }
            }
            self.origins.iter_mut().for_each(|origin| origin.to += first);
        }
    }

    fn clear(&mut self) {
        self.len = 0;
        self.words.clear();
        self.keys.clear();
        self.values.iter_mut().for_each(Entries::clear);
        self.origins.clear();
    }
}

/// Drops most copies of a record that come soon after it, so that a very common key costs no disk.
/// It gives up early on records that show no copies.
fn drop_close_repeats<R: Record>(records: &mut [R]) -> &[R] {
    const SAMPLE: usize = 512;
    // Where the latest record with each few bits of hash was kept.
    let (mut latest, mut kept) = ([0; 1024], 0);
    for at in 0..records.len() {
        if at == SAMPLE && kept == SAMPLE {
            return records;
        }
        let (record, latest) = (records[at], &mut latest[(records[at].sort_key() >> 54) as usize]);
        if kept == 0 || records[*latest] != record {
            (records[kept], *latest) = (record, kept);
            kept += 1;
        }
    }
    &records[..kept]
}
