//! The search among one-byte seeds in plain Rust.

use std::array::from_fn;

use super::sweep::{Block, Bucket, LAYOUTS, NOTHING, bits_from, sweep_with, take_seed};
use crate::place::search::Work;
use crate::place::tuning::ROTATIONS;

pub fn sweep(work: Work<'_>) {
    sweep_with(work, join, search, take_seed);
}

#[inline(always)]
fn join([first, second]: &[Block; 2], start: u32) -> Block {
    Block(from_fn(|track| {
        let from_start = bits_from(start, track);
        (first.0[track] & from_start) | (second.0[track] & !from_start)
    }))
}

#[inline(always)]
fn search(bucket: &Bucket<'_>) -> u32 {
    let mut best = NOTHING;
    for (layout, mut fits) in bucket.open.into_iter().enumerate() {
        let mut sums = [0u8; ROTATIONS];
        for &hash in bucket.hashes {
            fits &= bucket.free(hash, layout);
            for (sum, cost) in sums.iter_mut().zip(bucket.costs(hash, layout)) {
                *sum = sum.wrapping_add(*cost);
            }
        }
        while fits != 0 {
            let rotation = fits.trailing_zeros() as usize;
            let seed = (rotation * LAYOUTS + layout) as u32;
            best = best.min((u32::from(sums[rotation]) << 8) | seed);
            fits &= fits - 1;
        }
    }
    best
}
