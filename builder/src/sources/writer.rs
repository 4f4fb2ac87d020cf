//! Builds from keys that come one at a time.

use std::fmt;
use std::path::Path;

use crate::intake::{Entries, Intake};
use crate::pipeline::Build;
use crate::save::Output;
use crate::storage::BLOCK_BYTES;
use crate::{AsValue, Builder, Error, Phase, Report, Value};

/// A build that takes a stream of any length, within the memory budget.
///
/// ```
/// use keyrack_builder::{Builder, Value, ValueType};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("counts.kr");
/// let mut writer = Builder::new().value_type(ValueType::U64).memory(1 << 30).writer(&path)?;
/// for (word, count) in [("the", 23_135_851_162), ("of", 13_151_942_776)] {
///     writer.push_value(word, count)?;
/// }
/// assert_eq!(writer.finish()?.keys, 2);
///
/// let index = keyrack_reader::Index::load(&path)?;
/// assert_eq!(index.value("of"), Some(Value::U64(13_151_942_776)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A writer keeps 128 bits of hash for each byte key, and takes keys that share them for repeats.
/// The odds that this ever happens by chance are n^2 / 2^129: one in 10^20 for a billion keys.
///
/// Dropping a writer without [`finish`](Self::finish) leaves no file behind.
#[must_use = "nothing is written before `finish`"]
pub struct Writer {
    build: Build,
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
    values: Entries,
}

impl Builder {
    /// Starts a build of a stream of keys, to be written to `path` as [`Self::build`] writes it.
    pub fn writer(&self, path: impl AsRef<Path>) -> Result<Writer, Error> {
        let build = Build::open(self, Output::new(path.as_ref())?)?;
        let blocks = (0..4 * build.job.budget.workers).map(|_| Block::default()).collect();
        let intake = Some(Intake::new(&build.job, None)?);
        Ok(Writer { build, intake, blocks, filling: 0, rows: 0 })
    }
}

impl Writer {
    /// Adds a key. After [`Error::WrongType`] or [`Error::TooLong`] the key is left out, takes
    /// no row, and the writer can go on. Any other error ends the build.
    #[inline]
    pub fn push(&mut self, key: impl AsValue) -> Result<(), Error> {
        self.push_row(key.to_value(), None)
    }

    /// Adds a key with its value, to a build that was given [`Builder::value_type`]. Errors are as for
    /// [`Self::push`].
    #[inline]
    pub fn push_value(&mut self, key: impl AsValue, value: impl AsValue) -> Result<(), Error> {
        self.push_row(key.to_value(), Some(value.to_value()))
    }

    #[inline]
    fn push_row(&mut self, key: Value<'_>, value: Option<Value<'_>>) -> Result<(), Error> {
        if self.intake.is_none() {
            return Err(Error::AlreadyFailed);
        }
        self.build.job.schema.check(key, value, self.rows)?;
        let Block { first_row, keys, values } = &mut self.blocks[self.filling];
        *first_row = self.rows - keys.numbers.len() as u64;
        self.rows += 1;
        keys.push(key);
        value.into_iter().for_each(|value| values.push(value));
        let bytes = 16 * keys.numbers.len() + keys.bytes.len() + values.bytes.len();
        if bytes >= BLOCK_BYTES {
            self.filling += 1;
            if self.filling == self.blocks.len() || bytes > 2 * BLOCK_BYTES {
                self.hash_blocks()?;
            }
        }
        Ok(())
    }

    fn hash_blocks(&mut self) -> Result<(), Error> {
        let (job, mut intake) = (&self.build.job, self.intake.take().ok_or(Error::AlreadyFailed)?);
        let schema = &job.schema;
        let mut waiting = self.blocks.iter_mut().filter(|block| !block.keys.numbers.is_empty());
        intake.feed(
            job,
            |block: &mut Option<&mut Block>| {
                *block = waiting.next();
                Ok(block.is_some())
            },
            |block, batch| {
                let Block { first_row, keys, values } = block.take().expect("it was fetched");
                for (index, row) in (0..keys.numbers.len()).zip(*first_row..) {
                    let value = schema.value.map(|of_type| values.get(index, of_type));
                    batch.push(keys.get(index, schema.key), value, row);
                }
                keys.clear();
                values.clear();
                Ok(())
            },
            |_, rows| job.report(Phase::Read, rows, None),
        )?;
        (self.intake, self.filling) = (Some(intake), 0);
        Ok(())
    }

    /// Builds the index and writes it.
    pub fn finish(mut self) -> Result<Report, Error> {
        self.hash_blocks()?;
        drop(self.blocks);
        self.build.finish(self.intake.ok_or(Error::AlreadyFailed)?)
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("rows", &self.rows).finish_non_exhaustive()
    }
}
