//! Reads the keys that an update is to remove.

use std::iter;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use keyrack_input::{Doubt, Format, Input, Notes, Options, Reader};

use super::{Error, LINE_BITS, REMOVAL_ADVICE, as_value, feed_with};
use crate::{Update, Value};

/// `--remove-keys-of`: dumps that are read as the added ones are, but without their values.
pub(super) fn of_dumps(
    update: &mut Update,
    paths: &[PathBuf],
    input: &Options,
) -> Result<Notes, Error> {
    take(update, paths, input.clone().keys_only(), None)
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
    let lines = Options { expect: input.expect.clone(), goal: input.goal, ..lines };
    let mut notes =
        take(update, paths, lines, input.comment.as_deref()).map_err(|error| match error {
            Error::Input(error) if error.advice().iter().any(|it| !it.settings.is_empty()) => {
                Error::Removal(error)
            }
            other => other,
        })?;
    notes.advice = Some(REMOVAL_ADVICE);
    Ok(notes)
}

/// Warns of the first key that the index lacks and that has a comment with the prefix `uncut`.
fn take(
    update: &mut Update,
    paths: &[PathBuf],
    options: Options,
    uncut: Option<&str>,
) -> Result<Notes, Error> {
    let mut reader = Reader::new(paths.iter().map(Input::from_argument), options)?;
    let ((removals, index_has), first) =
        (update.removals_beside_index()?, AtomicU64::new(u64::MAX));
    let mut notes = removals.with_intake(|job, intake| {
        feed_with(job, intake, &mut reader, 0, None, |row, origin, batch| {
            let key = as_value(row.key);
            if uncut.is_some_and(|prefix| origin < first.load(Relaxed) && has_comment(key, prefix))
                && !index_has(key)
            {
                first.fetch_min(origin, Relaxed);
            }
            batch.push(key, iter::empty(), origin);
        })
    })?;
    if let Some(first) = Some(first.into_inner()).filter(|&first| first < u64::MAX) {
        reader.doubt(
            &mut notes,
            Doubt::UncutComment,
            (first >> LINE_BITS) as usize,
            first % (1 << LINE_BITS),
        );
    }
    reader.check(&notes)?;
    Ok(notes)
}

/// Whether the prefix starts the line, or follows white space.
fn has_comment(key: Value<'_>, prefix: &str) -> bool {
    let line = key.as_bytes().unwrap_or_default();
    let may_start = |at: &usize| *at == 0 || line[at - 1].is_ascii_whitespace();
    (0..line.len()).filter(may_start).any(|at| line[at..].starts_with(prefix.as_bytes()))
}
