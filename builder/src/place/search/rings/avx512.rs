//! The search among one-byte seeds in AVX-512: a register for each layout.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::least_of;
use super::sweep::{Block, Bucket, LAYOUTS, ROWS, SEEDS, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    sweep_with(work, |blocks, start| join(blocks, start), |bucket| search(bucket));
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
fn search(bucket: &Bucket<'_>) -> u32 {
    let [low_rows, high_rows]: [__m512i; 2] = cast(bucket.ring.0);
    let turns = _mm512_setr_epi64(0, 8, 16, 24, 0, 0, 0, 0);
    let starts = _mm512_add_epi64(_mm512_srli_epi64::<1>(turns), all(bucket.start.into()));
    let (mut fits, mut sums) = (all(-1), [_mm512_setzero_si512(); LAYOUTS]);
    for &hash in bucket.hashes {
        // As `Bucket::free`, with a lane for each layout. Left to itself, the compiler gathers the
        // rows from memory, which is far slower than picking them from two registers.
        let at = _mm512_add_epi64(_mm512_rorv_epi64(_mm512_set1_epi32(hash as i32), turns), starts);
        let rows = _mm512_permutex2var_epi64(low_rows, at, high_rows);
        fits = _mm512_and_si512(fits, _mm512_rorv_epi64(rows, _mm512_srli_epi64::<4>(at)));
        for (layout, sum) in sums.iter_mut().enumerate() {
            *sum = _mm512_add_epi8(*sum, cast(*bucket.costs(hash, layout)));
        }
    }
    let fits: [u64; 8] = cast(fits);

    let highest = _mm512_set1_epi8(-1);
    let mut least = highest;
    for layout in 0..LAYOUTS {
        // A seed that does not fit gets the highest cost.
        let costs = _mm512_mask_mov_epi8(highest, fits[layout] & bucket.open[layout], sums[layout]);
        let seeds = cast(SEEDS[layout]);
        let (low, high) = (_mm512_unpacklo_epi8(seeds, costs), _mm512_unpackhi_epi8(seeds, costs));
        least = _mm512_min_epu16(least, _mm512_min_epu16(low, high));
    }
    least_of(_mm256_min_epu16(_mm512_castsi512_si256(least), _mm512_extracti64x4_epi64::<1>(least)))
}

/// Makes [`Bucket::ring`].
#[inline]
#[target_feature(enable = "avx512f")]
fn join(blocks: &[Block; 2], start: u32) -> Block {
    let [first, second] = blocks.map(|block| cast::<_, [__m512i; 2]>(block.0));
    let rows = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
    let half = |half: usize| {
        // As `bits_from`, for eight rows.
        let before = _mm512_sub_epi64(all(i64::from(start) + (ROWS - 1 - 8 * half) as i64), rows);
        let kept = _mm512_sllv_epi64(all(-1), _mm512_srli_epi64::<4>(before));
        _mm512_or_si512(
            _mm512_and_si512(kept, first[half]),
            _mm512_andnot_si512(kept, second[half]),
        )
    };
    Block(cast([half(0), half(1)]))
}

#[inline(always)]
fn all(word: i64) -> __m512i {
    cast([word; 8])
}
