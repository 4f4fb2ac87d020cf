//! A run of whole rows, and the loop that hands them over on any thread.

pub(crate) mod cells;
mod expected;
mod judge;
pub(crate) mod matches;
pub(crate) mod piece;
mod rows;
mod whole;

use std::borrow::Cow;
use std::sync::Arc;

use self::expected::Expected;
use self::piece::Piece;
use self::rows::RowParser;
use crate::advice::Adviser;
use crate::bytes::field;
use crate::bytes::scan::{self, Positions, STRETCH};
use crate::error::{Error, Origin};
use crate::notes::Notes;
use crate::options::{Chosen, MOST_FIELD_BYTES, Options};
use crate::row::{Field, Row, Values};
use crate::source::{Gaps, Omitted};
use crate::table::Table;
use crate::table::csv::Dialect;

/// The text in a block: small enough to stay in a core's cache from the read to the hash.
pub(crate) const BLOCK_BYTES: usize = 256 << 10;

/// All that parsing needs to know about one input.
pub(crate) struct Layout {
    pub(crate) origin: Origin,
    pub(crate) options: Options,
    /// The key's columns, then the values'.
    pub(crate) columns: Vec<Chosen>,
    pub(crate) shape: Shape,
    /// Set with [`Options::records`].
    pub(crate) omitted: Option<Omitted>,
}

impl Layout {
    pub(crate) fn new(origin: Origin, options: &Options, shape: Shape) -> Self {
        Self { origin, options: options.clone(), columns: options.chosen(), shape, omitted: None }
    }

    /// The gaps for the block that ends at a position in the text. Blocks must ask in order.
    pub(crate) fn gaps_up_to(&self, end: u64) -> Gaps {
        self.omitted.as_ref().map(|omitted| omitted.take(end)).unwrap_or_default()
    }

    /// The dialect of a table in which quotes can hide a line end.
    pub(crate) fn quoting(&self) -> Option<Dialect> {
        match &self.shape {
            Shape::Table(table) if table.dialect.quotes => Some(table.dialect),
            _ => None,
        }
    }
}

pub(crate) enum Shape {
    Lines,
    Table(Table),
    Json,
    /// The matches of a pattern, with the group that each chosen column is.
    Matches(Vec<usize>),
    /// See [`cells`].
    Cells,
    /// The same, where the format marks the ends of each string, so that spaces there are meant.
    TypedCells,
    /// The same, where each row is one cell of JSON.
    JsonCells,
}

/// One input, as blocks.
pub(crate) trait Blocks: Send {
    fn origin(&self) -> &Origin;

    /// Fills the block, or returns `false` at the end of the input.
    fn next(&mut self, block: &mut Block) -> Result<bool, Error>;
}

/// Whole rows of one input, not yet parsed. [`Reader`](crate::Reader) fills it again and again.
#[derive(Default)]
pub struct Block {
    /// Longer than the text, so that it is zeroed only once.
    pub(crate) buffer: Vec<u8>,
    pub(crate) text: std::ops::Range<usize>,
    /// Set from when text is fetched until it is joined.
    pub(crate) piece: Option<Piece>,
    pub(crate) layout: Option<Arc<Layout>>,
    pub(crate) first_line: u64,
    pub(crate) lines: u64,
    /// Where lines of text start among all that the parsers see of the input, and what they do not see.
    pub(crate) position: u64,
    pub(crate) gaps: Gaps,
    /// See [`crate::bytes::lines::Ends::uniform`].
    pub(crate) line_end: Option<(u8, usize)>,
    /// What the reader noticed on the way to this block.
    pub(crate) notes: Notes,
    /// Tries out the advice about the block's input.
    pub(crate) adviser: Option<Adviser>,
}

impl Block {
    /// The index of the block's input among the reader's.
    pub fn input(&self) -> usize {
        self.layout.as_ref().map_or(0, |layout| layout.origin.input)
    }

    /// How the input is read, in words, if this is its first block.
    pub fn way(&self) -> Option<String> {
        self.notes.way_of(self.input())
    }

    /// The line that the block starts on.
    pub fn first_line(&self) -> u64 {
        self.first_line
    }

