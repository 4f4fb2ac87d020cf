//! Why an input was refused: the file, the line, the cause and the way out.

use std::fmt::{self, Write};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use crate::advice::{self, About, Advice, Adviser, Spelling};
use crate::advice::{advise, any, delimiter, flag, named, number, text};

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
        let mut error = Error::new(&self.name, (line > 0).then_some(line), fault);
        error.0.unit = self.unit;
        error
    }
}

/// A fault, where it is, and the ways out. It displays with the command line's options.
#[derive(Debug)]
pub struct Error(Box<Placed>);

#[derive(Debug)]
struct Placed {
    name: String,
    unit: &'static str,
    line: Option<u64>,
    fault: Fault,
    advice: Vec<Advice>,
}

impl Error {
    #[cold]
    pub(crate) fn new(name: &str, line: Option<u64>, fault: Fault) -> Self {
        let advice = fault.advice();
        Self(Box::new(Placed { name: name.into(), unit: "line", line, fault, advice }))
    }

    /// Keeps only the advice that helps with this input.
    #[cold]
    pub(crate) fn tried_by(mut self, adviser: Option<&Adviser>) -> Self {
        if let Some(adviser) = adviser {
            let about = About::Error(self.line().unwrap_or(0));
            self.0.advice = adviser(std::mem::take(&mut self.0.advice), about);
        }
        self
    }

    /// Advises `--include`, if a member's fault may only mean that it is of another kind than the rest.
    pub(crate) fn of_member(mut self) -> Self {
        use Fault::{Binary, NoKeyColumn, NotText, ShortRow, UnknownColumn};
        if matches!(
            self.0.fault,
            Binary | NoKeyColumn(_) | NotText { .. } | ShortRow { .. } | UnknownColumn { .. }
        ) {
            self.0.advice.push(advise("leave this file out with {}", [any("include", "GLOB")]));
        }
        self
    }

    /// The name of the input.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The line or row, from 1, if the fault is on one.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// What is wrong.
    pub fn fault(&self) -> &Fault {
        &self.0.fault
    }

    /// The ways out.
    pub fn advice(&self) -> &[Advice] {
        &self.0.advice
    }

    /// The whole message, with a front end's spelling of options.
    pub fn message(&self, spelling: Spelling) -> String {
        let Placed { name, unit, line, fault, advice } = &*self.0;
        let place = line.map(|line| format!(", {unit} {line}")).unwrap_or_default();
        format!("{name}{place}: {}", advice::message(fault, advice, spelling))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(advice::as_flags))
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
    #[error("this looks like UTF-16 with no byte-order mark")]
    UnmarkedUtf16(&'static str),
    #[error("this is binary data, not text")]
    Binary,
    #[error("the bytes are not valid {0}")]
    Undecodable(&'static str),
    #[error("the {0} is longer than the limit of 16 MiB")]
    TooLong(&'static str),
    #[error("the row is longer than the limit of 40 MiB (16 MiB for a key or value)")]
    RowTooLong,
    #[error("the {what} {text} is not a number {wanted}")]
    BadNumber { what: &'static str, text: String, wanted: &'static str, advice: Vec<Advice> },
    #[error("{place} is null{}", if *.is_key { ", and --fill-null fills only values" } else { "" })]
    Null { place: String, is_key: bool },
    #[error(
        "the cell {0} holds a tab, but tabs divide the parts of a key of several columns; remove \
         the tab, or choose other columns"
    )]
    TabInKey(String),
    #[error(
        "to be sure of each match, the pattern reads far ahead in this long line, which would take \
         too long; write it so that a match ends where the search does, as with [^,]* in place of .*"
    )]
    SlowPattern,
    #[error("a quote opens here and never closes")]
    UnclosedQuote,
    #[error("a quoted cell that starts here has text after its closing quote")]
    TextAfterQuote,
    #[error("the row {row} has only {found} of {expected} columns")]
    ShortRow { row: String, found: usize, expected: usize },
    #[error(
        "a lone carriage return cuts the row {0} short; remove it, or put its cell in quotes in CSV"
    )]
    StrayReturn(String),
    #[error("the row has more than {0} columns, which is the limit")]
    TooManyColumns(usize),
    #[error("the row {row} has {found} columns where the table has {expected}")]
    LongRow { row: String, found: usize, expected: usize, first_line: u64, quotes: bool },
    #[error("the first row is {0}")]
    NoKeyColumn(String),
    #[error("there is no column {name}; the names are {names}; {way_out}")]
    UnknownColumn { name: String, names: String, way_out: &'static str },
    #[error("there is no column {name}; the names are {names}")]
    NotInHeader { name: String, names: String },
    #[error("more than one column is named {0}; give the column's number instead")]
    RepeatedColumn(String),
    #[error("both {0:?} and {1:?} divide the rows evenly")]
    AmbiguousDelimiter(char, char),
    #[error(
        "{delimiter:?} divides the row {row} and those under it, but not those above, which may be \
         titles"
    )]
    TableUnderTitle { row: String, delimiter: char, titles: u64 },
    #[error("both this row and line {0} could be the header")]
    TwoHeaders(u64),
    #[error(
        "digits are a position, and there is no column {number} among {cells}; the column named \
         `{number}` is number {namesake}, or put a space before its name: ' {number}'"
    )]
    NumberAsName { number: usize, namesake: usize, cells: usize },
    #[error("not JSON at byte {at} of the line: {cause}; JSON Lines has one whole value a line")]
    Json { at: usize, cause: &'static str },
    #[error("not JSON: {0}")]
    Document(String),
    #[error(
        "this part of the document is longer than the limit of 40 MiB; if the rows lie inside it, \
         take them out first, as `jq -c '.NAME[]'` does"
    )]
    PartTooLong,
    #[error("the field {name} {cause}; correct the row or filter it out, for example with jq")]
    JsonField { name: String, cause: &'static str },
    #[error("the row {row} has no field {name}")]
    MissingField { name: String, row: String },
    #[error("this is not a record of cdbmake, such as `+3,1:oak->7`: {0}")]
    Cdb(&'static str),
    #[error("the columns are {0}")]
    NoParquetColumn(String),
    #[error("the column {name} {cause}")]
    ParquetColumn { name: String, cause: &'static str },
    #[error(
        "the column {name} has {of_type}, whose stored values are not the ones that its writer \
         shows"
    )]
    ParquetType { name: String, of_type: String },
    #[error("nothing in it matches {0}")]
    NothingIncluded(String),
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
    #[error("the record is longer than the limit of 16 MiB for a stored one")]
    RecordTooLong,
    #[error("offsets cannot lead back into {}", .0.what())]
    NoWayBack(Unreachable),
    #[error("cannot open this dump: {0}")]
    NoDump(io::Error),
    #[error("this is not the dump that was indexed, or the index is damaged: {0}")]
    OtherDump(String),
    #[error("{0} (--strict makes this an error)")]
    Strict(String, Vec<Advice>),
}

