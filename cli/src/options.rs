//! The options that several commands share.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use keyrack_builder::{Builder, Duplicates, KeyType, Preset};
use keyrack_input::{
    Column, Delimiter, Encoding, Escape, Format, Input, Options, Pattern, Reader, Records,
    ValueColumn, ValueType,
};

use crate::messages;

// How to read input. (A doc comment here would become the description of each command.)
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// How input divides into keys [default: by the file's name, or else lines]
    #[arg(long, value_parser = choice(Format::NAMED))]
    format: Option<Format>,

    /// Make each match of this regular expression in a line a row, with its groups as the columns.
    /// The key is group 1, or the whole match if there is no group
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pattern: Option<String>,

    /// The column of the keys in a table: its name in the header, its number from 1, or a path such
    /// as meta.url into JSON or Parquet. Give it again for a key of several cells, joined by tabs
    #[arg(long, value_name = "COLUMN")]
    key_column: Vec<Column>,

    /// Skip the first row, which is a header [default: only if a column is given by name]
    #[arg(long)]
    header: bool,

    /// The character between cells, `tab`, or `space` for runs of spaces and tabs [default:
    /// detected]
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<Delimiter>,

    /// Within quotes in CSV, CHAR makes the next character plain, as Spark's backslash does
    #[arg(long, value_name = "CHAR")]
    escape: Option<Escape>,

    /// Let rows have any number of cells, if the chosen ones are there
    #[arg(long)]
    ragged: bool,

    /// Skip the first N lines of each input, whatever they hold
    #[arg(long, value_name = "N")]
    skip: Option<u64>,

    /// Skip lines that start with PREFIX, and the rest of a line after white space and PREFIX
    #[arg(long, value_name = "PREFIX", allow_hyphen_values = true)]
    comment: Option<String>,

    /// Convert input to UTF-8 from this encoding, such as latin1, shift_jis or utf-16le
    #[arg(long, value_name = "LABEL")]
    encoding: Option<Encoding>,

    /// Drop white space round keys and values
    #[arg(long)]
    trim: bool,

    /// Turn A to Z in keys into a to z; lookups must do the same
    #[arg(long)]
    pub ascii_lowercase: bool,

    /// Skip and count the rows with a null in the key or in a value
    #[arg(long)]
    skip_nulls: bool,

    /// In a folder or an archive, read only the files whose path within it, or whose last name,
    /// matches, such as '*.csv'. Give it again for more
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,

    /// Make every warning an error, and an input with no keys too
    #[arg(long)]
    pub strict: bool,
}

impl InputArgs {
    /// One of the options that were given and that apply only to an input, if any was.
    pub fn given(&self) -> Option<&'static str> {
        let Self { format, key_column, header, delimiter, encoding, .. } = self;
        let options = [
            ("--key-column", !key_column.is_empty()),
            ("--pattern", self.pattern.is_some()),
            ("--escape", self.escape.is_some()),
            ("--skip-nulls", self.skip_nulls),
            ("--format", format.is_some()),
            ("--header", *header),
            ("--delimiter", delimiter.is_some()),
            ("--encoding", encoding.is_some()),
            ("--trim", self.trim),
            ("--ragged", self.ragged),
            ("--skip", self.skip.is_some()),
            ("--comment", self.comment.is_some()),
            ("--include", !self.include.is_empty()),
        ];
        options.into_iter().find_map(|(name, given)| given.then_some(name))
    }

    /// The options for reading keys of a type, without values.
    pub fn options(&self, key_type: KeyType) -> Options {
        Options {
            format: self.format,
            encoding: self.encoding,
            ragged: self.ragged,
            skip: self.skip.unwrap_or(0),
            comment: self.comment.clone(),
            strict: self.strict,
            include: self.include.clone(),
            header: self.header,
            key_columns: self.key_column.clone(),
            pattern: self.pattern.as_deref().map(Pattern::new),
            escape: self.escape,
            ascii_lowercase: self.ascii_lowercase,
            skip_nulls: self.skip_nulls,
            trim: self.trim,
            u64_keys: key_type == KeyType::U64,
            ..Options::default()
        }
        .with_delimiter(self.delimiter)
    }
}

// Which values to store.
#[derive(Args)]
#[command(next_help_heading = "Values")]
pub struct ValueArgs {
    /// Store this column of a table as each key's value: a name, or a number from 1. Give it again
    /// for up to 64 columns
    #[arg(long, value_name = "COLUMN")]
    pub value_column: Vec<Column>,

    /// Keep values as text, or pack them as numbers. Give it once for all columns, or once for each
    /// [default: bytes; an update keeps the index's types]
    #[arg(long, value_name = "TYPE", conflicts_with = "line_numbers",
        value_parser = choice(ValueType::ALL.map(|it| (it.name(), it))))]
    pub value_type: Vec<ValueType>,

    /// Read a null value as if its cell held TEXT. Give it once for all columns, or once for each
    #[arg(
        long,
        value_name = "TEXT",
        allow_negative_numbers = true,
        conflicts_with = "line_numbers"
    )]
    fill_null: Vec<String>,

    /// Store each key's line in its input, from 1, as its value
    #[arg(long, conflicts_with = "value_column")]
    pub line_numbers: bool,

    /// Store the keys, and as each key's value its whole line, row or element of JSON, for `fetch`
    #[arg(long, conflicts_with_all = OTHER_VALUES)]
    store_records: bool,

    /// Store only where that record is in the input, from which `fetch` then reads it; not for `update`
    #[arg(long, conflicts_with_all = OTHER_VALUES, conflicts_with = "store_records")]
    offsets: bool,
}

const OTHER_VALUES: [&str; 4] = ["value_column", "value_type", "fill_null", "line_numbers"];

