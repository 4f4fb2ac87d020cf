//! What the user says about the input.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::{Fault, quote};

/// The most bytes in a key or a value.
pub const MOST_FIELD_BYTES: usize = 16 << 20;
/// The most bytes in a row: room for the longest key and value, with quotes and other cells.
pub(crate) const MOST_ROW_BYTES: usize = 40 << 20;

/// How to read the inputs. The default reads one key a line, or a table if the name says so.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format of every input. Without it, each input's name decides.
    pub format: Option<Format>,
    /// The encoding of inputs that have no byte-order mark. Without it, bytes stay as they are.
    pub encoding: Option<Encoding>,
    /// The ASCII byte between cells. Without it, it is detected.
    pub delimiter: Option<u8>,
    /// Runs of spaces and tabs divide cells, and quotes are ordinary characters.
    pub split_on_spaces: bool,
    /// Rows may have any number of cells, if the chosen ones are there.
    pub ragged: bool,
    /// Skip lines that start with this. Outside quotes, white space and then this ends a line.
    pub comment: Option<String>,
    /// Skip so many lines at the top of each input, whatever they hold.
    pub skip: u64,
    /// The first row is a header, although no column is given by name.
    pub header: bool,
    /// The column of the keys. A table of one column needs none.
    pub key_column: Option<Column>,
    /// The column of the values, if records are to have any.
    pub value_column: Option<Column>,
    /// Value columns with their types. They follow `value_column`, if that is given too.
    pub value_columns: Vec<ValueColumn>,
    /// Drop white space round keys and values.
    pub trim: bool,
    /// Keys are numbers, and come as [`Field::U64`](crate::Field::U64).
    pub u64_keys: bool,
    /// The values in `value_column` are numbers, and come as [`Field::U64`](crate::Field::U64).
    pub u64_values: bool,
    /// Hand over every whole record at hand, rather than wait until a block is full.
    pub eager: bool,
    /// Every warning is an error, and so is an input with no keys: see
    /// [`Reader::check`](crate::Reader::check).
    pub strict: bool,
    /// Where a zip or Parquet stream is copied to. Without it, that is the system's folder.
    pub temp_dir: Option<PathBuf>,
}

impl Options {
    /// Sets `delimiter` and `split_on_spaces`.
    #[must_use]
    pub fn with_delimiter(self, delimiter: Option<Delimiter>) -> Self {
        let split_on_spaces = delimiter == Some(Delimiter::Spaces);
        let delimiter = match delimiter {
            Some(Delimiter::Byte(byte)) => Some(byte),
            Some(Delimiter::Spaces) | None => None,
        };
        Self { delimiter, split_on_spaces, ..self }
    }

    /// The value columns that each record has, in order. A cdb record has its value unasked.
    pub fn values(&self) -> Vec<ValueColumn> {
        let value_type = if self.u64_values { ValueType::U64 } else { ValueType::Bytes };
        let unasked = self.format == Some(Format::Cdb) && self.value_columns.is_empty();
        let first = self.value_column.clone().or(unasked.then(|| Column::Name("value".into())));
        let first = first.map(|column| ValueColumn { column, value_type });
        first.into_iter().chain(self.value_columns.iter().cloned()).collect()
    }

    /// The key's column, then the values'.
    pub(crate) fn chosen(&self) -> Vec<Chosen> {
        let value_type = if self.u64_keys { ValueType::U64 } else { ValueType::Bytes };
        let key = Chosen { column: self.key_column.clone(), value_type };
        let value = |it: ValueColumn| Chosen { column: Some(it.column), value_type: it.value_type };
        [key].into_iter().chain(self.values().into_iter().map(value)).collect()
    }

    pub(crate) fn has_delimiter(&self) -> bool {
        self.delimiter.is_some() || self.split_on_spaces
    }

    pub(crate) fn wants_table(&self) -> bool {
        self.has_delimiter() || self.key_column.is_some() || !self.values().is_empty()
    }

    /// Why these options cannot be used together, if they cannot.
    pub(crate) fn conflict(&self) -> Option<&'static str> {
        let for_text = self.skip > 0 || self.comment.is_some() || self.has_delimiter();
        Some(match self.format {
            Some(Format::Lines) if self.wants_table() => {
                "--format lines has no columns; give --format csv, tsv or jsonl"
            }
            Some(Format::Nul) if self.wants_table() => "--format nul has no columns",
            Some(Format::Nul | Format::Cdb) if for_text || self.header => {
                "--format nul and cdb have no lines; drop --skip, --comment, --header and --delimiter"
            }
            Some(Format::Cdb) if self.encoding.is_some() => {
                "--format cdb counts bytes, so it cannot go with --encoding"
            }
            _ if matches!(self.delimiter, Some(b'"' | b'\n' | b'\r' | 0x80..)) => {
                "--delimiter must be an ASCII character other than a quote or a line end"
            }
            _ if self
                .comment
                .as_ref()
                .is_some_and(|it| it.is_empty() || it.contains(['\r', '\n'])) =>
            {
                "--comment needs the text that starts a comment, such as '#'"
            }
            _ => return None,
        })
    }
}

