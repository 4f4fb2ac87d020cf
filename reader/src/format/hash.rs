//! A key's two hashes, and everything derived from them.

use siphasher::sip::SipHasher13;
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
/// The two factors of [`stir`].
pub(crate) const STIR: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];

/// [`scramble`] without its last step, which placement does not need. It does need the first:
/// without that shift, keys that differ only in their high bits bump five times as often.
#[inline(always)]
const fn stir(x: u64) -> u64 {
    let x = (x ^ (x >> 30)).wrapping_mul(STIR[0]);
    (x ^ (x >> 27)).wrapping_mul(STIR[1])
}

/// A well-mixed bijection of 64-bit words: the finaliser of SplitMix64.
#[inline(always)]
pub const fn scramble(x: u64) -> u64 {
    let x = stir(x);
    x ^ (x >> 31)
}

/// The hash functions that an index's hash seed selects.
#[derive(Clone, Copy, Debug)]
pub struct Hasher {
    seed: u64,
    salt: u64,
}

impl Hasher {
    /// The functions for a hash seed.
    pub const fn new(seed: u64) -> Self {
        Self { seed, salt: scramble(seed) }
    }

    /// The first hash of a byte key, which every lookup computes.
    #[inline(always)]
    pub fn first_of_bytes(&self, key: &[u8]) -> u64 {
        xxh3_64_with_seed(key, self.seed)
    }

    /// The second hash of a byte key. It is of another family than the first, since keys that
    /// share an XXH3 value are easy to write.
    #[inline]
    pub fn second_of_bytes(&self, key: &[u8]) -> u64 {
        SipHasher13::new_with_keys(self.seed, 0).hash(key)
    }

    /// Both hashes of a byte key that comes in pieces.
    pub(crate) fn both_of_pieces<'a>(&self, pieces: impl Iterator<Item = &'a [u8]>) -> (u64, u64) {
        use core::hash::Hasher as _;
        let (mut first, mut second) =
            (Xxh3::with_seed(self.seed), SipHasher13::new_with_keys(self.seed, 0));
        for piece in pieces {
            first.update(piece);
            second.write(piece);
        }
        (first.digest(), second.finish())
    }

    /// The first hash of an integer key. It is a bijection, so no two keys share it.
    #[inline(always)]
    pub fn first_of_u64(&self, key: u64) -> u64 {
        stir(key ^ self.salt)
    }

    /// The second hash of every integer key.
    #[inline(always)]
    pub fn second_of_u64(&self) -> u64 {
        self.salt
    }
}

/// The hash that places a bumped key in level 1 or deeper.
#[inline(always)]
pub fn level_hash(first: u64, second: u64, level: usize) -> u64 {
    scramble(first ^ scramble(second.wrapping_add(GOLDEN.wrapping_mul(level as u64))))
}

/// A key's fingerprint of 1 to 32 bits. The multiplication brings in every bit of the hash, so keys
/// that share a slot still get independent fingerprints.
#[inline(always)]
pub fn fingerprint(first: u64, bits: u32) -> u64 {
    first.wrapping_mul(GOLDEN) >> (64 - bits)
}
