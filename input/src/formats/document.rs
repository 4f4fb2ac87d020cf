//! Cuts a JSON document of any size into rows.
//!
//! This is the serial part, so it only follows brackets and quotes. `json` checks each row later,
//! on any thread.

use std::io::{BufRead, BufReader};

use crate::block::cells::{Cells, Packer, RowSource};
use crate::block::{Layout, Shape};
use crate::bytes::field;
use crate::bytes::lines;
use crate::bytes::scan::first_of;
use crate::error::{Error, Fault, Origin};
use crate::json::{self, Header, Survey};
use crate::notes::{Doubt, Notes};
use crate::options::{Chosen, Column, Format, MOST_ROW_BYTES, Options};
use crate::source::{Omitted, Stream};

/// An object of no more members may be a mere wrapper round the rows, or itself a row.
const FEW_MEMBERS: u64 = 20;

pub(super) enum Structure {
    /// Not JSON.
    Other,
    /// JSON Lines.
    Lines,
    Document(Rows),
}

/// What the rows of a document are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rows {
    /// The elements of an array.
    Elements,
    /// The members of an object, each with the columns `key` and `value`.
    Members,
    /// Whole values, one after another.
    Values,
}

/// What a text is, from its start. `format` is JSON if an option or a name says so.
pub(super) fn recognise(head: &[u8], format: Option<Format>, options: &Options) -> Structure {
    let (text, is_named) = (head.trim_ascii_start(), format.is_some());
    let survey = json::survey(text);
    let (first, after) = match survey {
        Survey::Whole(end) => text.split_at(end),
        Survey::Unfinished | Survey::Wrong => (text, &[][..]),
    };
    let ends_line =
        after.iter().find(|byte| !b" \t".contains(byte)).is_none_or(|&it| lines::is_end(it));
    let is_whole_line = matches!(survey, Survey::Whole(_)) && ends_line;
    let second = text.get(1..).and_then(|rest| rest.trim_ascii_start().first());
    let is_json = match text.first() {
        _ if options.format.is_some() => true,
        Some(b'{') => matches!(second, None | Some(b'"' | b'}')),
        Some(b'[') if options.has_delimiter() => false,
        Some(b'[') if is_named && matches!(second, Some(b'"' | b'{')) => true,
        Some(b'[') => is_whole_line || survey == Survey::Unfinished,
        Some(b'"') => is_named && is_whole_line,
        _ => false,
    };
    let has_more = !after.trim_ascii().is_empty();
    let is_one_line = lines::first_end(first).is_none();
    // With no name to say otherwise, a lone line is a row, unless it is an array of rows.
    let holds_rows = text.starts_with(b"[") && matches!(second, Some(b'{' | b'['));
    let is_row = has_more || !(is_named || holds_rows);
    let names_fields = options.chosen().iter().filter_map(Chosen::name).any(|name| {
        let top = name.split('.').next().unwrap_or(name);
        !name.eq_ignore_ascii_case("key") && !top.eq_ignore_ascii_case("value")
    });
    match text.first() {
        _ if !is_json => Structure::Other,
        _ if is_whole_line && is_one_line && is_row => Structure::Lines,
        Some(b'{') if !is_named && survey == Survey::Wrong => Structure::Lines,
        Some(b'[') if !has_more => Structure::Document(Rows::Elements),
        Some(b'{') if !has_more && !names_fields => Structure::Document(Rows::Members),
        _ => Structure::Document(Rows::Values),
    }
}

/// Whether a text that is named as JSON Lines is one array, which cannot be read as a row.
pub(super) fn is_array(head: &[u8], options: &Options) -> bool {
    let text = head.trim_ascii();
    let is_one_line = lines::first_end(text).is_none();
    text.starts_with(b"[")
        && match json::survey(text) {
            Survey::Whole(end) => end == text.len() && !is_lone_row(head, options),
            Survey::Unfinished => !is_one_line || text.len() >= super::JSON_HEAD_BYTES / 2,
            Survey::Wrong => false,
        }
}

/// Whether a text is one line, which could be all of a file of JSON Lines.
pub(super) fn is_lone_row(head: &[u8], options: &Options) -> bool {
    let text = head.trim_ascii();
    lines::first_end(text).is_none() && json::is_first_row(text, options.header, options.chosen())
}

