//! Cuts the text of one input into pieces of a fixed size, once its top has shown its layout.
//!
//! The cuts depend on the text alone, and not on how it was packed or on how many threads read it.
//! [`Joiner`] then moves each cut back to the end of a row.

mod join;
mod watch;

use std::sync::Arc;

pub use self::join::Joiner;
use crate::block::piece::Top;
use crate::block::{BLOCK_BYTES, Block, Blocks, Layout, Shape, matches};
use crate::bytes::field;
use crate::bytes::lines::{self, Ends};
use crate::error::{Error, Fault, Origin};
use crate::json::{self, Header};
use crate::notes::{Doubt, Notes, Reading};
use crate::options::{Format, MOST_ROW_BYTES, Options};
use crate::source::{Omitted, Stream, rejoin};
use crate::table;

pub(crate) struct Cutter {
    /// `None` after the last piece.
    stream: Option<Stream>,
    eager: bool,
    layout: Arc<Layout>,
    /// Where the data starts, and the notes on the top, until the first piece takes them.
    start: Option<(Top, Notes)>,
}

/// The stream, while its top is read.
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
        while filled < goal && !self.ended {
            // The room doubles, so that each of a million small files does not clear a whole block.
            let end =
                goal.min(buffer.len().max(2 * filled).max(if self.eager { goal } else { 4 << 10 }));
            if buffer.len() < end {
                // Without optimisation `resize` writes a byte at a time, which slows the tests badly.
                buffer.extend_from_slice(&vec![0; end - buffer.len()]);
            }
            let count = self.stream.read(&mut buffer[filled..end]).map_err(|error| {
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
    pub(crate) omitted: Option<Omitted>,
    pub(crate) origin: Origin,
    /// `None` for a table whose delimiter tells CSV from TSV.
    pub(crate) format: Option<Format>,
    pub(crate) notes: Notes,
}

impl Cutter {
    /// Reads as much of the text as it takes to know its layout.
    pub(crate) fn new(start: Start, options: &Options) -> Result<Self, Error> {
        let Start { stream, omitted, origin, format, mut notes } = start;
        let (name, line) = (origin.name.clone(), options.skip.saturating_add(1).min(1 << 43));
        let mut feed =
            Feed { stream, name: name.clone(), eager: options.eager, ended: false, line };
        let (mut columns, mut reading) =
            (options.chosen(), Reading::new(&origin, "one key a line"));
        let may_have_header = options.header || columns.iter().any(|it| it.name().is_some());

        let (mut carry, mut filled) = (Vec::new(), 0);
        let (mut shape, data_start) = loop {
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
            // Each turn of the outer loop parses the top again. To keep the total time linear, ask
            // for as much again as there is, and do not turn before a new line end has come.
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
        let (position, mut after_cr) = (data_start as u64, carry[..data_start].ends_with(b"\r"));
        carry.drain(..data_start);
        let has_header = match &shape {
            Shape::Table(table) => table.header.is_some(),
            _ => !reading.detail.is_empty(),
        };
        if options.every_row && !has_header && notes.blank_rows > 0 {
            // The search for the layout has passed over blank rows, which need answers too.
            let blanks = std::mem::take(&mut notes.blank_rows);
            let half_end = usize::from(std::mem::take(&mut after_cr) && carry.starts_with(b"\n"));
            carry.splice(..half_end, std::iter::repeat_n(b'\n', blanks as usize));
            feed.line = feed.line.saturating_sub(blanks).max(line);
        }
        if matches!(shape, Shape::Json) {
            reading.way = "JSON Lines".into();
        } else if let Some(pattern) = &options.pattern {
            let groups = matches::groups(pattern, &columns);
            shape = Shape::Matches(groups.map_err(|fault| origin.error(0, fault))?);
            reading.way = "matches of the pattern".into();
        }
        notes.add_reading(reading);
        let layout = Arc::new(Layout { columns, omitted, ..Layout::new(origin, options, shape) });
        let (stream, eager) = (Some(rejoin(carry, feed.stream)), feed.eager && !feed.ended);
        Ok(Self {
            stream,
            eager,
            layout,
            start: Some((Top { line: feed.line, position, after_cr }, notes)),
        })
    }
}

impl Blocks for Cutter {
    fn origin(&self) -> &Origin {
        &self.layout.origin
    }

    fn next(&mut self, block: &mut Block) -> Result<bool, Error> {
        let Some(stream) = &mut self.stream else { return Ok(false) };
        let (top, notes) = self.start.take().unzip();
        (block.layout, block.notes) = (Some(self.layout.clone()), notes.unwrap_or_default());
        let piece = block.take_piece(stream, self.eager);
        piece.starts_input = top;
        if piece.ends_input {
            self.stream = None;
        }
        Ok(true)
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
