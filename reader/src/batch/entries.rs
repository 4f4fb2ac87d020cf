//! Batched reads of stored keys and values, by id.

use super::{Ids, found};
use crate::column::Column;
use crate::file::IndexFile;
use crate::route::MISS;
use crate::types::Value;

impl IndexFile<'_> {
    /// [`Self::value_at`] for each id, with the cache misses overlapped.
    pub fn value_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        self.read_many(self.values.as_ref(), ids)
    }

    /// [`Self::key_at`] for each id, with the cache misses overlapped.
    pub fn key_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        self.read_many(self.keys.as_ref(), ids)
    }

    fn read_many<'s>(
        &'s self,
        column: Option<&'s Column<'s>>,
        ids: &[u64],
    ) -> impl ExactSizeIterator<Item = Option<Value<'s>>> {
        let fill = move |given: &[u64], ids: &mut [u64], _: &mut _| {
            fill_checked(self.len(), given, ids);
            prefetch_column(column, ids);
        };
        Ids::new(ids, fill).map(move |id| column?.get(id?))
    }
}

/// Copies a batch of ids from a caller, who may give any number, for an index of `len` keys.
pub(crate) fn fill_checked(len: u64, given: &[u64], ids: &mut [u64]) {
    for (id, &given) in ids.iter_mut().zip(given) {
        *id = if given < len { given } else { MISS };
    }
}

/// A batch's ids, without its misses.
pub(crate) fn present(ids: &[u64]) -> impl Iterator<Item = u64> + Clone {
    ids.iter().copied().filter_map(found)
}

/// Brings a batch's entries of a column into the cache.
pub(crate) fn prefetch_column(column: Option<&Column<'_>>, ids: &[u64]) {
    column.inspect(|column| column.prefetch_all(present(ids)));
}
