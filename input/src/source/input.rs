//! Where bytes come from: a file, standard input or any stream.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Stream;
use crate::error::{Fault, printable};

/// One input.
pub enum Input {
    /// A file, or a named pipe.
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
    pub(crate) fn size(&self) -> Result<Option<u64>, Fault> {
        match self.metadata()? {
            Some(metadata) if metadata.is_dir() => {
                Err(Fault::NotText { what: "a folder", way_out: "give the files in it" })
            }
            metadata => Ok(metadata.filter(Metadata::is_file).map(|file| file.len())),
        }
    }

    pub(crate) fn open(self, consumed: Arc<AtomicU64>) -> io::Result<Stream> {
        let stream: Stream = match self {
            Self::Path(path) => Box::new(File::open(path)?),
            Self::Stdin => Box::new(io::stdin()),
            Self::Stream(_, stream) => stream,
        };
        Ok(Box::new(Raw { stream, consumed, ended: false }))
    }
}

/// Counts bytes, retries interrupted reads, and marks errors so that no decoder gets the blame.
struct Raw {
    stream: Stream,
    consumed: Arc<AtomicU64>,
    /// A terminal would wait for more after its end.
    ended: bool,
}

impl Read for Raw {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !self.ended && !out.is_empty() {
            match self.stream.read(out) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.consumed.fetch_add(count as u64, Ordering::Relaxed);
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(io::Error::other(Fault::Io(error))),
            }
        }
        Ok(0)
    }
}
