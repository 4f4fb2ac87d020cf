//! What `--offsets` learns of a file below its text: what identifies it, and where its frames are.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::compression::Compression;
use super::file::fill;
use super::frames::Frame;
use crate::decoders::Chunk;
use crate::error::{Fault, Unreachable};

/// The most text in a frame of xz or zstd. One record may cost the decoding of all of it.
const MOST_FRAME_BYTES: u64 = 64 << 20;
/// A frame that follows another so closely is not worth its entry.
const LEAST_GAP: u64 = 16 << 10;
/// So many bytes at each end of a file go into its [`Identity`].
const END_BYTES: u64 = 16 << 10;

/// Tells a file from others. Its times would not do, as they change when it is copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity {
    pub(crate) size: u64,
    /// The CRC-32 of its first bytes and its last.
    pub(crate) ends: u32,
}

impl Identity {
    pub(crate) fn of(file: &File) -> io::Result<Self> {
        let (size, mut sum) = (file.metadata()?.len(), flate2::Crc::new());
        let mut bytes = vec![0; size.min(END_BYTES) as usize];
        for at in [0, size - bytes.len() as u64] {
            let count = fill(file, &mut bytes, at)?;
            sum.update(&bytes[..count]);
        }
        Ok(Self { size, ends: sum.sum() })
    }
}

/// A file that a later program can open and read again.
#[derive(Clone)]
pub(crate) struct RegularFile {
    pub(crate) path: PathBuf,
    pub(crate) identity: Identity,
    pub(crate) compression: Option<Compression>,
}

/// The frames whose text the reader has taken, until the reader takes them too.
#[derive(Clone, Default)]
pub(crate) struct PassedFrames(Arc<Mutex<Vec<Frame<'static>>>>);

impl PassedFrames {
    pub(crate) fn take(&self) -> Vec<Frame<'static>> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Sees the chunks of one file in order, and so knows where in its text each frame starts.
pub(super) struct FrameCounter {
    passed: PassedFrames,
    compression: Compression,
    /// The bytes of text so far, and before the last frame.
    text: u64,
    frame_start: u64,
    /// No frame before this place in the text is recorded.
    next_due: u64,
}

impl FrameCounter {
    pub(super) fn new(passed: &PassedFrames, compression: Compression) -> Self {
        Self { passed: passed.clone(), compression, text: 0, frame_start: 0, next_due: 0 }
    }

    pub(super) fn see(&mut self, chunk: &mut Chunk) -> io::Result<()> {
        for frame in std::mem::take(&mut chunk.frames) {
            let text = self.text + frame.at as u64;
            self.check_frame_up_to(text)?;
            self.frame_start = text;
            if text >= self.next_due {
                self.next_due = text + LEAST_GAP;
                let (place, context) = (frame.start.place, frame.start.context);
                let mut passed = self.passed.0.lock().unwrap_or_else(PoisonError::into_inner);
                passed.push(Frame { text, place, context, window: frame.window.into() });
            }
        }
        self.text += chunk.length as u64;
        self.check_frame_up_to(self.text)
    }

    fn check_frame_up_to(&self, text: u64) -> io::Result<()> {
        let large = match self.compression {
            _ if text - self.frame_start <= MOST_FRAME_BYTES => return Ok(()),
            Compression::Gzip | Compression::Bzip2 => return Ok(()),
            Compression::Xz => Unreachable::LargeXzBlock,
            Compression::Zstd => Unreachable::LargeZstdFrame,
        };
        Err(io::Error::other(Fault::NoWayBack(large)))
    }
}
