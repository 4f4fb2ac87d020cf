//! One chunk: sorts its keys into buckets, has them placed, and tells where each key went.

use std::array::from_fn;
use std::ops::Range;

use keyrack_reader::format::level::{Level, WORD};
use keyrack_reader::format::prefetch;

use super::Plan;
use super::lookahead::{self, Watch};
use super::search::{self, Work};
use super::tuning::MAX_BUCKET;
use crate::Error;
use crate::job::simd::Simd;
use crate::options::Geometry;
use crate::partition::tuple::{AT_ONCE, Tuple, Tuples};

/// The seed of a bucket with no keys. Any but 0 keeps an unknown key's lookup in this level.
const UNUSED_SEED: u16 = 1;
/// The cursor of a bucket that is bumped unseen.
const SKIPPED: u32 = u32::MAX;

/// A worker's state for placing chunks.
#[derive(Default)]
pub(crate) struct Chunk {
    geometry: Geometry,
    level: Level,
    first_bucket: u64,
    slots: Range<u64>,
    /// The slot that bit 0 of `free` stands for.
    first_slot: u64,
    sizes: Vec<u8>,
    order: Vec<u32>,
    cursors: Vec<u32>,
    hashes: Vec<u32>,
    free: Vec<u32>,
    seeds: Vec<u16>,
}

/// Which of a chunk's buckets a hash falls in.
#[derive(Clone, Copy)]
struct Buckets {
    geometry: Geometry,
    level: Level,
    first: u64,
}

impl Buckets {
    #[inline(always)]
    fn of<R: Tuple, const N: usize>(self, tuples: &[R; N]) -> [usize; N] {
        let index = |geometry: Geometry, i: usize| {
            (self.level.bucket(geometry.preset(), tuples[i].sort_key()) - self.first) as usize
        };
        match self.geometry {
            Geometry::Compact => from_fn(|i| index(Geometry::Compact, i)),
            Geometry::Default => from_fn(|i| index(Geometry::Default, i)),
            Geometry::Fast => from_fn(|i| index(Geometry::Fast, i)),
        }
    }

    #[inline(always)]
    fn count<R: Tuple, const N: usize>(self, groups: &[[R; N]], sizes: &mut [u8]) {
        for group in groups {
            for bucket in self.of(group) {
                sizes[bucket] = sizes[bucket].saturating_add(1);
            }
        }
    }

    #[inline(always)]
    fn scatter<R: Tuple, const N: usize>(
        self,
        groups: &[[R; N]],
        cursors: &mut [u32],
        hashes: &mut [u32],
    ) {
        for group in groups {
            let (buckets, mut places) = (self.of(group), [0; N]);
            for (place, bucket) in places.iter_mut().zip(buckets) {
                *place = cursors[bucket];
                cursors[bucket] = place.saturating_add(1);
                prefetch(hashes, u64::from(*place) * 4);
            }
            for (place, tuple) in places.into_iter().zip(group) {
                if let Some(hash) = hashes.get_mut(place as usize) {
                    *hash = tuple.sort_key() as u32;
                }
            }
        }
    }
}

impl Chunk {
    /// The memory that a chunk takes for each of its slots, however many keys fall into it.
    pub const BITS_A_SLOT: u64 = 64;

