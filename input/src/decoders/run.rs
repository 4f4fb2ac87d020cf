//! What a format tells the decoders: how to decode from a place, and where the next such place is.

use std::io;

use super::memory::Chunk;

/// Where a frame starts. Only its format knows what the numbers mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Start {
    /// Grows along the input: a byte, a bit, or the number of a block or a row group.
    pub(crate) place: u64,
    /// What a decoder must know of the frames before this one.
    pub(crate) context: u64,
}

impl Start {
    pub(crate) fn at(place: u64) -> Self {
        Self { place, context: 0 }
    }
}

/// A frame that starts `at` bytes into the text of a chunk.
pub(crate) struct FrameStart {
    pub(crate) at: usize,
    pub(crate) start: Start,
    /// Within a member of gzip: the text that decoding may refer back to, compressed.
    pub(crate) window: Vec<u8>,
}

/// What follows a chunk.
#[derive(Clone, Copy)]
pub(crate) enum Then {
    /// More of the same run.
    More,
    /// The run that starts there.
    Run(Start),
    /// The end of the input.
    End,
}

/// Decodes one or more frames that follow each other, a chunk at a time.
///
/// Its chunks must depend only on the input and on its start. It should allocate nothing large
/// before its first step.
pub(crate) trait Run: Send {
    /// A bound on the bytes that the run holds while it is under way, its window above all.
    fn memory(&self) -> usize;

    /// Fills an empty chunk. What is in the chunk at an error still counts.
    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then>;
}

/// An input that can be decoded from many places.
pub(crate) trait Frames: Send + Sync {
    fn run(&self, start: Start) -> Box<dyn Run>;

    /// Whether [`Self::run`] may be given a start that was read from an index.
    fn may_start(&self, _start: Start) -> bool {
        false
    }

    /// Where the run from `start` is likely to end. A wrong guess, or none, costs only time.
    fn guess_next(&self, start: Start) -> Option<Start>;
}
