//! What the user says about the input.

mod column;
mod syntax;

use std::path::PathBuf;

pub(crate) use self::column::{Chosen, OnNull};
pub use self::column::{Column, ValueColumn, ValueType};
pub use self::syntax::{Delimiter, Encoding, Escape, Format};
use crate::advice::{Argument, Setting};
use crate::pattern::Pattern;

/// The most bytes in a key or a value.
pub const MOST_FIELD_BYTES: usize = 16 << 20;
/// The most bytes in a row: room for the longest key and value, with quotes and other cells.
pub(crate) const MOST_ROW_BYTES: usize = 40 << 20;
/// The most bytes in a record with its comments. A row is refused only some way past its limit.
pub(crate) const MOST_RECORD_BYTES: usize = 2 * MOST_ROW_BYTES;

/// How to read the inputs. The default reads one key a line, or a table if the name says so.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// The format of every input. Without it, each input's name decides.
    pub format: Option<Format>,
    /// Each match in a line is a row, and the groups are its columns.
    pub pattern: Option<Pattern>,
    /// The encoding of inputs that have no byte-order mark. Without it, bytes stay as they are.
    pub encoding: Option<Encoding>,
    /// The ASCII byte between cells. Without it, it is detected.
    pub delimiter: Option<u8>,
    /// Runs of spaces and tabs divide cells, and quotes are ordinary characters.
    pub split_on_spaces: bool,
    /// Within quotes in CSV, this makes the next character plain.
    pub escape: Option<Escape>,
    /// Rows may have any number of cells, if the chosen ones are there.
    pub ragged: bool,
    /// Skip lines that start with this. Outside quotes, white space and then this ends a line.
    pub comment: Option<String>,
    /// Skip so many lines at the top of each input, whatever they hold.
    pub skip: u64,
    /// The first row is a header, although no column is given by name.
    pub header: bool,
    /// The columns whose cells, joined by tabs, are the key. A table of one column needs none.
    pub key_columns: Vec<Column>,
    /// The columns of the values, with their types.
    pub value_columns: Vec<ValueColumn>,
    /// Gives each row its own text, or its place, as its values.
    pub records: Option<Records>,
    /// Skip a row with a null in its key, or in a value that is not filled.
    pub skip_nulls: bool,
    /// The text to read in place of a null value: one for all the columns, or one for each.
    /// `None` leaves a column unfilled.
    pub fill_nulls: Vec<Option<String>>,
    /// Drop white space round keys and values.
    pub trim: bool,
    /// Turn A to Z in keys into a to z.
    pub ascii_lowercase: bool,
    /// Keys are numbers, and come as [`Field::U64`](crate::Field::U64).
    pub u64_keys: bool,
    /// Keys to look out for: see [`Notes::has_found`](crate::Notes::has_found).
    pub expect: Vec<Vec<u8>>,
    /// What the rows are for.
    pub goal: Goal,
    /// Keep the blank rows at the top of a text with no header, for
    /// [`Block::parse_every_row`](crate::Block::parse_every_row).
    pub every_row: bool,
    /// Hand over every whole row at hand, rather than wait until a block is full.
    pub eager: bool,
    /// Every warning is an error, and so is an input with no keys: see
    /// [`Reader::check`](crate::Reader::check).
    pub strict: bool,
    /// Under `strict`, an input with no keys is no error.
    pub allow_empty: bool,
    /// In folders and archives, only the files that match one of these patterns are read.
    pub include: Vec<String>,
    /// A row matters even if it repeats another, so a hard link that is passed over is a loss.
    pub counts_rows: bool,
    /// The value columns that are numbers are names, in an input that has all those names. An index
    /// stores a column's name without saying whether it was a number.
    pub digits_may_be_names: bool,
    /// Where a zip or Parquet stream is copied to. Without it, that is the system's folder.
    pub temp_dir: Option<PathBuf>,
}

/// How an index gets each key's whole line, row or element of JSON back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Records {
    /// That text is the key's one value.
    Stored,
    /// Its place is: see [`Records::PLACE_COLUMNS`].
    Offsets,
}

