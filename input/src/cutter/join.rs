//! Makes whole rows of an input's pieces, and numbers their lines.
//!
//! This step sees the pieces in order, so it must be short. It touches only the row that lies
//! across two pieces, and takes all else from the survey.

use std::sync::Arc;

use super::watch::Watch;
use crate::block::piece::{Case, HEADROOM, Piece, Survey, Top};
use crate::block::{Block, Layout, Shape};
use crate::bytes::lines::Ends;
use crate::error::{Error, Fault};
use crate::notes::Notes;
use crate::options::{MOST_FIELD_BYTES, MOST_ROW_BYTES};
use crate::table::row_ends::Quotes;

/// The third step of [`Reader::fetch`](crate::Reader::fetch). It must see all of a reader's blocks,
/// in the order in which they were fetched.
#[derive(Default)]
pub struct Joiner(Option<Seam>);

impl Joiner {
    /// Leaves a loaded block with whole rows, ready to parse. It may have none.
    pub fn join(&mut self, block: &mut Block) -> Result<(), Error> {
        let (Some(piece), Some(layout)) = (block.piece.take(), &block.layout) else {
            return Ok(());
        };
        if let Some(top) = piece.starts_input {
            self.0 = Some(Seam::new(layout.clone(), top));
        }
        let seam = self.0.as_mut().expect("the first piece of an input comes first");
        seam.join(piece, block).map_err(|error| error.tried_by(block.adviser.as_ref()))
    }
}

/// Where the last block of an input ended.
struct Seam {
    layout: Arc<Layout>,
    /// The start of a row whose end has not come, and the line and the position that it starts at.
    carry: Vec<u8>,
    line: u64,
    position: u64,
    quotes: Quotes,
    /// The last block ended in CR, so an LF that comes next ends no line.
    after_cr: bool,
    watch: Watch,
    /// For the next block that has rows, or for the last.
    notes: Notes,
}

impl Seam {
    fn new(layout: Arc<Layout>, Top { line, position, after_cr }: Top) -> Self {
        let (watch, (carry, quotes, notes)) =
            (Watch::new(layout.clone(), line), Default::default());
        Self { layout, carry, line, position, quotes, after_cr, watch, notes }
    }

    fn join(&mut self, piece: Piece, block: &mut Block) -> Result<(), Error> {
        self.notes.merge(std::mem::take(&mut block.notes));
        // From here on, `text` starts with a row, and the survey's positions count from `base`.
        let carried = self.carry.len();
        self.put_carry_before(block);
        let base = block.text.start + carried;
        if std::mem::take(&mut self.after_cr) {
            let is_crlf = block.buffer[block.text.clone()].starts_with(b"\n");
            self.watch.line_end(is_crlf, self.line - 1);
            block.text.start += usize::from(is_crlf);
            self.position += u64::from(is_crlf);
        }
        let (start, filled) = (block.text.start, block.text.end);
        if let Some(fault) = piece.fault {
            let has_line = matches!(fault, Fault::Undecodable(_));
            let line = self.line + Ends::of(&block.buffer[start..filled]).lines();
            return Err(self.layout.origin.error(if has_line { line } else { 0 }, fault));
        }

        let body = piece.survey.map_or(filled, |survey| base + survey.body);
        let case = piece.survey.map(|survey| self.case(&block.buffer[start..body], survey));
        let Case { last_row_end, row_ends } = case.unwrap_or_default();
        let end = if piece.ends_input {
            let text = &block.buffer[start..filled];
            filled - self.watch.end_marks(text, self.line, &mut self.notes)
        } else if let Some(end) = last_row_end {
            self.carry.extend_from_slice(&block.buffer[base + end..filled]);
            self.quotes = Quotes::default();
            base + end
        } else {
            return self.carry_all(block);
        };
        let mut ends = Ends::of(&block.buffer[start..body])
            + piece.survey.map_or_else(Ends::default, |survey| survey.ends)
            - Ends::of(&block.buffer[end..filled]);

        let text = &block.buffer[start..end];
        (block.first_line, block.lines) = (self.line, ends.lines());
        // A last CR may be half of a CRLF, so its kind is not known yet.
        self.after_cr = text.ends_with(b"\r");
        ends.cr -= u64::from(self.after_cr);
        self.watch.block(text, row_ends.unwrap_or(ends), self.line, &mut self.notes);
        self.line += block.lines;
        if piece.ends_input {
            self.watch.end(text, (block.first_line, self.line), &mut self.notes);
        }
        (block.position, self.position) = (self.position, self.position + text.len() as u64);
        block.gaps = self.layout.gaps_up_to(self.position);
        (block.text, block.line_end) = (start..end, ends.uniform());
        block.notes = std::mem::take(&mut self.notes);
        Ok(())
    }

    /// Makes the block's text start with the carry, and empties that.
    fn put_carry_before(&mut self, block: &mut Block) {
        if let Some(start) = HEADROOM.checked_sub(self.carry.len()) {
            block.buffer[start..HEADROOM].copy_from_slice(&self.carry);
            block.text.start = start;
            self.carry.clear();
        } else {
            self.carry.extend_from_slice(&block.buffer[block.text.clone()]);
            block.buffer = std::mem::take(&mut self.carry);
            block.text = 0..block.buffer.len();
        }
    }

    /// The case of a survey that is true. `head` is the text from a row's start up to the body.
    fn case(&mut self, head: &[u8], survey: Survey) -> Case {
        let in_quotes = self.layout.quoting().is_some_and(|it| self.quotes.are_open(it, head));
        survey.cases[usize::from(in_quotes)]
    }

    /// Keeps all the text of a block in which no row ends.
    fn carry_all(&mut self, block: &mut Block) -> Result<(), Error> {
        let text = std::mem::take(&mut block.text);
        let (most, too_long) = match self.layout.shape {
            Shape::Lines | Shape::Matches(_) => (MOST_FIELD_BYTES, Fault::TooLong("line")),
            _ => (MOST_ROW_BYTES, Fault::RowTooLong),
        };
        if text.len() > most {
            return Err(self.layout.origin.error(self.line, too_long));
        } else if text == (0..block.buffer.len()) {
            // The buffer is the carry of a long row, with this piece added. Take it back whole, as
            // copying it for each piece would take quadratic time.
            self.carry = std::mem::take(&mut block.buffer);
        } else {
            self.carry.extend_from_slice(&block.buffer[text]);
        }
        (block.first_line, block.lines, block.line_end) = (self.line, 0, None);
        Ok(())
    }
}
