//! Reads records back from the dumps that an index describes.
//!
//! Neither the index nor the dumps are trusted. Only a regular file is opened, and only if its size
//! and its first and last bytes are those of the build. Bytes count as a record only if they are a
//! whole row of the dump, and the caller then compares their keys with the one that it asked for.

use std::collections::VecDeque;
use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::paths;
use super::sections::{self, Description, DumpSections, SectionFlaw};
use super::syntax::{KeyReader, MARGINS};
use crate::error::{Error, Fault, printable};
use crate::options::MOST_RECORD_BYTES;
use crate::row::Field;
use crate::source::{Identity, TextCursor, TextFile};

/// So many files stay open. macOS gives a process 256 descriptors.
const MOST_OPEN: usize = 64;

/// Where a record is: the values of the index's three columns. Places sort in the order of the dumps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    input: u32,
    offset: u64,
    length: u32,
}

impl Place {
    /// The bytes in the record.
    pub fn length(self) -> usize {
        self.length as usize
    }
}

/// The dumps of one index. Threads may share them.
pub struct Dumps {
    arguments: Vec<PathBuf>,
    files: Vec<Description>,
    u64_keys: bool,
    /// The newest is last. No thread waits for this lock, so a fork cannot leave it held for good.
    open: Mutex<VecDeque<Arc<OpenDump>>>,
}

struct OpenDump {
    input: u32,
    file: Arc<File>,
    /// The file's size and time when it was checked. If they change, it is checked again.
    stamp: (u64, Option<SystemTime>),
    text: TextFile,
    keys: KeyReader,
}

/// What one thread keeps from one record to the next. With places in order, each file is checked
/// once, and each frame decoded once.
#[derive(Default)]
pub struct DumpCursor(Option<(Arc<OpenDump>, TextCursor)>);

fn stamp(metadata: &Metadata) -> (u64, Option<SystemTime>) {
    (metadata.len(), metadata.modified().ok())
}

impl Dumps {
    /// Reads the section `dumps` of an index that lies in `folder`. Opens no file.
    pub fn new(section: &[u8], folder: &Path, u64_keys: bool) -> Result<Self, SectionFlaw> {
        let (arguments, files) = sections::take_dumps(section)?;
        let arguments = arguments.iter().map(|path| paths::joined(folder, path)).collect();
        Ok(Self { arguments, files, u64_keys, open: Mutex::default() })
    }

    /// Where each argument of the build, a file or a folder, is looked for.
    pub fn arguments_mut(&mut self) -> &mut [PathBuf] {
        &mut self.arguments
    }

    /// Whether the build turned A to Z in keys into a to z.
    pub fn has_lowercase_keys(&self) -> bool {
        self.files.first().is_some_and(|file| file.syntax.lowercase)
    }

    /// Whether some file is compressed.
    pub fn need_decoding(&self) -> bool {
        self.files.iter().any(|file| file.compression.is_some())
    }

    /// The place that a row of the index names, if a record could be there.
    pub fn place(&self, [input, offset, length]: [u64; 3]) -> Option<Place> {
        let is_possible = input < self.files.len() as u64
            && offset < 1 << 62
            && length <= MOST_RECORD_BYTES as u64;
        is_possible.then_some(Place { input: input as u32, offset, length: length as u32 })
    }

    /// Reads the record at a place, and calls `each` with each of its keys. Unless it is a line that
    /// a pattern matches several times, there is one.
    pub fn read<'c, E: From<Error> + From<SectionFlaw>>(
        &self,
        sections: &DumpSections<&[u8]>,
        place: Place,
        DumpCursor(current): &'c mut DumpCursor,
        each: &mut dyn FnMut(Field<'_>),
    ) -> Result<&'c [u8], E> {
        let (dump, cursor) = match current.take().filter(|(dump, _)| dump.input == place.input) {
            Some(same) => current.insert(same),
            None => current.insert((self.open::<E>(place.input)?, TextCursor::default())),
        };
        let start = place.offset.saturating_sub(MARGINS[0]);
        let is_packed = self.files[place.input as usize].compression.is_some();
        let frame =
            is_packed.then(|| sections.frame_before(place.input as usize, start)).transpose()?;
        let range = start..place.offset + u64::from(place.length) + MARGINS[1];
        let text =
            dump.text.read(range, frame.as_ref(), cursor).map_err(|error| {
                match Fault::from(error) {
                    fault @ Fault::Io(_) => self.error(place.input, fault),
                    _ => self.changed(place, "it cannot be decoded up to"),
                }
            })?;
        let before = (place.offset - start) as usize;
        let record = dump.keys.read(text, before..before + place.length(), each);
        Ok(record.ok_or_else(|| self.changed(place, "there is no record at"))?)
    }

    /// The error for a record that has another key than the index says.
    pub fn other_key(&self, place: Place) -> Error {
        self.changed(place, "another key's record is at")
    }

    fn changed(&self, place: Place, sign: &str) -> Error {
        self.error(place.input, Fault::OtherDump(format!("{sign} offset {}", place.offset)))
    }

    fn path(&self, input: u32) -> PathBuf {
        let file = &self.files[input as usize];
        paths::joined(&self.arguments[file.argument], &file.inner_path)
    }

    fn error(&self, input: u32, fault: Fault) -> Error {
        Error::new(&printable(self.path(input).as_os_str().as_encoded_bytes()), None, fault)
    }

    fn open<E: From<Error> + From<SectionFlaw>>(&self, input: u32) -> Result<Arc<OpenDump>, E> {
        let known = self
            .open
            .try_lock()
            .ok()
            .and_then(|open| open.iter().find(|it| it.input == input).cloned());
        if let Some(dump) =
            known.filter(|dump| dump.file.metadata().is_ok_and(|now| stamp(&now) == dump.stamp))
        {
            return Ok(dump);
        }
        let description = &self.files[input as usize];
        let keys = KeyReader::new(&description.syntax, self.u64_keys)
            .ok_or(SectionFlaw::Damaged("dumps"))?;
        let dump = Arc::new(self.check(input, keys).map_err(|fault| self.error(input, fault))?);
        if let Ok(mut open) = self.open.try_lock() {
            open.retain(|other| other.input != input);
            if open.len() == MOST_OPEN {
                open.pop_front();
            }
            open.push_back(dump.clone());
        }
        Ok(dump)
    }

    fn check(&self, input: u32, keys: KeyReader) -> Result<OpenDump, Fault> {
        let Description { identity, compression, .. } = self.files[input as usize];
        let file = Arc::new(open_regular(&self.path(input)).map_err(Fault::NoDump)?);
        let (stamp, found) = (stamp(&file.metadata()?), Identity::of(&file)?);
        if found.size != identity.size {
            return Err(Fault::OtherDump(format!(
                "it has {} bytes, and not {}",
                found.size, identity.size
            )));
        } else if found != identity {
            return Err(Fault::OtherDump("its first or last bytes differ".into()));
        }
        Ok(OpenDump { input, text: TextFile::new(file.clone(), compression)?, file, stamp, keys })
    }
}

/// To open a pipe would wait for a writer, and to open a device may set it going.
fn open_regular(path: &Path) -> io::Result<File> {
    let check = |metadata: Metadata| match metadata.is_file() {
        true => Ok(()),
        false => Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file")),
    };
    check(path.metadata()?)?;
    let mut options = File::options();
    // The file may be swapped for a pipe after that test.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NONBLOCK);
    let file = options.read(true).open(path)?;
    check(file.metadata()?).map(|()| file)
}
