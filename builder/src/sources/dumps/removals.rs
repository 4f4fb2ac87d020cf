//! Reads the keys that an update is to remove.

use std::iter;
use std::path::PathBuf;
use std::sync::Mutex;

use keyrack_input::{Doubt, Format, Input, Notes, Options, Reader};

use super::{Error, LINE_BITS, REMOVAL_ADVICE, as_value, feed_with};
use crate::storage::lock;
use crate::{Update, Value};

/// `--remove-keys-of`: dumps that are read as the added ones are, but without their values.
pub(super) fn of_dumps(
    update: &mut Update,
    paths: &[PathBuf],
    input: &Options,
) -> Result<Notes, Error> {
    take(update, paths, input.clone().keys_only(), &Options::default())
}

/// `--remove`: lists of one key a line.
pub(super) fn of_lists(
    update: &mut Update,
    paths: &[PathBuf],
    input: &Options,
) -> Result<Notes, Error> {
    let Options { u64_keys, strict, allow_empty, ref temp_dir, .. } = *input;
    // Where a list looks like something else, the reader's advice is to give this format.
    let (format, temp_dir) =
        (input.format.filter(|&format| format == Format::Lines), temp_dir.clone());
    let lines = Options { format, u64_keys, strict, allow_empty, temp_dir, ..Options::default() };
    let (expect, include) = (input.expect.clone(), input.include.clone());
    let lines = Options { expect, include, goal: input.goal, ..lines };
    let mut notes = take(update, paths, lines, input).map_err(|error| match error {
        Error::Input(error) if error.advice().iter().any(|it| !it.settings.is_empty()) => {
            Error::Removal(error)
        }
        other => other,
    })?;
    notes.advice = Some(REMOVAL_ADVICE);
    Ok(notes)
}

/// `unapplied` has input options that the user gave, but that do not apply to these inputs. If one of
/// them would have changed a key that the index lacks, the first such key gets a warning.
fn take(
    update: &mut Update,
    paths: &[PathBuf],
    options: Options,
    unapplied: &Options,
) -> Result<Notes, Error> {
    let mut reader = Reader::new(paths.iter().map(Input::from_argument), options)?;
    let ((removals, index_has), first) = (update.removals_beside_index()?, Mutex::new(None));
    let mut notes = removals.with_intake(|job, intake| {
        feed_with(job, intake, &mut reader, 0, None, |row, origin, batch| {
            let key = as_value(row.key);
            if let Some(doubt) = doubt_about(key, unapplied) {
                let first = &mut *lock(&first);
                if first.is_none_or(|(earliest, _)| origin < earliest) && !index_has(key) {
                    *first = Some((origin, doubt));
                }
            }
            batch.push(key, iter::empty(), origin);
        })
    })?;
    if let Some((origin, doubt)) = *lock(&first) {
        reader.doubt(&mut notes, doubt, (origin >> LINE_BITS) as usize, origin % (1 << LINE_BITS));
    }
    reader.check(&notes)?;
    Ok(notes)
}

/// How some options would have changed a key, if they would.
fn doubt_about(key: Value<'_>, options: &Options) -> Option<Doubt> {
    let line = key.as_bytes()?;
    if options.comment.as_ref().is_some_and(|prefix| has_comment(line, prefix)) {
        return Some(Doubt::UncutComment);
    }
    (options.ascii_lowercase && line.iter().any(u8::is_ascii_uppercase))
        .then_some(Doubt::UnloweredKey)
}

/// Whether the prefix starts the line, or follows white space.
fn has_comment(line: &[u8], prefix: &str) -> bool {
    let may_start = |at: &usize| *at == 0 || line[at - 1].is_ascii_whitespace();
    (0..line.len()).filter(may_start).any(|at| line[at..].starts_with(prefix.as_bytes()))
}
