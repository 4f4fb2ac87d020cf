//! Feeds a build from keys that are already in memory, without a copy of them.
//!
//! Internal to keyrack: it is outside the compatibility promise and may change in any release.

use std::ops::Range;

use crate::intake::Intake;
use crate::job::Job;
use crate::storage::BLOCK_BYTES;
#[cfg(feature = "dumps")]
use crate::{Builder, Report, Update, pipeline::Build, save::Output};
use crate::{Error, Phase, Value};

/// Keys, with their values if there are any, that can be read in any order.
pub trait Table: Sync {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The key of a row below [`Self::rows`].
    fn key(&self, row: usize) -> Value<'_>;

    /// The values of such a row, one for each column.
    fn values(&self, _row: usize) -> impl Iterator<Item = Value<'_>> {
        std::iter::empty()
    }

    /// Whether a row is left out of the build. It still counts in the rows that errors give.
    fn skips(&self, _row: usize) -> bool {
        false
    }
}

/// Hashes a table on all the job's threads.
pub(crate) fn feed(job: &Job, intake: &mut Intake<'_>, table: &impl Table) -> Result<(), Error> {
    feed_from(job, intake, table, intake.given.rows)
}

/// As [`feed`]. Errors give `first_row` and on as the table's rows.
fn feed_from(
    job: &Job,
    intake: &mut Intake<'_>,
    table: &impl Table,
    first_row: u64,
) -> Result<(), Error> {
    let size = |entry: Value<'_>| entry.as_bytes().map_or(8, <[u8]>::len);
    let row_bytes = |row| size(table.key(row)) + table.values(row).map(size).sum::<usize>();
    let mut next = 0;
    intake.feed(
        job,
        |rows: &mut Range<usize>| {
            // A task's first row stands for the others, as measuring them all would be serial work.
            let count =
                if next < table.rows() { BLOCK_BYTES.div_ceil(16 + row_bytes(next)) } else { 0 };
            *rows = next..table.rows().min(next + count);
            next = rows.end;
            Ok(count > 0)
        },
        Vec::new(),
        |rows, batch| {
            rows.clone().filter(|&row| !table.skips(row)).try_for_each(|row| {
                let (key, origin) = (table.key(row), first_row + row as u64);
                let checked = job.schema.check(key, table.values(row), origin);
                checked.map(|()| batch.push(key, table.values(row), origin))
            })
        },
        |_, rows| job.report(Phase::Read, rows, None),
    )
}

/// A [`Writer`](crate::Writer) that takes whole tables, and hashes them where they lie.
#[cfg(feature = "dumps")]
pub struct TableWriter {
    build: Build,
    intake: Intake<'static>,
    /// The rows so far, skipped ones too.
    rows: u64,
}

#[cfg(feature = "dumps")]
impl TableWriter {
    /// `rows` is about how many will come, if there is any telling.
    pub fn new(builder: &Builder, output: Output, rows: Option<u64>) -> Result<Self, Error> {
        let build = Build::open(builder, output)?;
        Ok(Self { intake: Intake::new(&build.job, rows)?, build, rows: 0 })
    }

    /// Adds a table's rows. An error ends the build.
    pub fn push(mut self, table: &impl Table) -> Result<Self, Error> {
        feed_from(&self.build.job, &mut self.intake, table, self.rows)?;
        self.rows += table.rows() as u64;
        Ok(self)
    }

    /// Builds the index and writes it. If it has fewer than `min_keys` keys, nothing is written, and
    /// the inner error is their number.
    pub fn finish(self, min_keys: u64) -> Result<Result<Report, u64>, Error> {
        let built = self.build.run(self.intake)?;
        if built.keys < min_keys { Ok(Err(built.keys)) } else { self.build.save(built).map(Ok) }
    }
}

/// As [`TableWriter::push`], for the keys that an update adds. Errors give `first_row` and on as the
/// table's rows.
#[cfg(feature = "dumps")]
pub fn add_to(update: &mut Update, table: &impl Table, first_row: u64) -> Result<(), Error> {
    update.additions()?.with_intake(|job, intake| feed_from(job, intake, table, first_row))
}
