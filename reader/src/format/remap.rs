//! The list that sends each slot of the lower levels to a hole of level 0. The section
//! `row_starts` has the same code.
//!
//! The list never falls, so it is stored as Elias-Fano codes. Each block of 64 entries is coded on
//! its own, which bounds a read to two loads however the holes are spread.

use super::packed::{PADDING, bits_at};
use super::{View, array_at, number, put};

/// Entries in a block.
pub const BLOCK: usize = 64;
/// The size of a block, without its low bits.
pub const BLOCK_BYTES: usize = 32;
const MAX_LOW_BITS: u32 = 40;

/// Codes 1 to 64 entries that never fall, whose low bits will start `low_offset` bytes after the
/// last block. Returns the block, and how many low bits each `entry - entries[0]` needs.
pub fn encode_block(entries: &[u64], low_offset: u64) -> ([u8; BLOCK_BYTES], u32) {
    let base = entries[0];
    let span = entries[entries.len() - 1] - base;
    let room = (2 * BLOCK - entries.len()) as u64;
    let low_bits = (0..MAX_LOW_BITS).find(|bits| span >> bits <= room).unwrap_or(MAX_LOW_BITS);
    let marks = (0..).zip(entries).map(|(i, entry)| 1u128 << (((entry - base) >> low_bits) + i));
    let mut block = [0; BLOCK_BYTES];
    put(&mut block[..7], base);
    block[7] = low_bits as u8;
    put(&mut block[8..16], low_offset);
    block[16..].copy_from_slice(&marks.sum::<u128>().to_le_bytes());
    (block, low_bits)
}

/// Adds `by` to each of a block's entries, and moves its low bits on by `low_bytes`.
pub fn move_block(block: &mut [u8; BLOCK_BYTES], by: u64, low_bytes: u64) {
    let (base, low_offset) = (number(&block[..7]) + by, number(&block[8..16]) + low_bytes);
    put(&mut block[..7], base);
    put(&mut block[8..16], low_offset);
}

/// The `remap` section.
#[derive(Clone, Copy)]
pub(crate) struct Remap<'a> {
    blocks: View<'a>,
    lows: View<'a>,
}

impl<'a> Remap<'a> {
    pub fn new(bytes: &'a [u8], entries: u64) -> Option<Self> {
        let split = entries.div_ceil(BLOCK as u64) * BLOCK_BYTES as u64;
        let (blocks, lows) = bytes.split_at_checked(split.try_into().ok()?)?;
        (lows.len() as u64 >= PADDING).then_some(Self { blocks: blocks.into(), lows: lows.into() })
    }

    /// The bytes that step 0 or 1 of [`Self::get`] reads: an entry's block, and then its low bits.
    #[cfg(feature = "std")]
    pub fn bytes_read(&self, index: u64, step: usize) -> Option<&[u8]> {
        let block = super::slice_at(
            &self.blocks,
            index / BLOCK as u64 * BLOCK_BYTES as u64,
            BLOCK_BYTES as u64,
        )?;
        if step == 0 {
            return Some(block);
        }
        let within = index % BLOCK as u64 * u64::from(block[7]) / 8;
        super::slice_at(&self.lows, number(&block[8..16]).checked_add(within)?, 8)
    }

    /// Entry `index`. In a damaged file it is `None` or any number. `select` does what the function
    /// of that name does.
    #[inline(always)]
    pub fn get(&self, index: u64, select: impl Fn(u64, u64) -> Option<u64>) -> Option<u64> {
        let (block, rank) = (index / BLOCK as u64, index % BLOCK as u64);
        let block: &[u8; BLOCK_BYTES] = array_at(&self.blocks, block * BLOCK_BYTES as u64)?;
        let (base, low_bits) = (number(&block[..8]) << 8 >> 8, u32::from(block[7]));
        if low_bits > MAX_LOW_BITS {
            return None;
        }
        let low_at =
            number(&block[8..16]).checked_mul(8)?.checked_add(rank * u64::from(low_bits))?;
        let low = bits_at(&self.lows, low_at)? & ((1 << low_bits) - 1);
        let marks = [number(&block[16..24]), number(&block[24..])];
        let in_first = u64::from(marks[0].count_ones());
        let second = u64::from(rank >= in_first);
        let mark = 64 * second + select(marks[second as usize], rank - second * in_first)?;
        Some(base + (((mark - rank) << low_bits) | low))
    }
}

/// The position of the set bit that has `rank` set bits below it, for a rank below 64.
#[inline(always)]
pub(crate) fn select(word: u64, rank: u64) -> Option<u64> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    const TOPS: u64 = ONES << 7;
    // Given a count in each byte: how many bytes hold, with those below them, `rank` or less.
    let bytes_within = |counts: u64, rank: u64| {
        let totals = counts.wrapping_mul(ONES);
        let within = (((rank * ONES) | TOPS) - totals) & TOPS;
        ((within >> 7).wrapping_mul(ONES) >> 56, totals << 8)
    };
    let pairs = word - ((word >> 1) & (0x55 * ONES));
    let nibbles = (pairs & (0x33 * ONES)) + ((pairs >> 2) & (0x33 * ONES));
    let (byte, before) = bytes_within((nibbles + (nibbles >> 4)) & (0x0f * ONES), rank);
    if byte == 8 {
        return None;
    }
    // The same again within that byte, with each of its bits moved to a byte of its own.
    let spread = (((word >> (8 * byte)) & 0xff) * ONES) & 0x8040_2010_0804_0201;
    let bits = ((spread + 0x7f * ONES) & TOPS) >> 7;
    Some(8 * byte + bytes_within(bits, rank - ((before >> (8 * byte)) & 0xff)).0)
}

#[cfg(test)]
mod tests {
    use super::select;
    use crate::format::hash::scramble;

    #[test]
    fn select_agrees_with_counting() {
        let random = (0..3000).flat_map(|i| [scramble(i), scramble(i) & scramble(!i)]);
        for word in random.chain([0, 1, 1 << 63, u64::MAX]) {
            for rank in 0..64 {
                let expected = (0..64).filter(|bit| (word >> bit) & 1 == 1).nth(rank as usize);
                assert_eq!(select(word, rank), expected, "rank {rank} of {word:#x}");
            }
        }
    }
}