struct Document {
    stream: BufReader<Stream>,
    /// The bytes that have been taken from the stream, in all and before the current row.
    position: u64,
    row_position: u64,
    /// Whether each row is packed with its position.
    tells_positions: bool,
    origin: Origin,
    rows: Rows,
    state: State,
    /// The current row as it is written, and where its first string ends.
    text: Vec<u8>,
    name_end: usize,
    /// The row as an object, if it is a member.
    pair: Vec<u8>,
    /// The current row has been read ahead.
    is_waiting: bool,
    row: u64,
    /// The most commas in one member, where a wrapper is to be noticed.
    most_commas: Option<u64>,
    /// The field that the key's column would start with if the object were a row, and whether a
    /// member has that name.
    key_field: Option<(String, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Before,
    Inside,
    Ended,
}

pub(super) fn open(
    (stream, omitted): (Stream, Option<Omitted>),
    rows: Rows,
    origin: Origin,
    options: &Options,
) -> Result<Packer, Error> {
    let origin = origin.counted_in("row");
    if rows == Rows::Members && options.records.is_some() {
        let reason = "the members of an object are no records; give --value-column value in place of \
                      --offsets or --store-records, or give --key-column a field if the object is one row";
        return Err(origin.error(0, Fault::Option(reason.into())));
    }
    let mut layout = Layout { omitted, ..Layout::new(origin.clone(), options, Shape::JsonCells) };
    let is_unsaid = options.key_columns.is_empty() && layout.columns.len() == 1;
    let key_field = layout.columns[0].name().and_then(|path| path.split('.').next());
    let mut document = Document {
        stream: BufReader::with_capacity(64 << 10, stream),
        position: 0,
        row_position: 0,
        tells_positions: options.records.is_some(),
        origin: origin.clone(),
        rows,
        state: if rows == Rows::Values { State::Inside } else { State::Before },
        text: Vec::new(),
        name_end: 0,
        pair: Vec::new(),
        is_waiting: false,
        row: 0,
        most_commas: (rows == Rows::Members && is_unsaid).then_some(0),
        key_field: key_field.map(|field| (field.into(), false)),
    };
    let mut header = Header::None;
    if rows == Rows::Members {
        for chosen in layout.columns.iter_mut().filter(|chosen| chosen.name().is_none()) {
            let side = super::cdb::side_of(chosen).map_err(|fault| origin.error(0, fault))?;
            chosen.column = Some(Column::Name(["key", "value"][side].into()));
        }
        header = if options.header { Header::Ignored } else { header };
    } else if document.read().map_err(|fault| origin.error(1, fault))? {
        header = json::header(&document.text, options.header, &mut layout.columns)
            .map_err(|fault| origin.error(1, fault))?;
        document.is_waiting = header != Header::Skipped;
    }
    let way = match rows {
        Rows::Elements => "a JSON array",
        Rows::Members => "a JSON object",
        Rows::Values => "JSON values",
    };
    let mut packer = Packer::new(Box::new(document), layout, way);
    if header == Header::Ignored {
        packer.notes.add(Doubt::HeaderIgnored, &origin, 1);
    }
    Ok(packer)
}

fn wrong(cause: &str) -> Fault {
    Fault::Document(cause.into())
}

impl Document {
    fn consume(&mut self, count: usize) {
        self.stream.consume(count);
        self.position += count as u64;
    }

    /// Skips white space, and returns the next byte without taking it.
    fn peek(&mut self) -> Result<Option<u8>, Fault> {
        loop {
            let text = self.stream.fill_buf()?;
            let rest = text.trim_ascii_start();
            let (spaces, next) = (text.len() - rest.len(), rest.first().copied());
            self.consume(spaces);
            if next.is_some() || spaces == 0 {
                return Ok(next);
            }
        }
    }

    /// Reads the next row into `text`. False at the end.
    fn read(&mut self) -> Result<bool, Fault> {
        let close = if self.rows == Rows::Members { b'}' } else { b']' };
        self.row += 1;
        match (self.state, self.peek()?) {
            (State::Ended, _) => return Ok(false),
            (_, None) if self.rows == Rows::Values => return Ok(false),
            (_, None) => return Err(Fault::CutOff("JSON")),
            (_, Some(_)) if self.rows == Rows::Values => {}
            (State::Inside, Some(b',')) => self.consume(1),
            (State::Inside, Some(next)) if next == close => return self.end(),
            (State::Inside, Some(_)) => return Err(wrong("a bracket closes that was not open")),
            (State::Before, Some(_)) => {
                self.consume(1);
                self.state = State::Inside;
                if self.peek()? == Some(close) {
                    return self.end();
                }
            }
        }
        self.peek()?;
        self.copy_row()?;
        if self.text.is_empty() { Err(wrong("a value is missing")) } else { Ok(true) }
    }