impl Fault {
    /// Every way out that may help. Trying them on the input weeds out those that do not.
    fn advice(&self) -> Vec<Advice> {
        let by_hand = |words| advise(words, []);
        let format = |words, name| advise(words, [text("format", name)]);
        let whole_lines = || format("give {} for whole lines", "lines");
        let a_column = || advise("choose a column with {}", [any("key-column", "NAME or NUMBER")]);
        let check = |option| advise("check {}", [named(option)]);
        let comments = |prefix| advise("give {} to drop comments", [text("comment", prefix)]);
        let quotes = |first| {
            vec![
                by_hand(first),
                advise(
                    "give {} if a backslash escapes quotes, as Spark's does",
                    [text("escape", "\\")],
                ),
                advise(
                    "give {} if quotes are ordinary characters",
                    [text("format", "tsv"), any("delimiter", "CHAR")],
                ),
                whole_lines(),
            ]
        };
        match self {
            Self::BadNumber { advice, .. } | Self::Strict(_, advice) => advice.clone(),
            Self::RecordTooLong => vec![advise("store only its place, with {}", [flag("offsets")])],
            Self::NoWayBack(input) => {
                vec![by_hand(input.way_out()), advise("give {} instead", [flag("store-records")])]
            }
            Self::NoDump(_) | Self::OtherDump(_) => {
                vec![
                    advise("say where the dump is with {}", [named("dump")]),
                    by_hand("build the index again"),
                ]
            }
            Self::UnmarkedUtf16(label) => vec![
                advise("give {}", [text("encoding", *label)]),
                advise("give {} if its NUL bytes belong to the keys", [text("encoding", "utf-8")]),
            ],
            Self::Binary => vec![
                by_hand("unpack or convert it"),
                advise("give {} if it is UTF-16", [any("encoding", "LABEL")]),
                format("give {} if its lines are keys of any bytes", "lines"),
                format("give {} if NUL bytes end its keys", "nul"),
            ],
            Self::Undecodable(_) => {
                vec![check("encoding"), by_hand("check that the file is whole")]
            }
            Self::TooLong(_) => vec![
                by_hand("check that this is the right file, and that its lines end in newlines"),
                format("give {} if it is a JSON document", "json"),
                format("give {} if NUL bytes end its keys", "nul"),
            ],
            Self::RowTooLong => vec![
                by_hand("look for an unclosed quote or missing newlines"),
                format("give {} if this is a JSON document", "json"),
            ],
            Self::Null { .. } => for_nulls(),
            Self::ParquetType { .. } => vec![
                by_hand("cast it to a string first"),
                advise(
                    "give {} for the stored number, if it is a value",
                    [any("value-type", "TYPE")],
                ),
            ],
            Self::NothingIncluded(_) => vec![advise(
                "give {} a file's whole path within it, or its last name, unless that is hidden",
                [named("include")],
            )],
            Self::MissingField { .. } => [vec![by_hand("check the name")], for_nulls()].concat(),
            Self::UnclosedQuote => quotes("close it"),
            Self::TextAfterQuote => quotes("write a quote inside a cell as \"\""),
            Self::ShortRow { .. } => vec![
                by_hand("complete or remove it"),
                advise("check {} and the columns", [named("delimiter")]),
                advise("give {} to allow rows of any width", [flag("ragged")]),
                advise(
                    "give {} to skip rows that lack a chosen cell",
                    [flag("ragged"), flag("skip-nulls")],
                ),
                advise(
                    "give {} to fill missing values",
                    [flag("ragged"), any("fill-null", "TEXT")],
                ),
                advise("give {} to drop lines above the table", [any("skip", "N")]),
                advise("give {} to drop comments", [any("comment", "PREFIX")]),
            ],
            Self::TooManyColumns(_) => vec![check("delimiter")],
            Self::LongRow { first_line, quotes, .. } => {
                let quoting = quotes.then(|| by_hand("quote cells that hold the delimiter"));
                let others = [
                    check("delimiter"),
                    advise(
                        "give {} if the table's first line is a title or a count",
                        [number("skip", *first_line)],
                    ),
                    advise(
                        "give {} if the further cells hold no keys or parts of keys",
                        [flag("ragged")],
                    ),
                    advise("use {} in place of columns if they do", [named("pattern")]),
                ];
                quoting.into_iter().chain(others).collect()
            }
            Self::NoKeyColumn(_) => vec![a_column(), whole_lines()],
            Self::NoParquetColumn(_) => vec![a_column()],
            Self::NotInHeader { .. } => vec![
                by_hand("give one of them or a number"),
                advise("give the header's encoding, such as {}", [text("encoding", "latin1")]),
                format("give {} if quotes enclose the names", "csv"),
                advise("give {} if spaces divide the columns", [delimiter(' ')]),
                comments("#"),
                comments("//"),
                check("delimiter"),
                check("format"),
            ],
            Self::AmbiguousDelimiter(one, other) => {
                [one, other].map(|&it| advise("give {}", [delimiter(it)])).into()
            }
            Self::TableUnderTitle { titles, .. } => vec![
                by_hand("give the key's column by its name in the header"),
                advise("give {} to drop the titles", [number("skip", *titles)]),
                advise("give {} if there is only one column", [delimiter(',')]),
            ],
            Self::TwoHeaders(line) => vec![
                advise("give {} if this row is a title", [number("skip", line - 1)]),
                advise(
                    "give {} and the columns by number",
                    [any("delimiter", "CHAR"), flag("header")],
                ),
            ],
            Self::Json { at: 1, .. } => vec![by_hand("correct it"), comments("#"), comments("//")],
            Self::Json { .. } => {
                vec![by_hand("correct it"), format("give {} if this is one document", "json")]
            }
            Self::Document(_) => vec![
                by_hand("correct the document"),
                format("give {} if it has one value a line", "jsonl"),
                format("give {} for one key a line", "lines"),
            ],
            Self::Cdb(_) => vec![check("format")],
            _ => Vec::new(),
        }
    }
}

