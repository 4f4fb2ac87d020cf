//! How the keys were read out of a dump's records, so that `fetch` can read them out again.
//!
//! The index holds the outcome of every guess, such as the delimiter and the number of the key's
//! column. So `fetch` need not read a dump's header, and a later release may guess in other ways.

use std::ops::Range;
use std::sync::Arc;

use crate::block::cells::Cells;
use crate::block::{Block, Layout, Shape, matches};
use crate::bytes::lines::{self, MARK};
use crate::error::{Error, Origin};
use crate::options::{Column, Options};
use crate::pattern::Pattern;
use crate::row::Field;
use crate::source::comments::{Comments, Quoting};
use crate::table::Table;
use crate::table::csv::Dialect;

/// The bytes before a record, and after it, that show whether it is a whole line.
pub(super) const MARGINS: [u64; 2] = [MARK.len() as u64, 1];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RecordKind {
    /// A line that is all key.
    Line,
    /// A row of a table.
    Row,
    JsonLine,
    /// An element of an array, or one of a series of values.
    JsonValue,
    /// A line with a key for each match of a pattern.
    Matches,
}

pub(super) struct Syntax {
    pub(super) kind: RecordKind,
    pub(super) trim: bool,
    pub(super) lowercase: bool,
    /// Those of a table's [`Dialect`].
    pub(super) delimiter: u8,
    pub(super) quotes: bool,
    pub(super) runs: bool,
    pub(super) escape: u8,
    /// Empty if there are no comments.
    pub(super) comment: String,
    pub(super) comment_quoting: Quoting,
    pub(super) comment_delimiters: Vec<u8>,
    pub(super) pattern: String,
    /// In a table they are numbers.
    pub(super) key_columns: Vec<Column>,
}

impl Syntax {
    pub(super) fn of(layout: &Layout) -> Self {
        let Layout { options, columns, shape, omitted, .. } = layout;
        let chosen = || columns.iter().filter_map(|chosen| chosen.column.clone()).collect();
        let (kind, key_columns) = match shape {
            Shape::Lines => (RecordKind::Line, Vec::new()),
            Shape::Table(table) => (RecordKind::Row, table.chosen_columns()),
            Shape::Json => (RecordKind::JsonLine, chosen()),
            Shape::JsonCells => (RecordKind::JsonValue, chosen()),
            Shape::Matches(_) => (RecordKind::Matches, chosen()),
            Shape::Cells | Shape::TypedCells => unreachable!("such formats have no records"),
        };
        let Dialect { delimiter, quotes, runs, escape } = match shape {
            Shape::Table(table) => table.dialect,
            _ => Dialect {
                escape: options.escape.map_or(b'"', |it| it.0),
                ..Dialect::new(b',', false)
            },
        };
        Self {
            kind,
            trim: options.trim,
            lowercase: options.ascii_lowercase,
            delimiter,
            quotes,
            runs,
            escape,
            comment: options.comment.clone().unwrap_or_default(),
            comment_quoting: omitted.as_ref().map_or(Quoting::None, |it| it.quoting()),
            comment_delimiters: Comments::delimiters_for(options),
            pattern: options.pattern.as_ref().map_or("", Pattern::as_str).into(),
            key_columns,
        }
    }
}

/// Parses one record at a time, with the parsers of a build.
pub(super) struct KeyReader {
    kind: RecordKind,
    comments: Option<Comments>,
    layout: Arc<Layout>,
}

impl KeyReader {
    /// `None` if no build could have had this syntax.
    pub(super) fn new(syntax: &Syntax, u64_keys: bool) -> Option<Self> {
        let &Syntax { kind, delimiter, quotes, runs, escape, .. } = syntax;
        let options = Options {
            key_columns: syntax.key_columns.clone(),
            pattern: (kind == RecordKind::Matches).then(|| Pattern::new(&syntax.pattern)),
            trim: syntax.trim,
            ascii_lowercase: syntax.lowercase,
            u64_keys,
            // A line may have other matches of the pattern, which the build skipped.
            skip_nulls: true,
            ..Options::default()
        };
        if options.conflict().is_some() || lines::is_end(delimiter) || !escape.is_ascii_graphic() {
            return None;
        }
        let shape = match kind {
            RecordKind::Line => options.key_columns.is_empty().then_some(Shape::Lines)?,
            RecordKind::Row => {
                let dialect = Dialect { delimiter, quotes, runs, escape };
                Shape::Table(Table::with_columns(dialect, &options.key_columns)?)
            }
            RecordKind::JsonLine => Shape::Json,
            RecordKind::JsonValue => Shape::JsonCells,
            RecordKind::Matches => {
                Shape::Matches(matches::groups(options.pattern.as_ref()?, &options.chosen()).ok()?)
            }
        };
        let comments = (!syntax.comment.is_empty()).then(|| {
            let delimiters = syntax.comment_delimiters.clone();
            Comments::new(&syntax.comment, delimiters, Some(syntax.comment_quoting), escape)
        });
        let origin = Origin { input: 0, name: "".into(), unit: "line" };
        Some(Self { kind, comments, layout: Arc::new(Layout::new(origin, &options, shape)) })
    }

    /// Returns the record at `range` in `text`, which has it between its [`MARGINS`] as far as the
    /// dump has any, and calls `each` with its keys. `None` unless it is exactly one record.
    pub(super) fn read<'t>(
        &self,
        text: &'t [u8],
        range: Range<usize>,
        each: &mut dyn FnMut(Field<'_>),
    ) -> Option<&'t [u8]> {
        let record = text.get(range.clone())?;
        if !self.is_whole(&text[..range.start], record, &text[range.end..]) {
            return None;
        }
        let mut buffer = Vec::with_capacity(record.len());
        match self.comments.clone() {
            Some(mut comments) => comments.strip(record, &mut buffer, |_, _, _| {}),
            None => buffer.extend_from_slice(record),
        }
        if self.kind == RecordKind::JsonValue {
            let value = std::mem::take(&mut buffer);
            let mut cells = Cells::new(&mut buffer);
            cells.row(1);
            cells.text(&value);
        }
        let block = Block {
            text: 0..buffer.len(),
            buffer,
            layout: Some(self.layout.clone()),
            ..Block::default()
        };
        let (mut rows, mut keys) = (0, 0);
        let parsed = block.parse_every_row(&mut |key| {
            (rows, keys) = (rows + 1, keys + usize::from(key.is_some()));
            key.map(&mut *each);
            Ok::<_, Error>(())
        });
        (parsed.is_ok() && keys > 0 && (rows == 1 || self.kind == RecordKind::Matches))
            .then_some(record)
    }

    /// A part of a line, such as a row without its last cell, may well have the right key.
    fn is_whole(&self, before: &[u8], record: &[u8], after: &[u8]) -> bool {
        let is_end = |byte: &u8| lines::is_end(*byte);
        let is_between_lines = (before.last().is_none_or(is_end) || before.ends_with(MARK))
            && after.first().is_none_or(is_end);
        match self.kind {
            // No part of a JSON value that starts or ends with it is a value with the same key.
            RecordKind::JsonValue => record.trim_ascii().len() == record.len(),
            RecordKind::Row => is_between_lines && !record.last().is_some_and(is_end),
            _ => is_between_lines && lines::first_end(record).is_none(),
        }
    }
}