impl ValueArgs {
    pub fn add_to(&self, options: Options) -> Result<Options> {
        // Records of cdb have a value unasked.
        let mut columns = self.value_column.clone();
        if columns.is_empty() {
            columns.extend(options.values().into_iter().map(|it| it.column));
        }
        let (types, count) = (&self.value_type, columns.len());
        ensure!(types.is_empty() || count > 0, "--value-type needs --value-column");
        ensure!(
            types.len() <= 1 || types.len() == count,
            "there are {} of --value-type and {count} of --value-column; give one type for all \
             columns, or one for each",
            types.len()
        );
        let types = types.iter().copied().cycle().chain(std::iter::repeat(ValueType::Bytes));
        let typed = |(column, value_type)| ValueColumn { column, value_type };
        Ok(Options {
            value_columns: columns.into_iter().zip(types).map(typed).collect(),
            records: (self.offsets.then_some(Records::Offsets))
                .or(self.store_records.then_some(Records::Stored)),
            fill_nulls: self.fill_null.iter().cloned().map(Some).collect(),
            ..options
        })
    }
}

// What the result must be like.
#[derive(Args)]
pub struct ExpectArgs {
    /// Fail, and leave an old index as it is, unless this is a key; may be repeated
    #[arg(long, value_name = "KEY", allow_negative_numbers = true)]
    expect: Vec<OsString>,
}

impl ExpectArgs {
    pub fn add_to(&self, options: Options) -> Options {
        let expect = self.expect.iter().map(|key| key.as_encoded_bytes().into()).collect();
        Options { expect, ..options }
    }
}

/// A reader of the inputs that arguments name, where `-` is standard input.
pub fn open_inputs(paths: &[PathBuf], options: Options) -> Result<Reader> {
    let reader = Reader::new(paths.iter().map(Input::from_argument), options)?;
    if paths.iter().any(|path| path.as_os_str() == "-") && io::stdin().is_terminal() {
        messages::say("Type one key a line, and Ctrl-D to end.");
    }
    Ok(reader)
}

// What a command may use. None of it changes the result.
#[derive(Args)]
#[command(next_help_heading = "Resources")]
pub struct ResourceArgs {
    /// The most memory to use, such as 512M or 4G; the rest goes to disk [default: half of what is
    /// free]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,

    /// The folder for what does not fit in memory [default: the index's]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    temp_dir: Option<PathBuf>,

    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<u16>,
}

impl ResourceArgs {
    /// The folder for temporary files, given the file that the command writes.
    pub fn temp_dir_for(&self, output: Option<&Path>) -> Option<PathBuf> {
        let beside = || Some(std::path::absolute(output?).ok()?.parent()?.into());
        self.temp_dir.clone().or_else(beside)
    }

    pub fn apply(&self, builder: Builder) -> Builder {
        let mut builder = builder.threads(self.threads.unwrap_or(0).into());
        if let Some(bytes) = self.memory {
            builder = builder.memory(bytes);
        }
        if let Some(folder) = &self.temp_dir {
            builder = builder.temp_dir(folder);
        }
        builder
    }
}

/// Parses one of some names, which help and completions list.
pub fn choice<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(move |given| {
        let found = choices.iter().find(|(name, _)| *name == given);
        found.map(|&(_, value)| value).ok_or("not one of the possible values")
    })
}

/// Parses `--key-type`.
pub fn key_type() -> impl TypedValueParser<Value = KeyType> {
    choice([KeyType::Bytes, KeyType::U64].map(|key_type| (key_type.name(), key_type)))
}

/// Parses `--duplicates`.
pub fn duplicates() -> impl TypedValueParser<Value = Duplicates> {
    choice([
        ("merge", Duplicates::Merge),
        ("first", Duplicates::First),
        ("last", Duplicates::Last),
        ("error", Duplicates::Error),
        ("all", Duplicates::All),
        ("sum", Duplicates::Sum),
        ("count", Duplicates::Count),
    ])
}

/// Parses `--preset`.
pub fn preset() -> impl TypedValueParser<Value = Preset> {
    choice([Preset::Default, Preset::Compact, Preset::Fast].map(|preset| (preset.name(), preset)))
}

/// Parses a decimal or `0x` number.
pub fn number(text: &str) -> Result<u64, &'static str> {
    keyrack_input::parse_u64(text.as_bytes())
        .ok_or("give a number from 0 to 2^64 - 1, in decimal or 0x hexadecimal")
}

/// Parses bytes with a unit. K, KB and KiB are all 1024, as in `sort` and the JVM.
fn size(text: &str) -> Result<u64, &'static str> {
    const FAULT: &str = "give a number with K, M, G or T, such as 512M or 1.5G";
    let text = text.to_ascii_uppercase();
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number: f64 = text[..text.len() - unit.len()].parse().map_err(|_| FAULT)?;
    let power = match unit.trim().as_bytes() {
        [] | [b'B'] => 0,
        [letter] | [letter, b'B'] | [letter, b'I'] | [letter, b'I', b'B'] => {
            1 + b"KMGT".iter().position(|known| known == letter).ok_or(FAULT)?
        }
        _ => return Err(FAULT),
    };
    Ok((number * 1024f64.powi(power as i32)) as u64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_have_binary_units() {
        let good = [("100", 100), ("2k", 2048), ("64M", 64 << 20), ("1.5GiB", 3 << 29)];
        for (text, bytes) in good.into_iter().chain([("1 TB", 1 << 40)]) {
            assert_eq!(super::size(text), Ok(bytes));
        }
        for text in ["", "G", "-1G", "1X", "1GG", "1.2.3M", "50%"] {
            assert!(super::size(text).is_err(), "{text}");
        }
    }
}
