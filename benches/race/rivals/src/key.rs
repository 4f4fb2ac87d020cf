//! The two types of key, and the one hash that every rival which lets us choose is given.

use std::borrow::Borrow;
use std::fmt::Debug;
use std::hash::{BuildHasher, Hash, Hasher};

/// A byte key. The text of a key set lives as long as the process.
pub type Bytes = &'static [u8];

/// A key that the rivals can take.
pub trait Key: Copy + Debug + Eq + Send + Sync + 'static {
    /// The same hash as keyrack's first: XXH3-64 in one shot, or two multiplications.
    fn hash64(self, seed: u64) -> u64;

    /// Its size in bytes.
    fn length(self) -> usize;

    /// Gives the key to a `Hasher` in a single write, with no length before it.
    fn feed(self, hasher: &mut impl Hasher);
}

impl Key for u64 {
    fn length(self) -> usize {
        8
    }

    #[inline(always)]
    fn hash64(self, seed: u64) -> u64 {
        let x = self ^ seed;
        let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb)
    }

    #[inline(always)]
    fn feed(self, hasher: &mut impl Hasher) {
        hasher.write_u64(self);
    }
}

impl Key for Bytes {
    fn length(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn hash64(self, seed: u64) -> u64 {
        xxhash_rust::xxh3::xxh3_64_with_seed(self, seed)
    }

    #[inline(always)]
    fn feed(self, hasher: &mut impl Hasher) {
        hasher.write(self);
    }
}

/// A key with each rival's hashing trait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Wrapped<K>(pub K);

impl<K> Wrapped<K> {
    #[inline(always)]
    pub fn all(keys: &[K]) -> &[Self] {
        // SAFETY: `Wrapped<K>` is a transparent wrapper of `K`.
        unsafe { std::slice::from_raw_parts(keys.as_ptr().cast(), keys.len()) }
    }
}

impl<K: Key> Hash for Wrapped<K> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.feed(hasher);
    }
}

impl<K: Key> sux::utils::ToSig<[u64; 1]> for Wrapped<K> {
    #[inline(always)]
    fn to_sig(key: impl Borrow<Self>, seed: u64) -> [u64; 1] {
        [key.borrow().0.hash64(seed)]
    }
}

/// Selects [`Key::hash64`] where a rival takes its hash as a type.
#[derive(Clone, Copy, Default)]
pub struct SameHash;

impl<K: Key> ptr_hash::hash::KeyHasher<Wrapped<K>> for SameHash {
    type H = u64;

    #[inline(always)]
    fn hash(key: &Wrapped<K>, seed: u64) -> u64 {
        key.0.hash64(seed)
    }
}

impl ph::BuildSeededHasher for SameHash {
    type Hasher = OneShot;

    #[inline(always)]
    fn build_hasher(&self, seed: u64) -> OneShot {
        OneShot(seed)
    }
}

impl BuildHasher for SameHash {
    type Hasher = OneShot;

    #[inline(always)]
    fn build_hasher(&self) -> OneShot {
        OneShot(0)
    }
}

/// Holds the seed before a key's single write, and its hash afterwards.
pub struct OneShot(u64);

impl Hasher for OneShot {
    #[inline(always)]
    fn write(&mut self, key: &[u8]) {
        self.0 = xxhash_rust::xxh3::xxh3_64_with_seed(key, self.0);
    }

    #[inline(always)]
    fn write_u64(&mut self, key: u64) {
        self.0 = key.hash64(self.0);
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }
}