    /// Finds the seeds of chunk `number`. Their values do not depend on the order of the tuples.
    /// `watch` hears of each of its buckets once.
    pub fn place<R: Tuple>(
        &mut self,
        plan: &Plan<'_>,
        number: u64,
        (simd, watch): (Simd, Watch<'_>),
        tuples: &mut (impl Tuples<R> + ?Sized),
    ) -> Result<(), Error> {
        let buckets = plan.buckets(number);
        (self.geometry, self.level) = (plan.geometry, plan.level);
        (self.first_bucket, self.slots) = (buckets.start, plan.slots(number));
        self.first_slot = plan.window_start(buckets.start) / WORD * WORD;
        self.mark_free(plan.window_start(buckets.end) + u64::from(plan.level.window()));
        reset(&mut self.seeds, (buckets.end - buckets.start) as usize, 0);
        if buckets.is_empty() {
            return Ok(());
        }

        reset(&mut self.sizes, self.seeds.len(), 0);
        let buckets = self.buckets();
        tuples.scan(|tuples| {
            let (groups, rest) = tuples.as_chunks::<AT_ONCE>();
            buckets.count(groups, &mut self.sizes);
            buckets.count(rest.as_chunks::<1>().0, &mut self.sizes);
            Ok(())
        })?;
        self.schedule(plan);
        tuples.scan(|tuples| {
            let (groups, rest) = tuples.as_chunks::<AT_ONCE>();
            buckets.scatter(groups, &mut self.cursors, &mut self.hashes);
            buckets.scatter(rest.as_chunks::<1>().0, &mut self.cursors, &mut self.hashes);
            Ok(())
        })?;
        let work = Work {
            plan,
            first_bucket: self.first_bucket,
            first_slot: self.first_slot,
            slots: self.slots.clone(),
            order: &self.order,
            hashes: &self.hashes,
            free: &mut self.free,
            seeds: &mut self.seeds,
        };
        match &plan.tuning.outlook {
            Some(outlook) => lookahead::search(simd, work, outlook, watch),
            None => {
                search::sweep(simd, work);
                watch(self.seeds.len() as u64)
            }
        }
    }

    fn buckets(&self) -> Buckets {
        Buckets { geometry: self.geometry, level: self.level, first: self.first_bucket }
    }

    /// Marks the chunk's own slots as free, and all others up to its windows' `reach` as taken.
    fn mark_free(&mut self, reach: u64) {
        let first_slot = self.first_slot;
        let word = |slot: u64| ((slot - first_slot) / WORD) as usize;
        reset(&mut self.free, word(reach.max(self.slots.end)) + 1, 0);
        self.free[word(self.slots.start)..word(self.slots.end)].fill(u32::MAX);
        self.free[word(self.slots.end)] = (1 << (self.slots.end % WORD)) - 1;
    }

    /// Orders the buckets by a counting sort on their times, and makes room for their keys.
    fn schedule(&mut self, plan: &Plan<'_>) {
        let delays = &plan.tuning.delays;
        let time =
            |bucket: usize, size: u8| bucket + delays[usize::from(size) & MAX_BUCKET] as usize;
        let longest = delays.iter().fold(0, |longest, &delay| delay.max(longest));
        reset(&mut self.cursors, self.sizes.len() + longest as usize + 1, 0);
        let starts = &mut self.cursors[..];
        for (bucket, &size) in self.sizes.iter().enumerate() {
            starts[time(bucket, size) + 1] += 1;
        }
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        self.order.resize(self.sizes.len(), 0);
        for (bucket, &size) in self.sizes.iter().enumerate() {
            let start = &mut starts[time(bucket, size)];
            self.order[*start as usize] = ((bucket as u32) << 8) | u32::from(size);
            *start += 1;
        }

        // Keys that were chosen to crowd one chunk could far outnumber its slots. The buckets that
        // do not fit this room are bumped untried, which bounds memory on any input.
        let room = ((self.slots.end - self.slots.start) * 9 / 8 + 64) as u32;
        let (cursors, seeds, mut keys) = (&mut self.cursors[..], &mut self.seeds[..], 0);
        self.order.retain(|&entry| {
            let (bucket, size) = (entry as usize >> 8, entry & 0xff);
            let placed = (1..=MAX_BUCKET as u32).contains(&size) && keys + size <= room;
            if placed {
                cursors[bucket] = keys;
                keys += size;
            } else {
                cursors[bucket] = SKIPPED;
                seeds[bucket] = if size == 0 { UNUSED_SEED } else { 0 };
            }
            placed
        });
        self.hashes.reserve_exact((room as usize).saturating_sub(self.hashes.len()));
        self.hashes.resize(keys as usize, 0);
    }

    /// The slots that the chunk owns.
    pub fn slots(&self) -> Range<u64> {
        self.slots.clone()
    }

    /// Calls `each` with every tuple and its slot, or `None` if it was bumped.
    #[inline(always)]
    pub fn route<R: Tuple>(
        &self,
        tuples: &[R],
        mut each: impl FnMut(&R, Option<u64>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (groups, rest) = tuples.as_chunks::<AT_ONCE>();
        self.route_groups(groups, &mut each)?;
        self.route_groups(rest.as_chunks::<1>().0, &mut each)
    }

    #[inline(always)]
    fn route_groups<R: Tuple, const N: usize>(
        &self,
        groups: &[[R; N]],
        each: &mut impl FnMut(&R, Option<u64>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (of_chunk, seeds) = (self.buckets(), &self.seeds[..]);
        let preset = self.geometry.preset();
        for group in groups {
            let buckets = of_chunk.of(group);
            let slots: [_; N] = from_fn(|i| {
                let seed = *seeds.get(buckets[i]).filter(|&&seed| seed != 0)?;
                let bucket = of_chunk.first + buckets[i] as u64;
                Some(of_chunk.level.slot(preset, group[i].sort_key(), bucket, seed.into()))
            });
            for (tuple, slot) in group.iter().zip(slots) {
                each(tuple, slot)?;
            }
        }
        Ok(())
    }

    /// Calls `each` with every tuple that was bumped.
    #[inline(always)]
    pub fn bumped<R: Tuple>(
        &self,
        tuples: &[R],
        mut each: impl FnMut(&R) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (buckets, seeds) = (self.buckets(), &self.seeds[..]);
        let seed_of = |bucket: usize| seeds.get(bucket).copied().unwrap_or(0);
        let (groups, rest) = tuples.as_chunks::<AT_ONCE>();
        for group in groups {
            let bumped = buckets.of(group).map(|bucket| seed_of(bucket) == 0);
            let mut marks = u64::from_le_bytes(bumped.map(u8::from));
            while marks != 0 {
                each(&group[marks.trailing_zeros() as usize / 8])?;
                marks &= marks - 1;
            }
        }
        rest.iter().filter(|&&tuple| seed_of(buckets.of(&[tuple])[0]) == 0).try_for_each(each)
    }

    /// The chunk's slots that no key took, in order.
    pub fn holes(&self) -> impl Iterator<Item = u64> {
        let starts = (self.first_slot..).step_by(WORD as usize);
        self.free.iter().zip(starts).filter(|(word, _)| **word != 0).flat_map(|(&word, start)| {
            let rests = std::iter::successors(Some(word), |rest| {
                Some(rest & (rest - 1)).filter(|&rest| rest != 0)
            });
            rests.map(move |rest| start + u64::from(rest.trailing_zeros()))
        })
    }

    /// Replaces `out` with the chunk's part of the `seeds` section.
    pub fn pack_seeds(&self, out: &mut Vec<u8>) {
        let pairs = self.seeds.as_chunks().0.iter();
        out.clear();
        match self.geometry {
            Geometry::Default => {
                out.resize(3 * pairs.len(), 0);
                for (bytes, &[even, odd]) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
                    *bytes = [even as u8, ((even >> 8) | (odd << 4)) as u8, (odd >> 4) as u8];
                }
            }
            Geometry::Compact => out.extend(self.seeds.iter().flat_map(|seed| seed.to_le_bytes())),
            Geometry::Fast => out.extend(self.seeds.iter().map(|&seed| seed as u8)),
        }
    }

    #[cfg(test)]
    pub(super) fn seeds(&self) -> &[u16] {
        &self.seeds
    }
}

fn reset<T: Copy>(items: &mut Vec<T>, len: usize, item: T) {
    items.clear();
    items.resize(len, item);
}
