//! The bytes of the sections `dumps`, `frames` and `windows`, as `format-spec.md` describes them.

use std::num::NonZero;
use std::path::{Component, Path, PathBuf};

use super::paths;
use super::syntax::{RecordKind, Syntax};
use crate::options::Column;
use crate::source::comments::Quoting;
use crate::source::{Compression, Frame, Identity};

/// The size of an entry of `frames`, and of its part before the checksum.
const ENTRY_BYTES: usize = 40;
const SUMMED_BYTES: usize = 36;

/// Each value's number in the format is its position here.
const COMPRESSIONS: [Option<Compression>; 5] = {
    use Compression::*;
    [None, Some(Gzip), Some(Zstd), Some(Xz), Some(Bzip2)]
};
const KINDS: [RecordKind; 5] = {
    use RecordKind::*;
    [Line, Row, JsonLine, JsonValue, Matches]
};
const QUOTINGS: [Quoting; 3] = [Quoting::None, Quoting::Csv, Quoting::Json];

/// The three sections, or the next bytes of each.
#[derive(Clone, Copy, Default)]
pub struct DumpSections<T> {
    /// Where each file is, what identifies it, and how it was read.
    pub dumps: T,
    /// The places from which compressed files can be decoded.
    pub frames: T,
    /// The saved windows of gzip.
    pub windows: T,
}

/// Why the sections cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionFlaw {
    /// The section of this name is damaged.
    Damaged(&'static str),
    /// They describe a dump in a way that only a later release knows.
    Newer,
}

const BAD_DUMPS: SectionFlaw = SectionFlaw::Damaged("dumps");
const BAD_FRAMES: SectionFlaw = SectionFlaw::Damaged("frames");

/// One file that was read.
pub(super) struct Description {
    /// The index of the argument that it is or lies in, and its path within that.
    pub(super) argument: usize,
    pub(super) inner_path: PathBuf,
    pub(super) identity: Identity,
    pub(super) compression: Option<Compression>,
    pub(super) syntax: Syntax,
}

fn put_number(out: &mut Vec<u8>, number: u64, size: usize) {
    out.extend_from_slice(&number.to_le_bytes()[..size]);
}

fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64, 4);
    out.extend_from_slice(bytes);
}

fn put_choice<T: PartialEq>(out: &mut Vec<u8>, choices: &[T], choice: T) {
    out.push(choices.iter().position(|it| *it == choice).expect("each is listed") as u8);
}

/// Starts the section `dumps`.
pub(super) fn put_arguments(out: &mut Vec<u8>, arguments: &[impl AsRef<Path>]) {
    put_number(out, arguments.len() as u64, 4);
    arguments.iter().for_each(|path| put_string(out, &paths::to_bytes(path.as_ref())));
}

impl Description {
    pub(super) fn put(&self, out: &mut Vec<u8>) {
        let syntax = &self.syntax;
        put_number(out, self.argument as u64, 4);
        put_string(out, &paths::to_bytes(&self.inner_path));
        put_number(out, self.identity.size, 8);
        put_number(out, self.identity.ends.into(), 4);
        put_choice(out, &COMPRESSIONS, self.compression);
        put_choice(out, &KINDS, syntax.kind);
        let flags = [syntax.trim, syntax.lowercase, syntax.quotes, syntax.runs];
        out.push(flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u8::from(flag)));
        out.extend([syntax.delimiter, syntax.escape]);
        put_choice(out, &QUOTINGS, syntax.comment_quoting);
        put_string(out, syntax.comment.as_bytes());
        put_string(out, &syntax.comment_delimiters);
        put_string(out, syntax.pattern.as_bytes());
        put_number(out, syntax.key_columns.len() as u64, 4);
        for column in &syntax.key_columns {
            let (number, name) = match column {
                Column::Number(number) => (number.get(), ""),
                Column::Name(name) => (0, name.as_str()),
            };
            put_number(out, number as u64, 8);
            put_string(out, name.as_bytes());
        }
    }

    fn take(fields: &mut Fields<'_>) -> Result<Self, SectionFlaw> {
        let (argument, inner_path) =
            (fields.number(4)? as usize, paths::from_bytes(fields.string()?));
        let identity = Identity { size: fields.number(8)?, ends: fields.number(4)? as u32 };
        let (compression, kind) = (fields.choice(&COMPRESSIONS)?, fields.choice(&KINDS)?);
        let flags =
            Some(fields.number(1)?).filter(|&flags| flags < 16).ok_or(SectionFlaw::Newer)?;
        let [trim, lowercase, quotes, runs] = [0, 1, 2, 3].map(|bit| flags >> bit & 1 == 1);
        let syntax = Syntax {
            kind,
            trim,
            lowercase,
            quotes,
            runs,
            delimiter: fields.number(1)? as u8,
            escape: fields.number(1)? as u8,
            comment_quoting: fields.choice(&QUOTINGS)?,
            comment: fields.text()?,
            comment_delimiters: fields.string()?.into(),
            pattern: fields.text()?,
            key_columns: fields.list(|fields| {
                let (number, name) =
                    (fields.number(8)?.try_into().map_err(|_| BAD_DUMPS)?, fields.text()?);
                Ok(NonZero::new(number).map_or(Column::Name(name), Column::Number))
            })?,
        };
        Ok(Self { argument, inner_path, identity, compression, syntax })
    }
}

