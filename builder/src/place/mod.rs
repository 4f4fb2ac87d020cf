//! Hash and displace: finds a seed for each bucket of one chunk.
//!
//! A [`Plan`] cuts a level into chunks that share nothing. A [`Chunk`] sorts its keys into buckets,
//! and `sweep` gives each bucket the cheapest seed that fits, by a search that has one file for
//! each instruction set. Sliding windows and bumping are from PHast, by Beling and Sanders; layouts
//! are from Vigna's PHastR.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod chunk;
mod plan;
mod portable;
#[cfg(test)]
mod reference;
mod simd;
mod sweep;
#[cfg(test)]
mod tune;
mod tuning;

pub(crate) use chunk::Chunk;
pub(crate) use plan::{Plan, chunk_bits};
#[cfg(target_arch = "x86_64")]
pub(crate) use simd::Avx512;
pub(crate) use simd::Simd;
