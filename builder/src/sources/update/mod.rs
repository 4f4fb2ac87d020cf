//! Changes an index that stores its keys, by building it again from those keys.
//!
//! The keys to add and the keys to remove each become a small index of their own, in a temporary
//! file. That settles their repeats and conflicts as any build does. The old index then streams past
//! the two, and the new build gets every key exactly once.

mod merge;
mod stored;
mod turn;

use std::fmt;
use std::path::{Path, PathBuf};

use self::stored::Stored;
use self::turn::Turn;
use super::feeder::Feeder;
use crate::options::budget::MIN_BUDGET;
use crate::pipeline::Build;
use crate::save::{Destination, Output, Scratch};
use crate::{AsValue, Builder, Duplicates, Error, Report, Value};

/// Changes to an index that stores its keys. Nothing is written before [`finish`](Self::finish).
///
/// ```
/// use keyrack_builder::{Builder, Update};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("words.kr");
/// Builder::new().store_keys(true).ordered(true).build(&["oak", "pine"], &path)?;
///
/// let mut update = Update::open(&path, &path, |options| options)?;
/// update.add("elm")?;
/// assert_eq!(update.finish()?.added, 1);
///
/// let index = keyrack_reader::Index::load(&path)?;
/// assert_eq!((index.get("pine"), index.get("elm")), (Some(1), Some(2)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Removal comes first, whatever the order of the calls. An added key that is there already takes
/// the new values and keeps its place. In an ordered index, new keys follow the old ones. In any
/// other, most ids change: see [`Self::id_map`].
///
/// An update writes the whole file again, and the result has the bytes of a fresh build.
#[must_use = "nothing is written before `finish`"]
pub struct Update {
    options: Builder,
    old: Stored,
    output: Output,
    turn: Turn,
    /// Each starts with its first key.
    added: Option<Feeder<Scratch>>,
    removed: Option<Feeder<Scratch>>,
    renumber: bool,
    id_map: Option<Output>,
}

/// What an update did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Changes {
    /// The new index. Its repeats are those among the added keys.
    pub report: Report,
    /// The keys that are new.
    pub added: u64,
    /// The keys that were there already, and took other values.
    pub changed: u64,
    /// The keys that were removed.
    pub removed: u64,
    /// The distinct keys that were to be removed, but were not there.
    pub not_found: u64,
}

impl Update {
    /// Starts to change the index at `index`, and checks its checksums. The result will go to
    /// `output`, which may be the same file. If another update is writing that file, this waits.
    ///
    /// `options` gets a builder with the index's own preset, seed, fingerprints, order and
    /// compression, and may change those or set others. The key type, the columns and the stored keys
    /// stay as they are. A file does not record [`Builder::thorough`], so set that again.
    /// [`Builder::duplicates`] applies to repeats among the added keys.
    pub fn open(
        index: impl AsRef<Path>,
        output: impl AsRef<Path>,
        options: impl FnOnce(Builder) -> Builder,
    ) -> Result<Self, Error> {
        let (turn, output) = (Turn::wait_for(output.as_ref()), Output::new(output.as_ref())?);
        let mut old = Stored::open(index.as_ref())?;
        let own = old.options();
        let Builder { key_type, values, .. } = own.clone();
        let options = Builder { key_type, values, store_keys: true, ..options(own) };
        old.check(&options)?;
        let (added, removed, id_map) = (None, None, None);
        Ok(Self { options, old, output, turn, added, removed, renumber: false, id_map })
    }

    /// Adds a key to an index with no values. Errors are as for [`Writer::push`](crate::Writer::push).
    pub fn add(&mut self, key: impl AsValue) -> Result<(), Error> {
        self.add_values(key, &[])
    }

    /// Adds a key with its value, or gives a key that is there this value.
    pub fn add_value(&mut self, key: impl AsValue, value: impl AsValue) -> Result<(), Error> {
        self.add_values(key, &[value.to_value()])
    }

