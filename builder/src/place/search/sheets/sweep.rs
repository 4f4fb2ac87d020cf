//! The sweep through a chunk's buckets, which gives each the cheapest seed that fits.
//!
//! Seeds are searched a *sheet* of 4096 at a time. A sheet has 128 *lanes* of 32 seeds, which share
//! a layout and a cost. Rotating the window's free slots by each key's place, and ANDing the
//! results, leaves a bit set for each seed that fits.

use keyrack_reader::Preset;
use keyrack_reader::format::level::{WORD, place_in_window};

use crate::options::Geometry;
use crate::place::search::Work;

/// Stands for both presets that have sheets, which share their windows and their places.
const PRESET: Preset = Preset::Default;
/// Seeds in a sheet.
pub const SHEET: u32 = 4096;
/// Lanes in a sheet.
pub const LANES: usize = 128;
/// What a search finds when no seed fits. Otherwise it finds `cost << 16 | seed`, least first.
pub const NOTHING: u32 = u32::MAX;

/// The free slots twice over, so that every rotation by whole words is a slice.
pub type Twice<const WORDS: usize> = [[u32; WORDS]; 2];

/// What a search needs to know of one bucket, whose window has `WORDS` words.
#[repr(C, align(64))]
pub struct Bucket<'a, const WORDS: usize, W = Twice<WORDS>> {
    /// The window's free slots, in the form that the search reads.
    pub free: W,
    pub costs: &'a [[u16; WORDS]; 2],
    pub hashes: &'a [u32],
}

impl<const WORDS: usize> Bucket<'_, WORDS> {
    /// The word and the bit at which a seed puts a key.
    #[inline(always)]
    pub fn place(hash: u32, seed: u32) -> (usize, u32) {
        let place = place_in_window(PRESET, hash, seed, 32 * WORDS as u32 - 1);
        (place as usize / 32, place % 32)
    }
}

/// Places every bucket. `search` finds the best seed among the `open` lanes of the sheet that starts
/// at a given seed. It need not notice that two of the bucket's own keys collide.
#[inline(always)]
pub fn sweep_with<const WORDS: usize>(
    work: Work<'_>,
    search: impl Fn(&Bucket<'_, WORDS>, u32, u128) -> u32,
) {
    let fill = |twice: &mut Twice<WORDS>, window: &[u32; WORDS]| {
        twice[0] = *window;
        twice[1] = *window;
    };
    sweep_with_form(work, ([[0; WORDS]; 2], fill), search)
}

/// [`sweep_with`] for a search that reads the window in a form of its own. `form` is the room for
/// that, and the function that fills it.
#[inline(always)]
pub fn sweep_with_form<const WORDS: usize, W>(
    work: Work<'_>,
    form: (W, impl Fn(&mut W, &[u32; WORDS])),
    search: impl Fn(&Bucket<'_, WORDS, W>, u32, u128) -> u32,
) {
    match work.plan.geometry {
        Geometry::Default => sweep_sheets::<WORDS, 1, W>(work, form, search),
        Geometry::Compact => sweep_sheets::<WORDS, 16, W>(work, form, search),
        Geometry::Fast => unreachable!("seeds of one byte fill no sheet"),
    }
}

#[inline(always)]
fn sweep_sheets<const WORDS: usize, const SHEETS: usize, W>(
    work: Work<'_>,
    (form, fill): (W, impl Fn(&mut W, &[u32; WORDS])),
    search: impl Fn(&Bucket<'_, WORDS, W>, u32, u128) -> u32,
) {
    let Work { plan, first_bucket, first_slot, order, mut hashes, free, seeds, .. } = work;
    let level = plan.level;
    let mut bucket = Bucket { free: form, costs: plan.tuning.costs(0), hashes: &[] };
    for &entry in order {
        let (number, size) = (entry as usize >> 8, entry as usize & 0xff);
        let word = (level.window_start(PRESET, first_bucket + number as u64) - first_slot) / WORD;
        let window = free[word as usize..].first_chunk_mut().expect("windows stay in the level");
        fill(&mut bucket.free, window);
        bucket.costs = plan.tuning.costs(size);
        (bucket.hashes, hashes) = hashes.split_at(size);

        let (mut open, mut best) = ([u128::MAX; SHEETS], [NOTHING; SHEETS]);
        let mut stale = 0..SHEETS;
        seeds[number] = loop {
            for sheet in stale {
                best[sheet] = search(&bucket, sheet as u32 * SHEET, open[sheet]);
            }
            let found = best.into_iter().fold(NOTHING, u32::min);
            if found == NOTHING {
                break 0;
            }
            let seed = found & 0xffff;
            if take::<WORDS>(window, bucket.hashes, seed) {
                break seed as u16;
            }
            give_back::<WORDS>(window, bucket.hashes, seed);
            // Two of the bucket's own keys fell on one slot. A rotation moves both by the same
            // distance, so they collide at every rotation of this layout: rule out all its lanes.
            let (sheet, lane) = ((seed / SHEET) as usize % SHEETS, seed as usize / 32 % LANES);
            open[sheet] &= !((u128::MAX >> (LANES - WORDS)) << (lane / WORDS * WORDS));
            stale = sheet..sheet + 1;
        };
    }
}

/// Marks the keys' slots as taken. False if one was taken already.
#[inline(always)]
fn take<const WORDS: usize>(window: &mut [u32; WORDS], hashes: &[u32], seed: u32) -> bool {
    let mut all_free = 1;
    for &hash in hashes {
        let (word, bit) = Bucket::<WORDS>::place(hash, seed);
        all_free &= window[word] >> bit;
        window[word] &= !(1 << bit);
    }
    all_free == 1
}

/// Undoes [`take`] for a seed that fitted, and whose slots were therefore all free.
#[cold]
fn give_back<const WORDS: usize>(window: &mut [u32; WORDS], hashes: &[u32], seed: u32) {
    for &hash in hashes {
        let (word, bit) = Bucket::<WORDS>::place(hash, seed);
        window[word] |= 1 << bit;
    }
}
