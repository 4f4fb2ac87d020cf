//! Step 1: hashes a stream of keys into a partition, and logs what the columns will need.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod second;

use bytemuck::cast_slice_mut;
use keyrack_reader::format::hash::Hasher;

use self::second::Seconds;
use crate::columns::{Entries, Logs};
use crate::dedupe::{Integers, Rows, SameKey, Streamed, drop_close_repeats};
use crate::job::Job;
use crate::partition::{Forecast, Partition, Shard};
use crate::pipeline::{self, Built};
use crate::record::{Hashes, Pair, Record, Row};
use crate::{Builder, Duplicates, Error, KeyType, Value};

/// A stream's keys so far.
pub(crate) struct Intake {
    records: Stream,
    logs: Logs,
    rows: u64,
}

/// The least record that a build's options allow.
pub(crate) enum Stream {
    Integers(Partition<u64>),
    Hashes(Partition<Hashes>),
    Rows(Partition<Row>),
}

impl Intake {
    /// `rows` is about how many will come, if there is any telling.
    pub fn new(job: &Job, rows: Option<u64>) -> Result<Self, Error> {
        let records = rows.unwrap_or(1 << 29);
        let forecast = Forecast { largest_key: u64::MAX, records, most_records: u64::MAX };
        let (shards, bytes) = (job.budget.workers, job.budget.partition);
        let records = match job.options.key_type {
            _ if job.options.needs_rows() => {
                Stream::Rows(Partition::new(job, forecast, shards, bytes)?)
            }
            KeyType::U64 => Stream::Integers(Partition::new(job, forecast, shards, bytes)?),
            _ => Stream::Hashes(Partition::new(job, forecast, shards, bytes)?),
        };
        Ok(Self { records, logs: Logs::new(job), rows: 0 })
    }

    /// Takes in blocks of keys. `fetch` loads a block or returns false, `parse` pushes its keys on
    /// any thread, and `done` sees the blocks in order, with the number of rows so far.
    pub fn feed<B: Default + Send, E: From<Error> + Send>(
        &mut self,
        job: &Job,
        fetch: impl FnMut(&mut B) -> Result<bool, E> + Send,
        parse: impl Fn(&mut B, &mut Batch) -> Result<(), E> + Sync,
        mut done: impl FnMut(&mut B, u64) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let Self { records, logs, rows } = self;
        let commit = |block: &mut B, batch: &mut Batch| {
            batch.number_rows(*rows);
            logs.append(&mut batch.keys, &mut batch.values, &batch.origins)?;
            *rows += batch.len;
            done(block, *rows)
        };
        match records {
            Stream::Integers(partition) => feed(job, partition, fetch, &parse, commit),
            Stream::Hashes(partition) => feed(job, partition, fetch, &parse, commit),
            Stream::Rows(partition) => feed(job, partition, fetch, &parse, commit),
        }
    }

    /// Runs the other steps. `same_key` compares the keys of two rows, if the caller still has them.
    pub fn build(self, job: &Job, same_key: Option<SameKey<'_>>) -> Result<Built, Error> {
        let Self { records, logs, rows } = self;
        match records {
            Stream::Integers(partition) => {
                pipeline::build(job, Integers(job.hasher), rows, partition)
            }
            Stream::Hashes(partition) => pipeline::build(job, Streamed, rows, partition),
            Stream::Rows(partition) => {
                let duplicates = job.options.duplicates;
                pipeline::build(job, Rows { rows, logs, duplicates, same_key }, rows, partition)
            }
        }
    }

    /// The records, and the number of rows that they came from.
    #[cfg(feature = "dumps")]
    pub fn into_stream(self) -> (Stream, u64) {
        (self.records, self.rows)
    }
}

