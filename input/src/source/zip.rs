//! The members of a zip archive, in the order of its directory.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use rawzip::{CompressionMethod as Method, FileReader, ZipArchive, ZipArchiveEntryWayfinder};

use super::compression::Unpacked;
use super::folder::is_hidden;
use super::{Archive, Meter, Stream, unlent};
use crate::error::{Fault, printable, quote};

/// Whether bytes start as a zip archive does, an empty one included.
pub(super) fn starts(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub(super) struct Zip {
    archive: ZipArchive<FileReader>,
    file: File,
    meter: Meter,
    members: std::vec::IntoIter<Member>,
}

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
    pub(super) fn open(file: File, meter: Meter) -> Result<Self, Fault> {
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
        (&file).seek(SeekFrom::Start(archive.end_offset()))?;
        (&file).take(4).read_to_end(&mut after)?;
        if start > 0 || starts(&after) {
            return Err(Fault::Joined("zip"));
        }
        let is_office = |it: &Member| matches!(&it.path[..], b"[Content_Types].xml" | b"mimetype");
        if members.iter().any(is_office) {
            let (what, way_out) = ("a spreadsheet or an Office document", "save the sheet as CSV");
            return Err(Fault::NotText { what, way_out });
        }
        Ok(Self { archive, file, meter, members: members.into_iter() })
    }

    fn read(&self, member: &Member) -> Result<Stream, Fault> {
        let refuse = |cause: String| Err(Fault::Member { name: quote(&member.path), cause });
        if member.is_encrypted {
            return refuse("is encrypted".into());
        }
        let entry = self.archive.get_entry(member.place).map_err(damaged)?;
        let ((start, end), mut file) = (entry.compressed_data_range(), self.file.try_clone()?);
        file.seek(SeekFrom::Start(start))?;
        let packed = BufReader::with_capacity(64 << 10, self.meter.watch(file.take(end - start)));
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
        Ok(unlent(Unpacked { decoder: Box::new(entry.verifying_reader(decoder)), format: "zip" }))
    }
}

impl Archive for Zip {
    fn next(&mut self, skip: &dyn Fn(&[u8])) -> Result<Option<(Vec<u8>, Stream)>, Fault> {
        while let Some(member) = self.members.next() {
            if !member.is_link && !is_hidden(&member.path) {
                let stream = self.read(&member)?;
                return Ok(Some((member.path, stream)));
            }
            skip(&member.path);
        }
        Ok(None)
    }
}
