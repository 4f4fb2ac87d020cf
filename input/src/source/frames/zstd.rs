//! The frames of a zstd file, as `pzstd` and the seekable format write them.

use std::io::{self, BufRead, ErrorKind};

use ::zstd::stream::raw::{DParameter, Decoder, Operation};

use super::packed::{BUFFER_BYTES, Packed, PackedFile, SIGNATURE_BYTES};
use crate::decoders::{Chunk, Frames, Run, Start, Then};
use crate::source::compression::{ZSTD_WINDOW_LOG, as_fault, has_next_member};

const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
/// What a decoder holds besides its window: its tables, and three blocks.
const DECODER_BYTES: u64 = 512 << 10;

fn is_signature(bytes: &[u8]) -> bool {
    window(bytes).is_some()
}

/// A bound on the window of the frame whose header is here, as in RFC 8878, 3.1.1.1. It is a power
/// of two, so that frames of about one size get the same. `None` also for a skippable frame.
pub(in crate::source) fn window(header: &[u8]) -> Option<u64> {
    let [descriptor, rest @ ..] = header.strip_prefix(MAGIC)? else { return None };
    let is_single_segment = descriptor & 0x20 != 0;
    let bytes = if is_single_segment {
        // The window is the frame's text, whose size follows the number of any dictionary.
        let size = rest.get([0, 1, 2, 4][usize::from(descriptor & 3)]..)?;
        let size = size.get(..1 << (descriptor >> 6))?;
        size.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
    } else {
        let (exponent, eighths) = rest.first().map(|byte| (byte >> 3, u64::from(byte & 7)))?;
        (8 + eighths) << (7 + exponent)
    };
    Some(bytes.clamp(128 << 10, 1 << 62).next_power_of_two())
}

pub(super) struct ZstdFrames(pub(super) PackedFile);

impl Frames for ZstdFrames {
    fn may_start(&self, start: Start) -> bool {
        start.place < self.0.size
    }

    fn run(&self, Start { place, .. }: Start) -> Box<dyn Run> {
        // If the header cannot be read, the first step will say so.
        let header = self.0.bytes(place, SIGNATURE_BYTES).unwrap_or_default();
        Box::new(FrameRun {
            packed: self.0.reader(place),
            decoder: None,
            least_end: self.0.least_end(place),
            window: window(&header).unwrap_or(0),
            marks: self.0.marks(),
        })
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        self.0.next_signature(start.place, MAGIC, is_signature).map(Start::at)
    }
}

struct FrameRun {
    packed: Packed,
    decoder: Option<Decoder<'static>>,
    least_end: u64,
    /// That of the first frame. The run stops in front of a frame that needs more.
    window: u64,
    marks: bool,
}

impl FrameRun {
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => {
                if self.marks {
                    chunk.mark(Start::at(self.packed.place()), Vec::new());
                }
                let decoder = none.insert(Decoder::new()?);
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG))?;
                decoder
            }
        };
        while !chunk.room().is_empty() {
            let status = decoder.run_on_buffers(self.packed.fill_buf()?, chunk.room())?;
            self.packed.consume(status.bytes_read);
            chunk.length += status.bytes_written;
            chunk.reached = self.packed.place();
            if status.remaining == 0 {
                let next = self.packed.peek(SIGNATURE_BYTES)?;
                let stops_at = |window| chunk.reached >= self.least_end || window > self.window;
                if next.first().is_none_or(|&byte| byte == 0) {
                    has_next_member(&mut self.packed, true)?;
                    chunk.reached = self.packed.place();
                    return Ok(Then::End);
                } else if window(next).is_some_and(stops_at) {
                    return Ok(Then::Run(Start::at(chunk.reached)));
                } else if self.marks {
                    chunk.mark(Start::at(chunk.reached), Vec::new());
                }
            } else if status.bytes_read + status.bytes_written == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(Then::More)
    }
}

impl Run for FrameRun {
    fn memory(&self) -> usize {
        usize::try_from(self.window + DECODER_BYTES + BUFFER_BYTES as u64).unwrap_or(usize::MAX)
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        self.fill(chunk).map_err(as_fault("zstd"))
    }
}
