//! The blocks of a bzip2 file.
//!
//! A stream is a header with its level, its blocks, an end mark and a checksum of the blocks'
//! checksums. A block starts with a mark of 48 bits, at any bit, and does not state its length. A
//! run is one block, which it shifts to a byte's edge and puts behind a header of its own.
//!
//! The decoder gives no text before it has a whole block. So a run feeds it up to the next mark. If
//! text comes, the block ends there. If not, the mark lies within the block's data.

use std::io::{self, ErrorKind};

use ::bzip2::bufread::BzDecoder;
use ::bzip2::{Decompress, Status};

use super::packed::{BUFFER_BYTES, Packed, PackedFile};
use crate::decoders::{Chunk, Frames, Run, Start, Then};
use crate::source::compression::{as_fault, has_next_member};

const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
const MARK_BITS: u64 = 48;
/// The bits of a mark and the checksum that follows it.
const HEADER_BITS: u64 = MARK_BITS + 32;

/// A frame's place is in bits. Its context has its stream's level above the checksum of the blocks
/// before it. Level 0 stands for a place where a stream should start, and no block does.
fn block_at(place: u64, level: u8, checksum: u32) -> Start {
    Start { place, context: u64::from(level) << 32 | u64::from(checksum) }
}

fn level(start: Start) -> u8 {
    (start.context >> 32) as u8
}

/// The first frame of the stream that starts at a byte.
pub(super) fn stream_at(file: &PackedFile, at: u64) -> io::Result<Start> {
    Ok(match file.bytes(at, 10)?[..] {
        [b'B', b'Z', b'h', level @ b'1'..=b'9', ref mark @ ..] if mark == b"1AY&SY" => {
            block_at((at + 4) * 8, level - b'0', 0)
        }
        _ => Start::at(at * 8),
    })
}

/// What follows the byte before `at`, at which a stream has ended.
fn after_stream(file: &PackedFile, at: u64) -> io::Result<Then> {
    let has_next = match file.bytes(at, 1)?[..] {
        [] => false,
        [0] => has_next_member(&mut file.reader(at), true)?,
        _ => true,
    };
    Ok(if has_next { Then::Run(stream_at(file, at)?) } else { Then::End })
}

/// Up to 56 bits from a place, or `None` if the bytes end first.
fn bits(bytes: &[u8], at: u64, count: u64) -> Option<u64> {
    let bytes = bytes.get((at / 8) as usize..(at + count).div_ceil(8) as usize)?;
    let all = bytes.iter().fold(0, |all, &byte| all << 8 | u64::from(byte));
    Some(all >> ((at + count).wrapping_neg() % 8) & ((1 << count) - 1))
}

/// The mark at a place in a file, and the checksum after it.
fn header(file: &PackedFile, at: u64) -> io::Result<(u64, u32)> {
    let bytes = file.bytes(at / 8, 11)?;
    let (mark, checksum) = (bits(&bytes, at % 8, MARK_BITS), bits(&bytes, at % 8 + MARK_BITS, 32));
    mark.zip(checksum.map(|sum| sum as u32)).ok_or(ErrorKind::UnexpectedEof.into())
}

/// The place of the first mark of either kind, from the bit `from` on.
fn next_mark(file: &PackedFile, from: u64) -> io::Result<Option<u64>> {
    // For a mark's second and third bytes in the file: the marks and shifts that give each value.
    static SHIFTS: [[u16; 256]; 2] = {
        let (mut table, mut case) = ([[0; 256]; 2], 0);
        while case < 16 {
            let bytes = ([BLOCK_MARK, END_MARK][case / 8] << (16 - case % 8)).to_be_bytes();
            table[0][bytes[1] as usize] |= 1 << case;
            table[1][bytes[2] as usize] |= 1 << case;
            case += 1;
        }
        table
    };
    file.search(from / 8, |bytes, base| {
        let is_likely = |it: &[u8]| SHIFTS[0][it[1] as usize] & SHIFTS[1][it[2] as usize] != 0;
        let likely = (0..).zip(bytes.windows(3)).filter(|(_, three)| is_likely(three));
        let places = likely.flat_map(|(byte, _)| byte * 8..byte * 8 + 8);
        let is_mark = |&at: &u64| matches!(bits(bytes, at, MARK_BITS), Some(BLOCK_MARK | END_MARK));
        places.filter(is_mark).map(|at| base * 8 + at).find(|&at| at >= from)
    })
}

/// What follows the block at `start`, if it ends at the mark at `end`.
fn after_block(file: &PackedFile, start: Start, end: u64) -> io::Result<Then> {
    let checksum = (start.context as u32).rotate_left(1) ^ header(file, start.place)?.1;
    match header(file, end)? {
        (BLOCK_MARK, _) => Ok(Then::Run(block_at(end, level(start), checksum))),
        (END_MARK, stated) if stated == checksum => {
            after_stream(file, (end + HEADER_BITS).div_ceil(8))
        }
        _ => Err(invalid(::bzip2::Error::Data)),
    }
}

fn invalid(error: ::bzip2::Error) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, error)
}

pub(super) struct Blocks(pub(super) PackedFile);

impl Frames for Blocks {
    fn may_start(&self, start: Start) -> bool {
        start.place / 8 < self.0.size && (1..=9).contains(&(start.context >> 32))
    }

