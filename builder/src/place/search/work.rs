//! What a search is given.

use std::ops::Range;

use keyrack_reader::format::level::WORD;

use crate::place::Plan;

/// A chunk's buckets, ready to place.
pub struct Work<'a> {
    pub plan: &'a Plan<'a>,
    pub first_bucket: u64,
    /// A multiple of [`WORD`], before which no window of the chunk starts.
    pub first_slot: u64,
    /// The slots that the chunk owns, which are the free ones at first.
    pub slots: Range<u64>,
    /// `bucket << 8 | size` for the buckets to place, in order.
    pub order: &'a [u32],
    /// The low halves of their keys' hashes, in the same order.
    pub hashes: &'a [u32],
    /// A bit for each free slot, from `first_slot` on.
    pub free: &'a mut [u32],
    pub seeds: &'a mut [u16],
}

impl Work<'_> {
    pub fn window_words(&self) -> u64 {
        u64::from(self.plan.level.window()) / WORD
    }
}
