//! A build cut into steps, which the Python package runs on Spark.
//!
//! The steps share the stages' code for hashing, dropping repeats, placing and finishing columns,
//! and so write the same bytes. The cluster does the rest itself: it moves tuples to their chunks
//! and rows into order of id, and it applies the policy for repeats.
//!
//! Internal to keyrack: it is outside the compatibility promise and may change in any release. What
//! passes between steps is in the machine's byte order, and only this release can read it.

mod assembly;
mod tasks;

pub use assembly::{Assembly, Columns};
pub use tasks::{Binner, drop_repeats, place};

/// Level 0 of so many keys has 2^`chunk_bits` chunks. A hash's top bits are its chunk's number.
pub fn chunk_bits(builder: &crate::Builder, keys: u64) -> u32 {
    crate::place::chunk_bits(crate::options::Geometry::of(builder.preset), keys)
}