    fn run(&self, start: Start) -> Box<dyn Run> {
        let (file, packed) = (self.0.clone(), self.0.reader(start.place / 8));
        if level(start) == 0 {
            return Box::new(OddStream { file, decoder: BzDecoder::new(packed) });
        }
        let (shifted, goal) = (vec![b'B', b'Z', b'h', b'0' + level(start)], Goal::Header);
        let (decoder, fed) = (Decompress::new(false), start.place);
        Box::new(BlockRun { file, start, packed, decoder, shifted, taken: 0, fed, goal })
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        let end = next_mark(&self.0, start.place + HEADER_BITS).ok()??;
        match after_block(&self.0, start, end) {
            Ok(Then::Run(next)) => Some(next),
            _ => None,
        }
    }
}

struct BlockRun {
    file: PackedFile,
    start: Start,
    packed: Packed,
    decoder: Decompress,
    /// The decoder's next input, and how much of that it has taken.
    shifted: Vec<u8>,
    taken: usize,
    /// The place of the first bit that has not been shifted.
    fed: u64,
    goal: Goal,
}

/// How far the decoder is being fed.
#[derive(Clone, Copy)]
enum Goal {
    /// Through the stream's header.
    Header,
    /// Up to a mark, at which the block may end.
    UpTo(u64),
    /// Through that mark. The decoder refuses any other bits after a block, so that proves the end.
    Through(u64),
    /// There is no mark, so the decoder will find the damage or the cut.
    Fault,
}

impl BlockRun {
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        if self.file.marks() && matches!(self.goal, Goal::Header) {
            chunk.mark(self.start, Vec::new());
        }
        while !chunk.room().is_empty() {
            let (read, written) = (self.decoder.total_in(), self.decoder.total_out());
            let status = self.decoder.decompress(&self.shifted[self.taken..], chunk.room());
            if status.map_err(invalid)? != Status::Ok {
                return Err(invalid(::bzip2::Error::Data));
            }
            self.taken += (self.decoder.total_in() - read) as usize;
            chunk.length += (self.decoder.total_out() - written) as usize;
            chunk.reached = self.fed / 8;
            if self.decoder.total_out() > written
                || self.taken < self.shifted.len()
                || self.shift()?
            {
                continue;
            }
            let up_to_mark = |from| next_mark(&self.file, from).map(|it| it.map(Goal::UpTo));
            let goal = match self.goal {
                Goal::Header => up_to_mark(self.start.place + HEADER_BITS)?,
                Goal::UpTo(mark) if self.decoder.total_out() == 0 => up_to_mark(mark + 1)?,
                Goal::UpTo(mark) => Some(Goal::Through(mark)),
                Goal::Through(mark) => {
                    let then = after_block(&self.file, self.start, mark)?;
                    chunk.reached = (mark + HEADER_BITS).div_ceil(8);
                    return Ok(then);
                }
                Goal::Fault => None,
            };
            self.goal = goal.unwrap_or(Goal::Fault);
        }
        Ok(Then::More)
    }

    /// Gets more input for the decoder ready, unless the goal has been reached.
    fn shift(&mut self) -> io::Result<bool> {
        let goal = match self.goal {
            Goal::Header => 0,
            Goal::UpTo(mark) => mark,
            // The last byte before the mark may have held 7 bits more of the block.
            Goal::Through(mark) => mark + MARK_BITS + 7,
            Goal::Fault => u64::MAX,
        };
        if self.fed >= goal {
            return Ok(false);
        }
        let (bytes, shift) = (self.packed.peek(2)?, self.start.place % 8);
        // The file's last bits may not fill a byte. They are left out, so that a cut shows as one.
        let whole = bytes.len().saturating_sub((shift > 0).into());
        let count = (goal - self.fed).div_ceil(8).min(whole as u64) as usize;
        if count == 0 {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        let pairs = bytes[..count].iter().zip(bytes[1..].iter().chain(&[0]));
        self.shifted.clear();
        self.shifted.extend(pairs.map(|(&a, &b)| (u16::from_be_bytes([a, b]) << shift >> 8) as u8));
        io::BufRead::consume(&mut self.packed, count);
        (self.taken, self.fed) = (0, self.fed + 8 * count as u64);
        Ok(true)
    }
}

impl Run for BlockRun {
    fn memory(&self) -> usize {
        // A block has 100,000 bytes for each level, and the decoder four for each of those.
        usize::from(level(self.start)) * 400_000 + 3 * BUFFER_BYTES
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        self.fill(chunk).map_err(as_fault("bzip2"))
    }
}

/// A stream that has no block, or bytes that are no stream. An ordinary decoder tells which.
struct OddStream {
    file: PackedFile,
    decoder: BzDecoder<Packed>,
}

impl Run for OddStream {
    fn memory(&self) -> usize {
        2 * BUFFER_BYTES
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let has_ended = chunk.fill_from(&mut self.decoder).map_err(as_fault("bzip2"))?;
        chunk.reached = self.decoder.get_ref().place();
        if has_ended {
            after_stream(&self.file, chunk.reached).map_err(as_fault("bzip2"))
        } else {
            Ok(Then::More)
        }
    }
}
