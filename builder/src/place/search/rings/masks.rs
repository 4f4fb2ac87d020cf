//! Joins two blocks into a ring by a table of masks, for AVX2 and NEON.

use std::array::from_fn;

use keyrack_reader::format::level::RING;

use super::sweep::{Block, TRACKS, bits_from};
use crate::place::search::unaligned::read;

const LAST: usize = RING as usize - 1;

/// From entry `LAST - start` on, [`bits_from`] that start for each track in turn.
static MASKS: [u64; LAST + TRACKS] = {
    let (mut masks, mut at) = ([0; LAST + TRACKS], 0);
    while at < masks.len() {
        masks[at] = bits_from((masks.len() - 1 - at) as u32, TRACKS - 1);
        at += 1;
    }
    masks
};

/// Makes [`Bucket::ring`](super::sweep::Bucket::ring).
#[inline(always)]
pub fn join([first, second]: &[Block; 2], start: u32) -> Block {
    let masks: [u64; TRACKS] = read(&MASKS, LAST - start as usize);
    Block(from_fn(|track| (first.0[track] & masks[track]) | (second.0[track] & !masks[track])))
}
