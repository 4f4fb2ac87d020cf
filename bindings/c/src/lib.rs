//! The C API. `include/keyrack.h` is generated from this crate, whose items have their C names.
//!
//! Every `unsafe` function has one contract, the rules for pointers at the top of the header.
//! `Option<&T>` is how Rust spells a pointer to one `T` that may be null.

#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod builder;
mod columns;
mod index;
mod lookup;
mod message;
mod rows;
mod status;
mod types;
mod values;
mod writer;