fn feed<R: Record, B: Default + Send, E: From<Error> + Send>(
    job: &Job,
    partition: &mut Partition<R>,
    mut fetch: impl FnMut(&mut B) -> Result<bool, E> + Send,
    parse: &(dyn Fn(&mut B, &mut Batch) -> Result<(), E> + Sync),
    mut commit: impl FnMut(&mut B, &mut Batch) -> Result<(), E> + Send,
) -> Result<(), E> {
    // A batch's rows are numbered when it is committed, so it goes to its shard after that.
    let unload = |batch: &mut Batch, shard: &mut Shard<R>| {
        shard.extend(drop_close_repeats(cast_slice_mut(&mut batch.words))).map(|()| batch.clear())
    };
    let new = |shard| (B::default(), Batch::new(job), shard);
    let mut workers: Vec<_> = partition.shards.iter_mut().map(new).collect();
    job.in_order(
        &mut workers,
        |(block, ..)| fetch(block),
        |(block, batch, shard)| {
            unload(batch, shard)?;
            parse(block, batch).map(|()| batch.seconds.flush(&mut batch.words))
        },
        |(block, batch, _)| commit(block, batch),
    )?;
    Ok(workers.iter_mut().try_for_each(|(_, batch, shard)| unload(batch, shard))?)
}

/// One block's keys, hashed. Aligned so that two workers' batches share no cache line.
#[repr(align(128))]
pub(crate) struct Batch {
    hasher: Hasher,
    seconds: Seconds,
    with_rows: bool,
    options: Builder,
    len: u64,
    /// The records, as words.
    words: Vec<u64>,
    keys: Entries,
    values: Entries,
    /// The origin of each row that does not follow on from the one before.
    origins: Vec<Pair>,
}

impl Batch {
    fn new(job: &Job) -> Self {
        let (words, keys, values, origins) = Default::default();
        let (options, with_rows) = (job.options.clone(), job.options.needs_rows());
        let (hasher, seconds) = (job.hasher, Seconds::new(job));
        Self { hasher, seconds, with_rows, options, len: 0, words, keys, values, origins }
    }

    /// Adds a key that [`Builder::check`] would accept. Errors about it give `origin` as its row.
    #[inline(always)]
    pub fn push(&mut self, key: Value<'_>, value: Option<Value<'_>>, origin: u64) {
        let hasher = &self.hasher;
        if let Value::Bytes(key) = key {
            self.words.push(hasher.first_of_bytes(key));
            self.seconds.push(key, &mut self.words);
        } else if let Value::U64(key) = key {
            self.words.push(hasher.first_of_u64(key));
        }
        if self.with_rows {
            self.push_row(key, value, origin);
        }
        self.len += 1;
    }

    fn push_row(&mut self, key: Value<'_>, value: Option<Value<'_>>, origin: u64) {
        let (can_fail, row) = (self.options.repeats_can_fail(), self.len);
        if let Value::U64(_) = key {
            self.words.push(self.hasher.second_of_u64());
        }
        self.words.push(row);
        // The record's mark.
        match value.filter(|_| can_fail) {
            Some(Value::Bytes(value)) => self.seconds.push(value, &mut self.words),
            Some(Value::U64(value)) => self.words.push(value),
            _ => self.words.push(0),
        }
        if can_fail || self.options.store_keys {
            self.keys.push(key);
            if self.origins.last().is_none_or(|last| last.number + (row - last.to) != origin) {
                self.origins.push(Pair { to: row, number: origin });
            }
        }
        if let Some(value) = value {
            self.values.push(value);
        }
    }

    /// Counts the batch's rows from `first` instead of 0.
    fn number_rows(&mut self, first: u64) {
        if self.with_rows {
            for record in cast_slice_mut::<u64, Row>(&mut self.words) {
                record.row += first;
                if self.options.duplicates == Duplicates::Last {
                    record.mark = record.row;
                }
            }
            self.origins.iter_mut().for_each(|origin| origin.to += first);
        }
    }

    fn clear(&mut self) {
        self.len = 0;
        self.words.clear();
        self.keys.clear();
        self.values.clear();
        self.origins.clear();
    }
}
