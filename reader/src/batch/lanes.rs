//! Level 0 for a batch of keys, as simple loops over arrays that the compiler vectorises.

use crate::file::IndexFile;
use crate::format::level::{Level, Preset, place_in_window, seed_in, seed_offset};
use crate::format::prefetch;
use crate::key::Key;

/// Keys in a batch: enough to cover a miss to memory, and few enough not to flood the cache's queues.
pub(crate) const BATCH: usize = 32;

/// A batch's first hashes and their buckets. Unused lanes hold zeros or an earlier batch's.
#[repr(align(64))]
pub(crate) struct Lanes {
    pub firsts: [u64; BATCH],
    buckets: [u64; BATCH],
}

impl Lanes {
    pub const EMPTY: Self = Self { firsts: [0; BATCH], buckets: [0; BATCH] };
}

/// One turn of a batched lookup. It finds the `slots` of the `current` batch. It also hashes the
/// first batch of `later` into `next`, and starts to fetch that batch's seeds.
pub(crate) struct Turn<'t, 'k, T> {
    pub slots: &'t mut [u64],
    pub current: &'t Lanes,
    pub next: &'t mut Lanes,
    pub later: &'k [T],
}

impl<'k, T> Turn<'_, 'k, T> {
    /// True if a key may be bumped, whose slot is then `MISS`. All turns of a lookup are of one file.
    #[inline]
    pub fn take<K: Key>(self, file: &IndexFile<'_>, key_of: &impl Fn(&'k T) -> K) -> bool {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if crate::processor::has_avx2() && file.function.top.level.is_narrow() {
            // SAFETY: the processor has AVX2.
            return unsafe { self.take_in_avx2(file, key_of) };
        }
        self.take_for::<K, false>(file.function.preset, file, key_of)
    }

    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[target_feature(enable = "avx2")]
    unsafe fn take_in_avx2<K: Key>(
        self,
        file: &IndexFile<'_>,
        key_of: &impl Fn(&'k T) -> K,
    ) -> bool {
        match file.function.preset {
            Preset::Default => self.take_for::<K, true>(Preset::Default, file, key_of),
            Preset::Compact => self.take_for::<K, true>(Preset::Compact, file, key_of),
            Preset::Fast => self.take_for::<K, true>(Preset::Fast, file, key_of),
        }
    }

    #[inline(always)]
    fn take_for<K: Key, const VECTORS: bool>(
        self,
        preset: Preset,
        file: &IndexFile<'_>,
        key_of: &impl Fn(&'k T) -> K,
    ) -> bool {
        let Self { slots, current, next, later } = self;
        let (level, seeds, hasher) =
            (file.function.top.level, file.function.top.seeds.lend(), file.hasher);
        for at in (0..size_of::<[T; BATCH]>()).step_by(64) {
            prefetch(later, (8 * size_of::<[T; BATCH]>() + at) as u64);
        }
        if let Some(items) = later.first_chunk::<{ 3 * BATCH }>() {
            let keys = items.iter().zip(&items[2 * BATCH..]);
            for (first, (item, after)) in next.firsts.iter_mut().zip(keys) {
                key_of(after).prefetch();
                *first = key_of(item).first(&hasher);
            }
        } else {
            for (first, item) in next.firsts.iter_mut().zip(later) {
                *first = key_of(item).first(&hasher);
            }
        }
        for (bucket, &first) in next.buckets.iter_mut().zip(&next.firsts) {
            *bucket = match VECTORS {
                true => level.narrow_bucket(preset, first),
                false => level.bucket(preset, first),
            };
        }

        let mut pairs = [0; BATCH];
        for ((pair, &bucket), &coming) in pairs.iter_mut().zip(&current.buckets).zip(&next.buckets)
        {
            prefetch(seeds, seed_offset(preset, coming));
            // SAFETY: every lane holds a bucket of this file's level 0, and `preset` is the file's.
            *pair = u16::from_le_bytes(unsafe { file.function.top.pair(preset, bucket) }).into();
        }
        if let Some(slots) = slots.first_chunk_mut() {
            return fill_slots::<VECTORS>(level, preset, current, &pairs, slots);
        }
        let mut all = [0; BATCH];
        let bumped = fill_slots::<VECTORS>(level, preset, current, &pairs, &mut all);
        slots.copy_from_slice(&all[..slots.len()]);
        bumped
    }
}

/// A function of its own, as its parameters tell the compiler that the arrays do not overlap.
///
/// It is `Level::slot` in two loops, one of 32-bit numbers and one of 64-bit ones. The compiler
/// vectorises those, but not one loop of both. A bumped key's place is -1, which spreads to `MISS`.
#[inline(always)]
fn fill_slots<const VECTORS: bool>(
    level: Level,
    preset: Preset,
    lanes: &Lanes,
    pairs: &[u32; BATCH],
    slots: &mut [u64; BATCH],
) -> bool {
    let (mut places, mut bumped) = ([0; BATCH], 0);
    for at in 0..BATCH {
        let seed = seed_in(preset, lanes.buckets[at], (pairs[at] as u16).to_le_bytes());
        let place = place_in_window(preset, lanes.firsts[at] as u32, seed, level.window() - 1);
        places[at] = place as i32 | -i32::from(seed == 0);
        bumped |= places[at];
    }
    for at in 0..BATCH {
        let place = i64::from(places[at]);
        let start = match VECTORS {
            true => level.narrow_window_start(preset, lanes.buckets[at]),
            false => level.window_start(preset, lanes.buckets[at]),
        };
        slots[at] = start.wrapping_add(place as u64) | (place >> 63) as u64;
    }
    bumped < 0
}
