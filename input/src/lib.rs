//! Turns dumps into records: compression, encodings, lines and tables. Knows nothing of hashing.
//!
//! This crate is internal to keyrack, and its API may change in any release. `docs/input.md` has
//! the rules that it applies.
//!
//! ```
//! use keyrack_input::{Field, Input, Options, Reader};
//!
//! let table = &b"Word;Count\r\nhello;7\r\n"[..];
//! let options = Options { key_column: Some("count".parse()?), u64_keys: true, ..Options::default() };
//! let mut reader = Reader::new([Input::Stream("counts.csv".into(), Box::new(table))], options)?;
//! reader.for_each(|_, record| assert_eq!((record.key, record.line), (Field::U64(7), 2)))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Bytes pass through `input`, `source` and `transcode` to become text, which `cutter` cuts into
//! blocks, all on one thread at a time. Then `block` and `rows` parse each block on any thread.

mod block;
mod csv;
mod cutter;
mod error;
mod field;
mod input;
mod json;
mod lines;
mod notes;
mod options;
mod reader;
mod rows;
mod scan;
mod source;
mod suspects;
mod table;
mod transcode;

pub use block::{Block, Record};
pub use error::{Error, Fault, printable, quote};
pub use field::{Field, parse_u64};
pub use input::Input;
pub use notes::{Doubt, Notes};
pub use options::{Column, Encoding, Format, Options};
pub use reader::Reader;

/// The most bytes in a key or a value.
pub const MOST_FIELD_BYTES: usize = 16 << 20;
