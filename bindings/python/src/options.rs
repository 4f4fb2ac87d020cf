//! The options of a build, which `keyrack._options` has checked and completed.

use std::path::PathBuf;
use std::sync::Arc;

use keyrack_builder::{Builder, Duplicates, KeyType, Preset, ValueType};
use pyo3::prelude::*;

use crate::objects::EntryType;
use crate::watch::SignalWatch;

/// `None` leaves an option as it is: the default, or in an update the index's own.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct GivenOptions {
    fingerprint_bits: Option<u32>,
    store_keys: Option<bool>,
    ordered: Option<bool>,
    compress: Option<bool>,
    thorough: Option<bool>,
    key_type: Option<EntryType>,
    /// The name and the type of each column of values.
    columns: Vec<(Option<String>, EntryType)>,
    duplicates: Option<String>,
    preset: Option<String>,
    seed: Option<u64>,
    threads: Option<usize>,
    memory: Option<u64>,
    temp_dir: Option<PathBuf>,
}

/// Options, and the means to follow and stop their builds from any thread.
#[pyclass(frozen, module = "keyrack._native")]
pub struct Settings {
    given: GivenOptions,
    watch: Arc<SignalWatch>,
}

impl Settings {
    pub fn builder(&self) -> Builder {
        self.apply(Builder::new())
    }

    pub fn apply(&self, builder: Builder) -> Builder {
        let (given, watch) = (&self.given, self.watch.clone());
        let preset = given.preset.as_deref().map(|name| match name {
            "compact" => Preset::Compact,
            "fast" => Preset::Fast,
            "default" => Preset::Default,
            other => unreachable!("the package lets no preset {other} through"),
        });
        let duplicates = given.duplicates.as_deref().map(|name| match name {
            "merge" => Duplicates::Merge,
            "first" => Duplicates::First,
            "last" => Duplicates::Last,
            "error" => Duplicates::Error,
            "all" => Duplicates::All,
            "sum" => Duplicates::Sum,
            "count" => Duplicates::Count,
            other => unreachable!("the package lets no policy {other} through"),
        });
        let key_type = (given.key_type == Some(EntryType::U64)).then_some(KeyType::U64);
        let builder = given.fingerprint_bits.into_iter().fold(builder, Builder::fingerprint_bits);
        let builder = given.store_keys.into_iter().fold(builder, Builder::store_keys);
        let builder = given.ordered.into_iter().fold(builder, Builder::ordered);
        let builder = given.compress.into_iter().fold(builder, Builder::compress);
        let builder = given.thorough.into_iter().fold(builder, Builder::thorough);
        let builder = given.seed.into_iter().fold(builder, Builder::seed);
        let builder = given.threads.into_iter().fold(builder, Builder::threads);
        let builder = given.memory.into_iter().fold(builder, Builder::memory);
        let builder = given.temp_dir.iter().fold(builder, Builder::temp_dir);
        let builder = preset.into_iter().fold(builder, Builder::preset);
        let builder = key_type.into_iter().fold(builder, Builder::key_type);
        let builder = given.columns.iter().fold(builder, |builder, (name, kind)| {
            builder.value_column(name.as_deref().unwrap_or_default(), value_type(*kind))
        });
        let builder = duplicates.into_iter().fold(builder, Builder::duplicates);
        builder.progress(move |progress| watch.hear(progress))
    }
}

fn value_type(kind: EntryType) -> ValueType {
    match kind {
        EntryType::Bytes => ValueType::Bytes,
        EntryType::U64 => ValueType::U64,
        EntryType::I64 => ValueType::I64,
        EntryType::F32 => ValueType::F32,
        EntryType::F64 => ValueType::F64,
    }
}

#[pymethods]
impl Settings {
    #[new]
    fn new(given: GivenOptions) -> Self {
        Self { given, watch: Arc::default() }
    }

    fn watch(&self, listener: Option<Py<PyAny>>) {
        self.watch.listen(listener);
    }

    fn stop(&self) {
        self.watch.stop();
    }
}
