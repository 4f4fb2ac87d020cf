//! The members of a gzip file. BGZF is such a file, with a member for each 64 KiB of text.

use std::io;

use flate2::bufread::GzDecoder;

use super::packed::{BUFFER_BYTES, Packed, PackedFile, SIGNATURE_BYTES};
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
    fn run(&self, Start { place, .. }: Start) -> Box<dyn Run> {
        let at = Some(At::Start(self.0.reader(place)));
        Box::new(MemberRun { at, least_end: self.0.least_end(place), is_empty: true })
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        self.0.next_signature(start.place, MAGIC, is_signature).map(Start::at)
    }
}

struct MemberRun {
    /// `None` after the last step.
    at: Option<At>,
    least_end: u64,
    /// The current member has given no text.
    is_empty: bool,
}

enum At {
    Start(Packed),
    Within(Box<GzDecoder<Packed>>),
}

impl MemberRun {
    fn fill(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        loop {
            let mut member = match self.at.take().expect("no step follows the last") {
                At::Within(member) => member,
                At::Start(packed) => {
                    self.is_empty = true;
                    Box::new(GzDecoder::new(packed))
                }
            };
            let before = chunk.length;
            let has_ended = chunk.fill_from(&mut member)?;
            self.is_empty &= chunk.length == before;
            chunk.reached = member.get_ref().place();
            if !has_ended {
                self.at = Some(At::Within(member));
                return Ok(Then::More);
            }
            let (may_be_last, mut packed) =
                (self.is_empty || !is_bgzf(&member), member.into_inner());
            if !has_next_member(&mut packed, may_be_last)? {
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
