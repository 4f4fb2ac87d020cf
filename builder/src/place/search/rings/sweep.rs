//! The sweep through a chunk's buckets in the preset `fast`.
//!
//! A seed is one of 4 *layouts* at one of 64 *rotations*, which move a key 16 places at a time
//! round a *ring* of 1024. So the free places are kept in 16 *tracks*, by their remainder modulo
//! 16. One track of a ring is then one word, which holds every place that a key can reach in one
//! layout. Rotating each key's word to its first place, and ANDing the results, leaves a bit for
//! each seed that fits.
//!
//! In a window of fewer slots than a ring has places, each slot stands for several places.

use std::array::from_fn;
use std::ops::Range;

use keyrack_reader::Preset;
use keyrack_reader::format::level::{RING, WORD, place_in_ring};

use crate::place::search::Work;
use crate::place::tuning::ROTATIONS;

/// Layouts of a bucket. A seed is `rotation * LAYOUTS + layout`.
pub const LAYOUTS: usize = 4;
/// Tracks of a ring.
pub const TRACKS: usize = RING as usize / ROTATIONS;
/// A search finds `cost << 8 | seed`, least first. If no seed fits, it finds this or more.
pub const NOTHING: u32 = 0xff00;

/// The seeds of each layout, by rotation.
#[cfg(target_arch = "x86_64")]
pub static SEEDS: [[u8; ROTATIONS]; LAYOUTS] = {
    let (mut seeds, mut seed) = ([[0; ROTATIONS]; LAYOUTS], 0);
    while seed < LAYOUTS * ROTATIONS {
        seeds[seed % LAYOUTS][seed / LAYOUTS] = seed as u8;
        seed += 1;
    }
    seeds
};

/// A ring's worth of places. Place `p` is free if bit `p / TRACKS` of track `p % TRACKS` is set.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Block(pub [u64; TRACKS]);

/// What a search needs to know of one bucket.
pub struct Bucket<'a> {
    /// The window, which lies in two blocks: the first one's places from `start` on, and the second
    /// one's before that.
    pub ring: Block,
    /// The window's first place in the first block.
    pub start: u32,
    pub costs: &'a [u8; 2 * ROTATIONS],
    pub hashes: &'a [u32],
    /// For each layout, a bit for each rotation that may be chosen.
    pub open: [u64; LAYOUTS],
}

impl Bucket<'_> {
    /// Where a seed puts the keys, counted from the first block's start.
    #[inline(always)]
    fn places(&self, seed: u32) -> impl Iterator<Item = u32> + Clone {
        let start = self.start;
        self.hashes.iter().map(move |&hash| start + place_in_ring(hash, seed))
    }

    /// The rotations of a layout at which a key's place is free.
    #[inline(always)]
    pub fn free(&self, hash: u32, layout: usize) -> u64 {
        let at = place_in_ring(hash, layout as u32) + self.start;
        self.ring.0[at as usize % TRACKS].rotate_right(at / TRACKS as u32)
    }

    /// A key's cost at each rotation of a layout.
    #[inline(always)]
    pub fn costs(&self, hash: u32, layout: usize) -> &[u8; ROTATIONS] {
        let costs =
            self.costs[place_in_ring(hash, layout as u32) as usize / TRACKS..].first_chunk();
        costs.expect("the costs are there twice over")
    }
}

/// The bits of a track that stand for the places from `place` on, which may lie beyond the block.
#[inline(always)]
pub const fn bits_from(place: u32, track: usize) -> u64 {
    u64::MAX.unbounded_shl((place + (TRACKS - 1 - track) as u32) / TRACKS as u32)
}

