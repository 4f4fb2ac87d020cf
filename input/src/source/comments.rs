//! Takes out what the user asked to skip, before any format sees it: first lines, and comments.

use std::io::{self, BufRead, BufReader, Read};

use super::{Omitted, Stream, rejoin};
use crate::bytes::lines::{self, without_marks};
use crate::notes::Aside;
use crate::options::{Format, MOST_ROW_BYTES, Options};

/// Drops the first `count` lines of a stream, or all of them if it has fewer. Also returns how many
/// bytes those had.
pub(crate) fn skip_lines(stream: Stream, count: u64) -> io::Result<(Stream, u64)> {
    let mut stream = BufReader::with_capacity(64 << 10, stream);
    let (mut left, mut skipped) = (count, 0);
    while left > 0 {
        let text = stream.fill_buf()?;
        let Some(end) = lines::first_end(text) else {
            let length = text.len();
            stream.consume(length);
            skipped += length as u64;
            left = if length == 0 { 0 } else { left };
            continue;
        };
        let is_return = text[end] == b'\r';
        stream.consume(end + 1);
        let is_crlf = is_return && stream.fill_buf()?.starts_with(b"\n");
        stream.consume(is_crlf.into());
        (left, skipped) = (left - 1, skipped + end as u64 + 1 + u64::from(is_crlf));
    }
    Ok((rejoin(stream.buffer().into(), stream.into_inner()), skipped))
}

/// How quotes hide a comment's prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    None,
    /// A quote at the start of a cell opens it.
    Csv,
    /// Every quote opens a string, and a backslash escapes.
    Json,
}

/// Finds the comments in lines that it is shown in order.
#[derive(Clone)]
pub(crate) struct Comments {
    prefix: Vec<u8>,
    delimiters: Vec<u8>,
    /// `None` until the first row shows what an input of no stated format is.
    quoting: Option<Quoting>,
    in_quotes: bool,
    /// See [`Options::escape`].
    escape: Option<u8>,
}

impl Comments {
    pub(crate) fn new(
        prefix: &str,
        delimiters: Vec<u8>,
        quoting: Option<Quoting>,
        escape: u8,
    ) -> Self {
        let escape = Some(escape).filter(|&escape| escape != b'"');
        Self { prefix: prefix.into(), delimiters, quoting, in_quotes: false, escape }
    }

    /// The bytes after which a quote opens a cell. A table's own delimiter is found only later.
    pub(crate) fn delimiters_for(options: &Options) -> Vec<u8> {
        options.delimiter.map_or(b",;\t|".into(), |given| vec![given])
    }

    /// Appends whole lines to `kept` without their comments. `each` gets a comment's place in `kept`,
    /// its text, and whether that was all of a line with an end.
    pub(crate) fn strip(
        &mut self,
        text: &[u8],
        kept: &mut Vec<u8>,
        mut each: impl FnMut(usize, &[u8], bool),
    ) {
        let mut at = 0;
        while at < text.len() {
            let end = lines::first_end(&text[at..]).map_or(text.len(), |length| at + length);
            let (line, next) = (&text[at..end], lines::after_end(text, end));
            let (data, comment) = line.split_at(self.length_before_comment(line));
            kept.extend_from_slice(data);
            if !comment.is_empty() {
                each(kept.len(), comment, data.is_empty() && next > end);
            }
            kept.extend_from_slice(&text[end..next]);
            at = next;
        }
    }

