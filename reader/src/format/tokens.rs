//! Strings as lists of codes, each of which stands for a token of up to 32 bytes.
//!
//! The idea is OnPair's, by Gargiulo and Venturini: a string is decoded by copying its tokens, with
//! no state and no need for its neighbours.

use super::packed::{PADDING, bits_at};
use super::strings::{BLOCK_BYTES, MAX_LEN, sum_of_bytes};
use super::{View, array_at, number, prefetch};

/// The longest token. So many bytes follow every token's start, so one wide load reads any.
pub const MAX_TOKEN: usize = 32;
/// The first byte of a block that has a table in place of lengths.
pub const LONG: u8 = 255;

/// The strings in a block whose lengths have so many bits.
pub const fn block_strings(length_bits: u32) -> u64 {
    128 / length_bits as u64
}

/// The three sections of a column of token strings.
#[derive(Clone, Copy)]
pub(crate) struct Tokens<'a> {
    codes: View<'a>,
    blocks: View<'a>,
    /// A u32 for each token.
    entries: View<'a>,
    text: View<'a>,
    code_bits: u32,
    has_short_lengths: bool,
}

/// One string's codes.
#[derive(Clone, Copy)]
pub(crate) struct Codes {
    bit: u64,
    count: u64,
}

impl<'a> Tokens<'a> {
    /// `None` unless the sections, each with its width, fit `strings` strings and `count` tokens.
    pub fn new(
        [(codes, code_bits), (blocks, length_bits), (tokens, _)]: [(&'a [u8], u32); 3],
        strings: u64,
        count: u64,
    ) -> Option<Self> {
        let (entries, text) = tokens.split_at_checked(usize::try_from(4 * count).ok()?)?;
        let sound = matches!((code_bits, length_bits), (8..=24, 4 | 8))
            && blocks.len() as u64
                == strings.div_ceil(block_strings(length_bits)) * BLOCK_BYTES as u64
            && text.len() >= MAX_TOKEN;
        let [codes, blocks, entries, text] = [codes, blocks, entries, text].map(View::from);
        let has_short_lengths = length_bits == 4;
        sound.then_some(Self { codes, blocks, entries, text, code_bits, has_short_lengths })
    }

    /// Where the block of a string starts, and the string's place in it.
    #[inline(always)]
    fn place(&self, index: u64) -> (u64, u64) {
        let shift = 4 + u32::from(self.has_short_lengths);
        ((index >> shift).wrapping_mul(BLOCK_BYTES as u64), index & ((1 << shift) - 1))
    }

    /// The codes of string `index`, for an index below the count. They are not read.
    #[inline(always)]
    pub fn get(&self, index: u64) -> Option<Codes> {
        const LOW: u128 = u128::MAX / 255 * 15;
        let (at, within) = self.place(index);
        let block: &[u8; BLOCK_BYTES] = array_at(&self.blocks, at)?;
        let (lengths, mut start) =
            (u128::from_le_bytes(*block.first_chunk()?), number(&block[14..]) >> 16);
        let (before, count) = if block[0] == LONG {
            let pair: &[u8; 8] = array_at(&self.codes, start + 4 * within)?;
            start += if self.has_short_lengths { 4 * 33 } else { 4 * 17 };
            (number(&pair[..4]), number(&pair[4..]).checked_sub(number(&pair[..4]))?)
        } else if self.has_short_lengths {
            let earlier = lengths & ((1 << (4 * within)) - 1);
            let pairs = (earlier & LOW) + ((earlier >> 4) & LOW);
            (sum_of_bytes(pairs), (lengths >> (4 * within)) as u64 & 15)
        } else {
            (sum_of_bytes(lengths & ((1 << (8 * within)) - 1)), block[within as usize % 16].into())
        };
        let width = u64::from(self.code_bits);
        let is_inside = start + (before + count) * width / 8 + PADDING <= self.codes.len() as u64;
        (count <= MAX_LEN as u64 && is_inside)
            .then_some(Codes { bit: 8 * start + before * width, count })
    }

    /// Takes the next code, and gives the bytes from its token's start on, with the token's length.
    /// In a damaged file the length may be 0.
    #[inline(always)]
    pub fn next(&self, codes: &mut Codes) -> Option<(&'a [u8; MAX_TOKEN], usize)> {
        codes.count = codes.count.checked_sub(1)?;
        let code = bits_at(&self.codes, codes.bit)? & ((1 << self.code_bits) - 1);
        codes.bit += u64::from(self.code_bits);
        let token = array_at(&self.entries, 4 * code)
            .map(|entry| u32::from_le_bytes(*entry))
            .and_then(|entry| {
                Some((array_at(self.text.lend(), (entry / 32).into())?, entry as usize % 32 + 1))
            });
        Some(token.unwrap_or((&[0; MAX_TOKEN], 0)))
    }

    /// Whether some codes stand for `key`. No branch depends on a token's length.
    #[inline]
    pub fn spell(&self, mut codes: Codes, key: &[u8]) -> bool {
        /// From `MAX_TOKEN - len` on, the mask of a token of `len` bytes.
        static MASKS: [[u8; MAX_TOKEN]; 2] = [[0xff; MAX_TOKEN], [0; MAX_TOKEN]];
        // The key's end with zeros after it, so that it too can be read a whole token at a time.
        let (mut end, end_start) = ([0; 2 * MAX_TOKEN], key.len().saturating_sub(MAX_TOKEN));
        end[..key.len() - end_start].copy_from_slice(&key[end_start..]);
        let (mut at, mut differences) = (0, [0u8; MAX_TOKEN]);
        while let Some((token, len)) = self.next(&mut codes) {
            let rest = if at < end_start { &key[at..] } else { &end[at - end_start..] };
            let mask = MASKS.as_flattened()[MAX_TOKEN - len..].first_chunk::<MAX_TOKEN>();
            at += len;
            let Some((rest, mask)) =
                rest.first_chunk::<MAX_TOKEN>().zip(mask).filter(|_| at <= key.len())
            else {
                return false;
            };
            for lane in 0..MAX_TOKEN {
                differences[lane] |= (rest[lane] ^ token[lane]) & mask[lane];
            }
        }
        at == key.len() && differences == [0; MAX_TOKEN]
    }

    /// Starts to fetch what [`Self::get`] reads.
    #[inline(always)]
    pub fn prefetch(&self, index: u64) {
        let (at, _) = self.place(index);
        prefetch(&self.blocks, at);
        prefetch(&self.blocks, at.wrapping_add(BLOCK_BYTES as u64 - 1));
    }

    /// As [`PlainStrings::bytes_read`](super::strings::PlainStrings::bytes_read). The last step
    /// reads the string's codes.
    #[cfg(feature = "std")]
    pub fn bytes_read(&self, index: u64, step: usize) -> Option<&[u8]> {
        let (at, within) = self.place(index);
        let block = super::slice_at(&self.blocks, at, BLOCK_BYTES as u64)?;
        let (start, len) = match step {
            0 => return Some(block),
            1 if block[0] == LONG => (number(&block[16..]) + 4 * within, 8),
            1 => return None,
            _ => self
                .get(index)
                .map(|it| (it.bit / 8, it.count * u64::from(self.code_bits) / 8 + 8))?,
        };
        super::slice_at(&self.codes, start, len)
    }

    /// The tokens, which all the strings share.
    #[cfg(feature = "std")]
    pub fn dictionary(&self) -> [&[u8]; 2] {
        [&self.entries, &self.text]
    }

    /// Starts to fetch the codes of a string.
    #[inline(always)]
    pub fn prefetch_codes(&self, index: u64) {
        if let Some(Codes { bit, count }) = self.get(index) {
            prefetch(&self.codes, bit / 8);
            prefetch(&self.codes, (bit + count * u64::from(self.code_bits)) / 8 + 7);
        }
    }
}
