//! The seed search in AVX2: half a sheet at a time.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable, cast, cast_slice_mut};

use super::portable;
use super::sweep::{Bucket, NOTHING, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        4 => sweep_with::<4>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        8 => sweep_with::<8>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        16 => sweep_with::<16>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        32 => sweep_with::<32>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        64 => sweep_with::<64>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        128 => sweep_with::<128>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        _ => portable::sweep(work),
    }
}

/// A vector of the items for the lanes from `first` on. Each layout has `WORDS` lanes, and its items
/// start at its entry of `starts`. So in a narrow window, one vector spans several layouts.
#[inline(always)]
fn load<T: Pod, const WORDS: usize>(items: &[T], starts: &[usize], first: usize) -> __m256i {
    let (mut vector, lanes) = (__m256i::zeroed(), 32 / size_of::<T>());
    let parts =
        cast_slice_mut(std::slice::from_mut(&mut vector)).chunks_exact_mut(WORDS.min(lanes));
    for (part, layout) in parts.zip(first / WORDS..) {
        part.copy_from_slice(&items[starts[layout] + first % WORDS..][..WORDS.min(lanes)]);
    }
    vector
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn search<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, sheet: u32, open: u128) -> u32 {
    let mut best = NOTHING;
    for half in 0..2 {
        if let open @ 1.. = (open >> (64 * half)) as u64 {
            best = best.min(search_half(bucket, sheet + 2048 * half, open));
        }
    }
    best
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn search_half<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, first_seed: u32, open: u64) -> u32 {
    let (free, costs) = (bucket.free.as_flattened(), bucket.costs.as_flattened());
    let (zero, layouts) = (_mm256_setzero_si256(), 64usize.div_ceil(WORDS));
    let (mut fits, mut sums) = ([_mm256_set1_epi32(-1); 8], [zero; 4]);
    if open != u64::MAX {
        fits = cast(std::array::from_fn::<_, 64, _>(|lane| -((open >> lane) as i32 & 1)));
    }
    let is_bump = _mm256_zextsi128_si256(_mm_cvtsi32_si128((first_seed == 0).into()));
    fits[0] = _mm256_andnot_si256(is_bump, fits[0]);
    for &hash in bucket.hashes {
        let (mut words, mut bits) = ([0; 16], [0; 16]);
        for layout in 0..layouts {
            let seed = first_seed + (32 * WORDS * layout) as u32;
            (words[layout], bits[layout]) = Bucket::<WORDS>::place(hash, seed);
        }
        for (i, fit) in fits.iter_mut().enumerate() {
            let bit = |lane: usize| _mm_set1_epi32(bits[lane / WORDS] as i32);
            let down = _mm256_set_m128i(bit(8 * i + 4), bit(8 * i));
            let up = _mm256_sub_epi32(_mm256_set1_epi32(32), down);
            let here = _mm256_srlv_epi32(load::<_, WORDS>(free, &words, 8 * i), down);
            let next = _mm256_sllv_epi32(load::<_, WORDS>(&free[1..], &words, 8 * i), up);
            *fit = _mm256_and_si256(*fit, _mm256_or_si256(here, next));
        }
        for (i, sum) in sums.iter_mut().enumerate() {
            *sum = _mm256_add_epi16(*sum, load::<_, WORDS>(costs, &words, 16 * i));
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
