//! Opens an input, and starts to decode it if it is a compressed file or Parquet.

use std::any::Any;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::Arc;

use super::arguments::Place;
use super::file::FileStream;
use super::input::{stdin_as_file, watch};
use super::trail::{FrameCounter, Identity, PassedFrames, RegularFile};
use super::{Compression, HEAD, Input, Stream, Waiting, decoded, foreign, frames, window};
use crate::decoders::{Chunks, Decoders, Meter};
use crate::error::Fault;
use crate::notes::Aside;
use crate::options::{Options, Records};

/// The rows of a Parquet file, as they are being decoded, and what its format has found out.
pub(crate) type ParquetRows = Result<(Chunks, Box<dyn Any + Send>), Fault>;
/// Starts to decode Parquet. The reader hands this in, as the formats build on this module.
pub(crate) type StartParquet = fn(Arc<File>, &Options, &Decoders, &Meter) -> ParquetRows;

pub(super) enum Opened {
    /// A pipe, or any other input that can only be read in order.
    Pipe(Stream),
    /// A member of an archive.
    Member(Stream),
    /// The text of a compressed file.
    Unpacked(Stream),
    Parquet(ParquetRows),
    /// Any other regular file, with its first bytes.
    File(Arc<File>, Vec<u8>),
}

impl Opened {
    pub(super) fn is_being_decoded(&self) -> bool {
        matches!(self, Self::Unpacked(_) | Self::Parquet(Ok(_)))
    }
}

/// What all the inputs of a reader share.
pub(crate) struct Opener {
    pub(crate) decoders: Decoders,
    pub(crate) meter: Meter,
    pub(crate) aside: Aside,
    pub(crate) passed: PassedFrames,
    pub(super) start_parquet: StartParquet,
}

impl Opener {
    /// The meter moves only when the bytes are taken, so a file may be opened before its turn.
    /// With offsets, `place` learns what identifies the file.
    pub(super) fn open(
        &self,
        input: Input,
        place: &mut Place,
        options: &Options,
    ) -> Result<Opened, Fault> {
        let (Self { decoders, meter, aside, passed, start_parquet }, name) = (self, input.name());
        let traced = match &input {
            Input::Path(path) if options.records == Some(Records::Offsets) => Some(path.clone()),
            _ => None,
        };
        let mut file = match input {
            Input::Path(path) => File::open(path)?,
            Input::Stdin => match stdin_as_file()? {
                Some(file) if file.metadata()?.is_file() => file,
                _ => return Ok(Opened::Pipe(watch(Waiting(io::stdin()), meter))),
            },
            Input::Stream(_, stream) => return Ok(Opened::Pipe(watch(stream, meter))),
        };
        // Standard input and `/dev/stdin` share their position with other programs, and may share
        // the mode of a pipe that does not block.
        if !file.metadata()?.is_file() || !matches!(file.stream_position(), Ok(0)) {
            return Ok(Opened::Pipe(watch(Waiting(file), meter)));
        }
        // Those programs should find the file read. The files in Linux's `/proc` refuse this.
        let _ = file.seek(io::SeekFrom::End(0));

        let (file, mut head) = (Arc::new(file), Vec::with_capacity(HEAD));
        let start = FileStream::new(file.clone(), 0, 0, &Meter::default());
        start.take(HEAD as u64).read_to_end(&mut head)?;
        foreign::check_suffix(&name, &head)?;
        let compression = Compression::of_content(&head);
        if let Some(path) = traced {
            place.file = Some(RegularFile { path, identity: Identity::of(&file)?, compression });
        }
        Ok(if let Some(compression) = compression {
            let counter = place.file.is_some().then(|| FrameCounter::new(passed, compression));
            let chunks = frames::open(compression, file, counter.is_some(), decoders, meter)?;
            let text = decoded::counted(chunks, counter);
            Opened::Unpacked(window::watch(text, window::of(&head), aside))
        } else if foreign::is_parquet(&head) {
            Opened::Parquet(start_parquet(file, options, decoders, meter))
        } else {
            Opened::File(file, head)
        })
    }
}
