//! A level's geometry and its chunks, which follow from the number of its keys alone.

use std::ops::Range;

use keyrack_reader::format::level::{GROUP, Level, WORD};

use super::tuning::Tuning;
use crate::options::Geometry;
use crate::partition::LARGE_CHUNK_KEYS;

/// A lower level of fewer keys is meant to be the last. It gets spare slots and light buckets, as
/// one more level would cost more than those do.
const TAIL_KEYS: u64 = 512;

/// Level 0 has 2^`chunk_bits` chunks, which threads place at once.
///
/// The seam between two chunks bumps about 500 keys, which take nearly 6,000 bits. So up to 128 chunks
/// are made as small as 0.01 bits a key will pay for, and a set that has more gets large ones.
/// `compact` has windows twice as wide, and so seams that cost twice as much.
pub(crate) fn chunk_bits(geometry: Geometry, keys: u64) -> u32 {
    let small_chunk_keys = match geometry {
        Geometry::Default | Geometry::Fast => 310_000,
        Geometry::Compact => LARGE_CHUNK_KEYS,
    };
    (keys / small_chunk_keys).clamp(1, 128).max(keys / LARGE_CHUNK_KEYS).ilog2()
}

/// The same for a lower level. It has so few keys that its seams cost next to nothing, and as one
/// chunk it would keep all the threads but one waiting.
pub(crate) fn lower_chunk_bits(keys: u64) -> u32 {
    (keys >> 13).clamp(1, 128).max(keys / LARGE_CHUNK_KEYS).ilog2()
}

/// How one level is placed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan<'t> {
    pub geometry: Geometry,
    pub level: Level,
    pub chunk_bits: u32,
    pub(super) tuning: &'t Tuning,
}

impl<'t> Plan<'t> {
    /// The greedy plan for level 0, which has exactly one slot for each key.
    fn top(geometry: Geometry, keys: u64) -> Self {
        Self::tuned(geometry, keys, Tuning::of(geometry, keys))
    }

    /// The plans to try for level 0, all with the same chunks. The one that makes the smallest file
    /// is kept. A thorough search can lose by chance on a small set, so there it has a rival.
    pub fn to_try(geometry: Geometry, thorough: bool, keys: u64) -> Vec<Self> {
        let greedy = Self::top(geometry, keys);
        let tuning = thorough.then(|| Tuning::thorough_of(geometry, keys)).flatten();
        match tuning.map(|tuning| Self::tuned(geometry, keys, tuning)) {
            None => vec![greedy],
            Some(thorough) if thorough.chunks() == 1 => vec![greedy, thorough],
            Some(thorough) => vec![thorough],
        }
    }

    /// The plan for a level of bumped keys.
    pub fn lower(geometry: Geometry, keys: u64) -> Self {
        let tuning = Tuning::of(geometry, keys);
        let chunk_bits = lower_chunk_bits(keys);
        let (slots, load) = match keys {
            ..TAIL_KEYS => (keys + keys / 32 + 2, tuning.shape.load * 3 / 4),
            _ => (keys, tuning.shape.load),
        };
        Self::new(geometry, (keys, chunk_bits), slots.next_multiple_of(WORD), load, tuning)
    }

    pub(super) fn tuned(geometry: Geometry, keys: u64, tuning: &'t Tuning) -> Self {
        Self::new(geometry, (keys, chunk_bits(geometry, keys)), keys, tuning.shape.load, tuning)
    }

    fn new(
        geometry: Geometry,
        (keys, chunk_bits): (u64, u32),
        slots: u64,
        load: i64,
        tuning: &'t Tuning,
    ) -> Self {
        let buckets = (keys * 100).div_ceil(load as u64).next_multiple_of(GROUP << chunk_bits);
        let level = match slots {
            ..WORD => Level::empty(slots),
            _ => Level::new(geometry.preset(), slots, buckets, tuning.shape.window)
                .expect("a shape fits its keys"),
        };
        Self { geometry, level, chunk_bits, tuning }
    }

