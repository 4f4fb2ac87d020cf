//! The search among one-byte seeds in AVX-512: a register for each layout.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::least_of;
use super::sweep::{Block, Bucket, LAYOUTS, SEEDS, TRACKS, sweep_with};
use crate::place::search::Work;

#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
pub fn sweep(work: Work<'_>) {
    sweep_with(
        work,
        |blocks, start| join(blocks, start),
        |bucket| search(bucket),
        |blocks, bucket, seed| take(blocks, bucket, seed),
    );
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
fn search(bucket: &Bucket<'_>) -> u32 {
    let [low_tracks, high_tracks]: [__m512i; 2] = cast(bucket.ring.0);
    let turns = _mm512_setr_epi64(0, 8, 16, 24, 0, 0, 0, 0);
    let starts = _mm512_add_epi64(_mm512_srli_epi64::<1>(turns), all(bucket.start.into()));
    let (mut fits, mut sums) = (all(-1), [_mm512_setzero_si512(); LAYOUTS]);
    for &hash in bucket.hashes {
        // As `Bucket::free`, with a lane for each layout. Left to itself, the compiler gathers the
        // tracks from memory, which is far slower than picking them from two registers.
        let at = _mm512_add_epi64(_mm512_rorv_epi64(_mm512_set1_epi32(hash as i32), turns), starts);
        let tracks = _mm512_permutex2var_epi64(low_tracks, at, high_tracks);
        fits = _mm512_and_si512(fits, _mm512_rorv_epi64(tracks, _mm512_srli_epi64::<4>(at)));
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
    let half = |half: usize| {
        let early = in_first_block(start, half);
        _mm512_or_si512(
            _mm512_and_si512(early, first[half]),
            _mm512_andnot_si512(early, second[half]),
        )
    };
    Block(cast([half(0), half(1)]))
}

/// As `take_seed`, but it writes whole vectors. The next bucket's [`join`] can read those at once,
/// where it would have to wait for narrower writes to reach the cache.
#[inline]
#[target_feature(enable = "avx512f")]
fn take(blocks: &mut [Block; 2], bucket: &Bucket<'_>, seed: u32) -> bool {
    let (turn, offset) = (all((8 * seed).into()), all((4 * seed + bucket.start).into()));
    let (mut taken, mut twice) = ([all(0); 2], all(0));
    for &hash in bucket.hashes {
        // As `place_in_ring`. The place is bit `number` of the tracks, laid end to end.
        let at = _mm512_add_epi64(_mm512_rorv_epi64(_mm512_set1_epi32(hash as i32), turn), offset);
        let track = _mm512_slli_epi64::<6>(_mm512_and_si512(at, all(15)));
        let number = _mm512_or_si512(track, _mm512_and_si512(_mm512_srli_epi64::<4>(at), all(63)));
        for (half, taken) in taken.iter_mut().enumerate() {
            // A shift by 64 or more leaves nothing, so only the place's own track gets a bit.
            let shift = _mm512_xor_si512(number, _mm512_slli_epi64::<6>(tracks(half)));
            let bit = _mm512_sllv_epi64(all(1), shift);
            twice = _mm512_or_si512(twice, _mm512_and_si512(*taken, bit));
            *taken = _mm512_or_si512(*taken, bit);
        }
    }
    if _mm512_test_epi64_mask(twice, twice) != 0 {
        return false;
    }
    let [mut first, mut second] = blocks.map(|block| cast::<_, [__m512i; 2]>(block.0));
    for (half, taken) in taken.into_iter().enumerate() {
        let early = in_first_block(bucket.start, half);
        first[half] = _mm512_andnot_si512(_mm512_and_si512(early, taken), first[half]);
        second[half] = _mm512_andnot_si512(_mm512_andnot_si512(early, taken), second[half]);
    }
    *blocks = [Block(cast(first)), Block(cast(second))];
    true
}

/// As `bits_from`, for the eight tracks of one half of a block.
#[inline]
#[target_feature(enable = "avx512f")]
fn in_first_block(start: u32, half: usize) -> __m512i {
    let before = _mm512_sub_epi64(all(i64::from(start) + TRACKS as i64 - 1), tracks(half));
    _mm512_sllv_epi64(all(-1), _mm512_srli_epi64::<4>(before))
}

/// The numbers of the tracks in one half of a block.
#[inline(always)]
fn tracks(half: usize) -> __m512i {
    cast(std::array::from_fn::<_, 8, _>(|track| (8 * half + track) as u64))
}

#[inline(always)]
fn all(word: i64) -> __m512i {
    cast([word; 8])
}
