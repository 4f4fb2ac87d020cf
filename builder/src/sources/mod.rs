//! The ways that keys come in. Each opens a build, feeds its intake and finishes it.

#[cfg(feature = "dumps")]
pub mod dumps;
mod feeder;
mod integrity;
mod iterator;
mod mapped;
mod slice;
pub mod table;
mod update;
mod writer;

pub use update::{Changes, Existing, Update};
pub use writer::Writer;
