//! The members of a zip archive, in the order of its directory.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufReader, Read};
use std::sync::Arc;

use rawzip::{CompressionMethod as Method, FileReader, ZipArchive, ZipArchiveEntryWayfinder};

use super::file::FileStream;
use super::folder::is_hidden;
use super::frames::{Streamed, UNKNOWN_MEMORY};
use super::{Archive, Stream, decoded};
use crate::decoders::{Decoders, Meter, Then};
use crate::error::{Fault, printable, quote};

/// Whether bytes start as a zip archive does, an empty one included.
pub(super) fn starts(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub(super) struct Zip {
    archive: ZipArchive<FileReader>,
    file: Arc<File>,
    decoders: Decoders,
    meter: Meter,
    /// The next members, which are being decoded already.
    started: VecDeque<Started>,
    members: std::vec::IntoIter<Member>,
}

/// A member's path, and its bytes unless it is skipped.
type Started = (Vec<u8>, Option<Result<Stream, Fault>>);

struct Member {
    path: Vec<u8>,
    place: ZipArchiveEntryWayfinder,
    method: Method,
    is_link: bool,
    is_encrypted: bool,
}

fn damaged(cause: rawzip::Error) -> Fault {
    Fault::Damaged { format: "zip", cause: printable(cause.to_string().as_bytes()) }
}

impl Zip {
    pub(super) fn open(file: Arc<File>, decoders: Decoders, meter: Meter) -> Result<Self, Fault> {
        let mut buffer = vec![0; rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
        // The directory is at the end, so a cut takes it first.
        let archive = ZipArchive::from_file(file.try_clone()?, &mut buffer)
            .map_err(|_| Fault::CutOff("zip"))?;
        let (mut entries, mut members, mut listed) = (archive.entries(&mut buffer), Vec::new(), 0);
        let mut start = archive.directory_offset();
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            (listed, start) = (listed + 1, start.min(entry.local_header_offset()));
            if !entry.is_dir() {
                members.push(Member {
                    path: entry.file_path().as_bytes().into(),
                    place: entry.wayfinder(),
                    method: entry.compression_method(),
                    is_link: entry.mode().is_symlink(),
                    is_encrypted: entry.flags().is_encrypted(),
                });
            }
        }
        // Old programs let the count wrap round at 2^16.
        if listed < archive.entries_hint() {
            return Err(Fault::Damaged { format: "zip", cause: "members are missing".into() });
        }
        // Of archives that were joined, only the last whole one's directory is found.
        let mut after = Vec::new();
        FileStream::new(file.clone(), archive.end_offset(), 0, &Meter::default())
            .take(4)
            .read_to_end(&mut after)?;
        if start > 0 || starts(&after) {
            return Err(Fault::Joined("zip"));
        }
        let is_office = |it: &Member| matches!(&it.path[..], b"[Content_Types].xml" | b"mimetype");
        if members.iter().any(is_office) {
            let (what, way_out) = ("a spreadsheet or an Office document", "save the sheet as CSV");
            return Err(Fault::NotText { what, way_out });
        }
        let (started, members) = (VecDeque::new(), members.into_iter());
        Ok(Self { archive, file, decoders, meter, started, members })
    }

    fn read(&self, member: &Member) -> Result<Stream, Fault> {
        let refuse = |cause: String| Err(Fault::Member { name: quote(&member.path), cause });
        if member.is_encrypted {
            return refuse("is encrypted".into());
        }
        let entry = self.archive.get_entry(member.place).map_err(damaged)?;
        let ((start, end), reached) = (entry.compressed_data_range(), Meter::default());
        let packed = FileStream::new(self.file.clone(), start, 0, &reached).take(end - start);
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
        Ok(decoded::stream(self.decoders.whole(Box::new(run), &self.meter)))
    }
}

impl Archive for Zip {
    fn next(&mut self, skip: &dyn Fn(&[u8])) -> Result<Option<(Vec<u8>, Stream)>, Fault> {
        loop {
            while self.started.len() <= self.decoders.inputs_ahead()
                && let Some(member) = self.members.next()
            {
                let is_read = !member.is_link && !is_hidden(&member.path);
                let stream = is_read.then(|| self.read(&member));
                self.started.push_back((member.path, stream));
            }
            match self.started.pop_front() {
                Some((path, Some(stream))) => return Ok(Some((path, stream?))),
                Some((path, None)) => skip(&path),
                None => return Ok(None),
            }
        }
    }
}
