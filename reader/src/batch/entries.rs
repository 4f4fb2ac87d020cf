//! Batched reads of stored keys and values, by id.

use super::lanes::MISS;
use super::{Ids, found};
use crate::column::Column;
use crate::file::IndexFile;
use crate::types::Value;

impl IndexFile<'_> {
    /// [`Self::value_at`] for each id, with the cache misses overlapped.
    pub fn value_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        self.entries(self.values.as_ref(), ids)
    }

    /// [`Self::key_at`] for each id, with the cache misses overlapped.
    pub fn key_at_many(&self, ids: &[u64]) -> impl ExactSizeIterator<Item = Option<Value<'_>>> {
        self.entries(self.keys.as_ref(), ids)
    }

    fn entries<'s>(
        &'s self,
        column: Option<&'s Column<'s>>,
        ids: &[u64],
    ) -> impl ExactSizeIterator<Item = Option<Value<'s>>> {
        let fill = move |given: &[u64], ids: &mut [u64], _: &mut _| {
            self.fill_checked(given, ids);
            prefetch_column(column, ids);
        };
        Ids::new(ids, fill).map(move |id| column?.get(id?))
    }

    /// Copies a batch of ids from a caller, who may give any number.
    fn fill_checked(&self, given: &[u64], ids: &mut [u64]) {
        for (id, &given) in ids.iter_mut().zip(given) {
            *id = if given < self.len() { given } else { MISS };
        }
    }
}

/// Brings a batch's entries of a column into the cache.
pub(crate) fn prefetch_column(column: Option<&Column<'_>>, ids: &[u64]) {
    let Some(column) = column else { return };
    let ids = || ids.iter().copied().filter_map(found);
    ids().for_each(|id| column.prefetch(id));
    if matches!(column, Column::Bytes(_)) {
        ids().for_each(|id| column.prefetch_bytes(id));
    }
}