impl Records {
    /// The names of the columns that hold a place, which are all `u64`.
    pub const PLACE_COLUMNS: [&'static str; 3] = ["input", "offset", "length"];
}

/// What rows are read for, which settles some warnings and some advice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// Anything else, such as a preview.
    #[default]
    Other,
    /// They are all the rows of a new index.
    Build,
    /// The same, and their order gives the ids.
    OrderedBuild,
    /// They must have the types of an index that exists, so other types are never advised.
    ExistingIndex,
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

    /// The options that read the same keys, and no values.
    #[must_use]
    pub fn keys_only(self) -> Self {
        Self { value_columns: Vec::new(), fill_nulls: Vec::new(), records: None, ..self }
    }

    /// Takes the same value columns in another order. Each keeps its text for nulls.
    #[must_use]
    pub fn with_values(self, value_columns: Vec<ValueColumn>) -> Self {
        let mut fills: Vec<_> = self.value_columns.iter().zip(&self.fill_nulls).collect();
        let take = |new: &ValueColumn| {
            let at = fills.iter().position(|(old, _)| old.column == new.column)?;
            Some(fills.remove(at).1.clone())
        };
        let moved: Option<Vec<_>> = value_columns.iter().map(take).collect();
        let moved = moved.filter(|moved| moved.len() == self.fill_nulls.len());
        Self { value_columns, fill_nulls: moved.unwrap_or(self.fill_nulls), ..self }
    }

    /// The value columns that each row has, in order. A cdb record has its value unasked.
    pub fn values(&self) -> Vec<ValueColumn> {
        if self.format == Some(Format::Cdb) && self.value_columns.is_empty() {
            let column = Column::Name("value".into());
            return vec![ValueColumn { column, value_type: ValueType::Bytes }];
        }
        self.value_columns.clone()
    }

    /// The values that each row comes with: [`Self::values`], or those of [`Self::records`].
    pub fn given_values(&self) -> Vec<ValueColumn> {
        let column =
            |name: &str, value_type| ValueColumn { column: Column::Name(name.into()), value_type };
        match self.records {
            None => self.values(),
            Some(Records::Stored) => vec![column("record", ValueType::Bytes)],
            Some(Records::Offsets) => {
                Records::PLACE_COLUMNS.map(|it| column(it, ValueType::U64)).into()
            }
        }
    }

    /// How many of the [`Self::chosen`] columns are the key's.
    pub(crate) fn key_count(&self) -> usize {
        self.key_columns.len().max(1)
    }

    /// The key's columns, then the values'.
    pub(crate) fn chosen(&self) -> Vec<Chosen> {
        let unfilled = if self.skip_nulls { OnNull::Skip } else { OnNull::Refuse };
        let key = |at| Chosen {
            column: self.key_columns.get(at).cloned(),
            value_type: if self.u64_keys { ValueType::U64 } else { ValueType::Bytes },
            is_key: true,
            on_null: unfilled.clone(),
        };
        let mut fills = self.fill_nulls.iter().cycle();
        let value = |it: ValueColumn| Chosen {
            column: Some(it.column),
            value_type: it.value_type,
            is_key: false,
            on_null: fills.next().cloned().flatten().map_or(unfilled.clone(), OnNull::Fill),
        };
        (0..self.key_count()).map(key).chain(self.values().into_iter().map(value)).collect()
    }

    pub(crate) fn takes_nulls(&self) -> bool {
        self.skip_nulls || self.fill_nulls.iter().any(Option::is_some)
    }

    /// The options with names for numbers, if [`Self::digits_may_be_names`] and an input `has` them.
    pub(crate) fn with_digits_as_names(&self, has: impl Fn(&str) -> bool) -> Option<Self> {
        let mut named = self.digits_may_be_names.then(|| self.clone())?;
        for value in &mut named.value_columns {
            if let Column::Number(number) = value.column {
                value.column = Column::Name(Some(number.to_string()).filter(|name| has(name))?);
            }
        }
        Some(named)
    }

    pub(crate) fn has_delimiter(&self) -> bool {
        self.delimiter.is_some() || self.split_on_spaces
    }

    pub(crate) fn wants_table(&self) -> bool {
        let has_columns = !self.key_columns.is_empty() || !self.values().is_empty();
        self.pattern.is_none() && (self.has_delimiter() || self.escape.is_some() || has_columns)
    }

