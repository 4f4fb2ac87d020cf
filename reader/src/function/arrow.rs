//! Keys that lie end to end, as in Arrow, with no list of slices between.

use super::{Key, SecondHash};
use crate::format::hash::Hasher;
use crate::format::prefetch;
use crate::types::Value;

/// A string whose end is found, and whose bounds are checked, only when it is read.
#[derive(Clone, Copy)]
pub(crate) struct ArrowString<'k, O> {
    /// One of `offsets`, but not the last.
    pub start: &'k O,
    pub offsets: &'k [O],
    pub bytes: &'k [u8],
}

impl<'k, O: Copy + Into<i64>> ArrowString<'k, O> {
    #[inline(always)]
    fn key(self) -> &'k [u8] {
        let Self { start, offsets, bytes } = self;
        let row = (core::ptr::from_ref(start).addr() - offsets.as_ptr().addr()) / size_of::<O>();
        &bytes[(*start).into() as usize..offsets[row + 1].into() as usize]
    }
}

impl<O: Copy + Into<i64>> Key for ArrowString<'_, O> {
    #[inline(always)]
    fn prefetch(self) {
        prefetch(self.bytes, (*self.start).into() as u64);
    }

    #[inline(always)]
    fn first(self, hasher: &Hasher) -> u64 {
        Key::first(self.key(), hasher)
    }

    #[inline(always)]
    fn for_second(self) -> impl SecondHash {
        self.key()
    }

    #[inline(always)]
    fn value(&self) -> Value<'_> {
        Value::Bytes(self.key())
    }
}
