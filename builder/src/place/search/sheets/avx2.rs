//! The seed search in AVX2: half a sheet at a time.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::narrow;
use super::shifted::{Shifted, by_halves};
use super::sweep::{Bucket, NOTHING, sweep_with, sweep_with_form};
use crate::place::search::Work;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        1 => sweep_with::<1>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        2 => sweep_with::<2>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        4 => sweep_with::<4>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        8 => sweep_with::<8>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        16 => sweep_shifted::<16>(work),
        32 => sweep_shifted::<32>(work),
        64 => sweep_shifted::<64>(work),
        _ => sweep_shifted::<128>(work),
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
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
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn shifts(here: __m256i, after: __m256i) -> [__m256i; 8] {
    let next = _mm256_alignr_epi8::<4>(_mm256_permute2x128_si256::<0x21>(here, after), here);
    macro_rules! by {
        ($($bits:literal)*) => {
            [here, $(_mm256_or_si256(_mm256_srli_epi32::<$bits>(here), _mm256_slli_epi32::<{ 32 - $bits }>(next))),*]
        };
    }
    by!(1 2 3 4 5 6 7)
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn search_half<const WORDS: usize>(
    bucket: &Bucket<'_, WORDS, Shifted<WORDS>>,
    first_seed: u32,
    open: u64,
) -> u32 {
    let zero = _mm256_setzero_si256();
    let (mut fits, mut sums) = ([_mm256_set1_epi32(-1); 8], [zero; 4]);
    if open != u64::MAX {
        fits = cast(std::array::from_fn::<_, 64, _>(|lane| -((open >> lane) as i32 & 1)));
    }
    let is_bump = _mm256_zextsi128_si256(_mm_cvtsi32_si128((first_seed == 0).into()));
    fits[0] = _mm256_andnot_si256(is_bump, fits[0]);
    for &hash in bucket.hashes {
        for i in 0..4 {
            let ([low, high], costs): ([_; 2], _) = bucket.lanes(hash, first_seed, 16 * i);
            fits[2 * i] = _mm256_and_si256(fits[2 * i], low);
            fits[2 * i + 1] = _mm256_and_si256(fits[2 * i + 1], high);
            sums[i] = _mm256_add_epi16(sums[i], costs);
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