pub(crate) fn for_nulls() -> Vec<Advice> {
    vec![
        advise("give {} to skip such rows", [flag("skip-nulls")]),
        advise("give {} to read null values as that text", [any("fill-null", "TEXT")]),
    ]
}

/// An input in which `fetch` could not find a record again, or not in good time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "`what` has the words for each")]
pub enum Unreachable {
    Pipe,
    Archive,
    PackedTwice,
    NotUtf8,
    LargeXzBlock,
    LargeZstdFrame,
}

impl Unreachable {
    fn what(self) -> &'static str {
        match self {
            Self::Pipe => "a pipe or standard input",
            Self::Archive => "an archive",
            Self::PackedTwice => "a file that is compressed twice",
            Self::NotUtf8 => "text that is not UTF-8",
            Self::LargeXzBlock => "xz with a block of over 64 MiB",
            Self::LargeZstdFrame => "zstd with a frame of over 64 MiB",
        }
    }

    fn way_out(self) -> &'static str {
        match self {
            Self::Pipe => "give the path of a file",
            Self::Archive => "unpack it and give the folder",
            Self::PackedTwice => "unpack it once",
            Self::NotUtf8 => "convert it with iconv",
            Self::LargeXzBlock => "repack it with `xz -T0 --block-size=4MiB` or bgzip",
            Self::LargeZstdFrame => "repack it with pzstd or bgzip",
        }
    }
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
