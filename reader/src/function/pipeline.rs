//! The slots of many keys. Each batch is hashed one turn early, so that its seeds arrive from
//! memory while the batch before it is finished.

use super::{Function, Key, SeededLevel};
#[cfg(all(feature = "std", target_arch = "x86_64"))]
use super::{avx2::VectorLevel, avx512, classes::Classifier, processor::Avx512Proof};
use crate::batches::{BATCH, MISS};
use crate::format::hash::Hasher;
use crate::format::prefetch;

/// The first hashes of a batch of `len` keys. The other lanes hold any numbers.
#[derive(Clone, Copy)]
pub(super) struct Hashes<'h> {
    pub lanes: &'h [u64; BATCH],
    pub len: usize,
}

#[repr(C, align(32))]
pub(crate) struct Pipeline<'f> {
    /// The first hashes of the batch that is being finished and of the next. They swap at each
    /// turn.
    firsts: [[u64; BATCH]; 2],
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    vectors: Option<(VectorLevel<'f>, Classifier, Option<Avx512Proof>)>,
    function: &'f Function<'f>,
    turns: usize,
}

impl<'f> Pipeline<'f> {
    #[inline]
    pub fn new(function: &'f Function<'f>) -> Self {
        Self {
            firsts: [[0; BATCH]; 2],
            #[cfg(all(feature = "std", target_arch = "x86_64"))]
            vectors: VectorLevel::new(&function.top)
                .map(|it| (it, Classifier::default(), Avx512Proof::detect())),
            function,
            turns: 0,
        }
    }

    /// Finds the slots of the first batch of `items`, and returns its first hashes. Each call must
    /// be given the items that the last one left.
    #[inline]
    pub fn next<'k, T, K: Key>(
        &mut self,
        items: &'k [T],
        key_of: &impl Fn(&'k T) -> K,
        slots: &mut [u64; BATCH],
    ) -> &[u64; BATCH] {
        let (batch, later) = items.split_at(items.len().min(BATCH));
        if self.turns == 0 {
            self.turn(0, items, key_of, slots);
        }
        let mut bumped = self.turn(batch.len(), later, key_of, slots);
        let firsts = &self.firsts[self.turns % 2];
        while let Some(item) = batch.get(bumped.trailing_zeros() as usize) {
            let at = bumped.trailing_zeros() as usize % BATCH;
            slots[at] = self.function.bumped_slot(firsts[at], key_of(item));
            bumped &= bumped - 1;
        }
        firsts
    }

    /// Hashes the first batch of `later`, and finishes level 0 for the `len` keys that the last turn
    /// hashed.
    #[inline(never)]
    fn turn<'k, T, K: Key>(
        &mut self,
        len: usize,
        later: &'k [T],
        key_of: &impl Fn(&'k T) -> K,
        slots: &mut [u64; BATCH],
    ) -> u64 {
        let ([even, odd], hasher) = (&mut self.firsts, &self.function.hasher);
        let (next, current) = if self.turns % 2 == 0 { (even, odd) } else { (odd, even) };
        let (current, next_len) = (Hashes { lanes: current, len }, later.len().min(BATCH));
        self.turns += 1;
        for at in (0..size_of::<[T; BATCH]>()).step_by(64) {
            prefetch(later, (4 * size_of::<[T; BATCH]>() + at) as u64);
        }
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if let Some((vectors, classifier, avx512)) = &mut self.vectors {
            let avx2 = vectors.avx2;
            avx2.run(
                #[inline(always)]
                || {
                    let is_hashed = match *avx512 {
                        Some(it) => avx512::hash((it, *hasher), later, key_of, next),
                        None => false,
                    };
                    if !is_hashed && !classifier.hash((avx2, *hasher), later, key_of, next) {
                        hash(*hasher, later, key_of, next);
                    }
                },
            );
            return vectors.turn(current, Hashes { lanes: next, len: next_len }, slots);
        }
        hash(*hasher, later, key_of, next);
        portable_turn(&self.function.top, current, Hashes { lanes: next, len: next_len }, slots)
    }
}

/// Hashes the first batch of `items`, and starts to fetch the keys of a later one.
#[inline(always)]
fn hash<'k, T, K: Key>(
    hasher: Hasher,
    items: &'k [T],
    key_of: &impl Fn(&'k T) -> K,
    firsts: &mut [u64; BATCH],
) {
    if let Some(items) = items.first_chunk::<{ 3 * BATCH }>() {
        for (first, (item, after)) in firsts.iter_mut().zip(items.iter().zip(&items[2 * BATCH..])) {
            key_of(after).prefetch();
            *first = key_of(item).first(&hasher);
        }
    } else {
        for (first, item) in firsts.iter_mut().zip(items) {
            *first = key_of(item).first(&hasher);
        }
    }
}

/// Finds the slots of `current` in level 0, and starts to fetch the seeds of `next`. Returns a bit for
/// each hash of `current` that was bumped instead; bits past its end mean nothing.
fn portable_turn(
    top: &SeededLevel<'_>,
    current: Hashes<'_>,
    next: Hashes<'_>,
    slots: &mut [u64; BATCH],
) -> u64 {
    let mut bumped = 0;
    for (at, slot) in slots.iter_mut().enumerate().take(current.len.max(next.len)) {
        top.prefetch(next.lanes[at]);
        *slot = top.slot(current.lanes[at]).unwrap_or(MISS);
        bumped |= u64::from(*slot == MISS) << at;
    }
    bumped
}
