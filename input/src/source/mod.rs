//! From arguments to files: walks folders and archives, and undoes compression and encodings.

mod arguments;
mod choice;
pub(crate) mod comments;
mod compression;
mod decoded;
mod file;
mod folder;
mod foreign;
mod frames;
mod input;
mod omitted;
mod opened;
mod roll;
mod shelf;
mod stream;
mod tar;
mod text;
mod trail;
mod transcode;
mod waiting;
mod window;
mod zip;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use self::arguments::{Arguments, Place, nothing_matches};
use self::choice::Chooser;
pub(crate) use self::compression::Compression;
pub(crate) use self::file::FileStream;
pub(crate) use self::frames::{Frame, TextCursor, TextFile};
use self::frames::{Streamed, UNKNOWN_MEMORY};
pub use self::input::Input;
pub(crate) use self::omitted::{Gaps, Omitted};
pub(crate) use self::opened::ParquetRows;
use self::opened::{Opened, Opener, StartParquet};
pub(crate) use self::shelf::Shelf;
pub(crate) use self::stream::{Lend, Loan, Stream, rejoin, unlent};
use self::tar::Tar;
pub(crate) use self::text::{Head, Text};
pub(crate) use self::trail::{Identity, PassedFrames, RegularFile};
pub use self::waiting::Waiting;
use self::zip::Zip;
use crate::bytes::lines;
use crate::decoders::{Decoders, Meter, Then};
use crate::error::{Error, Fault, Unreachable};
use crate::notes::Aside;
use crate::options::{Format, Options, Records};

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
    /// Whether it lies in a folder or an archive.
    pub(crate) is_member: bool,
    pub(crate) content: Content,
    /// Set if the index is to have offsets into it.
    pub(crate) file: Option<RegularFile>,
}

pub(crate) enum Content {
    Text(Text),
    Parquet(ParquetRows),
}

/// An archive, whose members are read one after another.
trait Archive: Send {
    /// The path and the bytes of the next member that `chooser` takes.
    fn next(&mut self, chooser: &Chooser) -> Result<Option<(Vec<u8>, Stream)>, Fault>;
}

/// The files that some arguments stand for, in order.
pub(crate) struct Sources {
    /// The next files, which were opened before their turn, and then the other inputs.
    early: VecDeque<(Place, String, Opened)>,
    waiting: Arguments,
    names: Vec<String>,
    /// The current argument, and whether `--include` is yet to match anything in it.
    argument: Option<usize>,
    lacks_match: bool,
    /// The archives that are being read, outermost first.
    archives: Vec<(Chooser, Box<dyn Archive>)>,
    pub(crate) opener: Opener,
}

impl Sources {
    /// Lists the folders, and checks that the inputs exist. Opens none of them.
    pub(crate) fn new(
        inputs: Vec<Input>,
        options: &Options,
        start_parquet: StartParquet,
    ) -> Result<Self, Error> {
        let (names, aside) = (inputs.iter().map(Input::name).collect(), Aside::default());
        let waiting = Arguments::new(inputs, options, &aside)?;
        let opener = Opener {
            decoders: Decoders::new(1, 0),
            meter: Meter::default(),
            aside,
            passed: PassedFrames::default(),
            start_parquet,
        };
        let (early, argument, lacks_match, archives) = Default::default();
        Ok(Self { early, waiting, names, argument, lacks_match, archives, opener })
    }

    /// The names of the arguments.
    pub(crate) fn arguments(&self) -> &[String] {
        &self.names
    }

    /// What the meter will reach, if every input is a file.
    pub(crate) fn total_bytes(&self) -> Option<u64> {
        self.waiting.total_bytes
    }

    /// Drops all the inputs that are still to come.
    pub(crate) fn clear(&mut self) {
        (self.early, self.archives, self.lacks_match) = Default::default();
        self.waiting.clear();
        self.opener.decoders.stop();
    }

    pub(crate) fn next(&mut self, options: &Options) -> Result<Option<Source>, Error> {
        loop {
            let (place, name, opened) = if let Some((chooser, archive)) = self.archives.last_mut() {
                let member =
                    archive.next(chooser).map_err(|it| Error::new(&chooser.name, None, it))?;
                let Some((path, stream)) = member else {
                    self.archives.pop();
                    continue;
                };
                let include = chooser.include.within(&path).unwrap_or_default();
                let place = Place {
                    argument: self.argument.unwrap_or(0),
                    is_member: true,
                    include,
                    file: None,
                };
                (place, chooser.name_of(&path), Opened::Member(stream))
            } else {
                let next = self.next_input(options)?;
                let argument = next.as_ref().map(|(place, ..)| place.argument);
                if argument != self.argument {
                    if let Some(ended) = self.argument.filter(|_| self.lacks_match) {
                        return Err(nothing_matches(&self.names[ended], options));
                    }
                    (self.argument, self.lacks_match) = (argument, !options.include.is_empty());
                }
                let Some(next) = next else { return Ok(None) };
                next
            };
            let Place { argument, is_member, include, file } = place;
            // A member that did not match was opened only because its name is that of an archive.
            let is_wanted = !is_member || include.takes_all();
            let chooser = Chooser { name: name.clone(), include, aside: self.opener.aside.clone() };
            let content =
                self.content(chooser, opened, options).map_err(|it| Error::new(&name, None, it));
            let may_choose = is_member && options.include.is_empty();
            match content.map_err(|error| if may_choose { error.of_member() } else { error })? {
                Some(content) if is_wanted => {
                    self.lacks_match = false;
                    return Ok(Some(Source { name, argument, is_member, content, file }));
                }
                Some(_) => {
                    self.opener.aside.with(|notes| notes.unmatched_files += 1);
                    self.opener.passed.take();
                }
                None => self.lacks_match &= !(is_member && is_wanted),
            }
        }
    }

