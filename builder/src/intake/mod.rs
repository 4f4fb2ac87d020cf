//! Stage 1: hashes keys into a partition of tuples, and logs what the columns will need.

mod batch;
pub(crate) mod keys;
mod log;
mod packed;
mod siphash;

pub(crate) use batch::Batch;
pub(crate) use log::{Directory, Log, Pages};
pub(crate) use packed::{Packed, pack};

use self::keys::{Integers, Streamed, WithRows};
use self::log::SharedPage;
use crate::Error;
use crate::job::{Job, Step};
use crate::options::ColumnType;
use crate::partition::tuple::{Hashes, Tagged, Tuple};
use crate::partition::{Forecast, Partition};

/// A stream's tuples, of the least type that the build's options allow.
///
/// This is the one place that picks a kind of key. Later stages are generic over [`keys::Keys`],
/// and are entered through [`with_keys`].
pub(crate) enum Stream {
    Integers(Integers, Partition<u64>),
    Hashes(Streamed, Partition<Hashes>),
    Rows(WithRows, Partition<Tagged>),
}

/// Runs `$body` with a [`Stream`]'s keys and its partition, whichever their types. It stands in for
/// a generic closure, which Rust lacks.
macro_rules! with_keys {
    ($stream:expr, |$keys:pat_param, $tuples:pat_param| $body:expr) => {
        match $stream {
            $crate::intake::Stream::Integers($keys, $tuples) => $body,
            $crate::intake::Stream::Hashes($keys, $tuples) => $body,
            $crate::intake::Stream::Rows($keys, $tuples) => $body,
        }
    };
}
pub(crate) use with_keys;

impl Stream {
    /// An empty stream, with a shard for each worker, for about so many tuples.
    pub fn new(job: &Job, tuples: u64) -> Result<Self, Error> {
        let forecast = Forecast { largest_sort_key: u64::MAX, tuples, most_tuples: u64::MAX };
        let (shards, bytes) = (job.budget.workers, job.budget.partition);
        Ok(match job.schema.key {
            _ if job.options.needs_rows() => {
                let keys = WithRows(job.policy);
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

/// What a build was given, apart from the tuples.
pub(crate) struct Given<'k> {
    /// The number of rows. Some repeats may have gone on their way to the partition.
    pub rows: u64,
    pub log: Log,
    /// Compares keys by row, if the caller still has them.
    pub same_key: Option<SameKey<'k>>,
}

impl Given<'_> {
    /// So many rows, of which nothing is logged.
    pub fn new(job: &Job, rows: u64) -> Self {
        Self { rows, log: Log::new(job), same_key: None }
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

    /// Takes in blocks of keys. `fetch` names the next block or returns false, and the steps of
    /// `prepare` get it ready. `parse` then pushes its keys on any thread, and `done` sees the
    /// blocks in order, with the number of rows so far.
    pub fn feed<B: Default + Send, E: From<Error> + Send>(
        &mut self,
        job: &Job,
        mut fetch: impl FnMut(&mut B) -> Result<bool, E> + Send,
        prepare: Vec<Step<'_, (), B, E>>,
        parse: impl Fn(&mut B, &mut Batch) -> Result<(), E> + Sync,
        mut done: impl FnMut(&mut B, u64) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let Given { rows, log, .. } = &mut self.given;
        let mut shared = SharedPage::new(job);
        let mut commit = |block: &mut B, batch: &mut Batch| {
            let first_row = batch.commit(rows, log, &mut shared)?;
            done(block, *rows).map(|()| first_row)
        };
        with_keys!(&mut self.stream, |_, tuples| {
            feed(job, tuples, &mut fetch, prepare, &parse, &mut commit)
        })?;
        Ok(shared.end(log)?)
    }
}

/// Takes a block and its batch in order, and returns their first row.
type Commit<'c, B, E> = &'c mut (dyn FnMut(&mut B, &mut Batch) -> Result<u64, E> + Send);

struct Task<B> {
    block: B,
    batch: Batch,
    first_row: u64,
}

fn feed<R: Tuple, B: Default + Send, E: From<Error> + Send>(
    job: &Job,
    partition: &mut Partition<R>,
    fetch: &mut (dyn FnMut(&mut B) -> Result<bool, E> + Send),
    prepare: Vec<Step<'_, (), B, E>>,
    parse: &(dyn Fn(&mut B, &mut Batch) -> Result<(), E> + Sync),
    commit: Commit<'_, B, E>,
) -> Result<(), E> {
    let prepare = prepare.into_iter().map(|step| match step {
        Step::Parallel(run) => Step::parallel(move |_, Task { block, .. }| run(&mut (), block)),
        Step::InOrder(mut run) => Step::in_order(move |Task { block, .. }| run(block)),
    });
    let take_in = [
        Step::parallel(|_, Task { block, batch, .. }| {
            parse(block, batch).and_then(|()| Ok(batch.end()?))
        }),
        Step::in_order(|Task { block, batch, first_row }| {
            commit(block, batch).map(|row| *first_row = row)
        }),
        // A batch's rows are numbered when it is committed, so it goes to a shard after that.
        Step::parallel(|shard, Task { batch, first_row, .. }| Ok(batch.unload(*first_row, shard)?)),
    ];
    job.run(
        &mut partition.shards,
        || Task { block: B::default(), batch: Batch::new(job), first_row: 0 },
        |task| fetch(&mut task.block),
        prepare.chain(take_in),
    )
}
