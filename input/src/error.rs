//! Why an input was refused: the file, the line, the cause and the way out.

use std::fmt::{self, Write};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

/// One input, as messages name it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    /// Its index among the reader's inputs.
    pub(crate) input: usize,
    pub(crate) name: Arc<str>,
    /// What its places are called: `line`, `row` or `record`.
    pub(crate) unit: &'static str,
}

impl Origin {
    pub(crate) fn counted_in(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// Line 0 stands for the whole input.
    #[cold]
    pub(crate) fn error(&self, line: u64, fault: Fault) -> Error {
        Error(Box::new((self.name.to_string(), (line > 0).then_some(line), fault, self.unit)))
    }
}

/// A fault, and where it is.
#[derive(Debug)]
pub struct Error(Box<(String, Option<u64>, Fault, &'static str)>);

impl Error {
    #[cold]
    pub(crate) fn new(name: &str, line: Option<u64>, fault: Fault) -> Self {
        Self(Box::new((name.into(), line, fault, "line")))
    }

    /// The name of the input.
    pub fn name(&self) -> &str {
        &self.0.0
    }

    /// The line or row, from 1, if the fault is on one.
    pub fn line(&self) -> Option<u64> {
        self.0.1
    }

    /// What is wrong.
    pub fn fault(&self) -> &Fault {
        &self.0.2
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line() {
            Some(line) => write!(f, "{}, {} {line}: {}", self.name(), self.0.3, self.fault()),
            None => write!(f, "{}: {}", self.name(), self.fault()),
        }
    }
}

impl std::error::Error for Error {}

/// What is wrong with an input. Text from the input is already shortened and escaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Fault {
    #[error("cannot read it: {0}")]
    Io(io::Error),
    #[error("it became shorter while it was read; wait until nothing writes to it, and try again")]
    Shrunk,
    #[error("{0}")]
    Option(String),
    #[error("this is {what}, not text; {way_out}")]
    NotText { what: &'static str, way_out: &'static str },
    #[error("the {0} stream is cut off; download or copy the file again")]
    CutOff(&'static str),
    #[error(
        "the {format} stream is damaged, or other bytes follow it ({cause}); download or copy the \
         file again"
    )]
    Damaged { format: &'static str, cause: String },
    #[error(
        "this is several {0} files joined into one, of which only a part could be read; give them \
         as separate inputs, or give their folder"
    )]
    Joined(&'static str),
    #[error(
        "this BGZF file lacks the empty block that ends one, so it seems cut off; download or copy \
         it again, or pipe it through zcat if it is whole"
    )]
    NoLastBlock,
    #[error(
        "this looks like UTF-16 with no byte-order mark; give --encoding {0}, or --encoding utf-8 \
         if its NUL bytes belong to the keys"
    )]
    UnmarkedUtf16(&'static str),
    #[error("the bytes are not valid {0}; check --encoding, and that the file is whole")]
    Undecodable(&'static str),
    #[error(
        "the {0} is longer than the limit of 16 MiB; check that this is the right file, and that \
         its lines end in newlines, or give --format json or --format nul if it is one of those"
    )]
    TooLong(&'static str),
    #[error(
        "the row is longer than the limit of 40 MiB (16 MiB for a key or value); look for an \
         unclosed quote or missing newlines, or give --format json if this is a JSON document"
    )]
    RowTooLong,
    #[error("the {what} {text} is not a number {wanted}; {way_out}")]
    BadNumber { what: &'static str, text: String, wanted: &'static str, way_out: String },
    #[error(
        "a quote opens here and never closes; close it, or give --format tsv or --format lines if \
         quotes are ordinary characters"
    )]
    UnclosedQuote,
    #[error(
        "a quoted cell that starts here has text after its closing quote; write a quote inside a \
         cell as \"\", or give --format tsv or --format lines if quotes are ordinary characters"
    )]
    TextAfterQuote,
    #[error(
        "the row {row} has only {found} of {expected} columns; complete or remove it, or check \
         --delimiter and the column options; --ragged allows rows of any width, --skip N drops \
         lines above the table, and --comment PREFIX drops comments"
    )]
    ShortRow { row: String, found: usize, expected: usize },
    #[error(
        "a lone carriage return cuts the row {0} short; remove it, or put its cell in quotes in CSV"
    )]
    StrayReturn(String),
    #[error("the row has more than {0} columns, which is the limit; check --delimiter")]
    TooManyColumns(usize),
    #[error(
        "the row {row} has {found} columns where the table has {expected}; {}check --delimiter, \
         or give --ragged; if line {first_line} is a title or a count, give --skip {first_line}",
        if *.quotes { "quote cells that hold the delimiter, " } else { "" }
    )]
    LongRow { row: String, found: usize, expected: usize, first_line: u64, quotes: bool },
    #[error(
        "the first row is {0}; choose a column with --key-column NAME or NUMBER, or take whole \
         lines with --format lines"
    )]
    NoKeyColumn(String),
    #[error("there is no column {name}; the names are {names}; {way_out}")]
    UnknownColumn { name: String, names: String, way_out: &'static str },
    #[error("more than one column is named {0}; give the column's number instead")]
    RepeatedColumn(String),
    #[error("both {0:?} and {1:?} divide the rows evenly; choose one with --delimiter")]
    AmbiguousDelimiter(char, char),
    #[error(
        "{delimiter:?} divides the row {row} and those under it, but not those above, which may be \
         titles; give --key-column a name from the header or give --skip {titles}, or give \
         --delimiter ',' if there is only one column"
    )]
    TableUnderTitle { row: String, delimiter: char, titles: u64 },
    #[error(
        "both this row and line {0} could be the header; drop this row with --skip if it is a \
         title, or else give --delimiter, --header and the columns by number"
    )]
    TwoHeaders(u64),
    #[error(
        "digits are a position, and there is no column {number} among {cells}; the column named \
         `{number}` is number {namesake}, or put a space before its name: ' {number}'"
    )]
    NumberAsName { number: usize, namesake: usize, cells: usize },
    #[error(
        "not JSON at byte {at} of the line: {cause}; JSON Lines has one whole value a line, and \
         --format json reads a document"
    )]
    Json { at: usize, cause: &'static str },
    #[error("not JSON: {0}; correct the document, or give --format lines for one key a line")]
    Document(String),
    #[error(
        "this part of the document is longer than the limit of 40 MiB; if the rows lie inside it, \
         take them out first, as `jq -c '.NAME[]'` does"
    )]
    PartTooLong,
    #[error("the field {name} {cause}; correct the row or filter it out, for example with jq")]
    JsonField { name: String, cause: &'static str },
    #[error("the row {row} has no field {name}; check the name, or filter such rows out with jq")]
    MissingField { name: String, row: String },
    #[error("this is not a record of cdbmake, such as `+3,1:oak->7`: {0}; check --format")]
    Cdb(&'static str),
    #[error("the columns are {0}; choose one with --key-column NAME or NUMBER")]
    NoParquetColumn(String),
    #[error("the column {name} {cause}")]
    ParquetColumn { name: String, cause: &'static str },
    #[error("the member {name} {cause}; unpack the archive, and give the folder")]
    Member { name: String, cause: String },
    #[error("archives lie more than {0} deep here, which is the limit; unpack the outer ones")]
    TooDeep(usize),
    #[error("there are more than {0} inputs, which is the limit; join some of them")]
    TooManyInputs(usize),
    #[error(
        "zip and Parquet are read from their end, so this stream needs a temporary copy, which \
         failed in {}: {cause}; give --temp-dir a folder with room, or give the file itself",
        folder.display()
    )]
    Spool { folder: PathBuf, cause: io::Error },
    #[error("{0} (--strict makes this an error)")]
    Strict(String),
}

impl From<io::Error> for Fault {
    /// Recovers a fault that travelled through a `Read`.
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

/// Shows the start of a user's text in a message: in quotes, on one line, and safe for a terminal.
pub fn quote(text: &[u8]) -> String {
    const MOST: usize = 120;
    if text.len() <= MOST {
        return format!("`{}`", printable(text));
    }
    let starts_character = |&at: &usize| text[at] & 0xc0 != 0x80;
    let end = (MOST - 3..=MOST).rev().find(starts_character).unwrap_or(MOST);
    format!("`{}`...", printable(&text[..end]))
}

/// Escapes control characters, invisible marks and bytes that are not UTF-8.
pub fn printable(text: &[u8]) -> String {
    let mut shown = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for c in chunk.valid().chars() {
            let invisible = matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
            if c.is_control() || invisible {
                shown.extend(c.escape_default());
            } else {
                shown.push(c);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(shown, "\\x{byte:02x}");
        }
    }
    shown
}
