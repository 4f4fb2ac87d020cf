//! Cuts the text of one input into blocks of whole records, and numbers their lines.
//!
//! This is the serial part of reading, so it only counts line ends and follows quotes.

use std::sync::Arc;

use crate::block::{BLOCK_BYTES, Block, Layout, Shape};
use crate::bytes::field;
use crate::bytes::lines::{self, Ends};
use crate::error::{Error, Fault, Origin};
use crate::notes::{Doubt, Notes};
use crate::options::{Format, MOST_FIELD_BYTES, Options};
use crate::source::{Compression, Stream, Text};
use crate::table::{self, csv::RowEnds};

/// Room for the longest key and the longest value, with quotes and other cells.
const MOST_ROW_BYTES: usize = 40 << 20;

pub(crate) struct Cutter {
    feed: Feed,
    layout: Arc<Layout>,
    /// The text after the last block.
    carry: Vec<u8>,
    /// The last block ended in CR, so an LF that comes next ends no line.
    after_cr: bool,
    /// Lines have ended in LF or CRLF.
    has_lf: bool,
    first_lone_cr: Option<u64>,
    /// The mix of line ends is in the notes.
    warned: bool,
    /// For the next block.
    notes: Notes,
}

/// The stream, and how far it has been read.
struct Feed {
    stream: Stream,
    name: Arc<str>,
    eager: bool,
    ended: bool,
    /// The line that the buffer starts on.
    line: u64,
}

impl Feed {
    /// Adds up to `more` bytes to the first `filled` of the buffer, and returns the new count.
    fn fill(
        &mut self,
        buffer: &mut Vec<u8>,
        mut filled: usize,
        more: usize,
    ) -> Result<usize, Error> {
        let goal = filled + more;
        if buffer.len() < goal {
            buffer.resize(goal, 0);
        }
        while filled < goal && !self.ended {
            let count = self.stream.read(&mut buffer[filled..goal]).map_err(|error| {
                let fault = Fault::from(error);
                let line = self.line + Ends::of(&buffer[..filled]).lines();
                Error::new(
                    &self.name,
                    matches!(fault, Fault::Undecodable(_)).then_some(line),
                    fault,
                )
            })?;
            filled += count;
            self.ended = count == 0;
            if self.eager {
                break;
            }
        }
        Ok(filled)
    }
}

impl Cutter {
    /// Reads as much of the text as it takes to know its layout.
    pub(crate) fn new(text: Text, origin: Origin, options: &Options) -> Result<Self, Error> {
        let (input, name) = (origin.input, origin.name.clone());
        let (stream, eager) = (text.stream, options.eager);
        let mut feed = Feed { stream, name: name.clone(), eager, ended: false, line: 1 };
        let mut notes = Notes::default();
        if let Some(line) = text.already_utf8 {
            notes.add(Doubt::AlreadyUtf8, &origin, line);
        }
        let format = options.format.or_else(|| format_of_name(&name));
        let format = format.or((!options.wants_table()).then_some(Format::Lines));

        let (mut carry, mut filled) = (Vec::new(), 0);
        let (shape, data_start) = loop {
            let all = feed.ended || filled > MOST_ROW_BYTES;
            let whole =
                if feed.ended { Some(filled) } else { lines::after_last_end(&carry[..filled]) };
            let top = &carry[..whole.unwrap_or(0)];
            let first = first_line(top);
            match (format, first) {
                (Some(Format::Lines), _) if !options.header => break (Shape::Lines, 0),
                (Some(Format::Lines), Some((blanks, _, next))) => {
                    notes.blank_rows = blanks;
                    break (Shape::Lines, next);
                }
                (Some(Format::Jsonl), _) | (None, Some((_, [b'{', ..], _))) => {
                    break (Shape::Json, 0);
                }
                (_, None) => {}
                (_, Some(_)) => {
                    let top = table::read_top(top, all, format, options);
                    let refuse = |(line, fault)| Error::new(&name, Some(line), fault);
                    if let Some(top) = top.map_err(refuse)? {
                        (notes.blank_rows, notes.title_rows) = (top.blank_rows, top.title_rows);
                        for (doubt, line) in top.doubts {
                            notes.add(doubt, &origin, line);
                        }
                        notes.first_table = Some((input, format!("{name} as {}", top.reading)));
                        break (Shape::Table(top.table), top.data_start);
                    }
                }
            }
            if feed.ended {
                let unended = top.last().is_some_and(|&byte| !lines::is_end(byte));
                notes.blank_rows = Ends::of(top).lines() + u64::from(unended);
                break (Shape::Lines, filled);
            } else if all {
                return Err(Error::new(&name, Some(1 + Ends::of(top).lines()), Fault::RowTooLong));
            }
            // Doubling keeps the time linear. So does waiting for a line end, when reads are short.
            let from = filled;
            loop {
                let (before, room) = (filled, MOST_ROW_BYTES + 1 - filled);
                filled = feed.fill(&mut carry, filled, from.max(BLOCK_BYTES).min(room))?;
                let has_line = lines::first_end(&carry[before..filled]).is_some();
                if has_line || feed.ended || filled > MOST_ROW_BYTES {
                    break;
                }
            }
        };
        carry.truncate(filled);
        feed.line += Ends::of(&carry[..data_start]).lines();
        let after_cr = carry[..data_start].ends_with(b"\r");
        carry.drain(..data_start);
        let layout = Arc::new(Layout::new(origin, options, shape));
        Ok(Self {
            feed,
            layout,
            carry,
            after_cr,
            has_lf: false,
            first_lone_cr: None,
            warned: false,
            notes,
        })
    }

