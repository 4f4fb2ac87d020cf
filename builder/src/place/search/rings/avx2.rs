//! The search among one-byte seeds in AVX2: a byte for each seed, in eight registers.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::masks::join;
use super::sweep::{Bucket, LAYOUTS, SEEDS, sweep_with, take_seed};
use crate::place::search::Work;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    sweep_with(work, join, |bucket| search(bucket), take_seed);
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn search(bucket: &Bucket<'_>) -> u32 {
    let zero = _mm256_setzero_si256();
    let (mut fits, mut sums) = (bucket.open, [[zero; 2]; LAYOUTS]);
    for &hash in bucket.hashes {
        for layout in 0..LAYOUTS {
            fits[layout] &= bucket.free(hash, layout);
            let costs: [__m256i; 2] = cast(*bucket.costs(hash, layout));
            for (sum, costs) in sums[layout].iter_mut().zip(costs) {
                *sum = _mm256_add_epi8(*sum, costs);
            }
        }
    }

    // For each rotation, the byte of `fits` that has its bit, and that bit.
    const EACH: i64 = 0x0101_0101_0101_0101;
    let bytes = [
        _mm256_setr_epi64x(0, EACH, 2 * EACH, 3 * EACH),
        _mm256_setr_epi64x(4 * EACH, 5 * EACH, 6 * EACH, 7 * EACH),
    ];
    let bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    let mut least = [[zero; 2]; LAYOUTS];
    for layout in 0..LAYOUTS {
        let fits = _mm256_set1_epi64x(fits[layout] as i64);
        let seeds: [__m256i; 2] = cast(SEEDS[layout]);
        for half in 0..2 {
            // A seed that does not fit gets the highest cost.
            let fit = _mm256_and_si256(_mm256_shuffle_epi8(fits, bytes[half]), bits);
            let costs = _mm256_or_si256(sums[layout][half], _mm256_cmpeq_epi8(fit, zero));
            let low = _mm256_unpacklo_epi8(seeds[half], costs);
            least[layout][half] = _mm256_min_epu16(low, _mm256_unpackhi_epi8(seeds[half], costs));
        }
    }
    let min = |one, other| _mm256_min_epu16(one, other);
    let [[a, b], [c, d], [e, f], [g, h]] = least;
    least_of(min(min(min(a, b), min(c, d)), min(min(e, f), min(g, h))))
}

/// The least of sixteen numbers.
#[inline]
#[target_feature(enable = "avx2")]
pub fn least_of(numbers: __m256i) -> u32 {
    let (low, high) = (_mm256_castsi256_si128(numbers), _mm256_extracti128_si256::<1>(numbers));
    _mm_cvtsi128_si32(_mm_minpos_epu16(_mm_min_epu16(low, high))) as u32 & 0xffff
}
