//! Changes an index that stores its keys, by building it again from those keys.
//!
//! | Step | In | What it does |
//! |---|---|---|
//! | Stage | here | The added keys become an index of their own, in a temporary file, which settles their repeats as any build does. Of the keys to remove, only the hashes are kept. |
//! | Plan | `plan.rs` | Finds both kinds in the old index, and lists the edits to its rows. |
//! | Merge | `merge.rs` | The edited old rows, and then those of the new keys, make one build. |
//!
//! Every step reads an index from end to end, so that few of its pages are in memory at once.

mod edits;
mod existing;
mod id_map;
mod merge;
mod plan;
mod probes;
mod stored;
mod turn;
mod walk;

use std::fmt;
use std::path::{Path, PathBuf};

use self::edits::Edits;
pub use self::existing::Existing;
pub(super) use self::stored::Stored;
use self::turn::Turn;
use super::feeder::Feeder;
use crate::options::budget::MIN_BUDGET;
use crate::pipeline::Build;
use crate::save::{Destination, Output, Scratch};
use crate::{AsValue, Builder, Duplicates, Error, Preset, Report, Value, ValueType};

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
/// Removal comes first, whatever the order of the calls. An added key that is there already keeps
/// its place, and [`Self::existing`] says which values it gets. In an ordered index, new keys follow
/// the old ones. In any other, any id may change: see [`Self::id_map`].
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
    existing: Existing,
    renumber: bool,
    stores_keys: bool,
    /// Whether the output takes the place of an index that is read.
    replaces_a_source: bool,
    strict: bool,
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
    /// The keys that were there already, and took other values or more rows.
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
    /// compression, and may change those or set others. The key type and the columns stay as they are,
    /// and only [`Self::store_keys`] drops the keys. A file does not record [`Builder::thorough`], so
    /// set that again.
    ///
    /// [`Builder::duplicates`] applies to repeats among the added keys. It starts as
    /// [`Duplicates::All`] if the index keeps all rows, and no other index can take that. With
    /// [`Duplicates::Count`], keys are added without values to an index with one column of `u64`.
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
        let (replaces_a_source, added, removed, id_map) =
            (output.is_at(index.as_ref()), None, None, None);
        Ok(Self {
            options,
            old,
            output,
            turn,
            added,
            removed,
            existing: Existing::default(),
            renumber: false,
            stores_keys: true,
            replaces_a_source,
            strict: false,
            id_map,
        })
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

    /// What to do with an added key that the index has already. Fails if the policy does not suit
    /// the index.
    ///
    /// ```
    /// use keyrack_builder::{Builder, Existing, Update, Value};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("counts.kr");
    /// Builder::new().store_keys(true).build_from_pairs([("the", 70u64), ("oak", 1)], &path)?;
    ///
    /// let mut update = Update::open(&path, &path, |options| options)?;
    /// update.existing(Existing::Sum)?;
    /// update.add_value("the", 5u64)?;
    /// update.finish()?;
    /// assert_eq!(keyrack_reader::Index::load(&path)?.value("the"), Some(Value::U64(75)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn existing(&mut self, existing: Existing) -> Result<(), Error> {
        existing.check(&self.options, self.old.file().keeps_all_rows())?;
        self.existing = existing;
        Ok(())
    }

    /// With `false`, the result does not store its keys. That makes a small file to ship from a large
    /// master. It can never be updated, so this fails if the output is an index that is read.
    pub fn store_keys(&mut self, store_keys: bool) -> Result<(), Error> {
        keeps_sources(store_keys, self.replaces_a_source)?;
        self.stores_keys = store_keys;
        Ok(())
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

    /// The policy for repeats among the added keys. Internal to keyrack, and outside the
    /// compatibility promise.
    #[doc(hidden)]
    pub fn duplicates(&self) -> Duplicates {
        self.options.duplicates
    }

    /// Errors give `first_row` and on as the rows of the index's keys.
    pub(super) fn add_index_from(&mut self, path: &Path, first_row: u64) -> Result<(), Error> {
        let other = self.open_source(path)?;
        if self.options.duplicates == Duplicates::Count {
            let reason = "its rows have values, which count would drop; use sum".into();
            return Err(Error::Mismatch { path: path.into(), reason });
        }
        let columns = other.columns_for(&self.options)?;
        self.additions()?.with_intake(|job, intake| {
            walk::feed((job, intake), (&other, &columns), &Edits::new(job), first_row)
        })
    }

    /// Removes every key of another index, whatever its columns.
    #[cfg(feature = "dumps")]
    pub(super) fn remove_keys_of(&mut self, path: &Path) -> Result<(), Error> {
        let other = self.open_source(path)?;
        other.check_key_type(&self.options)?;
        self.removals()?.with_intake(|job, intake| {
            walk::feed((job, intake), (&other, &[]), &Edits::new(job), 0)
        })
    }

    fn open_source(&mut self, path: &Path) -> Result<Stored, Error> {
        let replaces_a_source = self.replaces_a_source || self.output.is_at(path);
        keeps_sources(self.stores_keys, replaces_a_source)?;
        self.replaces_a_source = replaces_a_source;
        let mut other = Stored::open(path)?;
        other.check(&self.options).map(|()| other)
    }

    pub(super) fn additions(&mut self) -> Result<&mut Feeder<Scratch>, Error> {
        if self.added.is_none() {
            let mut options = self.options.clone().ordered(true).fingerprint_bits(0);
            let refuse = |reason| Err(Error::InvalidOption { option: "duplicates", reason });
            match options.duplicates {
                Duplicates::All if !self.old.file().keeps_all_rows() => {
                    return refuse("all needs an index that was built with it".into());
                }
                Duplicates::Count if !matches!(options.values[..], [(_, ValueType::U64)]) => {
                    let shape = options.shape();
                    return refuse(format!(
                        "count needs one column of u64, and the index has {shape}"
                    ));
                }
                Duplicates::Count => options.values.clear(),
                _ => {}
            }
            self.added =
                Some(self.stage(options.preset(Preset::Fast).thorough(false).compress(false))?);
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
            let Builder { key_type, threads, memory, temp_dir, progress, .. } =
                self.options.clone();
            let options =
                Builder { key_type, threads, memory, temp_dir, progress, ..Builder::new() };
            self.removed = Some(self.stage(options.seed(self.old.file().seed()))?);
        }
        Ok(self.removed.as_mut().expect("it was just made"))
    }

    /// No removal may follow. If the removals have spilled, this frees their memory for the additions,
    /// which matters under a budget too small to be halved.
    #[cfg(feature = "dumps")]
    pub(super) fn end_removals(&mut self) -> Result<(), Error> {
        let Some(removed) = &mut self.removed else { return Ok(()) };
        removed.with_intake(|job, intake| {
            crate::intake::with_keys!(&mut intake.stream, |_, tuples| tuples.seal(job))
        })
    }

    /// Starts to take in keys. Both kinds may come at once, so each has half of the memory.
    fn stage(&self, options: Builder) -> Result<Feeder<Scratch>, Error> {
        let memory = options.budget_bytes();
        let options = options.memory((memory / 2).max(memory.min(MIN_BUDGET)));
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
    pub(super) fn options_mut(&mut self) -> &mut Builder {
        &mut self.options
    }

    #[cfg(feature = "dumps")]
    pub(super) fn strict(self, strict: bool) -> Self {
        Self { output: self.output.strict(strict), strict, ..self }
    }

    #[cfg(feature = "dumps")]
    pub(super) fn old(&self) -> &Stored {
        &self.old
    }

    /// The removals, and a way to ask whether the old index has a key.
    #[cfg(feature = "dumps")]
    pub(super) fn removals_beside_index(
        &mut self,
    ) -> Result<(&mut Feeder<Scratch>, impl Fn(Value<'_>) -> bool + Sync), Error> {
        self.removals()?;
        let old = &self.old;
        Ok((self.removed.as_mut().expect("it was just made"), |key: Value<'_>| old.has(key)))
    }
}

/// Fails if a result without keys would take the place of an index that has them.
fn keeps_sources(stores_keys: bool, replaces_a_source: bool) -> Result<(), Error> {
    let reason =
        "a result without keys would replace the index that has them; write it to another file";
    match !stores_keys && replaces_a_source {
        true => Err(Error::InvalidOption { option: "store_keys", reason: reason.into() }),
        false => Ok(()),
    }
}

impl fmt::Debug for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Update").field("index", &self.old.path()).finish_non_exhaustive()
    }
}