/// The paths of the arguments, and the files, in the section `dumps`.
pub(super) fn take_dumps(section: &[u8]) -> Result<(Vec<PathBuf>, Vec<Description>), SectionFlaw> {
    let (mut fields, mut files) = (Fields(section), Vec::new());
    let arguments = fields.list(|fields| fields.string().map(paths::from_bytes))?;
    while !fields.0.is_empty() {
        let file = Some(Description::take(&mut fields)?);
        let is_inside =
            |path: &Path| path.components().all(|it| matches!(it, Component::Normal(_)));
        let is_sound =
            |file: &Description| file.argument < arguments.len() && is_inside(&file.inner_path);
        files.push(file.filter(is_sound).ok_or(BAD_DUMPS)?);
    }
    Ok((arguments, files))
}

/// The bytes that are still to be read.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn bytes(&mut self, count: usize) -> Result<&'a [u8], SectionFlaw> {
        self.0.split_off(..count).ok_or(BAD_DUMPS)
    }

    fn number(&mut self, size: usize) -> Result<u64, SectionFlaw> {
        self.bytes(size).map(number)
    }

    fn string(&mut self) -> Result<&'a [u8], SectionFlaw> {
        self.number(4).and_then(|count| self.bytes(count as usize))
    }

    fn text(&mut self) -> Result<String, SectionFlaw> {
        String::from_utf8(self.string()?.into()).map_err(|_| BAD_DUMPS)
    }

    fn choice<T: Copy>(&mut self, choices: &[T]) -> Result<T, SectionFlaw> {
        choices.get(self.number(1)? as usize).copied().ok_or(SectionFlaw::Newer)
    }

    /// Every item takes some bytes, so a false count fails before it can fill the memory.
    fn list<T>(
        &mut self,
        item: impl Fn(&mut Self) -> Result<T, SectionFlaw>,
    ) -> Result<Vec<T>, SectionFlaw> {
        (0..self.number(4)?).map(|_| item(self)).collect()
    }
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

fn checksum(entry: &[u8], window: &[u8]) -> u64 {
    let mut sum = flate2::Crc::new();
    sum.update(&entry[..SUMMED_BYTES]);
    sum.update(window);
    sum.sum().into()
}

/// Adds the entry of a frame of file `input`, whose window will lie at `window_at`.
pub(super) fn put_frame(out: &mut Vec<u8>, input: usize, frame: &Frame<'_>, window_at: u64) {
    let (start, window_bytes) = (out.len(), frame.window.len() as u64);
    let fields = [(frame.text, 8), (frame.place, 8), (frame.context, 8), (window_at, 6)];
    for (field, size) in fields.into_iter().chain([(window_bytes, 2), (input as u64, 4)]) {
        put_number(out, field, size);
    }
    let checksum = checksum(&out[start..], &frame.window);
    put_number(out, checksum, 4);
}

/// What entries are sorted by: the file, and the place in its text.
fn order(entry: &[u8; ENTRY_BYTES]) -> (u64, u64) {
    (number(&entry[32..36]), number(&entry[..8]))
}

impl<'a> DumpSections<&'a [u8]> {
    /// The last frame of a file that starts no later than `offset` in its text.
    pub(super) fn frame_before(&self, input: usize, offset: u64) -> Result<Frame<'a>, SectionFlaw> {
        let entries = self.frames.as_chunks().0;
        let count = entries.partition_point(|entry| order(entry) <= (input as u64, offset));
        let entry = entries[..count].last().filter(|entry| order(entry).0 == input as u64);
        entry
            .and_then(|entry| self.frame(entry))
            .filter(|frame| frame.text <= offset)
            .ok_or(BAD_FRAMES)
    }

    /// A wrong window would change a record's text and may leave its key, so each frame that is
    /// used must match its own checksum.
    fn frame(&self, entry: &[u8; ENTRY_BYTES]) -> Option<Frame<'a>> {
        let window = self.windows.get(number(&entry[24..30]).try_into().ok()?..)?;
        let window = window.get(..number(&entry[30..32]) as usize)?;
        let [text, place, context] = [0, 8, 16].map(|at| number(&entry[at..at + 8]));
        (checksum(entry, window) == number(&entry[SUMMED_BYTES..])).then(|| Frame {
            text,
            place,
            context,
            window: window.into(),
        })
    }

    /// Checks every description and every frame, but opens no dump.
    pub fn verify(&self) -> Result<(), SectionFlaw> {
        let (files, (entries, rest)) = (take_dumps(self.dumps)?.1.len(), self.frames.as_chunks());
        let mut window_bytes = 0;
        let mut is_sound = |entry| {
            // Windows that overlap would let a small file take long to check.
            let Some(frame) = self.frame(entry) else { return false };
            window_bytes += frame.window.len();
            order(entry).0 < files as u64 && window_bytes <= self.windows.len()
        };
        let holds =
            rest.is_empty() && entries.is_sorted_by_key(order) && entries.iter().all(&mut is_sound);
        if holds { Ok(()) } else { Err(BAD_FRAMES) }
    }
}