    /// How much of a line stands before its comment and the white space in front of that.
    fn length_before_comment(&mut self, line: &[u8]) -> usize {
        let bare = without_marks(line).trim_ascii_start();
        if !self.in_quotes && bare.starts_with(&self.prefix) {
            return 0;
        }
        let quoting = match (self.quoting, bare) {
            (Some(quoting), _) => quoting,
            (None, []) => return line.len(),
            (None, [b'{' | b'[', ..]) => *self.quoting.insert(Quoting::Json),
            (None, _) if self.delimiters.contains(&b'\t') && bare.contains(&b'\t') => {
                *self.quoting.insert(Quoting::None)
            }
            (None, _) => *self.quoting.insert(Quoting::Csv),
        };
        let (mut at, mut may_open) = (line.len() - without_marks(line).len(), true);
        while let Some(&byte) = line.get(at) {
            at += 1;
            if self.in_quotes {
                let escape = if quoting == Quoting::Json { Some(b'\\') } else { self.escape };
                at += usize::from(Some(byte) == escape);
                // In CSV, a second quote opens the cell again.
                (self.in_quotes, may_open) = (byte != b'"', true);
            } else if byte == b'"' {
                self.in_quotes = quoting == Quoting::Json || (quoting == Quoting::Csv && may_open);
            } else if matches!(byte, b' ' | b'\t') && line[at..].starts_with(&self.prefix) {
                return line[..at].trim_ascii_end().len();
            } else {
                may_open = self.delimiters.contains(&byte) || (may_open && byte == b' ');
            }
        }
        line.len()
    }
}

/// A stream without its comments. A line that is all comment becomes empty, so lines keep their numbers.
pub(crate) struct Uncommented {
    source: BufReader<Stream>,
    comments: Comments,
    /// The start of a line whose end has not come.
    line: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
    /// The bytes that were kept before those.
    kept: u64,
    omitted: Option<Omitted>,
    aside: Aside,
}

impl Uncommented {
    pub(crate) fn new(
        source: Stream,
        prefix: &str,
        format: Option<Format>,
        options: &Options,
        (aside, omitted): (&Aside, Option<Omitted>),
    ) -> Self {
        let quoting = match format {
            Some(Format::Json | Format::Jsonl) => Some(Quoting::Json),
            _ if options.split_on_spaces => Some(Quoting::None),
            _ if options.escape.is_some() => Some(Quoting::Csv),
            Some(Format::Csv) => Some(Quoting::Csv),
            None if options.wants_table() => None,
            _ => Some(Quoting::None),
        };
        let escape = options.escape.map_or(b'"', |escape| escape.0);
        Self {
            source: BufReader::with_capacity(64 << 10, source),
            comments: Comments::new(prefix, Comments::delimiters_for(options), quoting, escape),
            line: Vec::new(),
            ready: io::Cursor::default(),
            kept: 0,
            omitted,
            aside: aside.clone(),
        }
    }

    /// Moves the lines of one read to `ready`. False at the end of the stream.
    fn refill(&mut self) -> io::Result<bool> {
        let mut text = std::mem::take(&mut self.line);
        let (old, new) = (text.len(), self.source.fill_buf()?);
        let (ended, end) = (new.is_empty(), lines::after_last_end(new).map(|end| old + end));
        text.extend_from_slice(new);
        self.source.consume(text.len() - old);
        let whole = if ended || text.len() > MOST_ROW_BYTES { Some(text.len()) } else { end };
        let Some(whole) = whole else {
            self.line = text;
            return Ok(true);
        };
        self.line = text.split_off(whole);

        let (mut kept, mut comment_rows) = (Vec::with_capacity(text.len()), 0);
        self.kept += self.ready.get_ref().len() as u64;
        self.comments.strip(&text, &mut kept, |at, comment, is_row| {
            comment_rows += u64::from(is_row);
            self.omitted
                .iter()
                .for_each(|omitted| omitted.add_comment(self.kept + at as u64, comment));
        });
        if let Some((omitted, quoting)) = self.omitted.as_ref().zip(self.comments.quoting) {
            omitted.settle_quoting(quoting);
        }
        self.aside.with(|notes| notes.comment_rows += comment_rows);
        self.ready = io::Cursor::new(kept);
        Ok(!text.is_empty())
    }
}

impl Read for Uncommented {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && self.refill()? {}
        self.ready.read(out)
    }
}
