//! The minimal perfect hash function: from a key's hashes to its slot in `0..n`.

mod arrow;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod avx2;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod avx512;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod classes;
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
#[cfg(all(feature = "std", target_arch = "x86_64"))]
use self::processor::QuickDeposit;
pub(crate) use self::seeds::{Route, RoutedLevel, SeededLevel};
use crate::batches::MISS;
use crate::error::Error;
use crate::format::hash::{Hasher, level_hash};
use crate::format::header::Header;
use crate::format::level::{LEVEL_BYTES, Level, MAX_LEVELS};
use crate::format::remap::{Remap, select};

#[derive(Clone)]
pub(crate) struct Function<'a> {
    pub hasher: Hasher,
    pub top: RoutedLevel<'a>,
    lower: [SeededLevel<'a>; MAX_LEVELS - 1],
    lower_levels: usize,
    pub remap: Remap<'a>,
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    deposit: Option<QuickDeposit>,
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
        let top = RoutedLevel::new(top);
        Ok(Self {
            hasher: Hasher::new(header.seed),
            top,
            lower,
            lower_levels: count - 1,
            remap,
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            deposit: QuickDeposit::detect(),
        })
    }

    /// The slot of a key that level 0 bumped, or [`MISS`]. Fewer than one key in a hundred comes
    /// here, so the second hash stays off the common path.
    #[inline(always)]
    pub fn bumped_slot<K: Key>(&self, first: u64, key: K) -> u64 {
        self.second_try(first, key.for_second())
    }

    #[cold]
    #[inline(never)]
    fn second_try(&self, first: u64, key: impl SecondHash) -> u64 {
        self.hole_of(first, key.second(&self.hasher))
    }

    /// The hole of level 0 that a bumped key's slot in a lower level maps to, or [`MISS`].
    #[inline]
    pub fn hole_of(&self, first: u64, second: u64) -> u64 {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some(deposit) = self.deposit {
            // SAFETY: `deposit` proves that the processor has those features.
            return unsafe { self.hole_by_deposit(first, second, deposit) };
        }
        self.portable_hole(first, second)
    }

    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[target_feature(enable = "bmi1,bmi2,popcnt")]
    unsafe fn hole_by_deposit(&self, first: u64, second: u64, deposit: QuickDeposit) -> u64 {
        self.hole_by(first, second, |word, rank| deposit.select(word, rank)).unwrap_or(MISS)
    }

    fn portable_hole(&self, first: u64, second: u64) -> u64 {
        self.hole_by(first, second, select).unwrap_or(MISS)
    }

    #[inline(always)]
    fn hole_by(
        &self,
        first: u64,
        second: u64,
        select: impl Fn(u64, u64) -> Option<u64>,
    ) -> Option<u64> {
        let mut earlier_slots = 0;
        for (level, number) in self.lower[..self.lower_levels].iter().zip(1..) {
            if let Some(slot) = level.slot(level_hash(first, second, number)) {
                let hole = self.remap.get(earlier_slots + slot, select)?;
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
