//! Frames within a member of gzip, which by itself can be decoded only from its start.
//!
//! Decoding can start at any block of deflate if it has the *window*: the 32 KiB of text before that
//! block. So a build saves a window about every MiB, as Mark Adler's example `zran` does.

use std::io::{self, BufRead, ErrorKind};

use super::inflate::{Inflater, WINDOW_BYTES};
use super::packed::Packed;
use crate::decoders::{Chunk, Start};

/// The text between two windows. A fetch decodes half of it on average.
const LEAST_GAP: u64 = 1 << 20;
/// A window that compresses badly waits for more text, until that is so many times its own size.
/// With its entry among the frames, it then stays under 2% of the text.
const TEXT_A_BYTE: u64 = 51;
/// zstd's quickest plain level, as windows are compressed on the one thread that decodes the member.
const LEVEL: i32 = 1;
/// The checksum and the length that end a member.
const TRAILER_BYTES: usize = 8;

/// A member that is decoded block by block.
pub(super) struct Windowed {
    pub(super) packed: Packed,
    pub(super) is_bgzf: bool,
    inflater: Inflater,
    /// `None` if decoding began at a saved window.
    gap: Option<Gap>,
}

/// The text since the last frame, and how much there must be before the next.
struct Gap {
    text: u64,
    least: u64,
}

impl Windowed {
    /// Decodes the member that starts here, and saves windows in the chunks.
    pub(super) fn saving(mut packed: Packed) -> io::Result<Self> {
        let header = packed.peek(16)?;
        let is_bgzf = header.get(12..16) == Some(b"BC\x02\0") && header[3] & 4 != 0;
        let gap = Some(Gap { text: 0, least: LEAST_GAP });
        Ok(Self { packed, is_bgzf, inflater: Inflater::of_member()?, gap })
    }

    /// Decodes the rest of a member, from the block that starts `skipped` bits into the next byte.
    pub(super) fn resume(mut packed: Packed, skipped: u8, window: &[u8]) -> io::Result<Self> {
        let window = zstd::bulk::decompress(window, WINDOW_BYTES)?;
        let first = *packed.fill_buf()?.first().ok_or(ErrorKind::UnexpectedEof)?;
        packed.consume(1);
        let inflater = Inflater::within_member(&window, first >> skipped, 8 - skipped)?;
        Ok(Self { packed, is_bgzf: false, inflater, gap: None })
    }

    /// Fills the chunk, and says whether the member ended before that.
    pub(super) fn decode(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        while !chunk.room().is_empty() {
            let decoded = self.inflater.decode(self.packed.fill_buf()?, chunk.room())?;
            self.packed.consume(decoded.read);
            chunk.length += decoded.written;
            if decoded.has_ended {
                return self.pass_trailer().map(|()| true);
            }
            if let Some(gap) = &mut self.gap {
                gap.text += decoded.written as u64;
            }
            if let Some(bits_read) = decoded.next_block {
                self.save_window(8 * self.packed.place() - bits_read, chunk)?;
            } else if decoded.read + decoded.written == 0 && self.packed.fill_buf()?.is_empty() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(false)
    }

    /// Makes the block at a bit a frame, if one is due.
    fn save_window(&mut self, bit: u64, chunk: &mut Chunk) -> io::Result<()> {
        let Some(gap) = self.gap.as_mut().filter(|gap| gap.text >= gap.least) else {
            return Ok(());
        };
        let window = zstd::bulk::compress(&self.inflater.window(), LEVEL)?;
        gap.least = TEXT_A_BYTE * window.len() as u64;
        if gap.text >= gap.least {
            *gap = Gap { text: 0, least: LEAST_GAP };
            chunk.mark(Start::at(bit), window);
        }
        Ok(())
    }

    /// zlib reads the trailer only if it has read the header.
    fn pass_trailer(&mut self) -> io::Result<()> {
        if self.gap.is_none() {
            self.packed
                .peek(TRAILER_BYTES)?
                .get(..TRAILER_BYTES)
                .ok_or(ErrorKind::UnexpectedEof)?;
            self.packed.consume(TRAILER_BYTES);
        }
        Ok(())
    }
}
