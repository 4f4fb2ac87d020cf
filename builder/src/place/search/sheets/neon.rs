//! The seed search in NEON: half a sheet at a time.

use std::arch::aarch64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::portable;
use super::shifted::{Shifted, by_halves};
use super::sweep::{Bucket, NOTHING, sweep_with_form};
use crate::place::search::Work;

#[target_feature(enable = "neon")]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        8 => sweep_shifted::<8>(work),
        16 => sweep_shifted::<16>(work),
        32 => sweep_shifted::<32>(work),
        64 => sweep_shifted::<64>(work),
        128 => sweep_shifted::<128>(work),
        // The costs of a narrower window do not fill a vector.
        _ => portable::sweep(work),
    }
}

#[target_feature(enable = "neon")]
fn sweep_shifted<const WORDS: usize>(work: Work<'_>) {
    sweep_with_form::<WORDS, Shifted<WORDS>>(
        work,
        (Shifted::EMPTY, |shifted, window| shifted.fill(window, |here, after| shifts(here, after))),
        |bucket, sheet, open| {
            by_halves(sheet, open, |first_seed, open| search_half(bucket, first_seed, open))
        },
    );
}

/// For [`Shifted::fill`].
#[inline]
#[target_feature(enable = "neon")]
fn shifts([low, high]: [uint8x16_t; 2], after: [uint8x16_t; 2]) -> [[uint8x16_t; 2]; 8] {
    let next = [vextq_u8::<1>(low, high), vextq_u8::<1>(high, after[0])];
    macro_rules! by {
        ($($bits:literal)*) => {
            [[low, high], $([
                vsliq_n_u8::<{ 8 - $bits }>(vshrq_n_u8::<$bits>(low), next[0]),
                vsliq_n_u8::<{ 8 - $bits }>(vshrq_n_u8::<$bits>(high), next[1]),
            ]),*]
        };
    }
    by!(1 2 3 4 5 6 7)
}

#[inline]
#[target_feature(enable = "neon")]
fn search_half<const WORDS: usize>(
    bucket: &Bucket<'_, WORDS, Shifted<WORDS>>,
    first_seed: u32,
    open: u64,
) -> u32 {
    let (&first, others) = bucket.hashes.split_first().expect("no empty bucket is searched");
    let (mut fits, mut sums) = ([[vdupq_n_u32(0); 2]; 8], [vdupq_n_u16(0); 8]);
    for eight in 0..8 {
        (fits[eight], sums[eight]) = bucket.lanes(first, first_seed, 8 * eight);
    }
    for &hash in others {
        for eight in 0..8 {
            let ([low, high], costs): ([_; 2], _) = bucket.lanes(hash, first_seed, 8 * eight);
            fits[eight] = [vandq_u32(fits[eight][0], low), vandq_u32(fits[eight][1], high)];
            sums[eight] = vaddq_u16(sums[eight], costs);
        }
    }
    // Seed 0 means bumped.
    fits[0][0] = vbicq_u32(fits[0][0], cast([u32::from(first_seed == 0), 0, 0, 0]));

    // A lane that is shut, or in which nothing fits, gets the highest cost.
    for eight in 0..8 {
        let any = vpmaxq_u16(cast(fits[eight][0]), cast(fits[eight][1]));
        sums[eight] = vorrq_u16(sums[eight], vceqzq_u16(any));
        if WORDS < 64 && (open >> (8 * eight)) & 1 == 0 {
            sums[eight] = vdupq_n_u16(u16::MAX);
        }
    }
    let [a, b, c, d] = from_fn(|pair| vminq_u16(sums[2 * pair], sums[2 * pair + 1]));
    let cost = vminvq_u16(vminq_u16(vminq_u16(a, b), vminq_u16(c, d)));
    if cost == u16::MAX {
        return NOTHING;
    }
    // The number of each lane that costs so little, and 255 for the others.
    let numbers: [uint8x16_t; 4] = cast(from_fn::<_, 64, _>(|lane| lane as u8));
    let tied = |eight: usize| cast(vceqq_u16(sums[eight], vdupq_n_u16(cost)));
    let [a, b, c, d] = from_fn(|i| vornq_u8(numbers[i], vuzp1q_u8(tied(2 * i), tied(2 * i + 1))));
    let lane = u32::from(vminvq_u8(vminq_u8(vminq_u8(a, b), vminq_u8(c, d)))) % 64;
    let fits: [u32; 64] = cast(fits);
    (u32::from(cost) << 16) | (first_seed + 32 * lane + fits[lane as usize].trailing_zeros())
}
