//! Tells files that are not text, and that keyrack cannot read, from those that are.

use super::compression::Compression;
use super::{tar, zip};
use crate::error::Fault;

const UNPACK: &str = "unpack it, and give the file or the folder that comes out";

const EXPORT: &str = "export the table as CSV, JSON or Parquet";
const HADOOP: &str = "read it with `hadoop fs -text`, or write it again with gzip, zstd or bzip2";

/// Text can start with `PAR1` too. In Parquet a page or the footer follows, or else the index of the
/// pages, if there are no rows.
pub(super) fn is_parquet(head: &[u8]) -> bool {
    matches!(head.strip_prefix(b"PAR1"), Some([0x15 | 0x19, ..]))
}

/// Refuses what only a name reveals: a stream cut off inside its magic number, or one with none.
/// Known content decides for itself, as in `x.parquet.zst`, which is named after its inner codec.
pub(super) fn check_suffix(name: &str, head: &[u8]) -> Result<(), Fault> {
    let is_archive = zip::starts(head) || tar::starts(head);
    if is_archive || is_parquet(head) || head.len() >= 10 && by_mark(head).is_some() {
        return Ok(());
    }
    let suffix = name.rsplit_once('.').map_or("", |(_, suffix)| suffix).to_ascii_lowercase();
    let is_binary = || str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
    let Some(named) = Compression::of_suffix(&suffix) else {
        // Hadoop's blocks start with their length, whose first byte is zero.
        let is_blocks = head.starts_with(&[0]);
        let (what, way_out) = match suffix.as_str() {
            "br" if is_binary() && has_controls(head) => ("a Brotli stream", UNPACK),
            "snappy" if is_blocks => ("Hadoop's Snappy", HADOOP),
            "snappy" if has_controls(head) => ("a Snappy stream", UNPACK),
            "lz4" if is_blocks => ("Hadoop's LZ4", HADOOP),
            "lzo" | "lzo_deflate" if is_blocks => ("Hadoop's LZO", HADOOP),
            "deflate" | "zz" | "zlib"
                if matches!(head, [0x78, 0x01 | 0x9c | 0xda, ..])
                    || head.starts_with(b"x^") && is_binary() =>
            {
                ("a zlib stream, which Hadoop calls deflate", HADOOP)
            }
            "orc" if head.starts_with(b"ORC") => ("an ORC file", EXPORT),
            _ => return Ok(()),
        };
        return Err(Fault::NotText { what, way_out });
    };
    let magic: &[u8] = match named {
        Compression::Gzip => b"\x1f",
        Compression::Zstd => b"\x28\xb5\x2f",
        Compression::Xz => b"\xfd7zX",
        Compression::Bzip2 => b"BZh",
    };
    if magic.starts_with(head) || head.starts_with(magic) && head.len() < 10 {
        Err(Fault::CutOff(named.name()))
    } else if Compression::of_content(head).is_none() && is_binary() && has_controls(head) {
        Err(Fault::Damaged { format: named.name(), cause: "wrong magic number".into() })
    } else {
        // Browsers unpack a download and leave its name.
        Ok(())
    }
}

/// Whether there are control bytes that no text has, in any encoding but UTF-16.
fn has_controls(head: &[u8]) -> bool {
    encoding_rs::Encoding::for_bom(head).is_none() && head.iter().any(|byte| (1..9).contains(byte))
}

