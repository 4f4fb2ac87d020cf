//! Which of the files in a folder, or of the members of an archive, are read.

use std::sync::Arc;

use glob::{MatchOptions, Pattern};

use super::Compression;
use crate::error::{Fault, printable, quote};
use crate::notes::{Aside, Doubt};

/// The parts of a path, without those that say nothing.
fn parts(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|byte| b"/\\".contains(byte)).filter(|part| !matches!(part, [] | [b'.']))
}

/// One spelling for the paths that lead to the same member, such as `./a//b` and `a/b`.
pub(super) fn tidy(path: &[u8]) -> Vec<u8> {
    Vec::from_iter(parts(path)).join(&b'/')
}

/// Spark's rule for a name that is not data. `_SUCCESS` is a mark, but `_day=1` is a partition, and
/// Hadoop writes to `NAME._COPYING_` until a file is whole. macOS and Git use names with a dot.
fn is_hidden(name: &[u8]) -> bool {
    match name {
        b".." => false,
        [b'.', ..] => true,
        [b'_', ..] if !name.contains(&b'=') => true,
        _ => name.ends_with(b"._COPYING_"),
    }
}

/// The folders of the logs that say which of the files beside them are current.
pub(super) const TABLE_LOGS: [&str; 2] = ["_delta_log", ".hoodie"];

fn is_named_as_archive(path: &str) -> bool {
    let path = path.to_ascii_lowercase();
    let suffix = path.rsplit('.').find(|suffix| Compression::of_suffix(suffix).is_none());
    matches!(suffix, Some("zip" | "tar" | "tgz" | "tbz" | "tbz2" | "txz" | "tzst"))
}

/// The patterns of `--include`, and how far a folder or an archive lies within its argument.
#[derive(Clone, Default)]
pub(super) struct Include {
    /// `None` if everything is read: there are no patterns, or the archive itself has matched.
    patterns: Option<Arc<[Pattern]>>,
    /// Empty, or the archive's path with a slash after it.
    prefix: String,
}

impl Include {
    pub(super) fn new(patterns: &[String]) -> Result<Self, Fault> {
        let parse = |text: &String| {
            Pattern::new(text.trim_start_matches("./").trim_start_matches('/')).map_err(|error| {
                Fault::Option(format!(
                    "--include {} is no pattern: {}",
                    quote(text.as_bytes()),
                    error.msg
                ))
            })
        };
        let patterns: Arc<[_]> = patterns.iter().map(parse).collect::<Result<_, _>>()?;
        Ok(Self { patterns: Some(patterns).filter(|it| !it.is_empty()), prefix: String::new() })
    }

    pub(super) fn takes_all(&self) -> bool {
        self.patterns.is_none()
    }

    /// What applies within a member, unless the member is not to be opened. An archive that does not
    /// match is opened all the same, as its own members may.
    pub(super) fn within(&self, path: &[u8]) -> Option<Self> {
        let Some(patterns) = &self.patterns else { return Some(Self::default()) };
        let path = String::from_utf8_lossy(&tidy(path)).into_owned();
        let (whole, name) =
            (format!("{}{path}", self.prefix), path.rsplit('/').next().unwrap_or(""));
        let how = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let matches = |text| patterns.iter().any(|pattern| pattern.matches_with(text, how));
        if [name, &path, &whole].into_iter().any(matches) {
            return Some(Self::default());
        }
        is_named_as_archive(name)
            .then(|| Self { patterns: Some(patterns.clone()), prefix: whole + "/" })
    }
}

/// Chooses among the entries of one folder or archive, and notes those that it leaves out.
pub(super) struct Chooser {
    /// The folder or the archive, as messages name it.
    pub(super) name: String,
    pub(super) include: Include,
    pub(super) aside: Aside,
}

impl Chooser {
    /// Whether a path is hidden, in which case it is counted.
    pub(super) fn hides(&self, path: &[u8]) -> bool {
        let is_log = |part: &[u8]| TABLE_LOGS.iter().any(|log| log.as_bytes() == part);
        if parts(path).any(is_log) {
            self.aside.with(|notes| notes.add_for_file(Doubt::Versioned, &self.name));
        }
        let is_hidden = parts(path).any(is_hidden);
        if is_hidden {
            self.skip_special();
        }
        is_hidden
    }

    /// Whether a regular file is read.
    pub(super) fn takes(&self, path: &[u8]) -> bool {
        if self.hides(path) {
            return false;
        }
        let is_included = self.include.within(path).is_some();
        self.aside.with(|notes| notes.unmatched_files += u64::from(!is_included));
        is_included
    }

    /// Counts something that is no regular file.
    pub(super) fn skip_special(&self) {
        self.aside.with(|notes| notes.skipped_files += 1);
    }

    pub(super) fn name_of(&self, member: &[u8]) -> String {
        format!("{}/{}", self.name, printable(member))
    }
}
