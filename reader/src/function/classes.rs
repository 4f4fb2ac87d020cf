//! Hashes a batch of strings of mixed lengths without a mispredicted branch for each.
//!
//! XXH3 has other code for each class of lengths, such as 9 to 16 bytes. Words in random order
//! change class too often for the processor to guess. So one comparison of all the batch's lengths
//! gives a mask for each class, and the keys are hashed class by class. On a Zen 3, that takes a fifth
//! off a batched lookup of shuffled English words.

use core::arch::x86_64::*;

use super::Key;
use super::processor::Avx2Proof;
use crate::batches::BATCH;
use crate::format::hash::Hasher;

/// The longest key of each class. Keys outside these are rare, or take so long that a wrong guess
/// matters little.
const ENDS: [usize; 4] = [3, 8, 16, 32];
/// If the class changes fewer times than this in a batch, as it does in sorted words, hashing the
/// keys in order is quicker.
const FEWEST_CHANGES: u32 = 12;
/// After a batch with so few changes, this many more are hashed in order without being counted.
const BATCHES_UNSEEN: u32 = 31;

#[derive(Default)]
pub(super) struct Classifier {
    batches_to_skip: u32,
}

impl Classifier {
    /// Hashes the first batch of `items` and starts to fetch the keys of a later one, or returns
    /// false if the keys are better hashed in order.
    #[inline(always)]
    pub fn hash<'k, T, K: Key>(
        &mut self,
        (avx2, hasher): (Avx2Proof, Hasher),
        items: &'k [T],
        key_of: &impl Fn(&'k T) -> K,
        firsts: &mut [u64; BATCH],
    ) -> bool {
        let has_strings = |batch: &&'k [T; BATCH]| key_of(&batch[0]).value().as_bytes().is_some();
        let Some(batch) = items.first_chunk().filter(has_strings) else { return false };
        if self.batches_to_skip > 0 {
            self.batches_to_skip -= 1;
            return false;
        }
        let mut lengths = [0; BATCH];
        let coming = items.get(2 * BATCH..).and_then(<[T]>::first_chunk).unwrap_or(batch);
        for (length, item) in lengths.iter_mut().zip(batch) {
            // A length that is cut short puts its key in a wrong class, which costs only time.
            *length = length_of(key_of(item)) as u8;
        }
        let (mut longer, mut changes) = ([0; ENDS.len()], 0);
        for (mask, end) in longer.iter_mut().zip(ENDS) {
            *mask = longer_than(avx2, end, &lengths);
            changes |= *mask ^ mask.rotate_left(1);
        }
        if changes.count_ones() < FEWEST_CHANGES {
            self.batches_to_skip = BATCHES_UNSEEN;
            return false;
        }
        let key = |at: usize| {
            key_of(&coming[at]).prefetch();
            key_of(&batch[at])
        };
        hash_class::<0, K>(&longer, hasher, key, firsts);
        hash_class::<1, K>(&longer, hasher, key, firsts);
        hash_class::<2, K>(&longer, hasher, key, firsts);
        for at in ones(!longer[0] | longer[3]) {
            firsts[at] = key(at).first(&hasher);
        }
        true
    }
}

#[inline(always)]
fn length_of(key: impl Key) -> usize {
    key.value().as_bytes().map_or(0, <[u8]>::len)
}

/// A bit for each length that is above `end`.
#[inline(always)]
fn longer_than(_: Avx2Proof, end: usize, lengths: &[u8; BATCH]) -> u64 {
    let mut mask = 0;
    for (half, lengths) in lengths.chunks_exact(32).enumerate() {
        // SAFETY: the first argument proves AVX2, and `lengths` has 32 bytes.
        let bits = unsafe {
            let lengths = _mm256_loadu_si256(lengths.as_ptr().cast());
            // A length above `end` reaches 128, and so sets its byte's top bit.
            _mm256_movemask_epi8(_mm256_adds_epu8(lengths, _mm256_set1_epi8(127 - end as i8)))
        };
        mask |= u64::from(bits as u32) << (32 * half);
    }
    mask
}

/// Hashes the keys that are longer than one of [`ENDS`] but not than the next.
#[inline(always)]
fn hash_class<const CLASS: usize, K: Key>(
    longer: &[u64; ENDS.len()],
    hasher: Hasher,
    key: impl Fn(usize) -> K,
    firsts: &mut [u64; BATCH],
) {
    for at in ones(longer[CLASS] & !longer[CLASS + 1]) {
        let key = key(at);
        // The test lets the compiler drop the code of the other classes.
        firsts[at] = match (ENDS[CLASS] + 1..=ENDS[CLASS + 1]).contains(&length_of(key)) {
            true => key.first(&hasher),
            false => hash_stray(hasher, key),
        };
    }
}

#[cold]
#[inline(never)]
fn hash_stray(hasher: Hasher, key: impl Key) -> u64 {
    key.first(&hasher)
}

/// The positions of a mask's set bits.
#[inline(always)]
fn ones(mut mask: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let at = core::num::NonZero::new(mask)?.trailing_zeros();
        mask &= mask - 1;
        Some(at as usize)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::hash::scramble;

    #[test]
    fn classes_give_the_hashes_of_single_keys() {
        let Some(avx2) = Avx2Proof::detect() else { return };
        let text: Vec<u8> = (0..1000).map(|at| scramble(at) as u8).collect();
        let mut classified = 0;
        for round in 0..600 {
            // Lengths from 256 on are cut short, and so land in wrong classes.
            let (hasher, longest) =
                (Hasher::new(round), [1, 12, 20, 40, 300, 600][round as usize % 6]);
            let key = |at| &text[at as usize..][..(scramble(round << 10 | at) % longest) as usize];
            let keys: Vec<_> = (0..64 + round % 200).map(key).collect();
            let mut firsts = [0; BATCH];
            if Classifier::default().hash((avx2, hasher), &keys, &|&key| key, &mut firsts) {
                assert_eq!(firsts, core::array::from_fn(|at| hasher.first_of_bytes(keys[at])));
                classified += 1;
            }
        }
        assert!((300..=500).contains(&classified), "{classified} batches were classified");
    }
}
