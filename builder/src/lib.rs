//! Builds a keyrack index: one small file that gives each of n keys its own id in `0..n`.
//!
//! ```
//! use keyrack_builder::Builder;
//! use keyrack_reader::Index;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("words.kr");
//! Builder::new().fingerprint_bits(16).build(&["hello", "big", "world"], &path)?;
//!
//! let index = Index::load(&path)?;
//! assert!(index.get("hello").is_some_and(|id| id < 3));
//! assert_eq!(index.get("goodbye"), None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Builder`] holds the options and builds from slices and iterators, with values if there are
//! any. A [`Writer`] takes a stream that you push. An [`Update`] changes an index
//! that stores its keys. The `keyrack-reader` crate looks keys up.
//!
//! Within a release, the file's bytes depend on the distinct keys, their values and the options that
//! say what the index holds. They do not depend on threads, memory or the processor, nor on the
//! order of the keys unless ids or values do.

// Each module imports only from those above it. First, what every stage shares:
mod error;
mod report;

mod options;

mod storage;

mod job;

mod partition;

mod sections;

// The stages of a build, in order:
mod intake;

mod repeats;

mod place;

mod levels;

mod ids;

mod columns;

mod save;

// What runs them, and the ways in:
mod pipeline;

mod sources;

#[cfg(feature = "dumps")]
#[doc(hidden)]
pub mod cluster;

#[cfg(test)]
mod tests;

pub use error::Error;
pub use keyrack_reader::{KeyType, Preset, Value, ValueType};
pub use options::{AsValue, Builder, Duplicates};
pub use report::{Phase, Progress, Report};
#[doc(hidden)]
pub use save::Output;
pub use sources::{Changes, Existing, Update, Writer};
#[cfg(feature = "dumps")]
#[doc(hidden)]
pub use sources::{dumps, table};

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../../reader/README.md")]
#[doc = include_str!("../../docs/rust.md")]
struct Pages;
