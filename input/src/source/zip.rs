//! The members of a zip archive, in the order of its directory.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use rawzip::{
    CompressionMethod as Method, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder, ZipLocator,
};

use super::choice::Chooser;
use super::file::{FileStream, read_at};
use super::frames::{Streamed, UNKNOWN_MEMORY};
use super::roll::Roll;
use super::{Archive, Stream, decoded, window};
use crate::decoders::{Decoders, Meter, Then};
use crate::error::{Fault, printable, quote};
use crate::options::Options;

/// What a part of a split archive is refused as, and the way out.
pub(super) const SPLIT: (&str, &str) =
    ("a part of a split zip archive", "join the parts with `zip -s 0`");
/// The bytes of the directory that are held at once.
const LISTED_BYTES: u64 = 128 << 10;

/// The length of the mark with which the first part of a split archive starts, or 0. An archive that
/// turned out to need only one part has it too.
fn split_mark(head: &[u8]) -> usize {
    if head.starts_with(b"PK\x07\x08") || head.starts_with(b"PK00") { 4 } else { 0 }
}

/// Whether bytes start as a zip archive does, an empty one included.
pub(super) fn starts(head: &[u8]) -> bool {
    head[split_mark(head)..].starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub(super) struct Zip {
    archive: ZipArchive<Shifted>,
    decoders: Decoders,
    meter: Meter,
    /// The next members, which are being decoded already. Then come those that have been listed, and
    /// then so many more entries of the directory.
    started: VecDeque<Started>,
    listed: VecDeque<Member>,
    unlisted: u64,
    roll: Roll,
    buffer: Vec<u8>,
}

/// The archive's file, without the entries of its directory that have been listed. The `rawzip` crate
/// reads a directory only from its start, and this lets it go on where it stopped.
struct Shifted {
    file: Arc<File>,
    /// What is left out.
    gap: std::ops::Range<u64>,
}

impl ReaderAt for Shifted {
    fn read_at(&self, out: &mut [u8], at: u64) -> io::Result<usize> {
        let shift = if at >= self.gap.start { self.gap.end - self.gap.start } else { 0 };
        read_at(&self.file, out, at.saturating_add(shift))
    }
}

/// A member's path, and its bytes.
type Started = (Vec<u8>, Result<Stream, Fault>);

struct Member {
    path: Vec<u8>,
    place: ZipArchiveEntryWayfinder,
    method: Method,
    is_encrypted: bool,
}

fn damaged(cause: rawzip::Error) -> Fault {
    Fault::Damaged { format: "zip", cause: printable(cause.to_string().as_bytes()) }
}

fn bytes_at(file: &Arc<File>, at: u64, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    FileStream::new(file.clone(), at, 0, &Meter::default()).take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Zip {
    pub(super) fn open(
        file: Arc<File>,
        decoders: Decoders,
        meter: Meter,
        options: &Options,
    ) -> Result<Self, Fault> {
        let mut buffer = vec![0; rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
        let mark = split_mark(&bytes_at(&file, 0, 4)?) as u64;
        let (whole, size) = (Shifted { file: file.clone(), gap: 0..0 }, file.metadata()?.len());
        // The directory is at the end, so a cut takes it first.
        let lacks_end = |_| match mark {
            0 => Fault::CutOff("zip"),
            _ => Fault::NotText { what: SPLIT.0, way_out: SPLIT.1 },
        };
        let mut archive =
            ZipLocator::new().locate_in_reader(whole, &mut buffer, size).map_err(lacks_end)?;
        let (mut entries, mut listed, mut is_office) = (archive.entries(&mut buffer), 0, false);
        let mut start = archive.directory_offset();
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            (listed, start) = (listed + 1, start.min(entry.local_header_offset()));
            is_office |=
                matches!(entry.file_path().as_bytes(), b"[Content_Types].xml" | b"mimetype");
        }
        // Old programs let the count wrap round at 2^16.
        if listed < archive.entries_hint() {
            return Err(Fault::Damaged { format: "zip", cause: "members are missing".into() });
        }
        // Of archives that were joined, only the last whole one's directory is found.
        if start > mark || starts(&bytes_at(&file, archive.end_offset(), 8)?) {
            return Err(Fault::Joined("zip"));
        } else if is_office {
            let (what, way_out) = ("a spreadsheet or an Office document", "save the sheet as CSV");
            return Err(Fault::NotText { what, way_out });
        }
        let directory = archive.directory_offset();
        archive.get_mut().gap = directory..directory;
        let (unlisted, roll) = (listed, Roll::new(options));
        let (started, listed) = Default::default();
        Ok(Self { archive, decoders, meter, started, listed, unlisted, roll, buffer })
    }

    /// Lists the members to read among the next entries of the directory.
    fn list(&mut self, chooser: &Chooser) -> Result<(), Fault> {
        let (mut entries, mut passed) = (self.archive.entries(&mut self.buffer), 0);
        while self.unlisted > 0 {
            let entry = entries.next_entry().map_err(damaged)?.ok_or(Fault::Shrunk)?;
            passed = entry.central_directory_offset() - self.archive.directory_offset();
            if passed >= LISTED_BYTES {
                break;
            }
            self.unlisted -= 1;
            let path = entry.file_path().as_bytes().to_vec();
            if entry.is_dir() || !chooser.takes(&path) {
                continue;
            } else if entry.mode().is_symlink() {
                chooser.skip_special();
                continue;
            }
            self.roll.add_member(&path);
            let (place, method) = (entry.wayfinder(), entry.compression_method());
            self.listed.push_back(Member {
                path,
                place,
                method,
                is_encrypted: entry.flags().is_encrypted(),
            });
        }
        self.archive.get_mut().gap.end += passed;
        Ok(())
    }

    fn read(&self, member: &Member, chooser: &Chooser) -> Result<Stream, Fault> {
        let refuse = |cause: String| Err(Fault::Member { name: quote(&member.path), cause });
        if member.is_encrypted {
            return refuse("is encrypted".into());
        }
        let entry = self.archive.get_entry(member.place).map_err(damaged)?;
        let ((start, end), reached) = (entry.compressed_data_range(), Meter::default());
        let file = &self.archive.get_ref().file;
        let packed = FileStream::new(file.clone(), start, 0, &reached).take(end - start);
        let packed = BufReader::with_capacity(64 << 10, packed);
        let decoder: Box<dyn Read + Send> = match member.method {
            Method::STORE => Box::new(packed),
            Method::DEFLATE => Box::new(flate2::bufread::DeflateDecoder::new(packed)),
            // Windows uses this for files of more than 2 GB.
            Method::DEFLATE64 => Box::new(deflate64::Deflate64Decoder::with_buffer(packed)),
            Method::BZIP2 => Box::new(bzip2::bufread::BzDecoder::new(packed)),
            Method::XZ => Box::new(liblzma::bufread::XzDecoder::new(packed)),
            Method::ZSTD => Box::new(zstd::Decoder::with_buffer(packed)?),
            other => return refuse(format!("is compressed by the method {other}")),
        };
        let memory = match member.method {
            Method::STORE | Method::DEFLATE | Method::DEFLATE64 => 256 << 10,
            Method::BZIP2 => 4 << 20,
            _ => UNKNOWN_MEMORY,
        };
        let decoder = Box::new(entry.verifying_reader(decoder));
        let run = Streamed { decoder, format: "zip", memory, reached, then: Then::End };
        let text = decoded::stream(self.decoders.whole(Box::new(run), &self.meter));
        let head = if memory == UNKNOWN_MEMORY { bytes_at(file, start, 1024)? } else { Vec::new() };
        Ok(window::watch(text, window::of(&head), &chooser.aside))
    }
}

impl Archive for Zip {
    fn next(&mut self, chooser: &Chooser) -> Result<Option<(Vec<u8>, Stream)>, Fault> {
        while self.started.len() <= self.decoders.inputs_ahead() {
            if let Some(member) = self.listed.pop_front() {
                let stream = self.read(&member, chooser);
                self.started.push_back((member.path, stream));
            } else if self.unlisted > 0 {
                self.list(chooser)?;
            } else {
                break;
            }
        }
        match self.started.pop_front() {
            Some((path, stream)) => Ok(Some((path, stream?))),
            None => self.roll.call(chooser).map(|()| None),
        }
    }
}
