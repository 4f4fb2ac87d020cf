//! The test of a slot's fingerprint.

use crate::format::hash::fingerprint;
use crate::format::packed::{PackedFields, WholeBytes};

#[derive(Clone)]
pub(crate) struct Fingerprints<'a> {
    /// A field for each slot, or no fields if the index has no fingerprints.
    pub packed: PackedFields<'a>,
    /// The same section, if it has that width.
    of_8_bits: WholeBytes<'a, 1>,
    of_16_bits: WholeBytes<'a, 2>,
    /// 2 to the power of 64 less the width.
    unit: u64,
}

impl<'a> Fingerprints<'a> {
    pub fn new(packed: PackedFields<'a>) -> Self {
        let unit = 1u64.rotate_right(packed.width());
        Self { packed, of_8_bits: packed.in_bytes(), of_16_bits: packed.in_bytes(), unit }
    }

    /// Whether a slot has a fingerprint, and it is not that of this first hash.
    ///
    /// A fingerprint is the top bits of a 64-bit product. Multiplying by `unit` moves the stored one
    /// up there and pushes out the fields that were read with it, which saves a mask and a shift.
    #[inline(always)]
    pub fn reject(&self, slot: u64, first: u64) -> bool {
        let Some(stored) = self.packed.bits_from(slot) else { return false };
        (stored.wrapping_mul(self.unit) ^ fingerprint(first, 64)) >= self.unit
    }

    /// The opposite of [`Self::reject`] in fewer steps, for fingerprints of 8 or 16 bits.
    #[inline(always)]
    pub fn accept_in_bytes(&self, slot: u64, first: u64) -> bool {
        match self.of_8_bits.get(slot) {
            Some(stored) => stored == fingerprint(first, 8),
            None => self.of_16_bits.get(slot) == Some(fingerprint(first, 16)),
        }
    }
}
