//! The options of a build, and what follows from them.

pub(crate) mod budget;
mod geometry;
mod policy;
mod schema;
mod value;

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use geometry::Geometry;
pub use policy::Duplicates;
pub(crate) use policy::Policy;
pub(crate) use schema::{ColumnType, Number, Schema, check_len};
pub use value::AsValue;

use crate::{KeyType, Preset, Progress, ValueType};

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// The options of a build. One builder can start any number of builds.
///
/// ```
/// use keyrack_builder::{Builder, Preset};
///
/// let builder = Builder::new().preset(Preset::Compact).ordered(true).store_keys(true);
/// let bytes = builder.build_to_vec(&[404, 200, 500])?;
///
/// let index = keyrack_reader::U64Index::from_bytes(&bytes)?;
/// assert_eq!((index.get(200), index.get(201)), (Some(1), None));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    pub(crate) preset: Preset,
    pub(crate) thorough: bool,
    pub(crate) seed: u64,
    pub(crate) key_type: KeyType,
    /// Each column's name and type.
    pub(crate) values: Vec<(String, ValueType)>,
    pub(crate) compress: bool,
    pub(crate) fingerprint_bits: u32,
    pub(crate) ordered: bool,
    pub(crate) store_keys: bool,
    pub(crate) duplicates: Duplicates,
    /// The caller can read its keys again, so none is logged just for an error to show. An error
    /// about two rows then has an empty key.
    pub(crate) rereads_keys: bool,
    pub(crate) threads: usize,
    pub(crate) memory: Option<u64>,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) progress: Option<Arc<Callback>>,
    #[cfg(test)]
    pub(crate) test_budget: Option<budget::Budget>,
    /// Called before every step of every task.
    #[cfg(test)]
    pub(crate) test_delay: Option<fn()>,
}

