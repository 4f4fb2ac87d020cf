//! Stage 3, hash and displace: finds a seed for each bucket of one chunk.
//!
//! A [`Plan`] cuts a level into chunks that share nothing. A [`Chunk`] sorts its keys into buckets,
//! and `search` gives each bucket the cheapest seed that fits, or `lookahead` a better one. Sliding windows and bumping are from
//! PHast, by Beling and Sanders; layouts are from Vigna's PHastR.

mod chunk;
mod lookahead;
mod outlook;
mod plan;
#[cfg(test)]
mod reference;
mod search;
#[cfg(test)]
mod tune;
mod tuning;

pub(crate) use chunk::Chunk;
pub(crate) use lookahead::Watch;
pub(crate) use plan::{Plan, chunk_bits, lower_chunk_bits};