/// Names a file that is not text, with the way out. Each mark has a byte that text would not.
pub(super) fn by_mark(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const UTF32: (&str, &str) = ("UTF-32", "convert it with iconv -t UTF-8");
    const MARKS: &[(&[u8], (&str, &str))] = &[
        (b"\x89keyrack", ("a keyrack index", "give the list of keys, or `keyrack dump` the index")),
        (b"\xd0\xcf\x11\xe0", ("an Office document", EXPORT)),
        (b"PARE\x15", ("an encrypted Parquet file", EXPORT)),
        (b"PK\x07\x08", zip::SPLIT),
        (b"SEQ\x06", ("a SequenceFile of Hadoop", EXPORT)),
        (b"\x89LZO\0", ("an lzop stream", UNPACK)),
        (b"\x02\x21\x4c\x18", ("an LZ4 stream", UNPACK)),
        (b"ARROW1\0\0", ("an Arrow file", EXPORT)),
        (b"Obj\x01", ("an Avro file", EXPORT)),
        (b"SQLite format 3\0", ("an SQLite database", EXPORT)),
        (b"\x93NUMPY", ("a NumPy array", "save it as text, or use the Python package")),
        (b"\x7fELF", ("a program", "give a list of keys")),
        (b"7z\xbc\xaf\x27\x1c", ("a 7z archive", UNPACK)),
        (b"Rar!\x1a\x07", ("a RAR archive", UNPACK)),
        (b"\x04\x22\x4d\x18", ("an LZ4 stream", UNPACK)),
        (b"LZIP\x01", ("an lzip stream", UNPACK)),
        (b"\x5d\0\0", ("an LZMA stream", UNPACK)),
        (b"\x1f\x9d", ("a compress (.Z) stream", UNPACK)),
        (b"\xff\x06\0\0sNaPpY", ("a Snappy stream", UNPACK)),
        (b"\xff\xfe\0\0", UTF32),
        (b"\0\0\xfe\xff", UTF32),
    ];
    let is_utf32 = |decode: fn([u8; 4]) -> u32| {
        let units = head.as_chunks().0;
        let points = || units.iter().map(|&unit| decode(unit));
        // Two units of UTF-16 can make a code point too, but only a high one.
        let has_low = points().any(|point| point < 0x1_0000);
        units.len() > 1 && has_low && points().all(|point| (9..0x11_0000).contains(&point))
    };
    if let Some(&(_, found)) = MARKS.iter().find(|(mark, _)| head.starts_with(mark)) {
        Some(found)
    } else if is_orc(head) {
        Some(("an ORC file", EXPORT))
    } else if Compression::of_content(head).is_some() {
        Some(("compressed many times over", UNPACK))
    } else {
        (is_utf32(u32::from_le_bytes) || is_utf32(u32::from_be_bytes)).then_some(UTF32)
    }
}

/// Text can start with `ORC` too. A small file shows the mark that ends it, and a large one starts
/// with an index that has several kinds of control bytes.
fn is_orc(head: &[u8]) -> bool {
    let Some(rest) = head.strip_prefix(b"ORC") else { return false };
    control_kinds(&rest[..rest.len().min(64)]) >= 3
        || memchr::memmem::find(rest, b"\x82\xf4\x03\x03ORC").is_some()
}

/// Names Hadoop's blocks of LZ4, Snappy or LZO, which have no mark. Each starts with its length as
/// text and its length as it is stored, in four bytes each, and holds at most 256 KiB by default.
pub(super) fn by_lengths(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let length = |at| head.get(at..)?.first_chunk().map(|&bytes| u32::from_be_bytes(bytes));
    let (text, stored) = (length(0)?, length(4)?);
    let is_block = (1..=256 << 10).contains(&text) && (1..=text + text / 6 + 32).contains(&stored);
    is_block.then_some(("Hadoop's LZ4, Snappy or LZO", HADOOP))
}

fn is_control(byte: &&u8) -> bool {
    matches!(byte, 0..9 | 0x0e..0x1a | 0x1c..0x20)
}

fn control_kinds(bytes: &[u8]) -> u32 {
    bytes.iter().filter(is_control).fold(0u32, |kinds, byte| kinds | 1 << byte).count_ones()
}

/// Whether bytes are binary data of no known kind. Text in an old encoding is not UTF-8 either, and
/// some text is divided by a control character, but neither has several kinds of them.
pub(super) fn is_binary(head: &[u8]) -> bool {
    let controls = head.iter().filter(is_control).count();
    let is_utf8 = !str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
    control_kinds(head) >= 3 && controls * 100 >= head.len() && (!is_utf8 || head[0] == 0)
}
