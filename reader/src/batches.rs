//! The iterator behind every call that takes many keys or ids. It works a batch at a time: each step
//! runs over the whole batch and prefetches for the next step, so the batch's cache misses overlap.

/// Keys in a batch. More would spread its fixed costs further, but a batch's bumped keys are noted
/// as the bits of one `u64`.
pub(crate) const BATCH: usize = 64;

/// Entries of a column that are fetched together: enough to cover a miss to memory, and few enough
/// not to flood the cache's queues.
pub(crate) const BURST: usize = 32;

/// Stands for `None` among slots and ids. No index has that many keys.
pub(crate) const MISS: u64 = u64::MAX;

#[inline(always)]
pub(crate) fn found(id: u64) -> Option<u64> {
    (id != MISS).then_some(id)
}

/// A batch's ids, without its misses.
pub(crate) fn present(ids: &[u64]) -> impl Iterator<Item = u64> + Clone {
    ids.iter().copied().filter_map(found)
}

/// Yields an id for each item. `fill` is given all the items that are left, which are never none,
/// and finds the ids of the first [`BATCH`] of them.
pub(crate) struct Batches<'i, T, F> {
    items: &'i [T],
    fill: F,
    ids: [u64; BATCH],
    ready: core::ops::Range<usize>,
}

impl<'i, T, F: FnMut(&'i [T], &mut [u64; BATCH])> Batches<'i, T, F> {
    #[inline]
    pub fn new(items: &'i [T], fill: F) -> Self {
        Self { items, fill, ids: [MISS; BATCH], ready: 0..0 }
    }

    /// `None` if no items are left.
    #[inline]
    fn refill(&mut self) -> Option<()> {
        let len = Some(self.items.len().min(BATCH)).filter(|&len| len > 0)?;
        (self.fill)(self.items, &mut self.ids);
        (self.items, self.ready) = (&self.items[len..], 0..len);
        Some(())
    }
}

impl<'i, T, F: FnMut(&'i [T], &mut [u64; BATCH])> Iterator for Batches<'i, T, F> {
    type Item = Option<u64>;

    #[inline]
    fn next(&mut self) -> Option<Option<u64>> {
        if self.ready.is_empty() {
            self.refill()?;
        }
        self.ready.next().map(|at| found(self.ids[at % BATCH]))
    }

    #[inline]
    fn fold<B, G: FnMut(B, Option<u64>) -> B>(mut self, mut state: B, mut each: G) -> B {
        loop {
            state = self.ids[self.ready.clone()].iter().map(|&id| found(id)).fold(state, &mut each);
            if self.refill().is_none() {
                return state;
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.ready.len() + self.items.len();
        (left, Some(left))
    }
}

impl<'i, T, F: FnMut(&'i [T], &mut [u64; BATCH])> ExactSizeIterator for Batches<'i, T, F> {}
