//! From raw bytes to text: recognises compression and encodings by content, and undoes them.

mod input;
mod transcode;

use std::io::{self, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

pub use self::input::Input;
use self::transcode::Transcoder;
use crate::bytes::lines;
use crate::error::Fault;
use crate::options::Options;

pub(crate) type Stream = Box<dyn Read + Send>;

/// How much of a stream's start is looked at to tell what it is.
const HEAD: usize = 16 << 10;
/// A file compressed twice by accident is common; one that unpacks to itself must still end.
const MOST_LAYERS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    pub(crate) fn of_suffix(suffix: &str) -> Option<Self> {
        match suffix {
            "gz" | "gzip" | "bgz" => Some(Self::Gzip),
            "zst" | "zstd" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" | "bzip2" => Some(Self::Bzip2),
            _ => None,
        }
    }

    fn of_content(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // Text can start with "BZh9", so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// Every decoder reads all the members of a stream, and refuses other bytes after them.
    fn decoder(self, packed: Stream) -> io::Result<Stream> {
        let packed = BufReader::with_capacity(64 << 10, packed);
        let decoder: Stream = match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                // Large dumps are often packed with `--long=31`.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(decoder)
            }
        };
        Ok(Box::new(Unpacked { decoder, format: self.name() }))
    }
}

/// A decoder whose errors are [`Fault`]s.
struct Unpacked {
    decoder: Stream,
    format: &'static str,
}

impl Read for Unpacked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(|error| {
            let from_below = error.get_ref().is_some_and(|inner| inner.is::<Fault>());
            match error.kind() {
                _ if from_below => error,
                ErrorKind::UnexpectedEof => io::Error::other(Fault::CutOff(self.format)),
                _ => io::Error::other(Fault::Damaged {
                    format: self.format,
                    cause: error.to_string(),
                }),
            }
        })
    }
}

/// An input as text, with no byte-order mark at its start.
pub(crate) struct Text {
    pub(crate) stream: Stream,
    /// The first line that is not ASCII, if UTF-8 is being read as another encoding.
    pub(crate) already_utf8: Option<u64>,
}

pub(crate) fn open(mut stream: Stream, name: &str, options: &Options) -> Result<Text, Fault> {
    let mut head = read_head(&mut stream, options.eager)?;
    check_suffix(name, &head)?;
    for _ in 0..MOST_LAYERS {
        let Some(compression) = Compression::of_content(&head) else { break };
        stream = compression.decoder(Box::new(Cursor::new(head).chain(stream)))?;
        head = read_head(&mut stream, options.eager)?;
    }
    if let Some((what, way_out)) = foreign(&head) {
        return Err(Fault::NotText { what, way_out });
    }

    let mut already_utf8 = None;
    let given = options.encoding.map(|encoding| encoding.0);
    let encoding = if let Some((marked, length)) = encoding_rs::Encoding::for_bom(&head) {
        head.drain(..length);
        (marked != UTF_8 || given == Some(UTF_8)).then_some(marked)
    } else if let Some(given) = given {
        if ![UTF_8, UTF_16LE, UTF_16BE].contains(&given) {
            already_utf8 = first_utf8_line(&head);
        }
        Some(given)
    } else if let Some(label) = unmarked_utf16(&head) {
        return Err(Fault::UnmarkedUtf16(label));
    } else {
        None
    };
    stream = Box::new(Cursor::new(head).chain(stream));
    if let Some(encoding) = encoding {
        stream = Box::new(Transcoder::new(stream, encoding));
    }
    Ok(Text { stream, already_utf8 })
}

/// Reads the start of a stream: when eager, no further than the read that ends a line.
fn read_head(stream: &mut Stream, eager: bool) -> io::Result<Vec<u8>> {
    let mut head = vec![0; HEAD];
    let mut filled = 0;
    while filled < HEAD {
        let count = stream.read(&mut head[filled..])?;
        let has_line = lines::first_end(&head[filled..filled + count]).is_some();
        filled += count;
        if count == 0 || eager && has_line {
            break;
        }
    }
    head.truncate(filled);
    Ok(head)
}

