//! Stage 1: hashes keys into a partition of records, and logs what the columns will need.

mod batch;
mod entries;
pub(crate) mod keys;
mod log;
mod siphash;

pub(crate) use batch::Batch;
pub(crate) use entries::Entries;
pub(crate) use log::{Log, Logs};

use self::keys::{Integers, Rows, Streamed};
use crate::Error;
use crate::job::Job;
use crate::options::ColumnType;
use crate::partition::record::{Hashes, Record, Row};
use crate::partition::{Forecast, Partition};

/// A stream's records, of the least type that the build's options allow.
///
/// This is the one place that picks a kind of key. Later stages are generic over [`keys::Keys`],
/// and are entered through [`with_keys`].
pub(crate) enum Stream {
    Integers(Integers, Partition<u64>),
    Hashes(Streamed, Partition<Hashes>),
    Rows(Rows, Partition<Row>),
}

/// Runs `$body` with a [`Stream`]'s keys and its partition, whichever their types. It stands in for
/// a generic closure, which Rust lacks.
macro_rules! with_keys {
    ($stream:expr, |$keys:pat_param, $records:pat_param| $body:expr) => {
        match $stream {
            $crate::intake::Stream::Integers($keys, $records) => $body,
            $crate::intake::Stream::Hashes($keys, $records) => $body,
            $crate::intake::Stream::Rows($keys, $records) => $body,
        }
    };
}
pub(crate) use with_keys;

impl Stream {
    /// An empty stream, with a shard for each worker, for about so many records.
    pub fn new(job: &Job, records: u64) -> Result<Self, Error> {
        let forecast = Forecast { largest_sort_key: u64::MAX, records, most_records: u64::MAX };
        let (shards, bytes) = (job.budget.workers, job.budget.partition);
        Ok(match job.schema.key {
            _ if job.options.needs_rows() => {
                let keys = Rows(job.options.duplicates);
                Self::Rows(keys, Partition::new(job, forecast, shards, bytes)?)
            }
            ColumnType::Number(_) => {
                Self::Integers(Integers(job.hasher), Partition::new(job, forecast, shards, bytes)?)
            }
            ColumnType::Bytes => {
                Self::Hashes(Streamed, Partition::new(job, forecast, shards, bytes)?)
            }
        })
    }
}

/// Says whether two rows have the same key.
pub(crate) type SameKey<'k> = &'k (dyn Fn(u64, u64) -> bool + Sync);

/// What a build was given, apart from the records.
pub(crate) struct Given<'k> {
    /// The number of rows. Some repeats may have gone on their way to the partition.
    pub rows: u64,
    pub logs: Logs,
    /// Compares keys by row, if the caller still has them.
    pub same_key: Option<SameKey<'k>>,
}

impl Given<'_> {
    /// So many rows, of which nothing is logged.
    pub fn new(job: &Job, rows: u64) -> Self {
        Self { rows, logs: Logs::new(job), same_key: None }
    }
}

/// A stream's keys so far.
pub(crate) struct Intake<'k> {
    pub stream: Stream,
    pub given: Given<'k>,
}

impl Intake<'_> {
    /// `rows` is about how many will come, if there is any telling.
    pub fn new(job: &Job, rows: Option<u64>) -> Result<Self, Error> {
        Ok(Self { stream: Stream::new(job, rows.unwrap_or(1 << 29))?, given: Given::new(job, 0) })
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
        let Given { rows, logs, .. } = &mut self.given;
        let commit = |block: &mut B, batch: &mut Batch| {
            batch.commit(rows, logs)?;
            done(block, *rows)
        };
        with_keys!(&mut self.stream, |_, records| feed(job, records, fetch, &parse, commit))
    }
}

fn feed<R: Record, B: Default + Send, E: From<Error> + Send>(
    job: &Job,
    partition: &mut Partition<R>,
    mut fetch: impl FnMut(&mut B) -> Result<bool, E> + Send,
    parse: &(dyn Fn(&mut B, &mut Batch) -> Result<(), E> + Sync),
    mut commit: impl FnMut(&mut B, &mut Batch) -> Result<(), E> + Send,
) -> Result<(), E> {
    let new = |shard| (B::default(), Batch::new(job), shard);
    let mut workers: Vec<_> = partition.shards.iter_mut().map(new).collect();
    job.in_order_then(
        &mut workers,
        |(block, ..)| fetch(block),
        |(block, batch, _)| parse(block, batch).map(|()| batch.end()),
        |(block, batch, _)| commit(block, batch),
        // A batch's rows are numbered when it is committed, so it goes to its shard after that.
        |(_, batch, shard)| Ok(batch.unload(shard)?),
    )
}
