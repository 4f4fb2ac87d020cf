//! Updates an index from dumps and from other indexes.

use std::path::{Path, PathBuf};

use keyrack_input::{Goal, Input, InputNames, Notes, Options, Reader, Records};
use keyrack_reader::StoreFile;

use super::columns::matched;
use super::expected::{Expected, Source};
use super::{Error, LINE_BITS, Rules, feed, removals, with_lines};
use crate::sources::update::Stored;
use crate::{Changes, Duplicates, KeyType, Update};

/// What to add and to remove.
pub struct Request {
    /// Dumps and indexes, in order. `-` is standard input.
    pub add: Vec<PathBuf>,
    /// How to read those dumps. The key type is the index's, and so are the columns unless named.
    pub input: Options,
    /// Whether the types in `input` were asked for. Otherwise the index's take their place.
    pub has_types: bool,
    /// Lists of one key a line.
    pub remove: Vec<PathBuf>,
    /// Dumps and indexes, as in `add`, whose keys are removed.
    pub remove_keys_of: Vec<PathBuf>,
    /// `expects_repeats` is not used.
    pub rules: Rules,
}

/// Finishes an update. Returns what it did, and the notes on each run of dumps.
pub fn update(update: Update, request: Request) -> Result<(Changes, Vec<Notes>), Error> {
    let Request { add, mut input, has_types, remove, remove_keys_of, rules } = request;
    let (mut update, mut all_notes) = (update.strict(input.strict), Vec::new());
    if input.records == Some(Records::Offsets) {
        return Err(Error::Columns(
            "--offsets goes with no update; build the index again from all its dumps".into(),
        ));
    }
    super::record_repeats::check_policy(&input, update.options())?;
    input.u64_keys = update.options().key_type == KeyType::U64;
    (input.temp_dir, input.goal) = (Some(update.folder()), Goal::ExistingIndex);
    if rules.line_numbers && update.options().duplicates == Duplicates::Merge {
        update.options_mut().duplicates = Duplicates::First;
    }
    let paths = add.iter().chain(&remove).chain(&remove_keys_of);
    if paths.filter(|path| path.as_os_str() == "-").count() > 1 {
        return Err(Error::Columns("standard input can be read only once; give - once".into()));
    }
    if input.pattern.is_some() && !remove.is_empty() && add.is_empty() && remove_keys_of.is_empty()
    {
        return Err(Error::Columns(
            "--remove takes no --pattern; give its input to --remove-keys-of".into(),
        ));
    }
    let mut expected = Expected::new(&input);
    expected.see_index(update.old(), Source::Adds);
    if !remove.is_empty() {
        all_notes.push(removals::of_lists(&mut update, &remove, &input)?);
    }
    for run in runs(&remove_keys_of) {
        match run {
            Run::Index(path) => {
                update.remove_keys_of(path)?;
                expected.see_index_at(path, Source::Removes)?;
            }
            Run::Dumps(paths) => all_notes.push(removals::of_dumps(&mut update, paths, &input)?),
        }
    }
    update.end_removals()?;
    all_notes.iter().for_each(|notes| expected.see_dumps(notes, Source::Removes));
    // The names of each run, after the number of its first input.
    let (mut places, mut inputs) = (Vec::new(), 0);
    for run in runs(&add) {
        let first = inputs;
        match run {
            Run::Index(path) => {
                update.add_index_from(path, (first as u64) << LINE_BITS)?;
                expected.see_index_at(path, Source::Adds)?;
                let has_rows = Stored::open(path)?.file().keeps_all_rows();
                places.push((first, Names::Index(path, if has_rows { "row" } else { "id" })));
                inputs += 1;
            }
            Run::Dumps(paths) => {
                let options =
                    matched(input.clone(), has_types, rules.line_numbers, update.options())?;
                let mut reader = Reader::new(paths.iter().map(Input::from_argument), options)?;
                let notes = (update.additions()?).with_intake(|job, intake| {
                    feed(job, intake, &mut reader, rules.line_numbers, first, None)
                })?;
                reader.check(&notes)?;
                expected.see_dumps(&notes, Source::Adds);
                inputs += reader.names().count();
                places.push((first, Names::Dumps(reader.into_names())));
                all_notes.push(notes);
            }
        }
    }
    expected.check()?;
    let place_of = |input: usize| match places.iter().rfind(|(first, _)| *first <= input) {
        Some((first, Names::Dumps(names))) if input < inputs => names.get(input - first),
        Some((_, Names::Index(path, unit))) => (Input::Path(path.into()).name(), *unit),
        _ => ("the index".into(), "id"),
    };
    let takes_all = update.old().file().keeps_all_rows();
    let changes =
        update.finish_if(|keys| rules.check_count(keys)).map_err(|error| match error {
            Error::Build(error) => with_lines(error, takes_all, place_of),
            other => other,
        })?;
    Ok((changes, all_notes))
}

/// One index, or some dumps that follow each other and so share a reader.
enum Run<'p> {
    Index(&'p Path),
    Dumps(&'p [PathBuf]),
}

enum Names<'p> {
    /// With what its rows are called.
    Index(&'p Path, &'static str),
    Dumps(InputNames),
}

fn runs(paths: &[PathBuf]) -> impl Iterator<Item = Run<'_>> {
    // SAFETY: as in `Mapped::new`. The map is dropped at once, and of a dump only the start is read.
    let is_index = |path: &PathBuf| match unsafe { StoreFile::map(path) } {
        Err(keyrack_reader::Error::NotAnIndex { .. } | keyrack_reader::Error::Io { .. }) => false,
        _ => path.as_os_str() != "-",
    };
    let runs = paths.chunk_by(move |one, next| !is_index(one) && !is_index(next));
    runs.map(move |run| if is_index(&run[0]) { Run::Index(&run[0]) } else { Run::Dumps(run) })
}
