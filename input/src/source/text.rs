//! Settles the encoding of an input, so that it can be read as UTF-8 or as exact bytes.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use super::transcode::Transcoder;
use super::{HEAD, Stream, foreign, rejoin, unlent};
use crate::bytes::lines;
use crate::error::{Fault, Unreachable};
use crate::options::{Format, Options, Records};

/// An input as text, with no byte-order mark at its start.
pub(crate) struct Text {
    pub(crate) stream: Stream,
    /// The bytes of the byte-order mark that it had.
    pub(crate) mark_bytes: u64,
    /// The first line that is not ASCII, if UTF-8 is being read as another encoding.
    pub(crate) already_utf8: Option<u64>,
    pub(crate) head: Head,
}

/// The first bytes of an input, as they were before any change of encoding.
pub(crate) struct Head {
    bytes: Vec<u8>,
    /// Whether the input may have more.
    pub(crate) is_cut: bool,
}

impl Head {
    /// The head's whole lines, or all of it if it has none, as an input of their own.
    pub(crate) fn reopen(&self, options: &Options) -> Result<Text, Fault> {
        let mut bytes = self.bytes.clone();
        if let Some(end) = lines::after_last_end(&bytes).filter(|_| self.is_cut) {
            // In UTF-16LE, a NUL completes the line end.
            bytes.truncate(end + usize::from(end % 2 == 1 && bytes.get(end) == Some(&0)));
        }
        open(bytes, unlent(std::io::empty()), options)
    }

    /// Whether the input may go on within the head's first line.
    pub(crate) fn cuts_first_line(&self) -> bool {
        self.is_cut && lines::first_end(&self.bytes).is_none()
    }
}

/// Takes a stream whose `head` has been read.
pub(super) fn open(mut head: Vec<u8>, stream: Stream, options: &Options) -> Result<Text, Fault> {
    if let Some((what, way_out)) = foreign::by_mark(&head) {
        return Err(Fault::NotText { what, way_out });
    }
    let (mut already_utf8, mut mark_bytes) = (None, 0);
    let kept = Head { bytes: head.clone(), is_cut: head.len() >= HEAD || options.eager };
    let given = options.encoding.map(|encoding| encoding.0);
    let encoding = if let Some((marked, length)) = encoding_rs::Encoding::for_bom(&head) {
        head.drain(..length);
        mark_bytes = length as u64;
        (marked != UTF_8 || given == Some(UTF_8)).then_some(marked)
    } else if let Some(given) = given {
        if ![UTF_8, UTF_16LE, UTF_16BE].contains(&given) {
            already_utf8 = first_utf8_line(&head);
        }
        Some(given)
    } else if matches!(options.format, Some(Format::Nul | Format::Cdb)) {
        None
    } else if let Some((what, way_out)) =
        foreign::by_lengths(&head).filter(|_| options.format != Some(Format::Lines))
    {
        return Err(Fault::NotText { what, way_out });
    } else if let Some(label) = unmarked_utf16(&head) {
        return Err(Fault::UnmarkedUtf16(label));
    } else if options.format.is_none() && foreign::is_binary(&head) {
        return Err(Fault::Binary);
    } else {
        None
    };
    if encoding.is_some_and(|it| it != UTF_8) && options.records == Some(Records::Offsets) {
        return Err(Fault::NoWayBack(Unreachable::NotUtf8));
    }
    let mut stream = rejoin(head, stream);
    if let Some(encoding) = encoding {
        stream = unlent(Transcoder::new(stream, encoding));
    }
    Ok(Text { stream, mark_bytes, already_utf8, head: kept })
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
