//! Many lookups at once: the steps of `lookup`, each for a whole batch.

use super::OpenedIndex;
use crate::batches::{BATCH, BURST, Batches, MISS, found};
use crate::columns::Column;
use crate::error::Error;
use crate::function::{ArrowString, Key, Pipeline};
use crate::types::KeyType;

impl OpenedIndex<'_> {
    /// The id of each byte key. Fails if the index has integer keys.
    #[inline]
    pub fn get_many_bytes(
        &self,
        keys: &[impl AsRef<[u8]>],
    ) -> Result<impl ExactSizeIterator<Item = Option<u64>>, Error> {
        self.expect_keys(KeyType::Bytes).map(|()| self.ids_of(keys, AsRef::as_ref, None))
    }

    /// [`Self::get_many_bytes`] for the strings between neighbouring `offsets` into `bytes`. Panics
    /// if one is out of bounds.
    #[inline]
    pub fn get_many_between<'k, O: Copy + Into<i64>>(
        &self,
        offsets: &'k [O],
        bytes: &'k [u8],
    ) -> Result<impl ExactSizeIterator<Item = Option<u64>>, Error> {
        let starts = &offsets[..offsets.len().saturating_sub(1)];
        let key_of = move |start| ArrowString { start, offsets, bytes };
        self.expect_keys(KeyType::Bytes).map(|()| self.ids_of(starts, key_of, None))
    }

    /// The id of each integer key. Fails if the index has byte keys.
    #[inline]
    pub fn get_many_u64(
        &self,
        keys: &[u64],
    ) -> Result<impl ExactSizeIterator<Item = Option<u64>>, Error> {
        self.expect_keys(KeyType::U64).map(|()| self.ids_of(keys, u64::clone, None))
    }

    /// The id of each item's key. The entries that those ids have in `wanted` are fetched too.
    #[inline]
    pub(crate) fn ids_of<'k, T, K: Key>(
        &self,
        items: &'k [T],
        key_of: impl Fn(&'k T) -> K,
        wanted: Option<&Column<'_>>,
    ) -> impl ExactSizeIterator<Item = Option<u64>> {
        let mut pipeline = Pipeline::new(&self.function);
        Batches::new(items, move |items, ids| {
            let firsts = pipeline.next(items, &key_of, ids);
            let has_fields = self.fingerprint_bits() > 0 || self.is_ordered;
            if !has_fields && self.keys().is_none() && wanted.is_none() {
                return;
            }
            let ids = ids[..items.len().min(BATCH)].chunks_mut(BURST);
            for ((ids, firsts), items) in ids.zip(firsts.chunks(BURST)).zip(items.chunks(BURST)) {
                if has_fields {
                    self.slots_to_ids(firsts, ids);
                }
                if let Some(keys) = self.keys() {
                    keys.prefetch(ids);
                    for (id, item) in ids.iter_mut().zip(items) {
                        if *id != MISS && !keys.holds(*id, key_of(item).value()) {
                            *id = MISS;
                        }
                    }
                }
                wanted.inspect(|column| column.prefetch(ids));
            }
        })
    }

    fn slots_to_ids(&self, firsts: &[u64], slots: &mut [u64]) {
        for column in
            [&self.fingerprints.packed, &self.ranks].into_iter().filter(|it| it.width() > 0)
        {
            slots.iter().for_each(|&slot| column.prefetch(slot));
        }
        for (slot, &first) in slots.iter_mut().zip(firsts) {
            *slot = found(*slot).and_then(|slot| self.id_at(slot, first)).unwrap_or(MISS);
        }
    }
}