    fn end(&mut self) -> Result<bool, Fault> {
        self.consume(1);
        self.state = State::Ended;
        match self.peek()? {
            None => Ok(false),
            Some(_) => Err(wrong("text follows its end")),
        }
    }

    /// Copies up to the comma or the bracket that ends a row, or to the end of a whole value.
    fn copy_row(&mut self) -> Result<(), Fault> {
        let (mut depth, mut in_string, mut is_escaped) = (0u64, false, false);
        let (stands_alone, mut ended) = (self.rows == Rows::Values, false);
        self.text.clear();
        (self.name_end, self.row_position) = (0, self.position);
        while !ended {
            let (text, mut at) = (self.stream.fill_buf()?, 0);
            if text.is_empty() {
                let is_whole = stands_alone && depth == 0 && !in_string;
                return if is_whole { Ok(()) } else { Err(Fault::CutOff("JSON")) };
            }
            while at < text.len() && !ended {
                if is_escaped {
                    (at, is_escaped) = (at + 1, false);
                } else if in_string {
                    let found = first_of(*b"\"\\\\", &text[at..]).map(|found| at + found);
                    at = found.map_or(text.len(), |found| found + 1);
                    match found.map(|found| text[found]) {
                        Some(b'"') => (in_string, ended) = (false, stands_alone && depth == 0),
                        escape => is_escaped = escape.is_some(),
                    }
                    if !in_string && self.name_end == 0 {
                        self.name_end = self.text.len() + at;
                    }
                } else {
                    match text[at] {
                        b',' | b']' | b'}' if depth == 0 => ended = true,
                        b' ' | b'\t' | b'\r' | b'\n' if stands_alone && depth == 0 => ended = true,
                        byte => {
                            in_string = byte == b'"';
                            depth += u64::from(matches!(byte, b'[' | b'{'));
                            if matches!(byte, b']' | b'}') {
                                depth -= 1;
                                ended = stands_alone && depth == 0;
                            }
                            at += 1;
                        }
                    }
                }
            }
            self.text.extend_from_slice(&text[..at]);
            self.consume(at);
            if self.text.len() > MOST_ROW_BYTES {
                return Err(Fault::PartTooLong);
            }
        }
        Ok(())
    }

    /// The current row as one JSON value.
    fn as_value(&mut self) -> Result<&[u8], Fault> {
        if self.rows != Rows::Members {
            return Ok(&self.text);
        } else if !self.text.starts_with(b"\"") {
            return Err(wrong("expected a name in double quotes"));
        }
        let (name, value) = self.text.split_at(self.name_end);
        if let Some(most) = self.most_commas.as_mut().filter(|_| self.row <= FEW_MEMBERS)
            && value.trim_ascii_end().last().is_some_and(|last| b"]}".contains(last))
        {
            *most = (memchr::memchr_iter(b',', value).count() as u64).max(*most);
        }
        if let Some((wanted, is_there)) =
            self.key_field.as_mut().filter(|_| self.row <= FEW_MEMBERS)
        {
            *is_there |= field::is_named(&name[1..name.len() - 1], wanted);
        }
        self.pair.clear();
        for part in [br#"{"key":"#, name, br#","value""#, value, b"}"] {
            self.pair.extend_from_slice(part);
        }
        Ok(&self.pair)
    }

    fn fill(&mut self, cells: &mut Cells<'_>, notes: &mut Notes) -> Result<(), Fault> {
        while !cells.is_full() {
            if !std::mem::take(&mut self.is_waiting) && !self.read()? {
                let members = self.row - 1;
                if self
                    .most_commas
                    .take()
                    .is_some_and(|it| (1..=it.min(FEW_MEMBERS)).contains(&members))
                {
                    notes.add(Doubt::RowsInside, &self.origin, 0);
                }
                if self.key_field.take().is_some_and(|(_, is_there)| is_there)
                    && members <= FEW_MEMBERS
                {
                    notes.add(Doubt::LoneRow, &self.origin, 0);
                }
                break;
            }
            let row = self.row;
            let value = self.as_value()?;
            cells.row(row);
            cells.text(value);
            if self.tells_positions {
                cells.position(self.row_position);
            }
        }
        Ok(())
    }
}

impl RowSource for Document {
    fn position(&self) -> u64 {
        self.position
    }

    fn fill(&mut self, cells: &mut Cells<'_>, notes: &mut Notes) -> Result<(), Error> {
        Self::fill(self, cells, notes).map_err(|fault| self.origin.error(self.row, fault))
    }
}
