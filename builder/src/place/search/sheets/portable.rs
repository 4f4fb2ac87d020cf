//! The seed search in plain Rust, written so that the compiler can vectorise it.

use super::sweep::{Bucket, LANES, NOTHING, sweep_with};
use crate::place::search::Work;

/// Serves every width of window.
#[inline(always)]
pub fn sweep(work: Work<'_>) {
    match work.window_words() {
        1 => sweep_with(work, search::<1>),
        2 => sweep_with(work, search::<2>),
        4 => sweep_with(work, search::<4>),
        8 => sweep_with(work, search::<8>),
        16 => sweep_with(work, search::<16>),
        32 => sweep_with(work, search::<32>),
        64 => sweep_with(work, search::<64>),
        _ => sweep_with(work, search::<128>),
    }
}

#[inline(always)]
fn search<const WORDS: usize>(bucket: &Bucket<'_, WORDS>, sheet: u32, open: u128) -> u32 {
    let (free, costs) = (bucket.free.as_flattened(), bucket.costs.as_flattened());
    // Few enough lanes at a time that their state stays in registers.
    let span = WORDS.min(32);
    let mut best = NOTHING;
    for first_lane in (0..LANES).step_by(span).filter(|lane| (open >> lane) & 1 == 1) {
        let first_seed = sheet + 32 * first_lane as u32;
        let (mut fits, mut sums) = ([u32::MAX; 32], [0u16; 32]);
        for &hash in bucket.hashes {
            let (word, bit) = Bucket::<WORDS>::place(hash, first_seed);
            let (here, next) = (&free[word..][..span], &free[word + 1..][..span]);
            for lane in 0..span {
                fits[lane] &= (here[lane] >> bit) | ((next[lane] << 1) << (31 - bit));
            }
            for (sum, cost) in sums.iter_mut().zip(&costs[word..][..span]) {
                *sum = sum.wrapping_add(*cost);
            }
        }
        fits[0] &= !u32::from(first_seed == 0);
        let mut least = i32::MAX;
        for lane in 0..span {
            let shut = if fits[lane] == 0 { i32::MAX } else { 0 };
            least = least.min((i32::from(sums[lane]) << 5) | lane as i32 | shut);
        }
        if least != i32::MAX {
            let (cost, lane) = (least as u32 >> 5, least as u32 % 32);
            let seed = first_seed + 32 * lane + fits[lane as usize].trailing_zeros();
            best = best.min((cost << 16) | seed);
        }
    }
    best
}