    /// As [`Self::add_value`], with a value for each column, in order.
    pub fn add_values(&mut self, key: impl AsValue, values: &[Value<'_>]) -> Result<(), Error> {
        self.additions()?.push(key.to_value(), values)
    }

    /// Adds every key of another index, with its values. That index must store its keys, and have
    /// the same key type and columns.
    pub fn add_index(&mut self, index: impl AsRef<Path>) -> Result<(), Error> {
        let first_row = self.additions()?.rows();
        self.add_index_from(index.as_ref(), first_row)
    }

    /// Removes a key. It is no error if the key is not there.
    pub fn remove(&mut self, key: impl AsValue) -> Result<(), Error> {
        self.removals()?.push(key.to_value(), &[])
    }

    /// Allows [`Self::remove`] in an ordered index, where it moves every later id down. Call it first.
    pub fn renumber(&mut self, renumber: bool) {
        self.renumber = renumber;
    }

    /// Also writes a text file with a line for each old id: that id, a tab, and its new id, or `-` if
    /// its key was removed. Use it to move arrays of your own that the ids point into.
    pub fn id_map(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let map = Output::new(path.as_ref())?;
        if map.is_at(self.output.target()) || map.is_at(self.old.path()) {
            let reason = "it would replace the index; give it another name".into();
            return Err(Error::InvalidOption { option: "id_map", reason });
        }
        self.id_map = Some(map);
        Ok(())
    }

    /// Builds the new index and writes it. After an error, the old file is as it was.
    pub fn finish(self) -> Result<Changes, Error> {
        self.finish_if(|_| Ok(()))
    }

    /// Errors give `first_row` and on as the rows of the index's keys.
    pub(super) fn add_index_from(&mut self, path: &Path, first_row: u64) -> Result<(), Error> {
        let mut other = Stored::open(path)?;
        other.check(&self.options)?;
        let order = other.columns_for(&self.options)?;
        self.additions()?.with_intake(|job, intake| other.feed_all(job, intake, &order, first_row))
    }

    pub(super) fn additions(&mut self) -> Result<&mut Feeder<Scratch>, Error> {
        if self.added.is_none() {
            self.added = Some(self.stage(self.options.clone().ordered(true))?);
        }
        Ok(self.added.as_mut().expect("it was just made"))
    }

    pub(super) fn removals(&mut self) -> Result<&mut Feeder<Scratch>, Error> {
        if self.removed.is_none() {
            if self.options.ordered && self.old.file().is_ordered() && !self.renumber {
                let reason = "removing keys from an ordered index moves the later ids down, so it \
                              must be asked for";
                return Err(Error::InvalidOption { option: "renumber", reason: reason.into() });
            }
            let options = Builder { values: Vec::new(), ..self.options.clone() };
            self.removed = Some(self.stage(options.ordered(false).duplicates(Duplicates::First))?);
        }
        Ok(self.removed.as_mut().expect("it was just made"))
    }

    /// Starts a temporary index. Two may be open at once, so each has half of the memory. Nearly
    /// every lookup in it is a miss, which fingerprints make quick.
    fn stage(&self, options: Builder) -> Result<Feeder<Scratch>, Error> {
        let memory = options.budget_bytes();
        let options = options.preset(crate::Preset::Fast).thorough(false).compress(false);
        let options = options.fingerprint_bits(8).memory((memory / 2).max(memory.min(MIN_BUDGET)));
        Feeder::new(Build::open(&options, Scratch(self.folder()))?, None)
    }

    pub(super) fn folder(&self) -> PathBuf {
        self.options.temp_dir.clone().unwrap_or_else(|| self.output.spill_folder())
    }

    #[cfg(feature = "dumps")]
    pub(super) fn options(&self) -> &Builder {
        &self.options
    }

    #[cfg(feature = "dumps")]
    pub(super) fn strict(self, strict: bool) -> Self {
        Self { output: self.output.strict(strict), ..self }
    }
}

impl fmt::Debug for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Update").field("index", &self.old.path()).finish_non_exhaustive()
    }
}