    /// Fills the block, or returns `false` at the end of the input.
    pub(crate) fn next(&mut self, block: &mut Block) -> Result<bool, Error> {
        let buffer = &mut block.buffer;
        if buffer.len() > 2 * BLOCK_BYTES {
            *buffer = Vec::new();
        }
        let mut filled = self.carry.len();
        if filled > BLOCK_BYTES {
            *buffer = std::mem::take(&mut self.carry);
        } else {
            buffer.resize(buffer.len().max(filled), 0);
            buffer[..filled].copy_from_slice(&self.carry);
        }
        self.carry.clear();
        let start = self.finish_line_end(buffer, &mut filled)?;
        let end = self.read_records(buffer, start, &mut filled)?;
        self.carry.extend_from_slice(&buffer[end..filled]);

        let text = &buffer[start..end];
        // A last CR may be half of a CRLF, so its kind is not known yet.
        self.after_cr = text.ends_with(b"\r");
        let known = &text[..text.len() - usize::from(self.after_cr)];
        let ends = Ends::of(known);
        self.watch_line_ends(known, ends);
        block.text = start..end;
        block.first_line = self.feed.line;
        block.lines = ends.lines() + u64::from(self.after_cr);
        block.line_end = ends.uniform();
        block.layout = Some(self.layout.clone());
        block.notes = std::mem::take(&mut self.notes);
        self.feed.line += block.lines;
        Ok(start < end || block.notes != Notes::default())
    }

    /// Returns where the text starts: after the LF of a CRLF that the last block cut in two.
    fn finish_line_end(
        &mut self,
        buffer: &mut Vec<u8>,
        filled: &mut usize,
    ) -> Result<usize, Error> {
        if !self.after_cr {
            return Ok(0);
        }
        if *filled == 0 {
            *filled = self.feed.fill(buffer, 0, 1)?;
        }
        let is_crlf = buffer[..*filled].starts_with(b"\n");
        if is_crlf {
            self.has_lf = true;
        } else {
            self.first_lone_cr.get_or_insert(self.feed.line - 1);
        }
        Ok(usize::from(is_crlf))
    }

    /// Reads until there are whole records, and returns where they end.
    fn read_records(
        &mut self,
        buffer: &mut Vec<u8>,
        start: usize,
        filled: &mut usize,
    ) -> Result<usize, Error> {
        let (dialect, most, too_long) = match &self.layout.shape {
            Shape::Lines => (None, MOST_FIELD_BYTES, Fault::TooLong("line")),
            Shape::Table(table) => (Some(table.dialect), MOST_ROW_BYTES, Fault::RowTooLong),
            Shape::Json | Shape::Cells => (None, MOST_ROW_BYTES, Fault::RowTooLong),
        };
        let mut row_ends = RowEnds::default();
        if !self.feed.eager {
            *filled = self.feed.fill(buffer, *filled, BLOCK_BYTES.saturating_sub(*filled))?;
        }
        loop {
            if self.feed.ended {
                return Ok(*filled);
            } else if let Some(end) = row_ends.last(&buffer[start..*filled], dialect) {
                return Ok(start + end);
            } else if *filled - start > most {
                return Err(Error::new(&self.feed.name, Some(self.feed.line), too_long));
            }
            *filled = self.feed.fill(buffer, *filled, BLOCK_BYTES)?;
        }
    }

    /// Notes a lone CR among LFs, which may be a stray one inside a key.
    fn watch_line_ends(&mut self, text: &[u8], ends: Ends) {
        self.has_lf |= ends.lf + ends.crlf > 0;
        if ends.cr > 0 && self.first_lone_cr.is_none() {
            let lone = memchr::memchr_iter(b'\r', text).find(|at| text.get(at + 1) != Some(&b'\n'));
            self.first_lone_cr = lone.map(|at| self.feed.line + Ends::of(&text[..at]).lines());
        }
        let splits_keys = match &self.layout.shape {
            Shape::Lines => true,
            // In wider tables, and in JSON, a row that is cut in two is an error.
            Shape::Table(table) => table.widths[0] == 1 && !table.dialect.quotes,
            Shape::Json | Shape::Cells => false,
        };
        if let Some(line) =
            self.first_lone_cr.filter(|_| self.has_lf && splits_keys && !self.warned)
        {
            self.warned = true;
            self.notes.add(Doubt::MixedLineEnds, &self.layout.origin, line);
        }
    }
}

/// The table format that a file's name gives, before any compression suffixes.
fn format_of_name(name: &str) -> Option<Format> {
    let name = std::path::Path::new(name).file_name()?.to_str()?.to_ascii_lowercase();
    let mut suffixes = name.split('.').skip(1).collect::<Vec<_>>().into_iter().rev();
    match suffixes.find(|suffix| Compression::of_suffix(suffix).is_none())? {
        "csv" => Some(Format::Csv),
        "tsv" => Some(Format::Tsv),
        "jsonl" | "ndjson" => Some(Format::Jsonl),
        _ => None,
    }
}

/// The first line that is not blank: how many come before it, its text, and the next one's start.
fn first_line(text: &[u8]) -> Option<(u64, &[u8], usize)> {
    let (mut at, mut blanks) = (0, 0);
    while at < text.len() {
        let (line, next) = lines::line_at(text, at);
        match field::trim(line) {
            [] => (at, blanks) = (next, blanks + 1),
            line => return Some((blanks, line, next)),
        }
    }
    None
}
