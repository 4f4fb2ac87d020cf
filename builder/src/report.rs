//! What a build tells its caller, while it runs and at its end.

use std::fmt;

/// A step of a build. A build may skip some, and may return to an earlier one.
///
/// It displays as a few words for a progress bar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Reading and hashing the keys.
    Read,
    /// Dropping repeated keys.
    DropRepeats,
    /// Finding each key a slot.
    Place,
    /// Putting ranks, stored keys and values in order.
    Columns,
    /// Writing the file. Its last report, the only one with all the work done, is the last chance
    /// to cancel: the new file then takes the old one's place.
    Write,
    /// Checking keys against an index. Internal to keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    Verify,
    // New phases go last, as callers may cast the others to numbers.
    /// Finding a smaller coding for a column, before the file is written.
    Compress,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Read => "reading",
            Self::DropRepeats => "dropping repeats",
            Self::Place => "placing keys",
            Self::Columns => "ordering columns",
            Self::Compress => "compressing",
            Self::Write => "writing",
            Self::Verify => "verifying",
        })
    }
}

/// How far a build is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The step that it is in.
    pub phase: Phase,
    /// The step's work so far: keys if there is no `total`, and otherwise in the same unit as that.
    pub done: u64,
    /// All of the step's work, where that is known.
    pub total: Option<u64>,
}

/// What a build did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The distinct keys.
    pub keys: u64,
    /// The rows that repeated an earlier key.
    pub repeats: u64,
    /// The size of the index.
    pub file_bytes: u64,
    /// The most bytes that spill files held at once.
    pub spilled_bytes: u64,
    /// Sentences for whoever runs the build, such as that the new file could not be given the old
    /// one's owner. The index is sound all the same.
    pub warnings: Vec<String>,
}

impl Report {
    /// The whole file's bits for each key, or 0 if there are no keys.
    pub fn bits_per_key(&self) -> f64 {
        if self.keys == 0 { 0.0 } else { self.file_bytes as f64 * 8.0 / self.keys as f64 }
    }
}
