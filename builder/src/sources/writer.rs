//! Builds from keys that come one at a time.

use std::fmt;
use std::path::Path;

use super::feeder::Feeder;
use crate::pipeline::Build;
use crate::save::Output;
use crate::{AsValue, Builder, Error, Report, Value};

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
pub struct Writer(Feeder<Output>);

impl Builder {
    /// Starts a build of a stream of keys, to be written to `path` as [`Self::build`] writes it.
    pub fn writer(&self, path: impl AsRef<Path>) -> Result<Writer, Error> {
        Feeder::new(Build::open(self, Output::new(path.as_ref())?)?, None).map(Writer)
    }
}

impl Writer {
    /// Adds a key. After [`Error::WrongType`] or [`Error::TooLong`] the key is left out, takes
    /// no row, and the writer can go on. Any other error ends the build.
    #[inline]
    pub fn push(&mut self, key: impl AsValue) -> Result<(), Error> {
        self.0.push(key.to_value(), &[])
    }

    /// Adds a key with its value, to a build that was given [`Builder::value_type`]. Errors are as for
    /// [`Self::push`].
    #[inline]
    pub fn push_value(&mut self, key: impl AsValue, value: impl AsValue) -> Result<(), Error> {
        self.0.push(key.to_value(), &[value.to_value()])
    }

    /// Adds a key with a value for each [`Builder::value_column`], in order. Errors are as for
    /// [`Self::push`].
    #[inline]
    pub fn push_values(&mut self, key: impl AsValue, values: &[Value<'_>]) -> Result<(), Error> {
        self.0.push(key.to_value(), values)
    }

    /// Builds the index and writes it.
    pub fn finish(self) -> Result<Report, Error> {
        self.0.finish()
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("rows", &self.0.rows()).finish_non_exhaustive()
    }
}
