//! The search among one-byte seeds in NEON, which prices only the seeds that can be the cheapest.
//!
//! Pricing all 256 seeds would take sixteen additions for each key, though only a dozen seeds fit.
//! And a rotation moves every key towards the window's end, where it costs more. So a layout's cost
//! falls only where some key wraps round to the front, and between two such wraps the first rotation
//! that fits is the best.
//!
//! Each lane of a vector has a *stretch* of 16 rotations of one layout. A round prices the first seed
//! that fits in every stretch, and drops all its seeds up to the next wrap. Most buckets need one round.

use std::arch::aarch64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::masks::join;
use super::sweep::{Bucket, LAYOUTS, sweep_with, take_seed};
use crate::place::search::Work;
use crate::place::tuning::ROTATIONS;

/// Rotations in a stretch. Lane `l` has stretch `l / LAYOUTS` of layout `l % LAYOUTS`.
const STRETCH: usize = 16;

#[target_feature(enable = "neon")]
pub fn sweep(work: Work<'_>) {
    sweep_with(work, join, |bucket| search(bucket), take_seed);
}

/// A vector with a number for each lane.
#[inline(always)]
fn lanes(number: impl Fn(usize) -> usize) -> uint8x16_t {
    cast(from_fn::<_, 16, _>(|lane| number(lane) as u8))
}

#[inline]
#[target_feature(enable = "neon")]
fn search(bucket: &Bucket<'_>) -> u32 {
    assert!(!bucket.hashes.is_empty(), "no empty bucket is searched");
    let mut fits = bucket.open;
    for &hash in bucket.hashes {
        for (layout, fits) in fits.iter_mut().enumerate() {
            *fits &= bucket.free(hash, layout);
        }
    }

    let (mut left, mut best) = (stretches(fits), vdupq_n_u16(u16::MAX));
    loop {
        let firsts = vuzp1q_u8(cast(vclzq_u16(left[0])), cast(vclzq_u16(left[1])));
        let rotations = vaddq_u8(firsts, lanes(|lane| lane / LAYOUTS * STRETCH));
        let is_empty = vceqq_u8(firsts, vdupq_n_u8(STRETCH as u8));
        let (costs, furthest) = price(bucket, rotations, is_empty);

        let seeds = vsliq_n_u8::<2>(lanes(|lane| lane % LAYOUTS), rotations);
        let found = vminq_u16(cast(vzip1q_u8(seeds, costs)), cast(vzip2q_u8(seeds, costs)));
        best = vminq_u16(best, found);

        // The furthest key wraps next. A shift by a negative number is one to the right.
        let minus_wrap = vsubq_u8(furthest, vaddq_u8(firsts, vdupq_n_u8(ROTATIONS as u8)));
        let from = |shifts| vshlq_u16(vdupq_n_u16(u16::MAX), cast(shifts));
        left[0] = vandq_u16(left[0], from(vzip1q_u8(minus_wrap, minus_wrap)));
        left[1] = vandq_u16(left[1], from(vzip2q_u8(minus_wrap, minus_wrap)));
        let any = vorrq_u16(left[0], left[1]);
        if vgetq_lane_u64::<0>(cast(vpmaxq_u16(any, any))) == 0 {
            return vminvq_u16(best).into();
        }
    }
}

/// Each lane's 16 bits of `fits`. Its first rotation is the highest bit, as NEON counts zeros from there.
#[inline]
#[target_feature(enable = "neon")]
fn stretches(fits: [u64; LAYOUTS]) -> [uint16x8_t; 2] {
    let [low, high] = cast(fits.map(u64::reverse_bits));
    let bytes = uint8x16x2_t(low, high);
    let source = |byte: usize| 8 * (byte / 2 % LAYOUTS) + 2 * (3 - byte / 2 / LAYOUTS) + byte % 2;
    [
        cast(vqtbl2q_u8(bytes, lanes(source))),
        cast(vqtbl2q_u8(bytes, lanes(|byte| source(16 + byte)))),
    ]
}

/// For one rotation in each lane: the bucket's cost, or 255 in a lane that is `shut`; and how many
/// rotations from the window's front its furthest key lies.
#[inline]
#[target_feature(enable = "neon")]
fn price(bucket: &Bucket<'_>, rotations: uint8x16_t, shut: uint8x16_t) -> (uint8x16_t, uint8x16_t) {
    let [a, b, c, d, ..]: [_; 8] = cast(*bucket.costs);
    let (mut costs, mut furthest) = (shut, vdupq_n_u8(0));
    for &hash in bucket.hashes {
        // As `place_in_ring(hash, seed) / 16`. A layout takes one byte of the hash and two bits of the
        // next. The halving addition keeps the carry out of the first.
        let bytes: uint8x16_t = cast(vdupq_n_u32(hash));
        let low = vhaddq_u8(bytes, lanes(|lane| 4 * (lane % LAYOUTS)));
        let high = vshlq_n_u8::<4>(vextq_u8::<1>(bytes, bytes));
        let at = vsraq_n_u8::<3>(vaddq_u8(high, rotations), low);
        let at = vandq_u8(at, vdupq_n_u8(ROTATIONS as u8 - 1));
        costs = vqaddq_u8(costs, vqtbl4q_u8(uint8x16x4_t(a, b, c, d), at));
        furthest = vmaxq_u8(furthest, at);
    }
    (costs, furthest)
}
