//! Cuts the text of one input into blocks of whole records, and numbers their lines.
//!
//! This is the serial part of reading, so it only counts line ends and follows quotes.

mod watch;

use std::sync::Arc;

use self::watch::Watch;
use crate::block::{BLOCK_BYTES, Block, Blocks, Layout, Shape};
use crate::bytes::field;
use crate::bytes::lines::{self, Ends};
use crate::error::{Error, Fault, Origin};
use crate::json::{self, Header};
use crate::notes::{Doubt, Notes, Reading};
use crate::options::{Format, MOST_FIELD_BYTES, MOST_ROW_BYTES, Options};
use crate::source::Stream;
use crate::table::{self, csv::RowEnds};

pub(crate) struct Cutter {
    feed: Feed,
    layout: Arc<Layout>,
    /// The text after the last block.
    carry: Vec<u8>,
    /// The last block ended in CR, so an LF that comes next ends no line.
    after_cr: bool,
    watch: Watch,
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
            // `resize` would write a byte at a time in a build for tests, and be most of their time.
            buffer.extend_from_slice(&vec![0; goal - buffer.len()]);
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

/// Text whose first lines, if any were to be skipped, are gone.
pub(crate) struct Start {
    pub(crate) stream: Stream,
    pub(crate) origin: Origin,
    /// `None` for a table whose delimiter tells CSV from TSV.
    pub(crate) format: Option<Format>,
    pub(crate) notes: Notes,
}

impl Cutter {
    /// Reads as much of the text as it takes to know its layout.
    pub(crate) fn new(start: Start, options: &Options) -> Result<Self, Error> {
        let Start { stream, origin, format, mut notes } = start;
        let (name, line) = (origin.name.clone(), options.skip.saturating_add(1).min(1 << 43));
        let mut feed =
            Feed { stream, name: name.clone(), eager: options.eager, ended: false, line };
        let (mut columns, mut reading) =
            (options.chosen(), Reading::new(&origin, "one key a line"));
        let may_have_header = options.header || columns.iter().any(|it| it.name().is_some());

        let (mut carry, mut filled) = (Vec::new(), 0);
        let (shape, data_start) = loop {
            let all = feed.ended || filled > MOST_ROW_BYTES;
            let whole =
                if feed.ended { Some(filled) } else { lines::after_last_end(&carry[..filled]) };
            let top = &carry[..whole.unwrap_or(0)];
            match (format, first_line(top)) {
                (Some(Format::Lines), _) if !options.header => break (Shape::Lines, 0),
                (Some(Format::Lines), Some((blanks, _, next))) => {
                    notes.blank_rows = blanks;
                    reading.detail = format!(", header on line {}", line + blanks);
                    break (Shape::Lines, next);
                }
                (Some(Format::Jsonl), _) if !may_have_header => break (Shape::Json, 0),
                (Some(Format::Jsonl), Some((blanks, row, next))) => {
                    let header = json::header(row, options.header, &mut columns);
                    match header.map_err(|fault| origin.error(line + blanks, fault))? {
                        Header::None => {}
                        Header::Ignored => notes.add(Doubt::HeaderIgnored, &origin, line + blanks),
                        Header::Skipped => {
                            notes.blank_rows = blanks;
                            reading.detail = format!(", header on line {}", line + blanks);
                            break (Shape::Json, next);
                        }
                    }
                    break (Shape::Json, 0);
                }
                (_, None) => {}
                (_, Some(_)) => {
                    let top = table::read_top((top, line), all, format, options);
                    if let Some(top) = top.map_err(|(line, fault)| origin.error(line, fault))? {
                        (notes.blank_rows, notes.title_rows) = (top.blank_rows, top.title_rows);
                        if top.blank_rows > 0 && top.table.header.is_none() {
                            notes.first_blank = Some((origin.input, line));
                        }
                        for (doubt, line) in top.doubts {
                            notes.add(doubt, &origin, line);
                        }
                        (reading.way, reading.detail) = (top.way, top.detail);
                        reading.guess = top.guess;
                        break (Shape::Table(top.table), top.data_start);
                    }
                }
            }
            if feed.ended {
                let unended = top.last().is_some_and(|&byte| !lines::is_end(byte));
                notes.blank_rows = Ends::of(top).lines() + u64::from(unended);
                break (Shape::Lines, filled);
            } else if all {
                return Err(Error::new(
                    &name,
                    Some(line + Ends::of(top).lines()),
                    Fault::RowTooLong,
                ));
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
        if matches!(shape, Shape::Json) {
            reading.way = "JSON Lines".into();
        }
        notes.add_reading(reading);
        let layout = Arc::new(Layout { columns, ..Layout::new(origin, options, shape) });
        let watch = Watch::new(layout.clone(), feed.line);
        Ok(Self { feed, layout, carry, after_cr, watch, notes })
    }
}

impl Blocks for Cutter {
    fn origin(&self) -> &Origin {
        &self.layout.origin
    }

    fn next(&mut self, block: &mut Block) -> Result<bool, Error> {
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
        let mut end = self.read_records(buffer, start, &mut filled)?;
        self.carry.extend_from_slice(&buffer[end..filled]);
        if self.feed.ended {
            end -= self.watch.end_marks(&buffer[start..end], self.feed.line, &mut self.notes);
        }

        let text = &buffer[start..end];
        // A last CR may be half of a CRLF, so its kind is not known yet.
        self.after_cr = text.ends_with(b"\r");
        let known = &text[..text.len() - usize::from(self.after_cr)];
        let ends = Ends::of(known);
        self.watch.block(text, ends, self.feed.line, &mut self.notes);
        block.text = start..end;
        block.first_line = self.feed.line;
        block.lines = ends.lines() + u64::from(self.after_cr);
        block.line_end = ends.uniform();
        block.layout = Some(self.layout.clone());
        self.feed.line += block.lines;
        if self.feed.ended {
            self.watch.end(text, (block.first_line, self.feed.line), &mut self.notes);
        }
        block.notes = std::mem::take(&mut self.notes);
        Ok(start < end || block.notes != Notes::default())
    }
}

impl Cutter {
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
        self.watch.line_end(is_crlf, self.feed.line - 1);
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
            Shape::Json | Shape::Cells | Shape::JsonCells => {
                (None, MOST_ROW_BYTES, Fault::RowTooLong)
            }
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
