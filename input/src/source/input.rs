//! Where bytes come from: a file, standard input or any stream.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::file::FileStream;
use super::{Stream, Waiting, unlent};
use crate::error::{Fault, printable};

/// One input.
pub enum Input {
    /// A file, a folder or a named pipe.
    Path(PathBuf),
    /// Standard input.
    Stdin,
    /// Any stream, with the name that gives its format and stands in messages.
    Stream(String, Box<dyn Read + Send>),
}

impl Input {
    /// The input that a command-line argument names: `-` is standard input.
    pub fn from_argument(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        if path.as_os_str() == "-" { Self::Stdin } else { Self::Path(path) }
    }

    /// The name in messages.
    pub fn name(&self) -> String {
        match self {
            Self::Path(path) => printable(path.as_os_str().as_encoded_bytes()),
            Self::Stdin => "standard input".into(),
            Self::Stream(name, _) => printable(name.as_bytes()),
        }
    }

    /// What the file system knows of the input, if it is there. Does not open it.
    pub fn metadata(&self) -> io::Result<Option<Metadata>> {
        match self {
            Self::Path(path) => fs::metadata(path).map(Some),
            #[cfg(unix)]
            Self::Stdin => {
                let copy = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
                File::from(copy).metadata().map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The size in bytes, if it is known beforehand.
    pub(super) fn size(&self) -> Result<Option<u64>, Fault> {
        Ok(self.metadata()?.filter(Metadata::is_file).map(|file| file.len()))
    }

    /// The bytes as a stream, and also as a file if they lie in a regular one.
    pub(super) fn open(self, meter: &Meter) -> io::Result<(Stream, Option<File>)> {
        Ok(match self {
            Self::Path(path) => {
                let mut file = File::open(path)?;
                // Opening `/dev/stdin` may share the position of a file, or the mode of a pipe that
                // does not block.
                match file.stream_position() {
                    Ok(at) if file.metadata()?.is_file() => {
                        let stream = FileStream::new(Arc::new(file.try_clone()?), at, meter)?;
                        (Box::new(stream), Some(file))
                    }
                    _ => (meter.watch(Waiting(file)), None),
                }
            }
            Self::Stdin => (meter.watch(Waiting(io::stdin())), None),
            Self::Stream(_, stream) => (meter.watch(stream), None),
        })
    }
}

/// Counts the bytes that have been read, as they are stored.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<AtomicU64>);

impl Meter {
    pub(crate) fn add(&self, bytes: u64) {
        self.0.fetch_add(bytes, Ordering::Relaxed);
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    pub(super) fn watch(&self, stream: impl Read + Send + 'static) -> Stream {
        unlent(Raw { stream, meter: self.clone(), ended: false })
    }
}

/// Counts bytes, retries interrupted reads, and marks errors so that no decoder gets the blame.
struct Raw<R> {
    stream: R,
    meter: Meter,
    /// A terminal would wait for more after its end.
    ended: bool,
}

impl<R: Read> Read for Raw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !self.ended && !out.is_empty() {
            match self.stream.read(out) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.meter.add(count as u64);
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(io::Error::other(Fault::Io(error))),
            }
        }
        Ok(0)
    }
}
