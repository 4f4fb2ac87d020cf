//! The hash of a whole key. `source/c.rs` and `source/rust.rs` hold the same functions as text.

use crate::keys::{KeySet, length_range};
use crate::lookup::{Expr, Lookup};

/// A bijection in which every bit of the result depends on every bit of `word`.
///
/// One multiplication would not do: it passes a flipped top bit on unchanged, the next word of a
/// key could cancel that, and two keys would collide under every salt.
pub(crate) fn mix(word: u64) -> u64 {
    let word = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    word ^ word >> 32
}

pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

pub(crate) fn hash_bytes(key: &[u8], salt: u64) -> u64 {
    let len = key.len();
    let load = |at: usize, width: usize| little_endian(&key[at..at + width]);
    let mut hash = salt.wrapping_mul(len as u64 + 1);
    for at in (0..len.saturating_sub(8)).step_by(8) {
        hash = mix(hash ^ load(at, 8));
    }
    let tail = match len {
        0 => 0,
        1..4 => load(0, 1) | load(len / 2, 1) << 8 | load(len - 1, 1) << 16,
        4..8 => load(0, 4) | load(len - 4, 4) << 32,
        _ => load(len - 8, 8),
    };
    mix(hash ^ tail)
}

/// Every key's hash, and the start of a lookup that leaves the same value in `word`.
pub(crate) fn hash_keys(keys: &KeySet, salt: u64) -> (Vec<u64>, Lookup) {
    let mut lookup = Lookup::default();
    let (words, word) = match keys {
        KeySet::Bytes { keys, .. } => {
            lookup.require_within("length", 0, length_range(keys).1 as u64);
            (keys.iter().map(|key| hash_bytes(key, salt)).collect(), Expr::Hash(salt))
        }
        KeySet::Numbers(keys) => {
            (keys.iter().map(|key| mix(key ^ salt)).collect(), (Expr::KEY ^ salt).call("mix"))
        }
    };
    lookup.define("word", word);
    (words, lookup)
}

/// Maps the top half of `word` evenly onto `0..range`. [`Expr::scale`] is its generated form.
pub(crate) fn scale(word: u64, range: usize) -> usize {
    (((word >> 32) * range as u64) >> 32) as usize
}

/// The fixed sequence from which every search draws, so that output is reproducible.
#[derive(Default)]
pub(crate) struct Random(u64);

impl Random {
    pub fn odd(&mut self) -> u64 {
        self.0 += 1;
        mix(mix(self.0)) | 1
    }

    pub fn below(&mut self, limit: usize) -> usize {
        scale(self.odd(), limit)
    }
}
