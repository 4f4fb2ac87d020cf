//! Where bytes come from: a file, standard input or any stream.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;

use super::{Stream, unlent};
use crate::decoders::Meter;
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
            Self::Stdin => stdin_as_file()?.map(|file| file.metadata()).transpose(),
            Self::Stream(..) => Ok(None),
        }
    }

    /// The size in bytes, if it is known beforehand.
    pub(super) fn size(&self) -> Result<Option<u64>, Fault> {
        Ok(self.metadata()?.filter(Metadata::is_file).map(|file| file.len()))
    }
}

/// A second handle of standard input, on systems where that may be a regular file.
pub(super) fn stdin_as_file() -> io::Result<Option<File>> {
    #[cfg(unix)]
    return Ok(Some(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into()));
    #[cfg(not(unix))]
    Ok(None)
}

/// A stream whose bytes the meter counts as they are read.
pub(super) fn watch(stream: impl Read + Send + 'static, meter: &Meter) -> Stream {
    unlent(Raw { stream, meter: meter.clone(), ended: false })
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
