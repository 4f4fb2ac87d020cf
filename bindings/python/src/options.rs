//! The options of a build, which `keyrack._options` has checked and completed.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use keyrack_builder::{Builder, Duplicates, KeyType, Preset, ValueType};
use keyrack_input::{Column, Format};
use pyo3::prelude::*;

use crate::errors::raise;
use crate::objects::Kind;
use crate::watch::Watch;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Given {
    fingerprint_bits: u32,
    store_keys: bool,
    ordered: bool,
    key_type: Option<String>,
    /// The name and the type of each column of values.
    columns: Vec<(Option<String>, Kind)>,
    duplicates: Option<String>,
    preset: String,
    seed: u64,
    threads: usize,
    memory: Option<u64>,
    temp_dir: Option<PathBuf>,
}

/// A builder, and the means to follow and stop its builds from any thread.
#[pyclass(frozen, module = "keyrack._native")]
pub struct Settings {
    pub builder: Builder,
    watch: Arc<Watch>,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(given: Given) -> PyResult<Self> {
        let watch = Arc::new(Watch::default());
        let watched = watch.clone();
        let mut builder = Builder::new()
            .fingerprint_bits(given.fingerprint_bits)
            .store_keys(given.store_keys)
            .ordered(given.ordered)
            .seed(given.seed)
            .threads(given.threads)
            .preset(match given.preset.as_str() {
                "compact" => Preset::Compact,
                "fast" => Preset::Fast,
                "default" => Preset::Default,
                other => unreachable!("the package lets no preset {other} through"),
            })
            .duplicates(match given.duplicates.as_deref() {
                Some("first") => Duplicates::First,
                Some("last") => Duplicates::Last,
                Some("error") => Duplicates::Error,
                _ => Duplicates::Merge,
            })
            .progress(move |progress| watched.hear(progress));
        if given.key_type.as_deref() == Some("u64") {
            builder = builder.key_type(KeyType::U64);
        }
        builder = match given.columns[..] {
            [] => builder,
            [(_, Kind::Bytes)] => builder.value_type(ValueType::Bytes),
            [(_, Kind::U64)] => builder.value_type(ValueType::U64),
            _ => return Err(raise!("WrongTypeError", "give one column of strings or integers")),
        };
        if let Some(bytes) = given.memory {
            builder = builder.memory(bytes);
        }
        if let Some(folder) = given.temp_dir {
            builder = builder.temp_dir(folder);
        }
        Ok(Self { builder, watch })
    }

    fn watch(&self, listener: Option<Py<PyAny>>) {
        self.watch.listen(listener);
    }

    fn stop(&self) {
        self.watch.stop();
    }
}

/// How to read files.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    format: Option<String>,
    encoding: Option<String>,
    delimiter: Option<u8>,
    header: bool,
    key_column: Option<GivenColumn>,
    value_column: Option<GivenColumn>,
    trim: bool,
    key_type: Option<String>,
    value_type: Option<String>,
    pub line_numbers: bool,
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

impl Reading {
    pub fn options(&self) -> PyResult<keyrack_input::Options> {
        let invalid =
            |why| raise!("OptionError", format!("invalid encoding: {why}"), option = "encoding");
        Ok(keyrack_input::Options {
            format: self.format.as_deref().map(|name| match name {
                "csv" => Format::Csv,
                "tsv" => Format::Tsv,
                "jsonl" => Format::Jsonl,
                _ => Format::Lines,
            }),
            encoding: self.encoding.as_deref().map(str::parse).transpose().map_err(invalid)?,
            delimiter: self.delimiter,
            header: self.header,
            key_column: self.key_column.as_ref().map(GivenColumn::column),
            value_column: self.value_column.as_ref().map(GivenColumn::column),
            trim: self.trim,
            u64_keys: self.key_type.as_deref() == Some("u64"),
            u64_values: self.value_type.as_deref() == Some("u64"),
            ..Default::default()
        })
    }
}
