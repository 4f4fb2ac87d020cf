//! The minimal perfect hash function: from a key's hashes to its slot in `0..n`.

use crate::error::Error;
use crate::format::View;
use crate::format::hash::level_hash;
use crate::format::level::{
    GROUP, LEVEL_BYTES, Level, MAX_LEVELS, Preset, seed_bits, seed_in, seed_offset,
};
use crate::format::remap::Remap;

/// The seeds of an empty level: every bucket that a hash can reach there is bumped.
static NO_SEEDS: [u8; 2 * GROUP as usize] = [0; 2 * GROUP as usize];

/// A level with its seeds.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub level: Level,
    /// A seed, in the function's preset, for every bucket that a hash can reach.
    pub seeds: View<'a>,
}

impl Table<'_> {
    /// The two bytes that hold a bucket's seed, or its one byte and a zero.
    ///
    /// # Safety
    ///
    /// `preset` is the function's, and `Level::bucket` gives this bucket for some hash.
    #[inline(always)]
    pub unsafe fn pair(&self, preset: Preset, bucket: u64) -> [u8; 2] {
        let at = seed_offset(preset, bucket) as usize;
        // SAFETY: `Function::new` gave each table the seeds of all its buckets, which are a whole
        // number of groups (or one group if it has none), and `Level::bucket` stays within those.
        // Only a seed of more than a byte has a second byte read.
        unsafe {
            let seed = self.seeds.as_ptr().add(at);
            if seed_bits(preset) <= 8 { [seed.read(), 0] } else { seed.cast::<[u8; 2]>().read() }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Function<'a> {
    pub preset: Preset,
    pub top: Table<'a>,
    lower: [Table<'a>; MAX_LEVELS - 1],
    lower_levels: usize,
    pub remap: Remap<'a>,
}

impl<'a> Function<'a> {
    pub fn new(
        preset: Preset,
        keys: u64,
        [levels, mut seeds, remap]: [&'a [u8]; 3],
    ) -> Result<Self, Error> {
        let count = levels.len() / LEVEL_BYTES;
        if levels.len() % LEVEL_BYTES != 0 || !(1..=MAX_LEVELS).contains(&count) {
            return Err(Error::damaged("levels", "it does not hold 1 to 16 levels"));
        }
        let wrong_length = || Error::damaged("seeds", "its length does not fit the levels");
        let mut tables = [Table { level: Level::empty(0), seeds: NO_SEEDS[..].into() }; MAX_LEVELS];
        for (table, entry) in tables.iter_mut().zip(levels.chunks(LEVEL_BYTES)) {
            let level = entry.try_into().ok().and_then(|entry| Level::from_bytes(preset, entry));
            table.level = level.ok_or(Error::damaged("levels", "a level is not possible"))?;
            if table.level.buckets() > 0 {
                let len = usize::try_from(seed_offset(preset, table.level.buckets())).ok();
                let split = len.and_then(|len| seeds.split_at_checked(len));
                let (own, rest) = split.ok_or_else(wrong_length)?;
                (table.seeds, seeds) = (own.into(), rest);
            }
        }
        if !seeds.is_empty() {
            return Err(wrong_length());
        }
        let [top, lower @ ..] = tables;
        if top.level.slots() != keys {
            return Err(Error::damaged("levels", "level 0 does not have a slot for each key"));
        }
        let remap = Remap::new(remap, slots_of(&lower))
            .ok_or(Error::damaged("remap", "it is too short for the levels"))?;
        Ok(Self { preset, top, lower, lower_levels: count - 1, remap })
    }

    /// The slot of a first hash in level 0, or `None` if its bucket was bumped. `preset` must be the
    /// function's own; callers pass it so that it can be a constant.
    #[inline(always)]
    pub fn top_slot(&self, preset: Preset, first: u64) -> Option<u64> {
        self.slot_in(preset, &self.top, first)
    }

    /// [`Self::top_slot`] in the preset `fast`, if level 0 has a window of a whole ring.
    #[inline(always)]
    pub fn top_slot_in_ring(&self, first: u64) -> Option<u64> {
        let top = Table { level: self.top.level.with_whole_ring(), ..self.top };
        self.slot_in(Preset::Fast, &top, first)
    }

    #[inline(always)]
    fn slot_in(&self, preset: Preset, table: &Table<'a>, hash: u64) -> Option<u64> {
        debug_assert_eq!(preset, self.preset);
        let bucket = table.level.bucket(preset, hash);
        // SAFETY: the bucket is the table's, and callers give the function's preset.
        let seed = seed_in(preset, bucket, unsafe { table.pair(preset, bucket) });
        (seed != 0).then(|| table.level.slot(preset, hash, bucket, seed))
    }

    /// The slot of a key that level 0 bumped: the hole that its slot in a lower level maps to.
    pub fn bumped_slot(&self, first: u64, second: u64) -> Option<u64> {
        let mut earlier_slots = 0;
        for (table, level) in self.lower[..self.lower_levels].iter().zip(1..) {
            if let Some(slot) = self.slot_in(self.preset, table, level_hash(first, second, level)) {
                let hole = self.remap.get(earlier_slots + slot)?;
                return (hole < self.top.level.slots()).then_some(hole);
            }
            earlier_slots += table.level.slots();
        }
        None
    }

    /// The number of entries in the remap list.
    pub fn lower_slots(&self) -> u64 {
        slots_of(&self.lower)
    }
}

fn slots_of(tables: &[Table<'_>]) -> u64 {
    tables.iter().map(|table| table.level.slots()).sum()
}
