//! The seed search in AVX2: half a sheet at a time.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast};

use super::portable;
use super::sweep::{Bucket, NOTHING, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        64 => sweep_with::<64>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        128 => sweep_with::<128>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        _ => portable::sweep(work),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load<T: Pod>(items: &[T], at: usize) -> __m256i {
    let items = &items[at..at + 32 / size_of::<T>()];
    // SAFETY: `items` is 32 bytes of plain data, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(items.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn search<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, sheet: u32, open: u128) -> u32 {
    let mut best = NOTHING;
    for half in (0..2).filter(|half| (open >> (64 * half)) & 1 == 1) {
        best = best.min(search_half(bucket, sheet + 2048 * half));
    }
    best
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn search_half<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, first_seed: u32) -> u32 {
    let (free, costs) = (bucket.free.as_flattened(), bucket.costs.as_flattened());
    let zero = _mm256_setzero_si256();
    let (mut fits, mut sums) = ([_mm256_set1_epi32(-1); 8], [zero; 4]);
    fits[0] = _mm256_insert_epi32::<0>(fits[0], !i32::from(first_seed == 0));
    for &hash in bucket.hashes {
        let (word, bit) = Bucket::<WORDS>::place(hash, first_seed);
        let (down, up) = (_mm_cvtsi32_si128(bit as i32), _mm_cvtsi32_si128(32 - bit as i32));
        for (i, fit) in fits.iter_mut().enumerate() {
            let here = _mm256_srl_epi32(load(free, word + 8 * i), down);
            let next = _mm256_sll_epi32(load(free, word + 8 * i + 1), up);
            *fit = _mm256_and_si256(*fit, _mm256_or_si256(here, next));
        }
        for (i, sum) in sums.iter_mut().enumerate() {
            *sum = _mm256_add_epi16(*sum, load(costs, word + 16 * i));
        }
    }

    // A lane in which nothing fits gets the highest cost.
    for (i, sum) in sums.iter_mut().enumerate() {
        let shut = |fit| _mm256_cmpeq_epi32(fit, zero);
        let packed = _mm256_packs_epi32(shut(fits[2 * i]), shut(fits[2 * i + 1]));
        *sum = _mm256_or_si256(*sum, _mm256_permute4x64_epi64::<0b11_01_10_00>(packed));
    }
    let least = _mm256_min_epu16(sums[0], sums[1]);
    let least = _mm256_min_epu16(least, _mm256_min_epu16(sums[2], sums[3]));
    let least = _mm_min_epu16(_mm256_castsi256_si128(least), _mm256_extracti128_si256::<1>(least));
    let least = _mm_minpos_epu16(least);
    let cost = _mm_cvtsi128_si32(least) as u16;
    if cost == u16::MAX {
        return NOTHING;
    }
    let cheapest = |i: usize| {
        let tied = |sum| _mm256_cmpeq_epi16(sum, _mm256_broadcastw_epi16(least));
        let packed = _mm256_packs_epi16(tied(sums[i]), tied(sums[i + 1]));
        u64::from(_mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(packed)) as u32)
    };
    let lane = (cheapest(0) | (cheapest(2) << 32)).trailing_zeros() % 64;
    let fits: [u32; 64] = cast(fits);
    (u32::from(cost) << 16) | (first_seed + 32 * lane + fits[lane as usize].trailing_zeros())
}
