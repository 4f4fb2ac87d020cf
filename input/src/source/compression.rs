//! Recognises compressed streams, and undoes them.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use zstd::stream::raw::{DParameter, Operation};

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

    /// Every decoder reads all the members of a stream, and refuses any bytes but zeros after them.
    pub(super) fn decoder(self, packed: Stream) -> io::Result<Stream> {
        let packed = BufReader::with_capacity(64 << 10, packed);
        let decoder: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(Gzip { member: Some(GzDecoder::new(packed)), is_empty: true }),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(packed)),
            Self::Bzip2 => Box::new(Bzip2(Some(BzDecoder::new(packed)))),
            Self::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(ZSTD_WINDOW_LOG))?;
                Box::new(Zstd { decoder, packed, is_between_frames: false })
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

/// Looks at what follows a member. Zeros may follow the last, as bsdtar fills a tape's block with them.
/// BGZF ends with an empty member, so that a cut between two members shows: no other `may_be_last`.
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

/// The streams of a bzip2 file.
struct Bzip2(Option<BzDecoder<BufReader<Stream>>>);

impl Read for Bzip2 {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = self.0.as_mut().filter(|_| !out.is_empty()) {
            if let count @ 1.. = stream.read(out)? {
                return Ok(count);
            }
            let has_next = has_next_member(stream.get_mut(), true)?;
            self.0 = self.0.take().filter(|_| has_next).map(|it| BzDecoder::new(it.into_inner()));
        }
        Ok(0)
    }
}

/// The frames of a zstd stream.
struct Zstd {
    decoder: zstd::stream::raw::Decoder<'static>,
    packed: BufReader<Stream>,
    is_between_frames: bool,
}

impl Read for Zstd {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty()
            && (!self.is_between_frames || has_next_member(&mut self.packed, true)?)
        {
            // The decoder may hold text, which must not wait for more of a pipe.
            let status = self.decoder.run_on_buffers(self.packed.buffer(), out)?;
            self.packed.consume(status.bytes_read);
            self.is_between_frames = status.remaining == 0;
            if status.bytes_written > 0 {
                return Ok(status.bytes_written);
            } else if !self.is_between_frames && self.packed.fill_buf()?.is_empty() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(0)
    }
}
