//! The frames of each compressed format, for a regular file. [`crate::decoders`] has the idea.
//!
//! | Format | Frame | How it is found |
//! |---|---|---|
//! | gzip | A member, such as a block of BGZF | By its signature |
//! | gzip | For `fetch`, a block of deflate with a saved window | By decoding up to it |
//! | zstd | A frame | By its signature |
//! | bzip2 | A block | By its signature, at any bit |
//! | xz | A block | In the index at the end of its stream |

mod bzip2;
mod gzip;
mod inflate;
mod packed;
mod seek;
mod windows;
mod xz;
mod zstd;

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use self::packed::{PackedFile, Purpose};
pub(crate) use self::seek::{Frame, TextCursor, TextFile};
pub(super) use self::zstd::window as zstd_window;
use super::compression::{Compression, as_fault};
use crate::decoders::{Chunk, Chunks, Decoders, Frames, Meter, Run, Start, Then};

/// Starts to decode a file that begins with a format's magic number. With `marks`, each chunk tells
/// where frames start in it.
pub(super) fn open(
    compression: Compression,
    file: Arc<File>,
    marks: bool,
    decoders: &Decoders,
    meter: &Meter,
) -> io::Result<Chunks> {
    let file = PackedFile::new(file, if marks { Purpose::Mark } else { Purpose::Read })?;
    let start = match compression {
        Compression::Bzip2 => bzip2::stream_at(&file, 0)?,
        _ => Start::at(0),
    };
    Ok(decoders.frames(frames_of(compression, file), start, meter))
}

fn frames_of(compression: Compression, file: PackedFile) -> Arc<dyn Frames> {
    match compression {
        Compression::Gzip => Arc::new(gzip::Members(file)),
        Compression::Zstd => Arc::new(zstd::ZstdFrames(file)),
        Compression::Bzip2 => Arc::new(bzip2::Blocks(file)),
        Compression::Xz => Arc::new(xz::Blocks::of(file)),
    }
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
