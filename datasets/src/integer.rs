//! Random integers.

/// Random integer number `i` under `seed`.
#[inline]
pub fn integer(seed: u64, i: u64) -> u64 {
    mix(mix(!seed).wrapping_add(i.wrapping_mul(0x9e37_79b9_7f4a_7c15)))
}

/// The first `n` random integers under `seed`.
pub fn integers(seed: u64, n: usize) -> Vec<u64> {
    (0..n as u64).map(|i| integer(seed, i)).collect()
}

/// A bijection of 64-bit words, with the constants of Steele, Lea and Flood's SplitMix64.
#[inline]
pub(crate) fn mix(x: u64) -> u64 {
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
