//! Reads parts of a file's text: in place if the file is plain, or else from the frame before them.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::packed::{PackedFile, Purpose};
use super::{frames_of, gzip};
use crate::decoders::{Chunk, Frames, Run, Start, Then};
use crate::source::compression::{Compression, as_fault};
use crate::source::file::fill;

/// A place where decoding can start, as an index records it. `format-spec.md` defines the numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Frame<'a> {
    /// The bytes of text before it.
    pub(crate) text: u64,
    /// Where it is in the file.
    pub(crate) place: u64,
    /// What a decoder of bzip2 must know of the frames before it.
    pub(crate) context: u64,
    /// Within a member of gzip: the text that decoding may refer back to, compressed.
    pub(crate) window: Cow<'a, [u8]>,
}

/// A plain or compressed file, which any number of threads may read.
pub(crate) struct TextFile {
    file: PackedFile,
    packing: Option<(Compression, Arc<dyn Frames>)>,
}

/// What one reader of a file keeps between reads, so that rising ranges decode each frame once.
#[derive(Default)]
pub(crate) struct TextCursor {
    /// The last bytes of text that were read.
    kept: Vec<u8>,
    decoding: Option<Decoding>,
}

struct Decoding {
    /// `None` at the end of the text.
    run: Option<Box<dyn Run>>,
    chunk: Chunk,
    /// The place in the text of the next byte.
    next: u64,
}

impl TextFile {
    pub(crate) fn new(file: Arc<File>, compression: Option<Compression>) -> io::Result<Self> {
        let file = PackedFile::new(file, Purpose::Seek)?;
        Ok(Self { packing: compression.map(|it| (it, frames_of(it, file.clone()))), file })
    }

    /// The text in a range, or less if the text ends first. A compressed file needs the last `frame`
    /// that starts no later than the range.
    pub(crate) fn read<'c>(
        &self,
        range: Range<u64>,
        frame: Option<&Frame<'_>>,
        TextCursor { kept, decoding }: &'c mut TextCursor,
    ) -> io::Result<&'c [u8]> {
        let length = (range.end - range.start) as usize;
        let Some((compression, frames)) = &self.packing else {
            kept.resize(self.file.size.saturating_sub(range.start).min(length as u64) as usize, 0);
            let count = fill(&self.file.file, kept, range.start)?;
            return Ok(&kept[..count]);
        };
        let frame = frame.ok_or_else(no_frame)?;
        let is_near =
            |it: &Decoding| it.next >= frame.text && it.next - kept.len() as u64 <= range.start;
        // It is taken out, so that no later read goes on with a run that has failed.
        let mut going = match decoding.take().filter(is_near) {
            Some(going) => going,
            None => {
                kept.clear();
                let run = self.run_from(frame, *compression, &**frames);
                let run = Some(run.map_err(as_fault(compression.name()))?);
                Decoding { run, chunk: Chunk::alone(), next: frame.text }
            }
        };
        let unwanted = |next: u64, count: usize| {
            range.start.saturating_sub(next - count as u64).min(count as u64) as usize
        };
        if going.next < range.end {
            kept.drain(..unwanted(going.next, kept.len()));
        }
        while let Some(run) = going.run.as_mut().filter(|_| going.next < range.end) {
            going.chunk.renew(range.end - going.next);
            match run.step(&mut going.chunk)? {
                Then::More => {}
                Then::Run(start) => going.run = Some(frames.run(start)),
                Then::End => going.run = None,
            }
            let text = going.chunk.text();
            going.next += text.len() as u64;
            kept.extend_from_slice(&text[unwanted(going.next, text.len())..]);
        }
        let text = &kept[unwanted(decoding.insert(going).next, kept.len())..];
        Ok(&text[..length.min(text.len())])
    }

    fn run_from(
        &self,
        frame: &Frame<'_>,
        compression: Compression,
        frames: &dyn Frames,
    ) -> io::Result<Box<dyn Run>> {
        let is_gzip = compression == Compression::Gzip;
        let start = Start {
            place: if is_gzip { frame.place / 8 } else { frame.place },
            context: frame.context,
        };
        match &*frame.window {
            _ if !frames.may_start(start) => Err(no_frame()),
            window @ [_, ..] if is_gzip => gzip::resume(&self.file, frame.place, window),
            _ => Ok(frames.run(start)),
        }
    }
}

fn no_frame() -> io::Error {
    io::Error::other("no frame starts where the index says")
}
