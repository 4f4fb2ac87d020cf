//! SipHash-1-3, by Aumasson and Bernstein, on eight strings at once: one in each lane of a vector.

use std::arch::x86_64::*;
use std::array::from_fn;

use bytemuck::{Zeroable, cast};

use crate::job::simd::Avx512;

const LANES: usize = 8;
/// The vectors that hold one string.
const PIECES: usize = 2;

/// Strings that wait to be hashed.
pub(super) struct Queue {
    /// The strings' first 64 bytes, then their next 64, padded with zeros.
    pieces: [[__m512i; LANES]; PIECES],
    lens: [u64; LANES],
    /// The word that is to get each string's hash.
    places: [usize; LANES],
    waiting: usize,
    seed: u64,
}

impl Queue {
    /// SipHash takes one more byte, for the length.
    pub const LONGEST: usize = 64 * PIECES - 1;

    pub fn new(_: Avx512, seed: u64) -> Self {
        let (pieces, lens, places) = Zeroable::zeroed();
        Self { pieces, lens, places, waiting: 0, seed }
    }

    /// Has `words[place]` set to the string's hash, by the next flush at the latest.
    #[inline(always)]
    pub fn push(&mut self, string: &[u8], place: usize, words: &mut [u64]) {
        assert!(string.len() <= Self::LONGEST);
        // SAFETY: `new` was given proof of the features.
        unsafe { self.copy(string) };
        (self.lens[self.waiting], self.places[self.waiting]) = (string.len() as u64, place);
        self.waiting += 1;
        if self.waiting == LANES {
            self.flush(words);
        }
    }

    pub fn flush(&mut self, words: &mut [u64]) {
        // SAFETY: `new` was given proof of the features.
        let hashes = unsafe { self.hashes() };
        for (&place, hash) in self.places[..self.waiting].iter().zip(hashes) {
            words[place] = hash;
        }
        self.waiting = 0;
    }

    #[target_feature(enable = "avx512f,avx512bw,bmi2")]
    fn copy(&mut self, string: &[u8]) {
        for (piece, start) in self.pieces.iter_mut().zip((0..).step_by(64)) {
            let rest = &string[string.len().min(start)..];
            let present = _bzhi_u64(u64::MAX, rest.len().min(64) as u32);
            // SAFETY: the load touches only the bytes in the mask, and those are in `rest`.
            piece[self.waiting] = unsafe { _mm512_maskz_loadu_epi8(present, rest.as_ptr().cast()) };
        }
    }

    /// Lanes beyond those waiting hash an earlier string, or an empty one.
    #[target_feature(enable = "avx512f")]
    fn hashes(&self) -> [u64; LANES] {
        let text = b"somepseudorandomlygeneratedbytes".as_chunks().0;
        // The key's second half is 0.
        let keys = [self.seed, 0, self.seed, 0];
        let mut state = from_fn(|i| all(u64::from_be_bytes(text[i]) ^ keys[i]));
        let lens: __m512i = cast(self.lens);
        let (last_words, len_bytes) = (_mm512_srli_epi64::<3>(lens), _mm512_slli_epi64::<56>(lens));
        let steps = _mm512_reduce_max_epu64(last_words) + 1;
        for (piece, start) in self.pieces.iter().zip((0..steps).step_by(8)) {
            for (word, step) in transposed(*piece).into_iter().zip(start..steps) {
                let is_last = _mm512_cmpeq_epu64_mask(all(step), last_words);
                let goes_on = _mm512_cmple_epu64_mask(all(step), last_words);
                let word = _mm512_mask_or_epi64(word, is_last, word, len_bytes);
                let [a, b, c, d] = state;
                let [a, b, c, d] = round([a, b, c, xor(d, word)]);
                let next = [xor(a, word), b, c, d];
                state = from_fn(|i| _mm512_mask_blend_epi64(goes_on, state[i], next[i]));
            }
        }
        state[2] = xor(state[2], all(0xff));
        let [a, b, c, d] = round(round(round(state)));
        cast(xor(xor(a, b), xor(c, d)))
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn round([a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
    let ((a, b), (c, d)) = (mix::<13>(a, b), mix::<16>(c, d));
    let ((c, b), (a, d)) = (mix::<17>(c, b), mix::<21>(_mm512_rol_epi64::<32>(a), d));
    [a, b, _mm512_rol_epi64::<32>(c), d]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn mix<const TURN: i32>(one: __m512i, other: __m512i) -> (__m512i, __m512i) {
    let sum = _mm512_add_epi64(one, other);
    (sum, xor(_mm512_rol_epi64::<TURN>(other), sum))
}

/// Turns a vector for each string into a vector for each word, by swapping ever larger corners.
#[inline]
#[target_feature(enable = "avx512f")]
fn transposed(mut rows: [__m512i; LANES]) -> [__m512i; LANES] {
    for bit in [1, 2, 4] {
        rows = from_fn(|row| {
            // Words from 8 on are the partner row's.
            let source =
                |word: usize| if (word ^ row) & bit == 0 { word } else { 8 + (word ^ bit) };
            let sources: [u64; 8] = from_fn(|word| source(word) as u64);
            _mm512_permutex2var_epi64(rows[row], cast(sources), rows[row ^ bit])
        });
    }
    rows
}

#[inline]
#[target_feature(enable = "avx512f")]
fn xor(one: __m512i, other: __m512i) -> __m512i {
    _mm512_xor_si512(one, other)
}

#[inline(always)]
fn all(word: u64) -> __m512i {
    cast([word; LANES])
}
