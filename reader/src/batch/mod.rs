//! Batched lookups: each step runs over a whole batch and prefetches for the next step, so the
//! batch's cache misses overlap.

mod entries;
mod lanes;
#[cfg(all(test, feature = "std"))]
mod tests;

pub(crate) use self::entries::{fill_checked, prefetch_column, present};
use self::lanes::{BATCH, Lanes, Turn};
use crate::file::IndexFile;
use crate::key::Key;
use crate::route::{MISS, Route};

/// Two batches of hashes, which take turns: one's seeds are fetched while the other's are used.
pub(crate) struct Ahead {
    lanes: [Lanes; 2],
    started: bool,
    odd: bool,
}

/// Yields an id for each item. `fill` is given all the items that are left, and finds the ids of as
/// many as it has room for.
pub(crate) struct Ids<'i, T, F> {
    items: &'i [T],
    fill: F,
    ahead: Ahead,
    ids: [u64; BATCH],
    ready: core::ops::Range<usize>,
}

impl<'i, T, F: Fn(&'i [T], &mut [u64], &mut Ahead)> Ids<'i, T, F> {
    #[inline]
    pub fn new(items: &'i [T], fill: F) -> Self {
        let ahead = Ahead { lanes: [Lanes::EMPTY; 2], started: false, odd: false };
        Self { items, fill, ahead, ids: [MISS; BATCH], ready: 0..0 }
    }

    #[inline]
    fn refill(&mut self) {
        let len = self.items.len().min(BATCH);
        (self.fill)(self.items, &mut self.ids[..len], &mut self.ahead);
        (self.items, self.ready) = (&self.items[len..], 0..len);
    }
}

#[inline(always)]
fn found(id: u64) -> Option<u64> {
    (id != MISS).then_some(id)
}

/// Turns each id that fails a test with its item into a miss.
#[inline(always)]
fn keep<'k, T>(ids: &mut [u64], items: &'k [T], test: impl Fn(u64, &'k T) -> bool) {
    for (id, item) in ids.iter_mut().zip(items) {
        if *id != MISS && !test(*id, item) {
            *id = MISS;
        }
    }
}

impl<'i, T, F: Fn(&'i [T], &mut [u64], &mut Ahead)> Iterator for Ids<'i, T, F> {
    type Item = Option<u64>;

    #[inline]
    fn next(&mut self) -> Option<Option<u64>> {
        if self.ready.is_empty() {
            self.refill();
        }
        self.ready.next().map(|at| found(self.ids[at % BATCH]))
    }

    #[inline]
    fn fold<B, G: FnMut(B, Option<u64>) -> B>(mut self, mut state: B, mut each: G) -> B {
        loop {
            state = self.ids[self.ready.clone()].iter().map(|&id| found(id)).fold(state, &mut each);
            if self.items.is_empty() {
                return state;
            }
            self.refill();
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.ready.len() + self.items.len();
        (left, Some(left))
    }
}

impl<'i, T, F: Fn(&'i [T], &mut [u64], &mut Ahead)> ExactSizeIterator for Ids<'i, T, F> {}

impl IndexFile<'_> {
    /// Finds the ids of the first batch of `items`.
    #[inline]
    pub(crate) fn fill_ids<'k, T, K: Key>(
        &self,
        items: &'k [T],
        key_of: impl Fn(&'k T) -> K,
        ids: &mut [u64],
        ahead: &mut Ahead,
    ) {
        if !core::mem::replace(&mut ahead.started, true) {
            let (current, next) = (&Lanes::EMPTY, &mut ahead.lanes[0]);
            Turn { slots: &mut [], current, next, later: items }.take(self, &key_of);
        }
        let (items, later) = items.split_at(ids.len());
        let [even, odd] = &mut ahead.lanes;
        let (current, next) = if ahead.odd { (odd, even) } else { (even, odd) };
        ahead.odd = !ahead.odd;
        if (Turn { slots: ids, current, next, later }).take(self, &key_of) {
            for ((slot, &first), item) in ids.iter_mut().zip(&current.firsts).zip(items) {
                if *slot == MISS {
                    *slot = self.bumped_slot(first, key_of(item)).unwrap_or(MISS);
                }
            }
        }
        if matches!(self.route, Route::Bare | Route::FastBare | Route::CompactBare) {
            return;
        }
        self.slots_to_ids(&current.firsts, ids);
        if let Some(keys) = &self.keys {
            keys.prefetch_all(present(ids));
            keep(ids, items, |id, item| self.may_have_plain(id, key_of(item)));
        } else if let Some(keys) = &self.coded_keys {
            keys.prefetch(present(ids));
            keep(ids, items, |id, item| self.may_have(id, key_of(item)));
        }
    }

    fn slots_to_ids(&self, firsts: &[u64], slots: &mut [u64]) {
        let fingerprints = Some(&self.fingerprints).filter(|column| column.width() > 0);
        for column in fingerprints.into_iter().chain(&self.ranks) {
            slots.iter().for_each(|&slot| column.prefetch(slot));
        }
        for (slot, &first) in slots.iter_mut().zip(firsts) {
            *slot = found(*slot).and_then(|slot| self.id_at(slot, first)).unwrap_or(MISS);
        }
    }
}
