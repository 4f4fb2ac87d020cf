//! The members of a gzip file. BGZF is such a file, with a member for each 64 KiB of text.

use std::io;

use flate2::bufread::GzDecoder;

use super::packed::{BUFFER_BYTES, Packed, PackedFile, SIGNATURE_BYTES};
use super::windows::Windowed;
use crate::decoders::{Chunk, Frames, Run, Start, Then};
use crate::source::compression::{as_fault, has_next_member, is_bgzf};

const MAGIC: &[u8] = b"\x1f\x8b\x08";

/// Whether bytes start as members do. The magic number alone comes by chance every 16 MiB, so the
/// flags, the level and the operating system must have known values too.
fn is_signature(bytes: &[u8]) -> bool {
    matches!(bytes, [0x1f, 0x8b, 8, 0..32, _, _, _, _, 0 | 2 | 4, 0..20 | 255, ..])
}

pub(super) struct Members(pub(super) PackedFile);

impl Frames for Members {
    fn may_start(&self, start: Start) -> bool {
        start.place < self.0.size
    }

    fn run(&self, Start { place, .. }: Start) -> Box<dyn Run> {
        run_from(&self.0, place, At::Start(self.0.reader(place)))
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        self.0.next_signature(start.place, MAGIC, is_signature).map(Start::at)
    }
}

/// A run from the block of deflate that starts at a bit, given the window that was saved there.
pub(super) fn resume(file: &PackedFile, bit: u64, window: &[u8]) -> io::Result<Box<dyn Run>> {
    let member = Windowed::resume(file.reader(bit / 8), (bit % 8) as u8, window)?;
    Ok(run_from(file, bit / 8, At::Within(Box::new(member))))
}

fn run_from(file: &PackedFile, place: u64, at: At) -> Box<dyn Run> {
    let (least_end, marks) = (file.least_end(place), file.marks());
    Box::new(MemberRun { at: Some(at), least_end, marks, is_empty: true })
}

/// The decoder of one member.
trait Member: Send {
    /// Fills the chunk, and says whether the member ended before that.
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<bool>;
    fn place(&self) -> u64;
    /// Whether the member was a block of BGZF, and the bytes after it.
    fn end(self: Box<Self>) -> (bool, Packed);
}

impl Member for GzDecoder<Packed> {
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        chunk.fill_from(self)
    }

    fn place(&self) -> u64 {
        self.get_ref().place()
    }

    fn end(self: Box<Self>) -> (bool, Packed) {
        (is_bgzf(&self), self.into_inner())
    }
}

impl Member for Windowed {
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        self.decode(chunk)
    }

    fn place(&self) -> u64 {
        self.packed.place()
    }

    fn end(self: Box<Self>) -> (bool, Packed) {
        (self.is_bgzf, self.packed)
    }
}

struct MemberRun {
    /// `None` after the last step.
    at: Option<At>,
    least_end: u64,
    marks: bool,
    /// The current member has given no text.
    is_empty: bool,
}

enum At {
    Start(Packed),
    Within(Box<dyn Member>),
}

impl MemberRun {
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        loop {
            let mut member = match self.at.take().expect("no step follows the last") {
                At::Within(member) => member,
                At::Start(packed) => {
                    self.is_empty = true;
                    if self.marks {
                        chunk.mark(Start::at(8 * packed.place()), Vec::new());
                        Box::new(Windowed::saving(packed)?)
                    } else {
                        Box::new(GzDecoder::new(packed)) as Box<dyn Member>
                    }
                }
            };
            let before = chunk.length;
            let has_ended = member.fill(chunk)?;
            self.is_empty &= chunk.length == before;
            chunk.reached = member.place();
            if !has_ended {
                self.at = Some(At::Within(member));
                return Ok(Then::More);
            }
            let (is_bgzf, mut packed) = member.end();
            if !has_next_member(&mut packed, self.is_empty || !is_bgzf)? {
                chunk.reached = packed.place();
                return Ok(Then::End);
            } else if packed.place() >= self.least_end
                && is_signature(packed.peek(SIGNATURE_BYTES)?)
            {
                return Ok(Then::Run(Start::at(packed.place())));
            }
            self.at = Some(At::Start(packed));
        }
    }
}

impl Run for MemberRun {
    fn memory(&self) -> usize {
        BUFFER_BYTES + (64 << 10)
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        self.fill(chunk).map_err(as_fault("gzip"))
    }
}
