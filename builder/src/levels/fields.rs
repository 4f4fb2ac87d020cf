//! The packed fields that placement fills in for each slot.

use keyrack_reader::format::hash::fingerprint;
use keyrack_reader::format::packed::width_for;

use crate::sections::set_field;
use crate::storage::Spool;
use crate::{Builder, Error};

/// One item for each field of a slot.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Fields<T> {
    pub fingerprint: T,
    /// The first row of the slot's key, which gives its place in an ordered index.
    pub first_row: T,
    /// Where the columns find its values, unless that is always `first_row`.
    pub value_row: T,
}

/// The finished fields of rows, each with its width. A field that is not needed has none.
pub(crate) struct RowsBySlot {
    pub first_rows: (Spool, u32),
    pub value_rows: (Spool, u32),
}

impl<T> Fields<T> {
    pub fn from_fn(mut new: impl FnMut() -> T) -> Self {
        Self { fingerprint: new(), first_row: new(), value_row: new() }
    }

    /// All the items, in the same order for any `T`.
    #[inline(always)]
    pub fn each(&self) -> [&T; 3] {
        let Self { fingerprint, first_row, value_row } = self;
        [fingerprint, first_row, value_row]
    }

    pub fn try_map<U, E>(&self, mut new: impl FnMut(&T) -> Result<U, E>) -> Result<Fields<U>, E> {
        let Self { fingerprint, first_row, value_row } = self;
        Ok(Fields {
            fingerprint: new(fingerprint)?,
            first_row: new(first_row)?,
            value_row: new(value_row)?,
        })
    }

    /// As [`Self::each`].
    pub fn each_mut(&mut self) -> [&mut T; 3] {
        let Self { fingerprint, first_row, value_row } = self;
        [fingerprint, first_row, value_row]
    }
}

impl Fields<Spool> {
    /// Appends the fields of the next slots.
    pub fn join(&mut self, next: Self) -> Result<(), Error> {
        self.fingerprint.join(next.fingerprint)?;
        self.first_row.join(next.first_row)?;
        self.value_row.join(next.value_row)
    }
}

impl Fields<u32> {
    /// The fields' widths in a build of so many rows. One that is not needed has none.
    pub fn widths(options: &Builder, rows: u64) -> Self {
        let row =
            |needed: bool, rows: u64| if needed { width_for(rows.saturating_sub(1)) } else { 0 };
        let policy = options.policy();
        Self {
            fingerprint: options.fingerprint_bits,
            first_row: row(options.ordered || options.stores_keys_apart(), rows),
            value_row: row(
                options.has_columns() && (!options.ordered || policy.moves_values()),
                policy.value_rows(rows),
            ),
        }
    }

    /// Sets each field that these widths give a key with this first hash and these rows. `fields`
    /// are in the order of [`Self::each`], and `slot` counts from their start.
    #[inline(always)]
    pub fn fill(
        &self,
        slot: u64,
        first: u64,
        [first_row, value_row]: [u64; 2],
        fields: &mut [&mut [u8]; 3],
    ) {
        let fingerprint = fingerprint(first, self.fingerprint.max(1));
        let numbers = Fields { fingerprint, first_row, value_row };
        let (widths, numbers) = (self.each(), numbers.each());
        for at in (0..widths.len()).filter(|&at| *widths[at] > 0) {
            set_field(fields[at], slot * u64::from(*widths[at]), *numbers[at]);
        }
    }
}