    /// The size of the block's text.
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// Whether the block has neither rows nor notes.
    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty() && self.notes == Notes::default()
    }

    /// Calls `each` with every row in order, up to the first fault.
    #[inline(always)]
    pub fn parse(&self, mut each: impl FnMut(Row<'_>)) -> Result<Notes, Error> {
        self.try_parse(
            #[inline(always)]
            |row| {
                each(row);
                Ok(())
            },
        )
    }

    /// Calls `each` once for every row: with its key, or with `None` for a row that
    /// [`Self::parse`] would skip.
    pub fn parse_every_row<E: From<Error>>(
        &self,
        each: &mut dyn FnMut(Option<Field<'_>>) -> Result<(), E>,
    ) -> Result<Notes, E> {
        let Some(layout) = &self.layout else { return Ok(self.notes.clone()) };
        let mut rows = RowParser::new(self, layout, scan::is_tame(&self.buffer[self.text.clone()]));
        let (mut at, mut line) = (0, self.first_line);
        while at < self.text.len() {
            let step = rows.step(at, line).map_err(|it| it.tried_by(self.adviser.as_ref()))?;
            (at, line) = (step.next, step.next_line);
            if step.is_row {
                each(step.parsed.map(|row| row.key))?;
            }
        }
        Ok(rows.into_notes(Notes::default(), 0))
    }

    /// [`Self::parse`], for a caller that can fail.
    #[inline(always)]
    pub fn try_parse<E: From<Error>>(
        &self,
        mut each: impl FnMut(Row<'_>) -> Result<(), E>,
    ) -> Result<Notes, E> {
        let Some(layout) = &self.layout else { return Ok(self.notes.clone()) };
        let text = &self.buffer[self.text.clone()];
        let tame = scan::is_tame(text);
        let mut rows = RowParser::new(self, layout, tame);

        // Ordinary lines are cut out here, from a list of their ends. `rows` takes all the others.
        let is_list = matches!(layout.shape, Shape::Lines) && layout.options.records.is_none();
        let quick = is_list && text.len() <= MOST_FIELD_BYTES;
        let (mut listed, (end_byte, end_extra)) = match self.line_end {
            Some(line_end) if quick => (0, line_end),
            _ => (text.len(), (0, 0)),
        };
        let keys = match quick && layout.options.ascii_lowercase {
            true => Cow::Owned(text.to_ascii_lowercase()),
            false => Cow::Borrowed(text),
        };
        let (keys, numbers) = (&*keys, layout.options.u64_keys);
        let mut expected = Expected::new(&layout.options);
        let mut positions: Positions = [0; _];
        let mut ends = [].iter();
        let (mut at, mut line) = (0, self.first_line);
        let (mut first_key, mut last_line) = (Notes::default(), 0);
        loop {
            let key = match ends.next() {
                Some(&end) => {
                    let key = &keys[at..end as usize - end_extra];
                    let key = match numbers {
                        true => field::decimal(key).map(Field::U64),
                        false if tame => (!key.is_empty()).then_some(Field::Bytes(key)),
                        false => field::is_plain(key).then_some(Field::Bytes(key)),
                    };
                    key.map(|key| (key, end as usize + 1))
                }
                None if listed < text.len() => {
                    let count = scan::find_all(text, listed, end_byte, &mut positions);
                    ends = positions[..count].iter();
                    listed += STRETCH;
                    continue;
                }
                None if at < text.len() => None,
                None => {
                    first_key.found = expected.found;
                    return Ok(rows.into_notes(first_key, last_line));
                }
            };
            // One call of `each`, so that the compiler inlines it whatever its size.
            let row = if let Some((key, next)) = key {
                (at, line) = (next, line + 1);
                Row { key, values: Values::none(), line: line - 1 }
            } else {
                let step = rows.step(at, line).map_err(|it| it.tried_by(self.adviser.as_ref()))?;
                (at, line) = (step.next, step.next_line);
                let Some(row) = step.parsed else { continue };
                row
            };
            if last_line == 0 {
                first_key.add_first_key(layout.origin.input, row.line, row.key);
            }
            last_line = row.line;
            expected.see(row.key);
            each(row)?;
        }
    }
}
