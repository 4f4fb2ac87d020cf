//! The builder, used from outside. These tests share one program, which is quicker to compile.

#[cfg(feature = "dumps")]
mod cluster;
mod columns;
mod digests;
mod failures;
mod iterators;
mod keys;
mod repeats;
mod thorough;
mod updates;
