//! A window that is shifted beforehand, so that each rotation of it is a plain load.
//!
//! Rotating the window by a key's place takes two loads, two shifts and an OR for each vector. But a
//! load can start at any byte. So a bucket first makes eight copies of its window, rotated by 0 to 7
//! bits, and each key then reads the copy that suits the last three bits of its place.
//!
//! The preset `compact` gains most, as it reads the copies 16 times for each key. AVX-512 shifts
//! across two vectors in one instruction, and so does without them.

use bytemuck::{Pod, cast_slice};

use super::sweep::{Bucket, NOTHING};
use crate::place::search::unaligned::{read, write};

/// The eight copies. Each is followed by its own first [`Self::SPAN`] words.
#[repr(C, align(32))]
pub struct Shifted<const WORDS: usize>([[[u32; WORDS]; 2]; 8]);

impl<const WORDS: usize> Shifted<WORDS> {
    pub const EMPTY: Self = Self([[[0; WORDS]; 2]; 8]);
    /// The lanes that are read from one place in a copy. A longer span takes more stores to fill.
    const SPAN: usize = if WORDS < 32 { WORDS } else { 32 };

    /// Copies a window of at least eight words. `V` holds eight. `shifts` gives such a vector shifted
    /// down by 0 to 7 bits, with the first bits of the vector after it shifted in.
    #[inline(always)]
    pub fn fill<V: Pod>(&mut self, words: &[u32; WORDS], shifts: impl Fn(V, V) -> [V; 8]) {
        self.fill_span::<V, 2>(0, words, &shifts);
        for span in 1..WORDS / Self::SPAN {
            self.fill_span::<V, 1>(span * Self::SPAN, words, &shifts);
        }
    }

    /// Writes the span from word `first` on into every copy, `TIMES` over.
    #[inline(always)]
    fn fill_span<V: Pod, const TIMES: usize>(
        &mut self,
        first: usize,
        words: &[u32; WORDS],
        shifts: &impl Fn(V, V) -> [V; 8],
    ) {
        // The compiler would not unroll a loop, whose counting would add a sixth to the instructions.
        macro_rules! unrolled {
            ($($word:literal)*) => {$(
                if $word < Self::SPAN {
                    let at = first + $word;
                    let shifted = shifts(read(words, at), read(words, (at + 8) % WORDS));
                    for bits in 0..8 {
                        for time in 0..TIMES {
                            write(&mut self.0[bits][time], at, shifted[bits]);
                        }
                    }
                }
            )*};
        }
        unrolled!(0 8 16 24);
    }
}

impl<const WORDS: usize> Bucket<'_, WORDS, Shifted<WORDS>> {
    /// For one key, and as many lanes from `lane` on as the vectors hold: the seeds under which its
    /// slot is free, and its costs. Lanes are counted from `first_seed`.
    #[inline(always)]
    pub fn lanes<F: Pod, C: Pod>(&self, hash: u32, first_seed: u32, lane: usize) -> (F, C) {
        let within = lane % Shifted::<WORDS>::SPAN;
        let (word, bit) = Bucket::<WORDS>::place(hash, first_seed + 32 * (lane - within) as u32);
        let place = 32 * word + bit as usize;
        let copy: &[u8] = cast_slice(self.free.0[place % 8].as_flattened());
        let (free, costs) = (&copy[place / 8..], &self.costs.as_flattened()[word..]);
        (read(free, 4 * within), read(costs, within))
    }
}

/// Searches a sheet in two halves, as the registers hold no more. `search` takes a half's first seed
/// and its open lanes.
#[inline(always)]
pub fn by_halves(sheet: u32, open: u128, search: impl Fn(u32, u64) -> u32) -> u32 {
    let mut best = NOTHING;
    for half in 0..2 {
        if let open @ 1.. = (open >> (64 * half)) as u64 {
            // This is `sheet + 2048 * half`, in a form that shows the compiler its low bits are 0.
            best = best.min(search((sheet / 2048 + half) * 2048, open));
        }
    }
    best
}
