//! The seed search in AVX2: half a sheet at a time.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast};

use super::narrow;
use super::sweep::{Bucket, NOTHING, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        1 => sweep_with::<1>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        2 => sweep_with::<2>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        4 => sweep_with::<4>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        8 => sweep_with::<8>(work, |bucket, sheet, open| narrow::search(bucket, sheet, open)),
        16 => sweep_with::<16>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        32 => sweep_with::<32>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        64 => sweep_with::<64>(work, |bucket, sheet, open| search(bucket, sheet, open)),
        _ => sweep_with::<128>(work, |bucket, sheet, open| search(bucket, sheet, open)),
    }
}

/// The items from `start` on, as a `V`. The safe ways make a debug build's search ten times slower.
#[inline(always)]
fn read<T: Pod, V: Pod>(items: &[T], start: usize) -> V {
    #[repr(C, packed)]
    struct Unaligned<V>(V);
    assert!(start < items.len() && size_of::<V>() <= (items.len() - start) * size_of::<T>());
    // SAFETY: those bytes are in the slice, any bytes are a `V`, and the read needs no alignment.
    unsafe { (*items.as_ptr().wrapping_add(start).cast::<Unaligned<V>>()).0 }
}

/// Adds a key to the sixteen lanes from `FIRST` on: clears the seeds under which its slot is taken,
/// and adds its cost. `FIRST` is a constant so that all the lanes stay in registers.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn add_key<const WORDS: usize, const FIRST: usize>(
    bucket: &Bucket<'_, WORDS>,
    (hash, first_seed): (u32, u32),
    (fits, sums): (&mut [__m256i; 8], &mut [__m256i; 4]),
) {
    let (free, costs) = (bucket.free.as_flattened(), bucket.costs.as_flattened());
    let layout = (FIRST / WORDS) as u32;
    let (word, bit) = Bucket::<WORDS>::place(hash, first_seed + 32 * WORDS as u32 * layout);
    let word = word + FIRST % WORDS;
    // The compiler is not to know that all lanes shift alike, or it picks slower instructions.
    let down = read(SHIFTS[bit as usize].as_flattened(), 0);
    let up = read(SHIFTS[bit as usize].as_flattened(), 8);
    for (fit, word) in [(FIRST / 8, word), (FIRST / 8 + 1, word + 8)] {
        let here = _mm256_srlv_epi32(read(free, word), down);
        let next = _mm256_sllv_epi32(read(free, word + 1), up);
        fits[fit] = _mm256_and_si256(fits[fit], _mm256_or_si256(here, next));
    }
    sums[FIRST / 16] = _mm256_add_epi16(sums[FIRST / 16], read(costs, word));
}

/// For each bit of a word, how far to shift that word down and the next one up.
static SHIFTS: [[[u32; 8]; 2]; 32] = {
    let (mut shifts, mut bit) = ([[[0; 8]; 2]; 32], 0);
    while bit < 32 {
        shifts[bit as usize] = [[bit; 8], [32 - bit; 8]];
        bit += 1;
    }
    shifts
};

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
    let zero = _mm256_setzero_si256();
    let (mut fits, mut sums) = ([_mm256_set1_epi32(-1); 8], [zero; 4]);
    if open != u64::MAX {
        fits = cast(std::array::from_fn::<_, 64, _>(|lane| -((open >> lane) as i32 & 1)));
    }
    let is_bump = _mm256_zextsi128_si256(_mm_cvtsi32_si128((first_seed == 0).into()));
    fits[0] = _mm256_andnot_si256(is_bump, fits[0]);
    for &hash in bucket.hashes {
        add_key::<WORDS, 0>(bucket, (hash, first_seed), (&mut fits, &mut sums));
        add_key::<WORDS, 16>(bucket, (hash, first_seed), (&mut fits, &mut sums));
        add_key::<WORDS, 32>(bucket, (hash, first_seed), (&mut fits, &mut sums));
        add_key::<WORDS, 48>(bucket, (hash, first_seed), (&mut fits, &mut sums));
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