/// Places every bucket. `join` makes [`Bucket::ring`] of two blocks and a start. `search` finds the
/// best open seed. It need not notice that two of the bucket's own keys collide. `take` does as
/// [`take_seed`].
#[inline(always)]
pub fn sweep_with(
    work: Work<'_>,
    join: impl Fn(&[Block; 2], u32) -> Block,
    search: impl Fn(&Bucket<'_>) -> u32,
    take: impl Fn(&mut [Block; 2], &Bucket<'_>, u32) -> bool,
) {
    let Work { plan, first_bucket, first_slot, slots, order, mut hashes, free, seeds } = work;
    let level = plan.level;
    // Each slot stands for 2^`spread` places: 1 in a window of 1024, and 4 in one of 256.
    let spread = (RING / level.window()).ilog2();
    let place_of = |slot: u64| ((slot - first_slot) << spread) as u32;
    let places = place_of(first_slot + free.len() as u64 * WORD);
    let mut all_blocks = blocks_with(place_of(slots.start)..place_of(slots.end), places);
    for &entry in order {
        let (number, size) = (entry as usize >> 8, entry as usize & 0xff);
        let start = place_of(level.window_start(Preset::Fast, first_bucket + number as u64));
        let blocks = all_blocks[(start / RING) as usize..].first_chunk_mut();
        let (blocks, start) = (blocks.expect("windows stay in the level"), start % RING);
        let (costs, own) = (&plan.tuning.ring_costs[size], hashes.split_off(..size));
        let hashes = own.expect("every bucket has its hashes");
        // Seed 0, which is rotation 0 of layout 0, marks a bumped bucket and cannot be chosen.
        let open = [!1, u64::MAX, u64::MAX, u64::MAX];
        let mut bucket = Bucket { ring: join(blocks, start), start, costs, hashes, open };
        seeds[number] = loop {
            let found = search(&bucket);
            if found >= NOTHING {
                break 0;
            }
            let seed = found & 0xff;
            let taken = match spread {
                0 => take(blocks, &bucket, seed),
                _ => take_slots(blocks, bucket.places(seed), spread),
            };
            if taken {
                break seed as u16;
            }
            // Two of the bucket's own keys fell on one slot. A rotation moves both by the same
            // distance, so they would collide at most other rotations of this layout too. To rule
            // the layout out is quicker than to find that out 63 more times.
            bucket.open[seed as usize % LAYOUTS] = 0;
        };
    }
    note_holes(&all_blocks, spread, free);
}

/// Blocks for so many places and a ring more, of which those in `free` are free.
fn blocks_with(free: Range<u32>, places: u32) -> Vec<Block> {
    let block = |first: u32| {
        let from = |place: u32, track| bits_from(place.saturating_sub(first), track);
        Block(from_fn(|track| from(free.start, track) & !from(free.end, track)))
    };
    (0..places / RING + 2).map(|number| block(number * RING)).collect()
}

/// Takes the places of a seed that fits. If two keys share one, it takes none and is false.
#[inline(always)]
pub fn take_seed(blocks: &mut [Block; 2], bucket: &Bucket<'_>, seed: u32) -> bool {
    take(blocks, bucket.places(seed))
}

/// Marks places, all of which were free, as taken. If one comes twice, it takes none and is false.
#[inline(always)]
fn take(blocks: &mut [Block; 2], places: impl Iterator<Item = u32> + Clone) -> bool {
    let mut all_free = 1;
    for place in places.clone() {
        let (track, bit) = bit_of(blocks, place);
        all_free &= *track >> bit;
        *track &= !(1 << bit);
    }
    if all_free == 0 {
        for place in places {
            let (track, bit) = bit_of(blocks, place);
            *track |= 1 << bit;
        }
    }
    all_free == 1
}

/// [`take`], for all the places of the slots that `places` lie in.
#[inline(never)]
fn take_slots(
    blocks: &mut [Block; 2],
    places: impl Iterator<Item = u32> + Clone,
    spread: u32,
) -> bool {
    let slots = places.map(|place| place >> spread);
    take(blocks, slots.flat_map(|slot| slot << spread..(slot + 1) << spread))
}

#[inline(always)]
fn bit_of(blocks: &mut [Block; 2], place: u32) -> (&mut u64, u32) {
    let track = &mut blocks[(place / RING) as usize % 2].0[place as usize % TRACKS];
    (track, place % RING / TRACKS as u32)
}

/// Replaces `free` with a bit for each slot whose places are still free.
fn note_holes(blocks: &[Block], spread: u32, free: &mut [u32]) {
    free.fill(0);
    for (number, block) in blocks.iter().enumerate() {
        for (track, mut bits) in block.0.into_iter().enumerate() {
            while bits != 0 {
                let place =
                    number * RING as usize + bits.trailing_zeros() as usize * TRACKS + track;
                let slot = place >> spread;
                free[slot / WORD as usize] |= 1 << (slot % WORD as usize);
                bits &= bits - 1;
            }
        }
    }
}