const UNPACK: &str = "unpack it into a pipe, and give - as the input";

/// Refuses what only a name reveals: a stream cut off inside its magic number, or one with none.
fn check_suffix(name: &str, head: &[u8]) -> Result<(), Fault> {
    let suffix = name.rsplit_once('.').map_or("", |(_, suffix)| suffix).to_ascii_lowercase();
    let is_binary = || str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
    let Some(named) = Compression::of_suffix(&suffix) else {
        return match suffix.as_str() {
            "br" if is_binary() && has_controls(head) => {
                Err(Fault::NotText { what: "a Brotli stream", way_out: UNPACK })
            }
            _ => Ok(()),
        };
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
fn foreign(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const EXPORT: &str = "export the table as CSV or JSON Lines";
    const UTF32: (&str, &str) = ("UTF-32", "convert it with iconv -t UTF-8");
    const MARKS: &[(&[u8], (&str, &str))] = &[
        (b"\x89keyrack", ("a keyrack index", "give the list of keys, or `keyrack dump` the index")),
        (
            b"PK\x03\x04",
            (
                "a zip archive or a spreadsheet",
                "pipe an archive through `unzip -p`, or save a spreadsheet as CSV",
            ),
        ),
        (b"PK\x05\x06", ("an empty zip archive", "give a list of keys")),
        (b"\xd0\xcf\x11\xe0", ("an Office document", EXPORT)),
        (b"PAR1\x15", ("a Parquet file", EXPORT)),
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
    let in_tar = |mark: &[u8]| head.get(257..).is_some_and(|rest| rest.starts_with(mark));
    let is_utf32 = |decode: fn([u8; 4]) -> u32| {
        let units = head.as_chunks().0;
        let points = || units.iter().map(|&unit| decode(unit));
        // Two units of UTF-16 can make a code point too, but only a high one.
        let has_low = points().any(|point| point < 0x1_0000);
        units.len() > 1 && has_low && points().all(|point| (9..0x11_0000).contains(&point))
    };
    if let Some(&(_, found)) = MARKS.iter().find(|(mark, _)| head.starts_with(mark)) {
        Some(found)
    } else if in_tar(b"ustar\0") || in_tar(b"ustar  \0") {
        Some(("a tar archive", "pipe it through `tar -xO`, and give - as the input"))
    } else if Compression::of_content(head).is_some() {
        Some(("compressed many times over", UNPACK))
    } else {
        (is_utf32(u32::from_le_bytes) || is_utf32(u32::from_be_bytes)).then_some(UTF32)
    }
}

/// The label of the UTF-16 that a head seems to be in: nearly all its line ends are whole code
/// units, or all of it is Latin letters.
fn unmarked_utf16(head: &[u8]) -> Option<&'static str> {
    memchr::memchr(0, head)?;
    let ends = head.iter().filter(|&&byte| lines::is_end(byte)).count();
    let fits = |decode: fn([u8; 2]) -> u16| {
        let units = || head.as_chunks().0.iter().map(|&unit| decode(unit));
        let whole_ends = units().filter(|unit| matches!(unit, 0x0a | 0x0d)).count();
        let latin = head.len() >= 4 && units().all(|unit| unit < 0x100);
        units().all(|unit| unit != 0) && (latin || whole_ends > 1 && whole_ends * 4 > ends * 3)
    };
    let little = fits(u16::from_le_bytes).then_some("utf-16le");
    little.or_else(|| fits(u16::from_be_bytes).then_some("utf-16be"))
}

/// The first line with a character beyond ASCII, if the whole head is UTF-8.
fn first_utf8_line(head: &[u8]) -> Option<u64> {
    if str::from_utf8(head).is_err_and(|error| error.error_len().is_some() || head.len() < HEAD) {
        return None;
    }
    let at = head.iter().position(|byte| !byte.is_ascii())?;
    Some(1 + lines::Ends::of(&head[..at]).lines())
}
