//! Looks keys up in a keyrack index: one small file that gives each of n keys its own id in `0..n`.
//!
//! ```
//! use keyrack_reader::Index;
//!
//! # let bytes = include_bytes!("../tests/golden/bytes-default-all.kr");
//! let index = Index::from_bytes(bytes)?; // or Index::load(path), or Index::map(path)
//! assert!(index.get("key 7").is_some_and(|id| id < index.len()));
//! assert_eq!(index.get("a stranger"), None); // this index stores its keys
//! # Ok::<(), keyrack_reader::Error>(())
//! ```
//!
//! [`Index`] serves keys that are bytes or text, and [`U64Index`] serves integers. Both dereference
//! to [`IndexFile`], which has all that does not depend on the key type. They are `Send + Sync`,
//! and a lookup takes no lock and allocates nothing.
//!
//! An index that is compressed, or has several columns or signed or floating-point values, needs
//! [`Store`], [`U64Store`] or [`StoreFile`] instead. Those open every other index too.
//!
//! # Unknown keys
//!
//! A minimal perfect hash does not know its keys. Unless the index was built with fingerprints or
//! stored keys, a key outside the set gets an arbitrary id in `0..n`, or a miss.
//!
//! # Damaged files
//!
//! Opening costs the same at any size, and checks enough that no lookup on any bytes can panic,
//! loop or read out of bounds. It does not read the whole file, so damage can still give a wrong id
//! in range. [`IndexFile::verify`] checks every byte.
//!
//! # Features
//!
//! - `std` (default) opens files. Without it the crate is `no_std` and needs no allocator.
//! - `reload` adds `Reloadable`, which replaces an index while lookups go on.

#![cfg_attr(not(feature = "std"), no_std)]

// Each module imports only from those above it.
mod types;

mod error;

#[doc(hidden)]
pub mod format;

mod batches;
mod container;
mod function;

mod columns;

mod opened;

mod handles;

pub use columns::{Bytes, Column, Entry};
pub use error::Error;
#[doc(hidden)]
pub use format::columns::MAX_COLUMNS;
pub use format::header::Section;
pub use format::level::Preset;
pub use handles::{Index, IndexFile, Store, StoreFile, U64Index, U64Store};
#[cfg(feature = "reload")]
pub use handles::{Reloadable, Snapshot};
#[doc(hidden)]
pub use opened::{OpenedIndex, VerifyPart, VerifyTally};
#[doc(hidden)]
pub use types::Coding;
pub use types::{KeyType, Value, ValueType};
