//! Why a build failed.

use std::io;
use std::path::PathBuf;

/// Why a build failed. The output file, if there was one before, is as it was.
///
/// A *row* is a key's position among those given, repeats included, from 0. Each message
/// includes its cause, so none has a [`source`](std::error::Error::source).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option has a value that cannot be used.
    #[error("invalid {option}: {reason}")]
    #[non_exhaustive]
    InvalidOption {
        /// The option, as [`Builder`](crate::Builder) spells it.
        option: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// A key or value is missing, or is not of the type that the builder was given.
    #[error("row {row}: {reason}")]
    #[non_exhaustive]
    WrongType {
        /// Its row.
        row: u64,
        /// What was expected.
        reason: &'static str,
    },
    /// A key or value is longer than 16 MiB.
    #[error("row {row}: a key or value of {len} bytes is over the limit of 16 MiB")]
    #[non_exhaustive]
    TooLong {
        /// Its row.
        row: u64,
        /// Its length in bytes.
        len: u64,
    },
    /// There are more than 2^40 distinct keys.
    #[error("{keys} keys are more than the 2^40 that an index holds; split them")]
    #[non_exhaustive]
    TooManyKeys {
        /// How many there are.
        keys: u64,
    },
    /// A key came twice under [`Duplicates::Error`](crate::Duplicates::Error). Of all repeats, this
    /// is the earliest.
    #[error("the key {} is in rows {first_row} and {second_row}", shown(key))]
    #[non_exhaustive]
    Repeat {
        /// The key; an integer is in decimal.
        key: Vec<u8>,
        /// Where it came first.
        first_row: u64,
        /// Where it came again.
        second_row: u64,
    },
    /// A key came with two values. Of all such conflicts, this is the earliest.
    #[error(
        "the key {} has different values in rows {first_row} and {second_row}; set duplicates to \
         first or last to keep one, or in a new build to all to keep both",
        shown(key)
    )]
    #[non_exhaustive]
    Conflict {
        /// The key; an integer is in decimal.
        key: Vec<u8>,
        /// Where it came first.
        first_row: u64,
        /// Where it came with another value.
        second_row: u64,
    },
    /// Under [`Duplicates::Sum`](crate::Duplicates::Sum), a key's numbers add up to more than their
    /// column holds. Of all such keys, this one came first.
    #[error("the sum for the key {} does not fit {}", shown(key), value_type.name())]
    #[non_exhaustive]
    Overflow {
        /// The key; an integer is in decimal.
        key: Vec<u8>,
        /// The type of the column.
        value_type: crate::ValueType,
    },
    /// Two different keys have the same 128 bits of hash.
    #[error("the keys in rows {first_row} and {second_row} share both hashes; use another seed")]
    #[non_exhaustive]
    Collision {
        /// One key's row.
        first_row: u64,
        /// The other's.
        second_row: u64,
    },
    /// Some keys found no slot in any level. Only keys made to defeat a known seed do this.
    #[error("{keys} keys collide in every level; use another seed")]
    #[non_exhaustive]
    Crowded {
        /// How many were left.
        keys: u64,
    },
    /// An index that an [`Update`](crate::Update) reads did not open, or is damaged.
    #[error("{}: {}", path.display(), .r#source)]
    #[non_exhaustive]
    Index {
        /// Its path.
        path: PathBuf,
        /// What the reader said.
        r#source: keyrack_reader::Error,
    },
    /// An index that an [`Update`](crate::Update) reads does not store its keys.
    #[error("{} does not store its keys, so they must come from the original input", path.display())]
    #[non_exhaustive]
    NoStoredKeys {
        /// Its path.
        path: PathBuf,
    },
    /// An index that is to be merged into another has another key type or other columns.
    #[error("{} cannot be added: {reason}", path.display())]
    #[non_exhaustive]
    Mismatch {
        /// Its path.
        path: PathBuf,
        /// What each of the two has.
        reason: String,
    },
    /// The output could not be written.
    #[error("cannot write {}: {}", path.display(), .r#source)]
    #[non_exhaustive]
    Output {
        /// The output's path.
        path: PathBuf,
        /// What the operating system said.
        r#source: io::Error,
    },
    /// A spill file could not be made, written or read.
    #[error("cannot keep temporary files in {}: {}", folder.display(), .r#source)]
    #[non_exhaustive]
    Spill {
        /// The folder for spill files.
        folder: PathBuf,
        /// What the operating system said.
        r#source: io::Error,
    },
    /// The system refused memory that the budget allows.
    #[error("out of memory: {}; give a smaller memory budget", .r#source)]
    #[non_exhaustive]
    OutOfMemory {
        /// What the operating system said.
        r#source: io::Error,
    },
    /// The progress callback stopped the build.
    #[error("the build was cancelled")]
    Cancelled,
    /// A [`Writer`](crate::Writer) was used after a failure that lost keys.
    #[error("this build has already failed; start a new one")]
    AlreadyFailed,
    /// Under [`Existing::Error`](crate::Existing::Error), an added key is in the index already. Of
    /// all such keys, this one was added first.
    #[error("the added key {} is in the index already", shown(key))]
    #[non_exhaustive]
    Exists {
        /// The key; an integer is in decimal.
        key: Vec<u8>,
    },
}

/// The start of a key, quoted and safe to print.
fn shown(key: &[u8]) -> String {
    let start = String::from_utf8_lossy(&key[..key.len().min(200)]);
    format!("{start:?}{}", if key.len() > 200 { "..." } else { "" })
}
