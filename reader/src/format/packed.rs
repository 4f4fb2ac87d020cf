//! Arrays of numbers of one width, packed without gaps from the lowest bit up.

use super::{MAX_KEYS, View, array_at, number, prefetch};

/// Zero bytes after the last field, so that every field can be read with one 8-byte load.
pub const PADDING: u64 = 8;

/// The narrowest width that holds `largest` and that one 8-byte load can read at any bit offset.
pub const fn width_for(largest: u64) -> u32 {
    match u64::BITS - largest.leading_zeros() {
        width @ ..=56 => width,
        _ => 64,
    }
}

/// The size of a packed section.
pub const fn section_len(count: u64, width: u32) -> u64 {
    (count * width as u64).div_ceil(8) + PADDING
}

/// The bits that start at bit `bit` of `bytes`: 57 of them at least.
#[inline(always)]
pub(super) fn bits_at(bytes: &[u8], bit: u64) -> Option<u64> {
    Some(u64::from_le_bytes(*array_at(bytes, bit / 8)?) >> (bit % 8))
}

/// A packed section. The default has no fields.
#[derive(Clone, Copy, Default)]
pub(crate) struct PackedFields<'a> {
    bytes: View<'a>,
    count: u64,
    width: u64,
    mask: u64,
}

impl<'a> PackedFields<'a> {
    /// `None` unless `bytes` holds exactly `count` fields, at most 2^40, of an allowed width.
    pub fn new(bytes: &'a [u8], count: u64, width: u32) -> Option<Self> {
        let sound = matches!((count, width), (0..=MAX_KEYS, 0..=56 | 64))
            && bytes.len() as u64 == section_len(count, width);
        let (width, mask) = (width.into(), sound.then(|| ((1u128 << width) - 1) as u64)?);
        Some(Self { bytes: bytes.into(), count, width, mask })
    }

    #[inline(always)]
    pub fn width(&self) -> u32 {
        self.width as u32
    }

    /// Field `index`, or `None` if there are not so many.
    #[inline(always)]
    pub fn get(&self, index: u64) -> Option<u64> {
        Some(self.bits_from(index)? & self.mask)
    }

    /// [`Self::get`] with some of the next fields in the bits above.
    #[inline(always)]
    pub fn bits_from(&self, index: u64) -> Option<u64> {
        (index < self.count).then(|| {
            let bit = index * self.width;
            // SAFETY: `new` checked that the bytes hold `count` fields and then 8 bytes of padding.
            let word =
                unsafe { self.bytes.as_ptr().add((bit / 8) as usize).cast::<[u8; 8]>().read() };
            u64::from_le_bytes(word) >> (bit % 8)
        })
    }

    /// The section with its width in its type, or one of no fields if it has another width.
    pub fn in_bytes<const N: usize>(self) -> WholeBytes<'a, N> {
        WholeBytes {
            bytes: self.bytes,
            count: if self.width == 8 * N as u64 { self.count } else { 0 },
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, index: u64) {
        prefetch(&self.bytes, index.wrapping_mul(self.width) / 8);
    }

    /// The bytes that [`Self::get`] reads, unless the fields have no bits.
    #[cfg(feature = "std")]
    pub fn bytes_read(&self, index: u64) -> Option<&[u8]> {
        super::slice_at(&self.bytes, index.wrapping_mul(self.width) / 8, 8)
            .filter(|_| self.width > 0)
    }
}

/// A [`PackedFields`] section whose fields have `N` bytes, and so need no shift and no mask.
#[derive(Clone, Copy)]
pub(crate) struct WholeBytes<'a, const N: usize> {
    bytes: View<'a>,
    count: u64,
}

impl<const N: usize> WholeBytes<'_, N> {
    #[inline(always)]
    pub fn get(&self, index: u64) -> Option<u64> {
        let field = self.bytes.as_ptr().cast::<[u8; N]>().wrapping_add(index as usize);
        // SAFETY: `in_bytes` gave the count of a section whose fields have `N` bytes, or 0.
        (index < self.count).then(|| number(&unsafe { field.read() }))
    }
}
