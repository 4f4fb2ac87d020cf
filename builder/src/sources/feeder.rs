//! Collects keys that come one at a time into blocks, and has those hashed on all threads.

use crate::intake::{Entries, Intake};
use crate::job::Job;
use crate::pipeline::Build;
use crate::save::Destination;
use crate::storage::BLOCK_BYTES;
use crate::{Error, Phase, Value};

pub(crate) struct Feeder<D> {
    build: Build<D>,
    /// `None` after a failure that lost keys.
    intake: Option<Intake<'static>>,
    /// Keys that wait to be hashed together. Those before `filling` are full.
    blocks: Vec<Block>,
    filling: usize,
    rows: u64,
}

#[derive(Default)]
struct Block {
    first_row: u64,
    keys: Entries,
    /// One for each column.
    values: Vec<Entries>,
    bytes: usize,
}

impl<D: Destination> Feeder<D> {
    /// `rows` is about how many will come, if there is any telling.
    pub fn new(build: Build<D>, rows: Option<u64>) -> Result<Self, Error> {
        let values = || build.job.schema.values.iter().map(|_| Entries::default()).collect();
        let block = |_| Block { values: values(), ..Block::default() };
        let blocks = (0..4 * build.job.budget.workers).map(block).collect();
        let intake = Some(Intake::new(&build.job, rows)?);
        Ok(Self { build, intake, blocks, filling: 0, rows: 0 })
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    #[inline]
    pub fn push(&mut self, key: Value<'_>, values: &[Value<'_>]) -> Result<(), Error> {
        if self.intake.is_none() {
            return Err(Error::AlreadyFailed);
        }
        self.build.job.schema.check(key, values.iter().copied(), self.rows)?;
        let block = &mut self.blocks[self.filling];
        block.first_row = self.rows - block.keys.numbers.len() as u64;
        self.rows += 1;
        block.keys.push(key);
        block.bytes += 16 + key.as_bytes().map_or(0, <[u8]>::len);
        for (entries, &value) in block.values.iter_mut().zip(values) {
            entries.push(value);
            block.bytes += value.as_bytes().map_or(8, <[u8]>::len);
        }
        if block.bytes >= BLOCK_BYTES {
            self.filling += 1;
            if block.bytes > 2 * BLOCK_BYTES || self.filling == self.blocks.len() {
                self.with_intake(|_, _| Ok(()))?;
            }
        }
        Ok(())
    }

    /// Hashes the keys that wait, and then lets another source add its own. An error ends the build.
    pub fn with_intake<T, E: From<Error>>(
        &mut self,
        then: impl FnOnce(&Job, &mut Intake<'static>) -> Result<T, E>,
    ) -> Result<T, E> {
        let (job, mut intake) = (&self.build.job, self.intake.take().ok_or(Error::AlreadyFailed)?);
        let mut waiting = self.blocks.iter_mut().filter(|block| block.bytes > 0);
        intake.feed(
            job,
            |block: &mut Option<&mut Block>| {
                *block = waiting.next();
                Ok(block.is_some())
            },
            |block, batch| {
                let Block { first_row, keys, values, bytes } =
                    block.take().expect("it was fetched");
                for (index, row) in (0..keys.numbers.len()).zip(*first_row..) {
                    let columns = values.iter().zip(&job.schema.values);
                    let values = columns.map(|(entries, &of_type)| entries.get(index, of_type));
                    batch.push(keys.get(index, job.schema.key), values, row);
                }
                values.iter_mut().chain([keys]).for_each(Entries::clear);
                *bytes = 0;
                Ok(())
            },
            |_, rows| job.report(Phase::Read, rows, None),
        )?;
        let result = then(job, &mut intake)?;
        (self.rows, self.intake, self.filling) = (intake.given.rows, Some(intake), 0);
        Ok(result)
    }

    pub fn finish(mut self) -> Result<D::Saved, Error> {
        self.with_intake(|_, _| Ok::<_, Error>(()))?;
        drop(self.blocks);
        self.build.finish(self.intake.ok_or(Error::AlreadyFailed)?)
    }
}
