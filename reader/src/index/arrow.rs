//! Batched lookups of strings that lie end to end, as in Arrow, with no list of slices between.

use super::Index;
use crate::batch::Ids;
use crate::column::Column;
use crate::file::IndexFile;
use crate::format::hash::Hasher;
use crate::format::prefetch;
use crate::key::Key;
use crate::types::Value;

/// A string whose end is found, and whose bounds are checked, only when it is read.
#[derive(Clone, Copy)]
struct Row<'k, O> {
    /// One of `offsets`, but not the last.
    start: &'k O,
    offsets: &'k [O],
    bytes: &'k [u8],
}

impl<'k, O: Copy + Into<i64>> Row<'k, O> {
    #[inline(always)]
    fn key(self) -> &'k [u8] {
        let Self { start, offsets, bytes } = self;
        let row = (core::ptr::from_ref(start).addr() - offsets.as_ptr().addr()) / size_of::<O>();
        &bytes[(*start).into() as usize..offsets[row + 1].into() as usize]
    }
}

impl<O: Copy + Into<i64>> Key for Row<'_, O> {
    #[inline(always)]
    fn prefetch(self) {
        prefetch(self.bytes, (*self.start).into() as u64);
    }

    #[inline(always)]
    fn first(self, hasher: &Hasher) -> u64 {
        Key::first(self.key(), hasher)
    }

    #[inline(always)]
    fn second(self, hasher: &Hasher) -> u64 {
        self.key().second(hasher)
    }

    #[inline(always)]
    fn is(self, test: impl FnOnce(Value<'_>) -> bool) -> bool {
        self.key().is(test)
    }

    #[inline(always)]
    fn may_be_at(self, id: u64, keys: &Option<Column<'_>>) -> bool {
        self.key().may_be_at(id, keys)
    }
}

impl Index<'_> {
    /// [`Self::get_many`] for the strings between neighbouring `offsets` into `bytes`. Panics if
    /// one is out of bounds. Internal to keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    #[inline]
    pub fn get_many_between<O: Copy + Into<i64>>(
        &self,
        offsets: &[O],
        bytes: &[u8],
    ) -> impl ExactSizeIterator<Item = Option<u64>> {
        self.ids_between(offsets, bytes)
    }
}

impl IndexFile<'_> {
    #[inline]
    pub(crate) fn ids_between<O: Copy + Into<i64>>(
        &self,
        offsets: &[O],
        bytes: &[u8],
    ) -> impl ExactSizeIterator<Item = Option<u64>> {
        let starts = &offsets[..offsets.len().saturating_sub(1)];
        Ids::new(starts, move |starts, ids, ahead| {
            self.fill_ids(starts, move |start| Row { start, offsets, bytes }, ids, ahead);
        })
    }
}
