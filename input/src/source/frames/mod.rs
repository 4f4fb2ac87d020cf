//! The frames of each compressed format, for a regular file. [`crate::decoders`] has the idea.
//!
//! | Format | Frame | How it is found |
//! |---|---|---|
//! | gzip | A member, such as a block of BGZF | By its signature |
//! | zstd | A frame | By its signature |
//! | bzip2 | A block | By its signature, at any bit |
//! | xz | A block | In the index at the end of its stream |

mod bzip2;
mod gzip;
mod packed;
mod xz;
mod zstd;

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use self::packed::PackedFile;
pub(super) use self::zstd::window as zstd_window;
use super::compression::{Compression, as_fault};
use crate::decoders::{Chunk, Chunks, Decoders, Frames, Meter, Run, Start, Then};

/// Starts to decode a file that begins with a format's magic number.
pub(super) fn open(
    compression: Compression,
    file: Arc<File>,
    decoders: &Decoders,
    meter: &Meter,
) -> io::Result<Chunks> {
    let file = PackedFile::new(file)?;
    let (start, frames): (_, Arc<dyn Frames>) = match compression {
        Compression::Gzip => (Start::at(0), Arc::new(gzip::Members(file))),
        Compression::Zstd => (Start::at(0), Arc::new(zstd::ZstdFrames(file))),
        Compression::Bzip2 => (bzip2::stream_at(&file, 0)?, Arc::new(bzip2::Blocks(file))),
        Compression::Xz => (Start::at(0), Arc::new(xz::Blocks::of(file))),
    };
    Ok(decoders.frames(frames, start, meter))
}

/// The memory of a decoder whose window is not known. It runs only while it is being read.
pub(super) const UNKNOWN_MEMORY: usize = usize::MAX;

/// A run that reads an ordinary decoder to its end.
pub(super) struct Streamed {
    pub(super) decoder: Box<dyn Read + Send>,
    /// For the text of errors.
    pub(super) format: &'static str,
    pub(super) memory: usize,
    /// How far into its input the decoder has read.
    pub(super) reached: Meter,
    pub(super) then: Then,
}

impl Run for Streamed {
    fn memory(&self) -> usize {
        self.memory
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let ended = chunk.fill_from(&mut self.decoder);
        chunk.reached = self.reached.bytes();
        Ok(if ended.map_err(as_fault(self.format))? { self.then } else { Then::More })
    }
}
