//! The ways that keys come in. Each opens a build, feeds its intake and finishes it.

#[cfg(feature = "dumps")]
pub mod dumps;
mod feeder;
mod iterator;
mod slice;
pub mod table;
mod writer;

pub use writer::Writer;