impl Builder {
    /// The defaults: byte keys, ids alone, all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Trades build time for size.
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset, ..self }
    }

    /// Searches far longer for seeds, for a smaller file with the preset's own format and lookups.
    /// It takes microseconds a key, so it suits an index that is built once and read for long.
    pub fn thorough(self, thorough: bool) -> Self {
        Self { thorough, ..self }
    }

    /// Chooses other hash functions, and so other ids. The default is 0. If strangers choose the
    /// keys, give a fresh random seed to each build. The file records it.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The type of a [`Writer`](crate::Writer)'s keys. A slice of strings or of integers tells its
    /// own type.
    pub fn key_type(self, key_type: KeyType) -> Self {
        Self { key_type, ..self }
    }

    /// Stores a value with each key. Give them with [`push_value`](crate::Writer::push_value).
    /// Signed and floating-point values need a `Store` to read them.
    pub fn value_type(self, value_type: ValueType) -> Self {
        Self { values: vec![(String::new(), value_type)], ..self }
    }

    /// Adds a named column of values, in place of [`Self::value_type`]. An index holds up to 64, and
    /// a lone one does not store its name. Give the values with
    /// [`push_values`](crate::Writer::push_values), and read them with a `Store`.
    ///
    /// ```
    /// use keyrack_builder::{Builder, Value, ValueType};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("places.kr");
    /// let builder = Builder::new().value_column("lat", ValueType::F64).value_column("depth", ValueType::I64);
    /// let mut writer = builder.writer(&path)?;
    /// writer.push_values("Oslo", &[Value::F64(59.9), Value::I64(-12)])?;
    /// writer.finish()?;
    ///
    /// let store = keyrack_reader::Store::load(&path)?;
    /// let depth = store.get("Oslo").and_then(|id| store.column("depth")?.get(id));
    /// assert!(depth.is_some_and(|depth| depth == Value::I64(-12)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn value_column(mut self, name: impl Into<String>, value_type: ValueType) -> Self {
        self.values.push((name.into(), value_type));
        self
    }

    /// Stores keys and values in the smallest coding that still reads any one of them alone. The
    /// file then needs a `Store` to read it, and release 1.1 or later.
    ///
    /// ```
    /// let urls: Vec<_> = (0..5000).map(|page| format!("https://example.org/{page}")).collect();
    /// let builder = keyrack_builder::Builder::new().store_keys(true);
    /// let small = builder.clone().compress(true).build_to_vec(&urls)?;
    /// assert!(3 * small.len() < builder.build_to_vec(&urls)?.len());
    /// assert!(keyrack_reader::Store::from_bytes(&small)?.get(&urls[7]).is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compress(self, compress: bool) -> Self {
        Self { compress, ..self }
    }

    /// Spends 1 to 32 bits a key so that only one unknown key in 2^`bits` gets an id. The default
    /// is 0, for none. Fingerprints stop accidents; against an adversary, store the keys.
    pub fn fingerprint_bits(self, bits: u32) -> Self {
        Self { fingerprint_bits: bits, ..self }
    }

    /// Makes a key's id its position among the distinct keys, for ceil(log2 n) more bits a key.
    pub fn ordered(self, ordered: bool) -> Self {
        Self { ordered, ..self }
    }

    /// Stores the keys, so that an unknown key is always a miss and an id leads back to its key.
    /// A byte key costs its own bytes and 11 bits.
    pub fn store_keys(self, store_keys: bool) -> Self {
        Self { store_keys, ..self }
    }

    /// What to do with a key that comes more than once.
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates, ..self }
    }

    /// The most threads to use. The default, 0, is one for each core. They are the build's own.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The most bytes of memory to use, at least 32 MiB, besides a slice of keys and a `Vec` that
    /// is returned. What does not fit goes to disk. Each thread needs 32 MiB, so a small budget
    /// uses fewer threads. A key or value of megabytes takes up to six times its length on top,
    /// in each thread. Each column of values adds up to 0.4 MiB of buffers in each.
    ///
    /// On Linux the default is half of what the machine and the process's control group have free.
    /// Elsewhere it is 2 GiB.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// The folder for spill files. The default is the output's, or the system's temporary folder
    /// when there is no output file.
    pub fn temp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(folder.into()), ..self }
    }

    /// Calls `callback` many times a second, from any of the build's threads, one call at a time. If it breaks, the
    /// build ends with [`Error::Cancelled`](crate::Error::Cancelled).
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let builder = keyrack_builder::Builder::new().progress(|progress| {
    ///     eprintln!("{}: {} of {:?}", progress.phase, progress.done, progress.total);
    ///     ControlFlow::Continue(())
    /// });
    /// builder.build_to_vec(&["red", "green", "blue"])?;
    /// # Ok::<(), keyrack_builder::Error>(())
    /// ```
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    /// The memory budget: the one that was given, or else the default.
    pub(crate) fn budget_bytes(&self) -> u64 {
        self.memory.unwrap_or_else(budget::default_budget)
    }

    pub(crate) fn policy(&self) -> Policy {
        Policy::new(self.duplicates, !self.values.is_empty())
    }

    /// Whether the index has ranks, stored keys or values, all of which are found by row.
    pub(crate) fn has_columns(&self) -> bool {
        self.ordered || self.store_keys || !self.values.is_empty() || self.policy() == Policy::Count
    }

    /// Whether a stored key must come from its first row, as its values are found through the results.
    pub(crate) fn stores_keys_apart(&self) -> bool {
        self.store_keys && self.policy().has_results()
    }

    /// Whether the build must know which row each key came from.
    pub(crate) fn needs_rows(&self) -> bool {
        self.has_columns() || self.policy().needs_keys()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("preset", &self.preset)
            .field("thorough", &self.thorough)
            .field("key_type", &self.key_type)
            .field("values", &self.values)
            .field("compress", &self.compress)
            .field("fingerprint_bits", &self.fingerprint_bits)
            .field("ordered", &self.ordered)
            .field("store_keys", &self.store_keys)
            .field("duplicates", &self.duplicates)
            .field("threads", &self.threads)
            .field("memory", &self.memory)
            .field("temp_dir", &self.temp_dir)
            .finish_non_exhaustive()
    }
}
