//! The seed search in AVX-512: a whole sheet in registers.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast};

use super::avx2;
use super::sweep::{Bucket, LANES, NOTHING, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi2,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        32 => sweep_with::<32>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        64 => sweep_with::<64>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        128 => sweep_with::<128>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        // The costs of a narrower window do not fill a vector.
        _ => avx2::sweep(work),
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn load<T: Pod>(items: &[T], at: usize) -> __m512i {
    let items = &items[at..at + 64 / size_of::<T>()];
    // SAFETY: `items` is 64 bytes of plain data, and the load needs no alignment.
    unsafe { _mm512_loadu_si512(items.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi2,bmi1,bmi2")]
fn search<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, sheet: u32, open: u128) -> u32 {
    let (free, costs) = (bucket.free.as_flattened(), bucket.costs.as_flattened());
    let ones = _mm512_set1_epi32(-1);
    let (mut fits, mut sums) = ([ones; 8], [_mm512_setzero_si512(); 4]);
    fits[0] = _mm512_mask_set1_epi32(ones, u16::from(sheet == 0), !1);
    for &hash in bucket.hashes {
        for layout in 0..LANES / WORDS {
            let (word, bit) = Bucket::<WORDS>::place(hash, sheet + (32 * WORDS * layout) as u32);
            let (bit, vectors) = (_mm512_set1_epi32(bit as i32), WORDS / 16);
            for i in 0..vectors {
                let here = load(free, word + 16 * i);
                let next =
                    _mm512_alignr_epi32::<1>(load(free, word + 16 * ((i + 1) % vectors)), here);
                let fit = &mut fits[layout * vectors + i];
                *fit = _mm512_and_si512(*fit, _mm512_shrdv_epi32(here, next, bit));
            }
            for i in 0..vectors / 2 {
                let sum = &mut sums[layout * vectors / 2 + i];
                *sum = _mm512_add_epi16(*sum, load(costs, word + 32 * i));
            }
        }
    }

    // A lane that is shut, or in which nothing fits, gets the highest cost.
    for (i, sum) in sums.iter_mut().enumerate() {
        let any = |fit| u32::from(_mm512_test_epi32_mask(fit, fit));
        let usable = _mm512_kunpackw(any(fits[2 * i + 1]), any(fits[2 * i]));
        *sum = _mm512_mask_mov_epi16(ones, usable & (open >> (32 * i)) as u32, *sum);
    }
    let least = _mm512_min_epu16(sums[0], sums[1]);
    let least = _mm512_min_epu16(least, _mm512_min_epu16(sums[2], sums[3]));
    let least =
        _mm256_min_epu16(_mm512_castsi512_si256(least), _mm512_extracti64x4_epi64::<1>(least));
    let least = _mm_min_epu16(_mm256_castsi256_si128(least), _mm256_extracti128_si256::<1>(least));
    let least = _mm_minpos_epu16(least);
    let cost = _mm_cvtsi128_si32(least) as u16;
    if cost == u16::MAX {
        return NOTHING;
    }
    let mut cheapest = 0;
    for (i, &sum) in sums.iter().enumerate() {
        let tied = _mm512_cmpeq_epi16_mask(sum, _mm512_broadcastw_epi16(least));
        cheapest |= u128::from(tied) << (32 * i);
    }
    let lane = cheapest.trailing_zeros() % LANES as u32;
    let fits: [u32; LANES] = cast(fits);
    (u32::from(cost) << 16) | (sheet + 32 * lane + fits[lane as usize].trailing_zeros())
}
