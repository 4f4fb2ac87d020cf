//! From arguments to files: walks folders and archives, and undoes compression and encodings.

pub(crate) mod comments;
mod compression;
mod file;
mod folder;
mod foreign;
mod input;
mod stream;
mod tar;
mod text;
mod transcode;
mod waiting;
mod zip;

use std::fs::File;
use std::io::{self, Read, Seek};

pub(crate) use self::compression::Compression;
pub use self::input::Input;
pub(crate) use self::input::Meter;
pub(crate) use self::stream::{Lend, Loan, Stream, rejoin, unlent};
use self::tar::Tar;
pub(crate) use self::text::Text;
pub use self::waiting::Waiting;
use self::zip::Zip;
use crate::bytes::lines;
use crate::error::{Error, Fault};
use crate::notes::Aside;
use crate::options::{Format, Options};

/// How much of a stream's start is looked at to tell what it is.
const HEAD: usize = 16 << 10;
/// A file compressed twice by accident is common; one that unpacks to itself must still end.
const MOST_LAYERS: usize = 4;
/// The same for archives within archives.
const MOST_ARCHIVES: usize = 8;

/// One file with keys in it.
pub(crate) struct Source {
    pub(crate) name: String,
    /// The index of the argument that it is, or that it lies in.
    pub(crate) argument: usize,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Text(Text),
    Parquet(File, Meter),
}

/// An archive, whose members are read one after another.
trait Archive: Send {
    /// The path and the bytes of the next regular file. `skip` hears of the others.
    fn next(&mut self, skip: &dyn Fn(&[u8])) -> Result<Option<(Vec<u8>, Stream)>, Fault>;
}

/// The files that some arguments stand for, in order.
pub(crate) struct Sources {
    waiting: std::vec::IntoIter<(usize, Input)>,
    argument: usize,
    /// The archives that are being read, outermost first, with their names.
    archives: Vec<(String, Box<dyn Archive>)>,
    pub(crate) meter: Meter,
    /// What the meter will reach, if every input is a file.
    pub(crate) total_bytes: Option<u64>,
    pub(crate) aside: Aside,
}

impl Sources {
    /// Lists the folders, and checks that the inputs exist. Each is opened when its turn comes.
    pub(crate) fn new(inputs: Vec<Input>) -> Result<Self, Error> {
        let (mut files, aside, mut total_bytes) = (Vec::new(), Aside::default(), Some(0));
        for (argument, input) in inputs.into_iter().enumerate() {
            let listed = match input {
                Input::Path(path) if path.is_dir() => aside
                    .with(|notes| folder::list(&path, notes))?
                    .into_iter()
                    .map(Input::Path)
                    .collect(),
                other => vec![other],
            };
            for input in listed {
                let size = input.size().map_err(|error| Error::new(&input.name(), None, error))?;
                total_bytes = total_bytes.zip(size).map(|(total, size)| total + size);
                files.push((argument, input));
            }
        }
        let (waiting, archives, meter) = (files.into_iter(), Vec::new(), Meter::default());
        Ok(Self { waiting, argument: 0, archives, meter, total_bytes, aside })
    }

    pub(crate) fn clear(&mut self) {
        (self.waiting, self.archives) = Default::default();
    }

    pub(crate) fn next(&mut self, options: &Options) -> Result<Option<Source>, Error> {
        loop {
            let (name, opened) = if let Some((outer, archive)) = self.archives.last_mut() {
                let skip = |path: &[u8]| self.aside.with(|notes| folder::skip(outer, path, notes));
                let member = archive.next(&skip);
                let Some((path, stream)) = member.map_err(|it| Error::new(outer, None, it))? else {
                    self.archives.pop();
                    continue;
                };
                (format!("{outer}/{}", crate::error::printable(&path)), Ok((stream, None)))
            } else if let Some((argument, input)) = self.waiting.next() {
                self.argument = argument;
                (input.name(), input.open(&self.meter).map_err(Fault::Io))
            } else {
                return Ok(None);
            };
            let content = opened.and_then(|(stream, file)| self.open(&name, stream, file, options));
            if let Some(content) = content.map_err(|fault| Error::new(&name, None, fault))? {
                return Ok(Some(Source { name, argument: self.argument, content }));
            }
        }
    }

    /// Finds out what a stream is. `file` has the same bytes, if they lie in a regular file. An
    /// archive joins the open ones, and gives `None`.
    fn open(
        &mut self,
        name: &str,
        mut stream: Stream,
        mut file: Option<File>,
        options: &Options,
    ) -> Result<Option<Content>, Fault> {
        let mut head = read_head(&mut stream, options)?;
        foreign::check_suffix(name, &head)?;
        for _ in 0..MOST_LAYERS {
            let Some(compression) = Compression::of_content(&head) else { break };
            (stream, file) = (compression.decoder(rejoin(head, stream))?, None);
            head = read_head(&mut stream, options)?;
        }
        let (is_zip, is_parquet) = (zip::starts(&head), head.starts_with(b"PAR1\x15"));
        let archive: Box<dyn Archive> = if is_zip || is_parquet {
            let (file, meter) = match file {
                Some(file) => (file, self.meter.clone()),
                None => (spool(rejoin(head, stream), options)?, Meter::default()),
            };
            if is_parquet {
                return Ok(Some(Content::Parquet(file, meter)));
            }
            Box::new(Zip::open(file, meter)?)
        } else if tar::starts(&head) {
            Box::new(Tar::new(rejoin(head, stream)))
        } else {
            return Ok(Some(Content::Text(text::open(head, stream, options)?)));
        };
        if self.archives.len() == MOST_ARCHIVES {
            return Err(Fault::TooDeep(MOST_ARCHIVES));
        }
        self.archives.push((name.into(), archive));
        Ok(None)
    }
}

/// Reads the start of a stream: when eager, no further than the read that ends a record.
fn read_head(stream: &mut Stream, options: &Options) -> io::Result<Vec<u8>> {
    let mut head = vec![0; HEAD];
    let mut filled = 0;
    while filled < HEAD {
        let count = stream.read(&mut head[filled..])?;
        let new = &head[filled..filled + count];
        let has_end = match options.format {
            Some(Format::Nul) => new.contains(&0),
            _ => lines::first_end(new).is_some(),
        };
        filled += count;
        if count == 0 || options.eager && has_end {
            break;
        }
    }
    head.truncate(filled);
    Ok(head)
}

/// Copies a stream to a temporary file, for the formats that keep their directory at the end.
fn spool(mut stream: Stream, options: &Options) -> Result<File, Fault> {
    let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
    let mut copy = || {
        let mut file = tempfile::tempfile_in(&folder)?;
        io::copy(&mut io::BufReader::with_capacity(1 << 20, &mut stream), &mut file)?;
        file.rewind().map(|()| file)
    };
    copy().map_err(|error| error.downcast().unwrap_or_else(|cause| Fault::Spool { folder, cause }))
}
