//! From arguments to files: walks folders and archives, and undoes compression and encodings.

pub(crate) mod comments;
mod compression;
mod decoded;
mod file;
mod folder;
mod foreign;
mod frames;
mod input;
mod opened;
mod stream;
mod tar;
mod text;
mod transcode;
mod waiting;
mod zip;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

pub(crate) use self::compression::Compression;
pub(crate) use self::file::FileStream;
use self::frames::{Streamed, UNKNOWN_MEMORY};
pub use self::input::Input;
pub(crate) use self::opened::ParquetRows;
use self::opened::{Opened, Opener, StartParquet, is_parquet};
pub(crate) use self::stream::{Lend, Loan, Stream, rejoin, unlent};
use self::tar::Tar;
pub(crate) use self::text::{Head, Text};
pub use self::waiting::Waiting;
use self::zip::Zip;
use crate::bytes::lines;
use crate::decoders::{Decoders, Meter, Then};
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
    Parquet(ParquetRows),
}

/// An archive, whose members are read one after another.
trait Archive: Send {
    /// The path and the bytes of the next regular file. `skip` hears of the others.
    fn next(&mut self, skip: &dyn Fn(&[u8])) -> Result<Option<(Vec<u8>, Stream)>, Fault>;
}

/// The files that some arguments stand for, in order.
pub(crate) struct Sources {
    /// The next files, which were opened before their turn, and then the other inputs. Each has
    /// the index of its argument.
    early: VecDeque<(usize, String, Opened)>,
    waiting: VecDeque<(usize, Input)>,
    argument: usize,
    /// The archives that are being read, outermost first, with their names.
    archives: Vec<(String, Box<dyn Archive>)>,
    pub(crate) opener: Opener,
    /// What the meter will reach, if every input is a file.
    pub(crate) total_bytes: Option<u64>,
    pub(crate) aside: Aside,
}

impl Sources {
    /// Lists the folders, and checks that the inputs exist. Opens none of them.
    pub(crate) fn new(inputs: Vec<Input>, start_parquet: StartParquet) -> Result<Self, Error> {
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
        let opener =
            Opener { decoders: Decoders::new(1, 0), meter: Meter::default(), start_parquet };
        let (early, waiting, archives) = (VecDeque::new(), files.into(), Vec::new());
        Ok(Self { early, waiting, argument: 0, archives, opener, total_bytes, aside })
    }

    /// Drops all the inputs that are still to come.
    pub(crate) fn clear(&mut self) {
        (self.early, self.waiting, self.archives) = Default::default();
        self.opener.decoders.stop();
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
                (format!("{outer}/{}", crate::error::printable(&path)), Opened::Member(stream))
            } else if let Some(next) = self.next_input(options)? {
                next
            } else {
                return Ok(None);
            };
            let content = self.content(&name, opened, options);
            if let Some(content) = content.map_err(|fault| Error::new(&name, None, fault))? {
                return Ok(Some(Source { name, argument: self.argument, content }));
            }
        }
    }

    /// Opens the next input. If that needs decoding, so may those after it, and they are started.
    fn next_input(&mut self, options: &Options) -> Result<Option<(String, Opened)>, Error> {
        if self.early.is_empty()
            && let Some((argument, input)) = self.waiting.pop_front()
        {
            let name = input.name();
            let opened =
                self.opener.open(input, options).map_err(|it| Error::new(&name, None, it))?;
            self.early.push_back((argument, name, opened));
        }
        // To open a pipe could mean waiting. A file that fails is tried again in its turn.
        while self.early.len() <= self.opener.decoders.inputs_ahead()
            && self.early.back().is_some_and(|last| last.2.is_being_decoded())
            && let Some((argument, input @ Input::Path(path))) = self.waiting.front()
            && path.is_file()
            && let Ok(opened) = self.opener.open(Input::Path(path.clone()), options)
        {
            self.early.push_back((*argument, input.name(), opened));
            self.waiting.pop_front();
        }
        let Some((argument, name, opened)) = self.early.pop_front() else { return Ok(None) };
        self.argument = argument;
        Ok(Some((name, opened)))
    }

    /// Finds out what an input is. An archive joins the open ones, and gives `None`.
    fn content(
        &mut self,
        name: &str,
        opened: Opened,
        options: &Options,
    ) -> Result<Option<Content>, Fault> {
        let Opener { decoders, meter, start_parquet } = &self.opener;
        let (is_pipe, is_unpacked) =
            (matches!(opened, Opened::Pipe(_)), matches!(opened, Opened::Unpacked(_)));
        let (mut head, mut stream, file) = match opened {
            Opened::Parquet(rows) => return Ok(Some(Content::Parquet(rows))),
            Opened::Unpacked(mut stream) => (read_head(&mut stream, options)?, stream, None),
            Opened::Pipe(mut stream) | Opened::Member(mut stream) => {
                let head = read_head(&mut stream, options)?;
                foreign::check_suffix(name, &head)?;
                (head, stream, None)
            }
            Opened::File(file, head) => {
                // The files in Linux's `/sys` claim a size that they do not have.
                let size = if head.len() < HEAD { 0 } else { file.metadata()?.len() };
                let rest = FileStream::new(file.clone(), head.len() as u64, size, meter);
                meter.add(if zip::starts(&head) { 0 } else { head.len() as u64 });
                (head, Box::new(rest) as Stream, Some(file))
            }
        };
        for layer in usize::from(is_unpacked)..MOST_LAYERS {
            let Some(compression) = Compression::of_content(&head) else { break };
            stream = compression.decoder(rejoin(head, stream))?;
            // An eager reader must not wait for a whole chunk.
            if is_pipe && layer == 0 && !options.eager {
                let (format, memory, reached) =
                    (compression.name(), UNKNOWN_MEMORY, Meter::default());
                let run = Streamed { decoder: stream, format, memory, reached, then: Then::End };
                stream = decoded::stream(decoders.whole(Box::new(run), meter));
            }
            head = read_head(&mut stream, options)?;
        }
        let archive: Box<dyn Archive> = if is_parquet(&head) {
            let copy = spool(rejoin(head, stream), options)?;
            let rows = start_parquet(copy, options, decoders, &Meter::default());
            return Ok(Some(Content::Parquet(rows)));
        } else if zip::starts(&head) {
            let (file, meter) = match file {
                Some(file) => (file, meter.clone()),
                None => (spool(rejoin(head, stream), options)?, Meter::default()),
            };
            Box::new(Zip::open(file, decoders.clone(), meter)?)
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

impl Drop for Sources {
    fn drop(&mut self) {
        self.clear();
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
fn spool(mut stream: Stream, options: &Options) -> Result<Arc<File>, Fault> {
    let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
    let mut copy = || {
        let mut file = tempfile::tempfile_in(&folder)?;
        io::copy(&mut io::BufReader::with_capacity(1 << 20, &mut stream), &mut file)?;
        Ok(Arc::new(file))
    };
    copy().map_err(|error: io::Error| {
        error.downcast().unwrap_or_else(|cause| Fault::Spool { folder, cause })
    })
}
