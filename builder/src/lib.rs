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
//! [`Builder`] holds the options and builds from slices. A [`Writer`] takes a stream of any length,
//! with values if there are any. The `keyrack-reader` crate looks keys up.
//!
//! Within a release, the file's bytes depend on the distinct keys, their values and the options that
//! say what the index holds. They do not depend on threads, memory or the processor, nor on the
//! order of the keys unless ids or values do.

// The steps of a build, in order. `pipeline` runs them.
mod hash;

mod partition;

mod dedupe;

mod place;
mod top_level;

mod lower_levels;

mod columns;

mod write;

// The ways in.
#[cfg(feature = "dumps")]
#[doc(hidden)]
pub mod dumps;
mod options;
mod slice;
#[cfg(feature = "dumps")]
#[doc(hidden)]
pub mod steps;
mod writer;

// What the steps share.
mod budget;
mod encode;
mod error;
mod in_order;
mod job;
mod output;
mod pipeline;
mod record;
mod report;
mod slot_fields;
mod storage;
mod table;
#[cfg(test)]
mod tests;
mod value;

pub use error::Error;
pub use keyrack_reader::{KeyType, Preset, Value, ValueType};
pub use options::{Builder, Duplicates};
pub use report::{Phase, Progress, Report};
pub use value::AsValue;
pub use writer::Writer;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
