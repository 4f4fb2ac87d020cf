//! Turns dumps into rows: archives, encodings, lines and tables. Knows nothing of hashing.
//!
//! This crate is internal to keyrack, and its API may change in any release. `docs/input.md` has
//! the rules that it applies.
//!
//! ```
//! use keyrack_input::{Field, Input, Options, Reader};
//!
//! let table = &b"Word;Count\r\nhello;7\r\n"[..];
//! let options = Options { key_columns: vec!["count".parse()?], u64_keys: true, ..Options::default() };
//! let mut reader = Reader::new([Input::Stream("counts.csv".into(), Box::new(table))], options)?;
//! reader.for_each(|_, row| assert_eq!((row.key, row.line), (Field::U64(7), 2)))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each module imports only from those above it:
//!
//! | Module | Job |
//! |---|---|
//! | `advice`, `error` | Ways out, as data; and what is refused. |
//! | `pattern` | Finds the matches of a regular expression in a line. |
//! | `options`, `row` | What the caller asks for, and what the caller gets. |
//! | `notes` | How input was read, and what is read with a warning. |
//! | `bytes` | Line ends, white space, numbers and fast searches. |
//! | `decoders` | Threads that decode frames ahead of the reader, within a budget. |
//! | `source` | Walks folders and archives, and undoes compression and encodings. |
//! | `names` | Keeps the name of each input, for messages. |
//! | `table`, `json` | The syntax of each format of text. |
//! | `looks` | Notices when plain lines look like something else. |
//! | `block` | Parses a run of whole rows into keys and values, on any thread. |
//! | `cutter` | Cuts text into pieces, and joins the rows that lie across the cuts. |
//! | `formats` | Settles an input's format. Reads those that are not lines of text. Tries advice out. |
//! | `offsets` | Describes the dumps for an index with offsets, and reads records back from them. |
//! | `reader` | Takes the inputs in turn. |

mod advice;
mod block;
mod bytes;
mod cutter;
mod decoders;
mod error;
mod formats;
mod json;
mod looks;
mod names;
mod notes;
mod offsets;
mod options;
mod pattern;
mod reader;
mod row;
mod source;
mod table;

pub use advice::{Advice, Argument, Setting, Spelling};
pub use block::Block;
pub use bytes::field::parse_u64;
pub use cutter::Joiner;
pub use decoders::{Core, Decoders};
pub use error::{Error, Fault, Unreachable, printable, quote};
pub use formats::is_panic_caught;
pub use names::InputNames;
pub use notes::{Doubt, Notes, Skipped, Warning};
pub use offsets::{DumpCursor, DumpSections, Dumps, Place, SectionFlaw};
pub use options::Records;
pub use options::{Column, Delimiter, Encoding, Escape, Format, Goal, MOST_FIELD_BYTES, Options};
pub use options::{ValueColumn, ValueType};
pub use pattern::Pattern;
pub use reader::{MOST_INPUTS, Reader};
pub use row::{Field, Row, Values};
pub use source::{Input, Waiting};
