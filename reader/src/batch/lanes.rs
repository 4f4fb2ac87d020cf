//! Level 0 for a batch of keys, as simple loops over arrays that the compiler vectorises.

use crate::file::IndexFile;
use crate::format::level::{Level, Preset, seed_in, seed_offset};
use crate::format::prefetch;
use crate::key::Key;

/// Keys in a batch: enough to cover a miss to memory, and few enough not to flood the cache's queues.
pub(crate) const BATCH: usize = 32;
/// Stands for `None` among a batch's slots or ids.
pub(crate) const MISS: u64 = u64::MAX;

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
    /// True if a key was bumped, whose slot is then [`MISS`]. All turns of a lookup are of one file.
    #[inline]
    pub fn take<K: Key>(self, file: &IndexFile<'_>, key_of: &impl Fn(&'k T) -> K) -> bool {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if crate::processor::has_avx2() && file.function.top.level.buckets() >> 32 == 0 {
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
        let prefetch_seed = |bucket| prefetch(seeds, seed_offset(preset, bucket));
        let in_vectors = VECTORS && K::HASHES_IN_VECTORS;
        for at in (0..size_of::<[T; BATCH]>()).step_by(64) {
            prefetch(later, (8 * size_of::<[T; BATCH]>() + at) as u64);
        }
        if in_vectors {
            for (first, item) in next.firsts.iter_mut().zip(later) {
                *first = key_of(item).first(&hasher);
            }
            for (bucket, &first) in next.buckets.iter_mut().zip(&next.firsts) {
                *bucket = level.narrow_bucket(preset, first);
            }
        } else {
            let mut after = later.iter().skip(BATCH);
            for ((first, bucket), item) in next.firsts.iter_mut().zip(&mut next.buckets).zip(later)
            {
                after.next().into_iter().for_each(|item| key_of(item).prefetch());
                *first = key_of(item).first(&hasher);
                *bucket = level.bucket(preset, *first);
                prefetch_seed(*bucket);
            }
        }

        let mut pairs = [[0; 2]; BATCH];
        for ((pair, &bucket), &coming) in pairs.iter_mut().zip(&current.buckets).zip(&next.buckets)
        {
            if in_vectors {
                prefetch_seed(coming);
            }
            // SAFETY: every lane holds a bucket of this file's level 0, and `preset` is the file's.
            *pair = unsafe { file.function.top.pair(preset, bucket) };
        }
        fill_slots(level, preset, current, &pairs, slots)
    }
}

/// A function of its own, as its parameters tell the compiler that the arrays do not overlap.
#[inline(always)]
fn fill_slots(
    level: Level,
    preset: Preset,
    lanes: &Lanes,
    pairs: &[[u8; 2]; BATCH],
    slots: &mut [u64],
) -> bool {
    let (len, mut bumped) = (slots.len().min(BATCH), 0);
    for (at, slot) in slots[..len].iter_mut().enumerate() {
        let (first, bucket) = (lanes.firsts[at], lanes.buckets[at]);
        let seed = seed_in(preset, bucket, pairs[at]);
        let miss = if seed == 0 { MISS } else { 0 };
        *slot = level.slot(preset, first, bucket, seed) | miss;
        bumped |= miss;
    }
    bumped != 0
}