/// A column that records take a field from. Only the key's may be left unsaid.
#[derive(Clone)]
pub(crate) struct Chosen {
    pub(crate) column: Option<Column>,
    pub(crate) value_type: ValueType,
}

impl Chosen {
    /// The column's name, if it is given by one.
    pub(crate) fn name(&self) -> Option<&str> {
        match &self.column {
            Some(Column::Name(name)) => Some(name),
            Some(Column::Number(_)) | None => None,
        }
    }
}

/// A column of values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueColumn {
    /// Where it is in the input.
    pub column: Column,
    /// What its cells must hold.
    pub value_type: ValueType,
}

impl ValueColumn {
    /// The column's name as it was given, or the digits of its number.
    pub fn name(&self) -> String {
        match &self.column {
            Column::Name(name) => name.clone(),
            Column::Number(number) => number.to_string(),
        }
    }
}

/// The type of a column. Every number comes as a [`Field::U64`](crate::Field::U64) of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    /// Text, or any bytes.
    Bytes,
    /// A whole number from 0.
    U64,
    /// A whole number with a sign, in two's complement.
    I64,
    /// What [`f32::to_bits`] gives, in the low 32 bits.
    F32,
    /// What [`f64::to_bits`] gives.
    F64,
}

impl ValueType {
    /// Every type.
    pub const ALL: [Self; 5] = [Self::Bytes, Self::U64, Self::I64, Self::F32, Self::F64];

    /// The name in options and messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
            Self::I64 => "i64",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }
}

/// What divides the cells of a row, parsed from one ASCII character, `tab` or `space`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    /// Each one of these bytes.
    Byte(u8),
    /// Each run of spaces and tabs.
    Spaces,
}

impl FromStr for Delimiter {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(Self::Byte(b'\t')),
            b"space" => Ok(Self::Spaces),
            &[byte] => Ok(Self::Byte(byte)),
            _ => Err(Fault::Option("give one ASCII character, `tab` or `space`".into())),
        }
    }
}

/// How text divides into records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One key a line.
    Lines,
    /// RFC 4180, with any delimiter.
    Csv,
    /// Cells between tabs. Quotes are ordinary characters.
    Tsv,
    /// One JSON value a line.
    Jsonl,
    /// One JSON array or object, of any size.
    Json,
    /// Keys that end with NUL.
    Nul,
    /// The records of `cdbmake`.
    Cdb,
    /// Apache Parquet.
    Parquet,
}

impl Format {
    /// Every format, with its name in options.
    pub const NAMED: [(&'static str, Self); 8] = [
        ("lines", Self::Lines),
        ("csv", Self::Csv),
        ("tsv", Self::Tsv),
        ("jsonl", Self::Jsonl),
        ("json", Self::Json),
        ("nul", Self::Nul),
        ("cdb", Self::Cdb),
        ("parquet", Self::Parquet),
    ];
}

impl FromStr for Format {
    type Err = Fault;

    fn from_str(name: &str) -> Result<Self, Fault> {
        let found = Self::NAMED.into_iter().find(|known| known.0 == name);
        found.map(|known| known.1).ok_or_else(|| {
            let names = Self::NAMED.map(|known| known.0).join(", ");
            Fault::Option(format!(
                "{} is not a format; give one of {names}",
                quote(name.as_bytes())
            ))
        })
    }
}

/// A column of a table, or a field of a JSON object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// Its name in the header. Case and outer spaces do not count.
    Name(String),
    /// Its position, from 1.
    Number(NonZeroUsize),
}

impl fmt::Display for Column {
    /// As messages show it: a name in quotes, or a number.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(&quote(name.as_bytes())),
            Self::Number(number) => write!(f, "{number}"),
        }
    }
}

impl FromStr for Column {
    type Err = Fault;

    /// Digits alone are a number, and anything else is a name.
    fn from_str(text: &str) -> Result<Self, Fault> {
        if text.trim().is_empty() {
            Err(Fault::Option("give a column's name, or its number from 1".into()))
        } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
            let fault = |_| Fault::Option("columns are counted from 1".into());
            text.parse().map(Self::Number).map_err(fault)
        } else {
            Ok(Self::Name(text.trim().into()))
        }
    }
}

/// A character encoding, parsed from a label such as `latin1`, `shift_jis` or `utf-16le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Fault;

    /// Takes the labels of the WHATWG Encoding Standard, and Python's spellings of them.
    fn from_str(label: &str) -> Result<Self, Fault> {
        let dashed = label.to_ascii_lowercase().replace('_', "-");
        let bare = dashed.replace('-', "");
        let usual = match bare.as_str() {
            "utf16le" | "utf16" => "utf-16le",
            "utf16be" => "utf-16be",
            "utf8sig" => "utf-8",
            "macroman" => "macintosh",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            other => other,
        };
        let known = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        [label, &dashed, usual].into_iter().find_map(known).map(Self).ok_or_else(|| {
            Fault::Option(format!(
                "{} is not a known encoding; try latin1, latin2, windows-1251, shift_jis, gbk or \
                 utf-16le, or convert the input with iconv",
                quote(label.as_bytes())
            ))
        })
    }
}
