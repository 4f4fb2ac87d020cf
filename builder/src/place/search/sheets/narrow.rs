//! The seed search in AVX2 for windows of up to eight words, which small levels have. Such a window
//! fits one register and a sheet has many layouts, so each part of a vector follows another layout.

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::sweep::{Bucket, LANES, NOTHING};

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn search<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, sheet: u32, open: u128) -> u32 {
    let all = |number: usize| _mm256_set1_epi32(number as i32);
    // Repeated to fill a vector, so that a permutation wraps round the window.
    let free: __m256i = cast(from_fn::<u32, 8, _>(|at| bucket.free[0][at % WORDS]));
    let costs: __m256i = cast(from_fn::<u32, 8, _>(|at| bucket.costs[0][at % WORDS].into()));
    let steps: __m256i = cast(from_fn::<u32, 8, _>(|at| (32 * WORDS * at) as u32));

    let (mut all_fits, mut least) = ([all(0); LANES / 8], _mm256_set1_epi32(-1));
    // Eight layouts at a time, with a vector for each of their lanes.
    for (group, kept) in all_fits.as_chunks_mut::<WORDS>().0.iter_mut().enumerate() {
        let first_lane = 8 * WORDS * group;
        let first_seeds = _mm256_add_epi32(all(sheet as usize + 32 * first_lane), steps);
        let factors = _mm256_or_si256(first_seeds, all(32 * WORDS - 1));
        let (mut fits, mut sums) = ([_mm256_set1_epi32(-1); WORDS], [all(0); WORDS]);
        if open != u128::MAX {
            let is_open = |at: usize| -((open >> (first_lane + WORDS * at)) as i32 & 1);
            fits = [cast(from_fn::<_, 8, _>(is_open)); WORDS];
        }
        // Seed 0 means bumped.
        let is_bump = _mm256_srli_epi32::<31>(_mm256_cmpeq_epi32(first_seeds, all(0)));
        fits[0] = _mm256_andnot_si256(is_bump, fits[0]);
        for &hash in bucket.hashes {
            // As `Bucket::place`.
            let places = _mm256_srli_epi32::<20>(_mm256_mullo_epi32(all(hash as usize), factors));
            let (mut words, down) =
                (_mm256_srli_epi32::<5>(places), _mm256_and_si256(places, all(31)));
            let up = _mm256_sub_epi32(all(32), down);
            let mut here = _mm256_permutevar8x32_epi32(free, words);
            for lane in 0..WORDS {
                sums[lane] =
                    _mm256_add_epi32(sums[lane], _mm256_permutevar8x32_epi32(costs, words));
                words = _mm256_add_epi32(words, all(1));
                let next = _mm256_permutevar8x32_epi32(free, words);
                let fit =
                    _mm256_or_si256(_mm256_srlv_epi32(here, down), _mm256_sllv_epi32(next, up));
                (fits[lane], here) = (_mm256_and_si256(fits[lane], fit), next);
            }
        }
        for lane in 0..WORDS {
            let seeds = _mm256_add_epi32(first_seeds, all(32 * lane));
            let found = _mm256_or_si256(_mm256_slli_epi32::<16>(sums[lane]), seeds);
            let shut = _mm256_cmpeq_epi32(fits[lane], all(0));
            least = _mm256_min_epu32(least, _mm256_or_si256(found, shut));
        }
        *kept = fits;
    }

    let found = cast::<_, [u32; 8]>(least).into_iter().fold(NOTHING, u32::min);
    if found == NOTHING {
        return NOTHING;
    }
    let lane = found as usize / 32 % LANES;
    let layout = lane / WORDS;
    let fits: [u32; 8] = cast(all_fits[layout / 8 * WORDS + lane % WORDS]);
    found + fits[layout % 8].trailing_zeros()
}
