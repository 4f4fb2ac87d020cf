//! Builds from files, as the command does.

use std::num::NonZero;
use std::path::PathBuf;
use std::str::FromStr;

use keyrack_builder::dumps;
use keyrack_input::{
    Column, Fault, Input, Options, Pattern, Reader, Records, ValueColumn, ValueType,
};
use pyo3::prelude::*;

use crate::errors::{as_arguments, of_dump, of_input, raise};
use crate::objects::EntryType;
use crate::options::Settings;
use crate::writer::{Figures, figures};

/// How to read files, as `keyrack._files` has checked and completed it.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadOptions {
    format: Option<String>,
    pattern: Option<String>,
    escape: Option<String>,
    encoding: Option<String>,
    delimiter: Option<String>,
    comment: Option<String>,
    include: Vec<String>,
    skip: u64,
    header: bool,
    ragged: bool,
    trim: bool,
    strict: bool,
    ascii_lowercase: bool,
    skip_nulls: bool,
    store_records: bool,
    offsets: bool,
    fill_nulls: Vec<Option<String>>,
    expect: Vec<Vec<u8>>,
    key_columns: Vec<GivenColumn>,
    key_type: Option<EntryType>,
    value_columns: Vec<(GivenColumn, EntryType)>,
    temp_dir: PathBuf,
    line_numbers: bool,
    min_keys: u64,
    duplicates: Option<String>,
}

#[derive(FromPyObject)]
enum GivenColumn {
    Name(String),
    Number(NonZero<usize>),
}

impl GivenColumn {
    fn column(&self) -> Column {
        match self {
            Self::Name(name) => Column::Name(name.trim().into()),
            Self::Number(number) => Column::Number(*number),
        }
    }
}

fn parsed<T: FromStr<Err = Fault>>(option: &str, text: &Option<String>) -> PyResult<Option<T>> {
    let invalid = |why| raise!("OptionError", format!("invalid {option}: {why}"), option = option);
    text.as_deref().map(str::parse).transpose().map_err(invalid)
}

impl ReadOptions {
    pub fn options(&self) -> PyResult<Options> {
        let value_column = |(column, kind): &(GivenColumn, EntryType)| ValueColumn {
            column: column.column(),
            value_type: match kind {
                EntryType::Bytes => ValueType::Bytes,
                EntryType::U64 => ValueType::U64,
                EntryType::I64 => ValueType::I64,
                EntryType::F32 => ValueType::F32,
                EntryType::F64 => ValueType::F64,
            },
        };
        let options = Options {
            format: parsed("format", &self.format)?,
            encoding: parsed("encoding", &self.encoding)?,
            comment: self.comment.clone(),
            include: self.include.clone(),
            skip: self.skip,
            header: self.header,
            ragged: self.ragged,
            trim: self.trim,
            strict: self.strict,
            pattern: self.pattern.as_deref().map(Pattern::new),
            escape: parsed("escape", &self.escape)?,
            ascii_lowercase: self.ascii_lowercase,
            skip_nulls: self.skip_nulls,
            records: (self.offsets.then_some(Records::Offsets))
                .or(self.store_records.then_some(Records::Stored)),
            fill_nulls: self.fill_nulls.clone(),
            expect: self.expect.clone(),
            key_columns: self.key_columns.iter().map(GivenColumn::column).collect(),
            u64_keys: self.key_type == Some(EntryType::U64),
            value_columns: self.value_columns.iter().map(value_column).collect(),
            temp_dir: Some(self.temp_dir.clone()),
            ..Options::default()
        };
        Ok(options.with_delimiter(parsed("delimiter", &self.delimiter)?))
    }

    fn open(&self, inputs: Vec<PathBuf>) -> PyResult<Reader> {
        Reader::new(inputs.into_iter().map(Input::Path), self.options()?).map_err(of_input)
    }

    pub fn rules(&self) -> dumps::Rules {
        let Self { line_numbers, min_keys, .. } = *self;
        dumps::Rules { line_numbers, min_keys, expects_repeats: self.duplicates.is_some() }
    }
}

/// Returns the figures, the sentences on how the input was read, and the warnings about it.
#[pyfunction]
pub fn build_from_files(
    py: Python<'_>,
    settings: &Settings,
    inputs: Vec<PathBuf>,
    path: PathBuf,
    reading: ReadOptions,
) -> PyResult<(Figures, Vec<String>, Vec<String>)> {
    let (report, notes) = py.detach(|| {
        let reader = reading.open(inputs)?;
        dumps::build(&settings.builder(), reader, reading.rules(), path).map_err(of_dump)
    })?;
    let mut figures = figures(report);
    figures.skipped = notes.null_rows.count;
    Ok((figures, notes.reading(), notes.warnings_in(as_arguments)))
}
