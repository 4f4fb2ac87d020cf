//! The packed fields that placement fills in for each slot.

use keyrack_reader::format::hash::fingerprint;
use keyrack_reader::format::packed::width_for;

use crate::Builder;
use crate::storage::Spool;

/// One item for each field of a slot.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Fields<T> {
    pub fingerprint: T,
    /// The row that the slot's key came from.
    pub key_row: T,
    /// The row that its value came from, where that can be another.
    pub value_row: T,
}

/// The finished fields of the keys' rows and of the values', each with its width.
pub(crate) struct RowsBySlot {
    pub keys: (Spool, u32),
    pub values: (Spool, u32),
}

impl<T> Fields<T> {
    pub fn from_fn(mut new: impl FnMut() -> T) -> Self {
        Self { fingerprint: new(), key_row: new(), value_row: new() }
    }

    /// All the items, in the same order for any `T`.
    #[inline(always)]
    pub fn each(&self) -> [&T; 3] {
        let Self { fingerprint, key_row, value_row } = self;
        [fingerprint, key_row, value_row]
    }

    /// As [`Self::each`].
    pub fn each_mut(&mut self) -> [&mut T; 3] {
        let Self { fingerprint, key_row, value_row } = self;
        [fingerprint, key_row, value_row]
    }
}

impl Fields<u32> {
    /// The fields' widths in a build of so many rows. One that is not needed has none.
    pub fn widths(options: &Builder, rows: u64) -> Self {
        let row = |needed: bool| if needed { width_for(rows.saturating_sub(1)) } else { 0 };
        Self {
            fingerprint: options.fingerprint_bits,
            key_row: row(options.has_columns()),
            value_row: row(options.values_move()),
        }
    }

    /// Calls `set` for each field that these widths give a key with this first hash and these rows.
    /// It gets the field's place in [`Self::each`], its first bit for this slot, and its number.
    #[inline(always)]
    pub fn fill<E>(
        &self,
        slot: u64,
        first: u64,
        [key_row, value_row]: [u64; 2],
        mut set: impl FnMut(usize, u64, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let fingerprint = fingerprint(first, self.fingerprint.max(1));
        let numbers = Fields { fingerprint, key_row, value_row };
        let (widths, numbers) = (self.each(), numbers.each());
        for at in (0..widths.len()).filter(|&at| *widths[at] > 0) {
            set(at, slot * u64::from(*widths[at]), *numbers[at])?;
        }
        Ok(())
    }
}
