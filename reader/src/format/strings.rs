//! Arrays of byte strings: the bytes end to end in one section, and their lengths in another.
//!
//! A block holds 16 one-byte lengths and the offset of its first string, so finding a string costs
//! 11 bits and one cache miss. A block with a longer string points to a table after its strings.

use super::{View, array_at, number, prefetch, put, slice_at};

/// Strings in a block.
pub const BLOCK: usize = 16;
/// The size of a block.
pub const BLOCK_BYTES: usize = 22;
/// The size of the table that follows the strings of a long block.
pub const TABLE_BYTES: usize = 4 * (BLOCK + 1);
/// The longest key or value.
pub const MAX_LEN: usize = 16 << 20;
/// The first length of a long block; every real length in a block is less.
pub const LONG: u8 = 255;

/// Codes a block whose strings end at offset `end`. A long block also has a table, to go at `end`.
pub fn encode_block(
    lengths: &[u32; BLOCK],
    end: u64,
) -> ([u8; BLOCK_BYTES], Option<[u8; TABLE_BYTES]>) {
    let mut block = [0; BLOCK_BYTES];
    let mut distance: u64 = lengths.iter().map(|&len| u64::from(len)).sum();
    if lengths.iter().all(|&len| len < LONG.into()) {
        block[..BLOCK].copy_from_slice(&lengths.map(|len| len as u8));
        put(&mut block[BLOCK..], end - distance);
        return (block, None);
    }
    block[0] = LONG;
    put(&mut block[BLOCK..], end);
    let mut table = [0; TABLE_BYTES];
    for (entry, &len) in table.chunks_mut(4).zip(lengths) {
        put(entry, distance);
        distance -= u64::from(len);
    }
    (block, Some(table))
}

/// A pair of sections that holds strings.
#[derive(Clone, Copy)]
pub(crate) struct PlainStrings<'a> {
    blocks: View<'a>,
    bytes: View<'a>,
}

impl<'a> PlainStrings<'a> {
    pub fn new(blocks: &'a [u8], bytes: &'a [u8], count: u64) -> Option<Self> {
        let expected = count.div_ceil(BLOCK as u64) * BLOCK_BYTES as u64;
        (blocks.len() as u64 == expected)
            .then_some(Self { blocks: blocks.into(), bytes: bytes.into() })
    }

    /// String `index`, for an index below the count. Its bytes are not read.
    #[inline(always)]
    pub fn get(&self, index: u64) -> Option<&'a [u8]> {
        let block: &[u8; BLOCK_BYTES] = array_at(&self.blocks, block_offset(index))?;
        let (lengths, _) = block.split_first_chunk::<BLOCK>()?;
        let (base, within) = (number(&block[BLOCK - 2..]) >> 16, index as usize % BLOCK);
        if lengths[0] == LONG {
            return self.get_long(base, within);
        }
        let earlier = u128::from_le_bytes(*lengths) & ((1 << (8 * within)) - 1);
        slice_at(self.bytes.lend(), base + sum_of_bytes(earlier), lengths[within].into())
    }

    #[cold]
    fn get_long(&self, table: u64, within: usize) -> Option<&'a [u8]> {
        let pair: &[u8; 8] = array_at(self.bytes.lend(), table + 4 * within as u64)?;
        let (start, end) = (number(&pair[..4]), number(&pair[4..]));
        let len = start.checked_sub(end).filter(|&len| len <= MAX_LEN as u64)?;
        slice_at(self.bytes.lend(), table.checked_sub(start)?, len)
    }

    #[inline(always)]
    pub fn prefetch(&self, index: u64) {
        prefetch(&self.blocks, block_offset(index));
        prefetch(&self.blocks, block_offset(index).wrapping_add(BLOCK_BYTES as u64 - 1));
    }

    /// The bytes that step 0, 1 or 2 of finding a string reads: its block, the table of a long
    /// block, and the string. This reads the bytes of the steps before.
    #[cfg(feature = "std")]
    pub fn bytes_read(&self, index: u64, step: usize) -> Option<&[u8]> {
        let block = slice_at(&self.blocks, block_offset(index), BLOCK_BYTES as u64)?;
        match step {
            0 => Some(block),
            1 if block[0] == LONG => {
                slice_at(&self.bytes, number(&block[BLOCK..]), TABLE_BYTES as u64)
            }
            1 => None,
            _ => self.get(index),
        }
    }
}

#[inline(always)]
fn block_offset(index: u64) -> u64 {
    (index / BLOCK as u64).wrapping_mul(BLOCK_BYTES as u64)
}

#[inline(always)]
pub(super) fn sum_of_bytes(bytes: u128) -> u64 {
    const EVEN: u64 = 0x00ff_00ff_00ff_00ff;
    let pairs = |word: u64| (word & EVEN) + ((word >> 8) & EVEN);
    (pairs(bytes as u64) + pairs((bytes >> 64) as u64)).wrapping_mul(0x0001_0001_0001_0001) >> 48
}