    /// Adds what some advice says, in place of what was given for the same option.
    /// Returns `false` if that does not concern reading, or if only the user knows what to give.
    pub fn follow(&mut self, Setting { option, argument }: &Setting) -> bool {
        let text = match argument {
            Argument::On => String::new(),
            Argument::Text(text) => text.clone(),
            Argument::Number(number) => number.to_string(),
            Argument::Any(_) | Argument::Unsaid => return false,
        };
        let value_type = ValueType::ALL.into_iter().find(|it| it.name() == text);
        match (*option, value_type) {
            ("format", _) => self.format = text.parse().ok(),
            ("pattern", _) => self.pattern = Some(Pattern::new(&text)),
            ("encoding", _) => self.encoding = text.parse().ok(),
            ("delimiter", _) => *self = self.clone().with_delimiter(text.parse().ok()),
            ("escape", _) => self.escape = text.parse().ok(),
            ("comment", _) => self.comment = Some(text),
            ("skip", _) => self.skip = text.parse().unwrap_or_default(),
            ("ragged", _) => self.ragged = true,
            ("header", _) => self.header = true,
            ("trim", _) => self.trim = true,
            ("skip-nulls", _) => self.skip_nulls = true,
            ("key-column", _) => self.key_columns = text.parse().into_iter().collect(),
            ("key-type", _) => self.u64_keys = value_type == Some(ValueType::U64),
            ("value-column", _) => {
                let value = |column| ValueColumn { column, value_type: ValueType::Bytes };
                self.value_columns = text.parse().map(value).into_iter().collect();
            }
            ("value-type", Some(wanted)) => {
                self.value_columns.iter_mut().for_each(|it| it.value_type = wanted);
            }
            _ => return false,
        }
        true
    }

    /// Whether advice must leave an option alone, as the user or an index has settled it.
    pub(crate) fn has_settled(&self, option: &str) -> bool {
        match option {
            "pattern" => self.pattern.is_some(),
            "encoding" => self.encoding.is_some(),
            "delimiter" => self.has_delimiter(),
            "escape" => self.escape.is_some(),
            "comment" => self.comment.is_some(),
            "key-column" => !self.key_columns.is_empty(),
            "fill-null" => !self.fill_nulls.is_empty() || self.values().is_empty(),
            "key-type" | "value-type" => self.goal == Goal::ExistingIndex,
            _ => false,
        }
    }

    /// Why these options cannot be used together, if they cannot.
    pub(crate) fn conflict(&self) -> Option<String> {
        let for_text = self.skip > 0 || self.comment.is_some() || self.has_delimiter();
        let (fills, values) = (self.fill_nulls.len(), self.values().len());
        let is_bad_comment = |it: &String| it.is_empty() || it.contains(['\r', '\n']);
        if let Some(Err(flaw)) = self.pattern.as_ref().map(Pattern::compiled) {
            return Some(flaw);
        }
        let conflict = match self.format {
            Some(format) if self.pattern.is_some() && format != Format::Lines => {
                "--pattern reads plain lines, whatever a file's name is; drop --format"
            }
            _ if self.pattern.is_some()
                && (self.has_delimiter() || self.ragged || self.escape.is_some()) =>
            {
                "the groups of --pattern are the columns; drop --delimiter, --ragged and --escape"
            }
            format
                if self.escape.is_some()
                    && (self.split_on_spaces || format.is_some_and(|it| it != Format::Csv)) =>
            {
                "--escape is for the quotes of CSV; drop it, or give --format csv and a delimiter \
                 of one character"
            }
            Some(Format::Nul | Format::Cdb | Format::Parquet) if self.records.is_some() => {
                "--format nul, cdb and parquet have no records; drop --offsets and --store-records"
            }
            _ if self.records.is_some() && values > 0 => {
                "--offsets and --store-records go with no other values; drop --value-column"
            }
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
            _ if self.comment.as_ref().is_some_and(is_bad_comment) => {
                "--comment needs the text that starts a comment, such as '#'"
            }
            _ if self.u64_keys && self.key_columns.len() > 1 => {
                "a key of several columns is text, so it cannot be u64; give one --key-column"
            }
            _ if fills > 0 && values == 0 => {
                "--fill-null fills values, so it needs --value-column; --skip-nulls skips null keys"
            }
            _ if fills > 1 && fills != values => {
                "give --fill-null once for all columns of values, or once for each"
            }
            _ => return None,
        };
        Some(conflict.into())
    }
}
