//! The fixed-size tuples that the stages pass on. None holds a key or a value.
//!
//! A tuple's first field is its sort key, and the derived order breaks ties by the other fields.

use bytemuck::{Pod, Zeroable};

use crate::Error;

/// Loops that scatter tuples take this many at a time, and find all their addresses before the
/// first store. Where a load may not pass an earlier store, as in many virtual machines, that is
/// twice as fast.
pub(crate) const AT_ONCE: usize = 8;

pub(crate) trait Tuple: Pod + Ord + Send + Sync {
    /// The number that partitions and sorts it.
    fn sort_key(&self) -> u64;
}

/// Tuples that can be read any number of times, in pieces and in any order.
pub(crate) trait Tuples<R> {
    fn scan(&mut self, each: impl FnMut(&[R]) -> Result<(), Error>) -> Result<(), Error>;
}

impl<R> Tuples<R> for [R] {
    fn scan(&mut self, mut each: impl FnMut(&[R]) -> Result<(), Error>) -> Result<(), Error> {
        each(self)
    }
}

/// An integer key needs only its first hash, which is a bijection.
impl Tuple for u64 {
    #[inline(always)]
    fn sort_key(&self) -> u64 {
        *self
    }
}

macro_rules! tuples {
    ($($(#[$doc:meta])* $name:ident { $key:ident $(, $field:ident: $type:ty)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
        #[repr(C, packed(4))]
        pub(crate) struct $name { pub $key: u64, $(pub $field: $type),* }

        impl Tuple for $name {
            #[inline(always)]
            fn sort_key(&self) -> u64 {
                self.$key
            }
        }
    )*};
}

tuples! {
    /// A byte key in a slice, which can be read again for its second hash.
    Indexed { first, row: u32 }
    /// A byte key from a stream.
    Hashes { first, second: u64 }
    /// A key whose row matters. The policy for repeats says what the tag means.
    Tagged { first, second: u64, row: u64, tag: u64 }
    /// A key on its way to a lower level, with its hash there.
    Bumped { level_hash, first: u64, second: u64, row: u64, value_row: u64 }
    /// A key that a lower level took, with its slot there.
    Landed { slot, first: u64, row: u64, value_row: u64 }
    /// A key of an ordered index, on its way to its id.
    Placed { row, slot: u64, value_row: u64 }
    /// A key that an update looks for, on its way to its first hash and then to an id. If it is
    /// added, its values are so many `rows` and `bytes` in a spool.
    Probe { to, first: u64, second: u64, number: u64, values_at: u64, bytes: u32, rows: u32 }
    /// A number on its way to a position.
    Pair { to, number: u64 }
    /// A piece of a row of the log on its way to an id. It comes in three sizes, to waste little.
    Fragment8 { to, bytes: [u8; 8] }
    Fragment24 { to, bytes: [u8; 24] }
    Fragment56 { to, bytes: [[u8; 8]; 7] }
}

impl Tagged {
    /// Where each of a row's columns has a tuple, the bits of `row` from this one up are the column.
    /// So a key's tuples sort by column, and then by row.
    pub const COLUMN_SHIFT: u32 = 58;

    #[inline(always)]
    pub fn column(&self) -> usize {
        (self.row >> Self::COLUMN_SHIFT) as usize
    }
}
