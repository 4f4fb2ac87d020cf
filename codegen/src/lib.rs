//! Turns a small set of keys into a perfect hash lookup in C or Rust source.
//!
//! The output is one file that needs no library. Its function, `NAME_index`, returns a key's
//! position among the distinct keys, from 0, and rejects every other key. Within a release, the same
//! keys and options give the same source. This crate has no dependencies, so it suits a `build.rs`:
//!
//! ```no_run
//! use keyrack_codegen::{Generator, Language};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let code = Generator::new("keyword", Language::Rust).generate(["if", "else", "while"])?;
//! std::fs::write(std::env::var("OUT_DIR")? + "/keyword.rs", code.source)?;
//! # Ok(()) }
//! ```
//!
//! The program then says `include!(concat!(env!("OUT_DIR"), "/keyword.rs"));`, and
//! `keyword_index(b"else")` is `Some(1)`.

#![forbid(unsafe_code)]

mod error;
mod generator;
mod hash;
mod keys;
mod lookup;
mod method;
mod methods;
mod source;

pub use error::Error;
pub use generator::{Generated, Generator};
pub use method::Method;
pub use source::Language;
