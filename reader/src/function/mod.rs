//! The minimal perfect hash function: from a key's hashes to its slot in `0..n`.

mod arrow;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod avx2;
mod fingerprints;
mod key;
mod pipeline;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
pub(crate) mod processor;
mod seeds;

pub(crate) use self::arrow::ArrowString;
pub(crate) use self::fingerprints::Fingerprints;
pub(crate) use self::key::Key;
use self::key::SecondHash;
pub(crate) use self::pipeline::Pipeline;
pub(crate) use self::seeds::{AnyCompact, AnyDefault, SeededLevel, Shaped, WholeRing};
use crate::batches::MISS;
use crate::error::Error;
use crate::format::hash::{Hasher, level_hash};
use crate::format::header::Header;
use crate::format::level::{LEVEL_BYTES, Level, MAX_LEVELS};
use crate::format::remap::Remap;

#[derive(Clone)]
pub(crate) struct Function<'a> {
    pub hasher: Hasher,
    /// Level 0.
    pub top: SeededLevel<'a>,
    lower: [SeededLevel<'a>; MAX_LEVELS - 1],
    lower_levels: usize,
    pub remap: Remap<'a>,
}

impl<'a> Function<'a> {
    pub fn new(header: &Header, [levels, mut seeds, remap]: [&'a [u8]; 3]) -> Result<Self, Error> {
        let (preset, count) = (header.preset, levels.len() / LEVEL_BYTES);
        if levels.len() % LEVEL_BYTES != 0 || !(1..=MAX_LEVELS).contains(&count) {
            return Err(Error::damaged("levels", "it does not hold 1 to 16 levels"));
        }
        let wrong_length = || Error::damaged("seeds", "its length does not fit the levels");
        let mut all = [SeededLevel::empty(preset, 0); MAX_LEVELS];
        for (seeded, entry) in all.iter_mut().zip(levels.chunks(LEVEL_BYTES)) {
            let level = entry.try_into().ok().and_then(|entry| Level::from_bytes(preset, entry));
            let level = level.ok_or(Error::damaged("levels", "a level is not possible"))?;
            *seeded = SeededLevel::take(preset, level, &mut seeds).ok_or_else(wrong_length)?;
        }
        if !seeds.is_empty() {
            return Err(wrong_length());
        }
        let [top, lower @ ..] = all;
        if top.slots() != header.keys {
            return Err(Error::damaged("levels", "level 0 does not have a slot for each key"));
        }
        let remap = Remap::new(remap, lower.iter().map(SeededLevel::slots).sum())
            .ok_or(Error::damaged("remap", "it is too short for the levels"))?;
        Ok(Self { hasher: Hasher::new(header.seed), top, lower, lower_levels: count - 1, remap })
    }

    /// The slot of a key that level 0 bumped, or [`MISS`]. Fewer than one key in a hundred comes here, so the
    /// second hash stays off the common path.
    #[inline(always)]
    pub fn bumped_slot<K: Key>(&self, first: u64, key: K) -> u64 {
        self.second_try(first, key.for_second())
    }

    #[cold]
    #[inline(never)]
    fn second_try(&self, first: u64, key: impl SecondHash) -> u64 {
        self.hole_of(first, key.second(&self.hasher)).unwrap_or(MISS)
    }

    /// The hole of level 0 that a bumped key's slot in a lower level maps to.
    pub fn hole_of(&self, first: u64, second: u64) -> Option<u64> {
        let mut earlier_slots = 0;
        for (level, number) in self.lower[..self.lower_levels].iter().zip(1..) {
            if let Some(slot) = level.slot(level_hash(first, second, number)) {
                let hole = self.remap.get(earlier_slots + slot)?;
                return (hole < self.top.slots()).then_some(hole);
            }
            earlier_slots += level.slots();
        }
        None
    }

    /// The number of entries in the remap list.
    pub fn lower_slots(&self) -> u64 {
        self.lower.iter().map(SeededLevel::slots).sum()
    }
}
