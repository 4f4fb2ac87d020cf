//! Recognises compressed streams, and undoes them.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::GzDecoder;

use super::{Stream, unlent};
use crate::error::Fault;

/// Large dumps are often packed with `--long=31`.
pub(super) const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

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

    pub(super) fn of_content(head: &[u8]) -> Option<Self> {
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

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    /// Every decoder reads all the members of a stream, and refuses other bytes after them.
    pub(super) fn decoder(self, packed: Stream) -> io::Result<Stream> {
        let packed = BufReader::with_capacity(64 << 10, packed);
        let decoder: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(Gzip { member: Some(GzDecoder::new(packed)), is_empty: true }),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(decoder)
            }
        };
        Ok(unlent(Unpacked { decoder, format: self.name() }))
    }
}

/// A decoder whose errors are [`Fault`]s.
struct Unpacked {
    decoder: Box<dyn Read + Send>,
    format: &'static str,
}

impl Read for Unpacked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(out).map_err(as_fault(self.format))
    }
}

/// Makes the error of a format's decoder a [`Fault`], unless it is one from the stream below.
pub(super) fn as_fault(format: &'static str) -> impl Fn(io::Error) -> io::Error {
    move |error| match error.kind() {
        _ if error.get_ref().is_some_and(|inner| inner.is::<Fault>()) => error,
        ErrorKind::UnexpectedEof => io::Error::other(Fault::CutOff(format)),
        _ => io::Error::other(Fault::Damaged { format, cause: error.to_string() }),
    }
}

pub(super) fn is_bgzf(member: &GzDecoder<impl BufRead>) -> bool {
    let extra = member.header().and_then(|header| header.extra());
    extra.is_some_and(|extra| extra.starts_with(b"BC\x02\0"))
}

/// Looks at what follows a gzip member. Zeros may follow the last, as they do on tapes. BGZF ends
/// with an empty member, so that a cut between two members shows: no other `may_be_last`.
pub(super) fn has_next_member(packed: &mut impl BufRead, may_be_last: bool) -> io::Result<bool> {
    if packed.fill_buf()?.first().is_some_and(|&byte| byte != 0) {
        return Ok(true);
    }
    for byte in packed.bytes() {
        if byte? != 0 {
            return Err(io::Error::new(ErrorKind::InvalidData, "bytes follow the padding"));
        }
    }
    if may_be_last { Ok(false) } else { Err(io::Error::other(Fault::NoLastBlock)) }
}

/// The members of a gzip stream.
struct Gzip {
    member: Option<GzDecoder<BufReader<Stream>>>,
    is_empty: bool,
}

impl Gzip {
    fn end_member(&mut self, member: GzDecoder<BufReader<Stream>>) -> io::Result<()> {
        let (may_be_last, mut packed) = (self.is_empty || !is_bgzf(&member), member.into_inner());
        if has_next_member(&mut packed, may_be_last)? {
            (self.member, self.is_empty) = (Some(GzDecoder::new(packed)), true);
        }
        Ok(())
    }
}

impl Read for Gzip {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !out.is_empty()) {
            if let count @ 1.. = member.read(out)? {
                self.is_empty = false;
                return Ok(count);
            }
            self.member.take().map(|member| self.end_member(member)).transpose()?;
        }
        Ok(0)
    }
}