    pub fn chunks(&self) -> u64 {
        1 << self.chunk_bits
    }

    /// The buckets of a chunk: those of the hashes whose top bits are its number.
    pub fn buckets(&self, chunk: u64) -> Range<u64> {
        let each = self.level.buckets() >> self.chunk_bits;
        chunk * each..(chunk + 1) * each
    }

    /// The slots that a chunk may fill. Every chunk's start at a whole word.
    pub fn slots(&self, chunk: u64) -> Range<u64> {
        self.seam(chunk)..self.seam(chunk + 1)
    }

    fn seam(&self, chunk: u64) -> u64 {
        if chunk == 0 {
            return 0;
        }
        if chunk == self.chunks() {
            return self.level.slots();
        }
        // When a bucket's turn comes, the keys before it would fill about this much of its window.
        let within = u64::from(self.level.window()) * 11 / 20;
        (self.window_start(self.buckets(chunk).start) + within) / WORD * WORD
    }

    /// The first slot of a bucket's window.
    #[inline(always)]
    pub fn window_start(&self, bucket: u64) -> u64 {
        self.level.window_start(self.geometry.preset(), bucket)
    }
}

#[cfg(test)]
mod tests {
    use keyrack_reader::format::MAX_KEYS;

    use super::*;

    #[test]
    fn chunks_tile_every_level_up_to_the_most_keys() {
        let around = (5..=40).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (3 << bits) / 4 + 17]);
        for keys in (32..5000).chain(around).filter(|&keys| (32..=MAX_KEYS).contains(&keys)) {
            for geometry in [Geometry::Default, Geometry::Compact, Geometry::Fast] {
                check(Plan::top(geometry, keys));
                Plan::to_try(geometry, true, keys).into_iter().for_each(check);
                check(Plan::lower(geometry, keys));
            }
        }
    }

    #[test]
    #[ignore = "builds millions of keys"]
    fn the_sizes_round_each_change_of_shape_build() {
        for geometry in [Geometry::Default, Geometry::Compact, Geometry::Fast] {
            let shapes = crate::place::tuning::shapes(geometry);
            for keys in shapes[1..].iter().flat_map(|shape| [shape.from_keys - 1, shape.from_keys])
            {
                let keys: Vec<u64> = (0..keys).collect();
                let bytes =
                    crate::Builder::new().preset(geometry.preset()).build_to_vec(&keys).unwrap();
                let index = keyrack_reader::U64Index::from_bytes(&bytes).unwrap();
                let mut ids: Vec<_> = index.get_many(&keys).flatten().collect();
                ids.sort_unstable();
                assert!(ids == keys);
            }
        }
    }

    fn check(plan: Plan<'_>) {
        let (level, last) = (plan.level, plan.chunks() - 1);
        assert_eq!(Level::from_bytes(plan.geometry.preset(), &level.to_bytes()), Some(level));
        assert_eq!((plan.slots(0).start, plan.slots(last).end), (0, level.slots()));
        for chunk in [0, last / 3, last / 2, last] {
            let hash_at = |chunk: u64| (u128::from(chunk) << (64 - plan.chunk_bits)) as u64;
            let (buckets, slots) = (plan.buckets(chunk), plan.slots(chunk));
            assert_eq!(level.bucket(plan.geometry.preset(), hash_at(chunk)), buckets.start);
            let highest = hash_at(chunk + 1).wrapping_sub(1);
            assert_eq!(level.bucket(plan.geometry.preset(), highest), buckets.end - 1);
            let reach = plan.window_start(buckets.end - 1) + u64::from(level.window());
            assert!(plan.window_start(buckets.start) <= slots.start && reach <= level.slots());
            assert!(slots.start % WORD == 0 && slots.end - slots.start < (1 << 20) + (1 << 15));
            // The windows reach nearly all of the chunk's slots, so few are lost to rounding.
            assert!(slots.end < reach + (1 << 15), "{plan:?}");
        }
    }
}
