//! SipHash-1-3, by Aumasson and Bernstein, on eight strings at once: four in each of two vectors,
//! whose rounds overlap.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::job::simd::Avx2;

const LANES: usize = 8;
/// The words that hold one string.
const WORDS: usize = 16;

/// Strings that wait to be hashed.
pub(super) struct Queue {
    /// Each string's first word, then each one's second, and so on. A last word holds the length too.
    words: [[u64; LANES]; WORDS],
    /// How many words each string has.
    counts: [u64; LANES],
    /// The word that is to get each string's hash.
    places: [usize; LANES],
    waiting: usize,
    seed: u64,
}

impl Queue {
    /// SipHash takes one more byte, for the length.
    pub const LONGEST: usize = 8 * WORDS - 1;

    pub fn new(_: Avx2, seed: u64) -> Self {
        Self {
            words: [[0; LANES]; WORDS],
            counts: [0; LANES],
            places: [0; LANES],
            waiting: 0,
            seed,
        }
    }

    /// Has `words[place]` set to the string's hash, by the next flush at the latest.
    #[inline(always)]
    pub fn push(&mut self, string: &[u8], place: usize, words: &mut [u64]) {
        let (lane, len, (whole, rest)) = (self.waiting % LANES, string.len(), string.as_chunks());
        for (row, &word) in self.words.iter_mut().zip(whole) {
            row[lane] = u64::from_le_bytes(word);
        }
        // Loads that overlap what came before need no loop over the last few bytes.
        let last = match (string.last_chunk(), string.first_chunk(), string.last_chunk()) {
            (Some(&end), ..) => u64::from_le_bytes(end) >> 1 >> (63 - 8 * rest.len()),
            (None, Some(&start), Some(&end)) => {
                u64::from(u32::from_le_bytes(start))
                    | u64::from(u32::from_le_bytes(end)) << (8 * (len - 4))
            }
            _ => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        self.words[whole.len()][lane] = last | (len as u64) << 56;
        (self.counts[lane], self.places[lane]) = (whole.len() as u64 + 1, place);
        self.waiting += 1;
        if self.waiting == LANES {
            self.flush(words);
        }
    }

    pub fn flush(&mut self, words: &mut [u64]) {
        // SAFETY: `new` was given proof of the feature.
        let hashes = unsafe { self.hashes() };
        for (&place, hash) in self.places[..self.waiting].iter().zip(hashes) {
            words[place] = hash;
        }
        self.waiting = 0;
    }

    /// Lanes beyond those waiting hash an earlier string, or nothing.
    #[target_feature(enable = "avx2")]
    fn hashes(&self) -> [u64; LANES] {
        let text = b"somepseudorandomlygeneratedbytes".as_chunks().0;
        // The key's second half is 0.
        let start = |at: usize, key: u64| all(u64::from_be_bytes(text[at]) ^ key);
        let mut states = [[start(0, self.seed), start(1, 0), start(2, self.seed), start(3, 0)]; 2];
        let counts: [__m256i; 2] = cast(self.counts);
        let most = self.counts.into_iter().fold(0, u64::max);
        for (&row, step) in self.words.iter().zip(0..most) {
            let row: [__m256i; 2] = cast(row);
            for half in 0..2 {
                let ([a, b, c, d], word) = (states[half], row[half]);
                let next = round([a, b, c, xor(d, word)]);
                let goes_on = _mm256_cmpgt_epi64(counts[half], all(step));
                let pick = |old, new| _mm256_blendv_epi8(old, new, goes_on);
                states[half] = [
                    pick(a, xor(next[0], word)),
                    pick(b, next[1]),
                    pick(c, next[2]),
                    pick(d, next[3]),
                ];
            }
        }
        let finish = |[a, b, c, d]: [__m256i; 4]| {
            let [a, b, c, d] = round(round(round([a, b, xor(c, all(0xff)), d])));
            xor(xor(a, b), xor(c, d))
        };
        cast([finish(states[0]), finish(states[1])])
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn round([a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
    let ((a, b), (c, d)) = (mix::<13, 51>(a, b), mix::<16, 48>(c, d));
    let ((c, b), (a, d)) = (mix::<17, 47>(c, b), mix::<21, 43>(swap_halves(a), d));
    [a, b, swap_halves(c), d]
}

/// `UP` and `DOWN` sum to 64, and make a rotation.
#[inline]
#[target_feature(enable = "avx2")]
fn mix<const UP: i32, const DOWN: i32>(one: __m256i, other: __m256i) -> (__m256i, __m256i) {
    let sum = _mm256_add_epi64(one, other);
    (
        sum,
        xor(_mm256_or_si256(_mm256_slli_epi64::<UP>(other), _mm256_srli_epi64::<DOWN>(other)), sum),
    )
}

#[inline]
#[target_feature(enable = "avx2")]
fn swap_halves(words: __m256i) -> __m256i {
    _mm256_shuffle_epi32::<0b10_11_00_01>(words)
}

#[inline]
#[target_feature(enable = "avx2")]
fn xor(one: __m256i, other: __m256i) -> __m256i {
    _mm256_xor_si256(one, other)
}

#[inline(always)]
fn all(word: u64) -> __m256i {
    cast([word; 4])
}
