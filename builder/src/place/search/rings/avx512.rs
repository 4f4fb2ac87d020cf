//! The search among one-byte seeds in AVX-512: a register for each layout.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::{join, least_of};
use super::sweep::{Bucket, LAYOUTS, SEEDS, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    sweep_with(work, |blocks, start| join(blocks, start), |bucket| search(bucket));
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
fn search(bucket: &Bucket<'_>) -> u32 {
    let (mut fits, mut sums) = (bucket.open, [_mm512_setzero_si512(); LAYOUTS]);
    for &hash in bucket.hashes {
        for layout in 0..LAYOUTS {
            let (free, costs) = bucket.choices(hash, layout);
            fits[layout] &= free;
            sums[layout] = _mm512_add_epi8(sums[layout], cast(*costs));
        }
    }

    let highest = _mm512_set1_epi8(-1);
    let mut least = highest;
    for layout in 0..LAYOUTS {
        // A seed that does not fit gets the highest cost.
        let costs = _mm512_mask_mov_epi8(highest, fits[layout], sums[layout]);
        let seeds = cast(SEEDS[layout]);
        let (low, high) = (_mm512_unpacklo_epi8(seeds, costs), _mm512_unpackhi_epi8(seeds, costs));
        least = _mm512_min_epu16(least, _mm512_min_epu16(low, high));
    }
    least_of(_mm256_min_epu16(_mm512_castsi512_si256(least), _mm512_extracti64x4_epi64::<1>(least)))
}
