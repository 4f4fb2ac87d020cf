//! Feeds a build from keys that are already in memory, without a copy of them.
//!
//! Internal to keyrack: it is outside the compatibility promise and may change in any release.

use std::ops::Range;

use crate::intake::Intake;
use crate::job::Job;
use crate::storage::BLOCK_BYTES;
use crate::{Error, Phase, Value};
#[cfg(feature = "dumps")]
use {
    crate::{Builder, Report, pipeline::Build, save::Output},
    std::path::Path,
};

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
}

/// Hashes a table on all the job's threads.
pub(crate) fn feed(job: &Job, intake: &mut Intake<'_>, table: &impl Table) -> Result<(), Error> {
    let size = |entry: Value<'_>| entry.as_bytes().map_or(8, <[u8]>::len);
    let row_bytes = |row| size(table.key(row)) + table.values(row).map(size).sum::<usize>();
    let (mut next, first_row) = (0, intake.given.rows);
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
            rows.clone().try_for_each(|row| {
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
}

#[cfg(feature = "dumps")]
impl TableWriter {
    /// `rows` is about how many will come, if there is any telling.
    pub fn new(builder: &Builder, path: &Path, rows: Option<u64>) -> Result<Self, Error> {
        let build = Build::open(builder, Output::new(path)?)?;
        Ok(Self { intake: Intake::new(&build.job, rows)?, build })
    }

    /// Adds a table's rows. An error ends the build.
    pub fn push(mut self, table: &impl Table) -> Result<Self, Error> {
        feed(&self.build.job, &mut self.intake, table).map(|()| self)
    }

    /// Builds the index and writes it.
    pub fn finish(self) -> Result<Report, Error> {
        self.build.finish(self.intake)
    }
}