    /// Opens the next input. If that needs decoding, so may those after it, and they are started.
    fn next_input(&mut self, options: &Options) -> Result<Option<(Place, String, Opened)>, Error> {
        if self.early.is_empty()
            && let Some((mut place, input)) = self.waiting.next()?
        {
            let name = input.name();
            let opened = self
                .opener
                .open(input, &mut place, options)
                .map_err(|it| Error::new(&name, None, it))?;
            self.early.push_back((place, name, opened));
        }
        // To open a pipe could mean waiting. A file that fails is tried again in its turn.
        while self.early.len() <= self.opener.decoders.inputs_ahead()
            && self.early.back().is_some_and(|last| last.2.is_being_decoded())
            && let Some((mut place, input)) = self.waiting.next()?
        {
            if let Input::Path(path) = &input
                && path.is_file()
                && let Ok(opened) = self.opener.open(Input::Path(path.clone()), &mut place, options)
            {
                self.early.push_back((place, input.name(), opened));
            } else {
                self.waiting.put_back((place, input));
                break;
            }
        }
        Ok(self.early.pop_front())
    }

    /// Finds out what an input is. An archive joins the open ones, and gives `None`.
    fn content(
        &mut self,
        chooser: Chooser,
        opened: Opened,
        options: &Options,
    ) -> Result<Option<Content>, Fault> {
        let Opener { decoders, meter, aside, start_parquet, .. } = &self.opener;
        let refuse_offsets = |input| match options.records {
            Some(Records::Offsets) => Err(Fault::NoWayBack(input)),
            _ => Ok(()),
        };
        let (is_pipe, is_unpacked) =
            (matches!(opened, Opened::Pipe(_)), matches!(opened, Opened::Unpacked(_)));
        let (mut head, mut stream, file) = match opened {
            Opened::Parquet(rows) => return Ok(Some(Content::Parquet(rows))),
            Opened::Unpacked(mut stream) => (read_head(&mut stream, options)?, stream, None),
            Opened::Pipe(mut stream) | Opened::Member(mut stream) => {
                refuse_offsets(Unreachable::Pipe)?;
                let head = read_head(&mut stream, options)?;
                foreign::check_suffix(&chooser.name, &head)?;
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
            refuse_offsets(Unreachable::PackedTwice)?;
            let window = window::of(&head);
            stream = compression.decoder(rejoin(head, stream))?;
            // An eager reader must not wait for a whole chunk.
            if is_pipe && layer == 0 && !options.eager {
                let (format, memory, reached) =
                    (compression.name(), UNKNOWN_MEMORY, Meter::default());
                let run = Streamed { decoder: stream, format, memory, reached, then: Then::End };
                stream = decoded::stream(decoders.whole(Box::new(run), meter));
            }
            stream = window::watch(stream, window, aside);
            head = read_head(&mut stream, options)?;
        }
        let archive: Box<dyn Archive> = if foreign::is_parquet(&head) {
            let copy = spool(rejoin(head, stream), options)?;
            let rows = start_parquet(copy, options, decoders, &Meter::default());
            return Ok(Some(Content::Parquet(rows)));
        } else if zip::starts(&head) {
            refuse_offsets(Unreachable::Archive)?;
            let (file, meter) = match file {
                Some(file) => (file, meter.clone()),
                None => (spool(rejoin(head, stream), options)?, Meter::default()),
            };
            Box::new(Zip::open(file, decoders.clone(), meter, options)?)
        } else if tar::starts(&head) {
            refuse_offsets(Unreachable::Archive)?;
            Box::new(Tar::new(rejoin(head, stream), options))
        } else {
            return Ok(Some(Content::Text(text::open(head, stream, options)?)));
        };
        if self.archives.len() == MOST_ARCHIVES {
            return Err(Fault::TooDeep(MOST_ARCHIVES));
        }
        self.archives.push((chooser, archive));
        Ok(None)
    }
}

impl Drop for Sources {
    fn drop(&mut self) {
        self.clear();
    }
}

/// Reads the start of a stream: when eager, no further than the read that ends a row.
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
