//! Gets records back by their keys: from the dumps if the index has offsets, or else from the index.
//!
//! An index with offsets need not know its keys. The key is read out of the record again, and there
//! are three cases:
//!
//! | The record's key | Meaning |
//! |---|---|
//! | Is the one that was asked for | A hit. |
//! | Is another, which has the id that led there | The key that was asked for is unknown: a miss. |
//! | Has another id | The dump has changed: an error. |

mod round;
mod shelf;

use std::io;
use std::path::{Path, PathBuf};

use keyrack_input::{Dumps, SectionFlaw};
use keyrack_reader::StoreFile;
use keyrack_reader::format::header::Kind;

use self::round::{List, Round};
use super::offsets::{self, PlaceColumns};
use crate::{KeyType, Value, ValueType};

/// Gives the key at a position among those that are asked for.
type KeyAt<'a, 'k> = &'a dyn Fn(usize) -> Value<'k>;
/// Takes the position of a key, and one of its records.
type Sink<'a, E> = &'a mut dyn FnMut(usize, &[u8]) -> Result<(), E>;

/// Why records could not be fetched. Only the message of [`Self::Dump`] names its file; the others
/// are about the index.
#[derive(Debug, thiserror::Error)]
pub enum FetchError {
    /// The index has neither offsets nor records.
    #[error("the index has no records; build it with --offsets or --store-records")]
    NoRecords,
    /// The paths that take the place of the dumps are not one for each input.
    #[error("{}", match inputs {
        0 => "the index has no offsets, and so needs no dump; drop --dump".into(),
        1 => format!("the index was built from one input, and not {given}; give --dump once"),
        _ => format!("the index was built from {inputs} inputs, and not {given}; give --dump once for each, in order"),
    })]
    DumpCount {
        /// The inputs of the build.
        inputs: usize,
        /// The paths.
        given: usize,
    },
    /// The index is damaged.
    #[error(transparent)]
    Index(#[from] keyrack_reader::Error),
    /// A later release has described the dumps.
    #[error(
        "the index describes its dumps in a way that this release does not know; upgrade keyrack"
    )]
    Newer,
    /// A dump is missing, or is not the one that was indexed.
    #[error(transparent)]
    Dump(#[from] keyrack_input::Error),
    /// Records could not wait in a temporary file.
    #[error(
        "cannot keep records in a temporary file: {0}; set TMPDIR to a folder with room, or ask for fewer keys at once"
    )]
    Spill(io::Error),
}

impl From<SectionFlaw> for FetchError {
    fn from(flaw: SectionFlaw) -> Self {
        match flaw {
            SectionFlaw::Damaged(section) => offsets::damaged(section).into(),
            SectionFlaw::Newer => Self::Newer,
        }
    }
}

/// What fetching needs beside the index. Threads may share it.
pub struct Fetcher {
    /// `None` if the index holds the records.
    dumps: Option<Dumps>,
    needs_decoding: bool,
}

impl Fetcher {
    /// For the index at `path`. `moved` is empty, or says where each input of the build is now.
    /// No dump is opened before a key needs it.
    pub fn new(index: &StoreFile<'_>, path: &Path, moved: &[PathBuf]) -> Result<Self, FetchError> {
        let Some(sections) = offsets::sections_of(index) else {
            let is_text = index.column_at(0).is_some_and(|it| it.value_type() == ValueType::Bytes);
            return match moved.len() {
                _ if !(index.stores_keys() && index.columns().len() == 1 && is_text) => {
                    Err(FetchError::NoRecords)
                }
                0 => Ok(Self { dumps: None, needs_decoding: false }),
                given => Err(FetchError::DumpCount { inputs: 0, given }),
            };
        };
        index.inner().verify_section(Kind::Dumps)?;
        // A build writes to where a link leads, so that is where the dumps' paths start.
        let real = path.is_symlink().then(|| path.canonicalize().ok()).flatten();
        let folder = real.as_deref().unwrap_or(path).parent().unwrap_or(path);
        let mut dumps = Dumps::new(sections.dumps, folder, index.key_type() == KeyType::U64)?;
        match (dumps.arguments_mut(), moved.len()) {
            (_, 0) => {}
            (arguments, given) if arguments.len() == given => arguments.clone_from_slice(moved),
            (arguments, given) => {
                return Err(FetchError::DumpCount { inputs: arguments.len(), given });
            }
        }
        Ok(Self { needs_decoding: dumps.need_decoding(), dumps: Some(dumps) })
    }

    /// Whether one call for many keys decodes less than many calls would.
    pub fn needs_decoding(&self) -> bool {
        self.needs_decoding
    }

    /// Gives `sink` each record of each of `count` keys, in order, and nothing for a miss. `index`
    /// must be the one that was given to [`Self::new`].
    pub fn fetch<E: From<FetchError>>(
        &self,
        index: &StoreFile<'_>,
        (count, key_at): (usize, KeyAt<'_, '_>),
        sink: Sink<'_, E>,
    ) -> Result<(), E> {
        let Some(dumps) = &self.dumps else { return stored(index, (count, key_at), sink) };
        let mut lowered = Vec::<Box<[u8]>>::new();
        if dumps.has_lowercase_keys() {
            lowered.extend((0..count).map_while(|at| {
                Some(key_at(at).as_bytes()?.to_ascii_lowercase().into_boxed_slice())
            }));
        }
        let key_at = &|at| lowered.get(at).map_or_else(|| key_at(at), |key| Value::Bytes(key));
        let columns = PlaceColumns::of(index).map_err(FetchError::from)?;
        let (sections, index) = (offsets::sections_of(index).unwrap_or_default(), index.inner());
        let mut round = Round {
            index,
            sections,
            dumps,
            key_at,
            needs_decoding: self.needs_decoding,
            list: List::default(),
        };
        for key in 0..count {
            let Some(id) = index.get(key_at(key)) else { continue };
            for row in index.rows_of(id).ok_or_else(bad_row)? {
                let place = columns.at_row(row).and_then(|numbers| dumps.place(numbers));
                round.add(key, id, place.ok_or_else(bad_row)?, sink)?;
            }
        }
        round.finish(sink)
    }
}

fn stored<E: From<FetchError>>(
    index: &StoreFile<'_>,
    (count, key_at): (usize, KeyAt<'_, '_>),
    sink: Sink<'_, E>,
) -> Result<(), E> {
    let (index, mut buffer) = (index.inner(), Vec::new());
    for key in 0..count {
        let Some(id) = index.get(key_at(key)) else { continue };
        for row in index.rows_of(id).ok_or_else(bad_row)? {
            let entry = index.first_values().and_then(|records| records.at_row(row));
            sink(
                key,
                entry.and_then(|it| it.to_value(&mut buffer).as_bytes()).ok_or_else(bad_row)?,
            )?;
        }
    }
    Ok(())
}

fn bad_row() -> FetchError {
    keyrack_reader::Error::damaged("columns", "a key's row leads to no record").into()
}
