//! The options of a build, which `keyrack._options` has checked and completed.

use std::path::PathBuf;
use std::sync::Arc;

use keyrack_builder::{Builder, Duplicates, KeyType, Preset, ValueType};
use pyo3::prelude::*;

use crate::objects::Kind;
use crate::watch::Watch;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Given {
    fingerprint_bits: u32,
    store_keys: bool,
    ordered: bool,
    compress: bool,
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
    fn new(given: Given) -> Self {
        let watch = Arc::new(Watch::default());
        let watched = watch.clone();
        let mut builder = Builder::new()
            .fingerprint_bits(given.fingerprint_bits)
            .store_keys(given.store_keys)
            .ordered(given.ordered)
            .compress(given.compress)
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
        for (name, kind) in given.columns {
            let value_type = match kind {
                Kind::Bytes => ValueType::Bytes,
                Kind::U64 => ValueType::U64,
                Kind::I64 => ValueType::I64,
                Kind::F32 => ValueType::F32,
                Kind::F64 => ValueType::F64,
            };
            builder = builder.value_column(name.unwrap_or_default(), value_type);
        }
        if let Some(bytes) = given.memory {
            builder = builder.memory(bytes);
        }
        if let Some(folder) = given.temp_dir {
            builder = builder.temp_dir(folder);
        }
        Self { builder, watch }
    }

    fn watch(&self, listener: Option<Py<PyAny>>) {
        self.watch.listen(listener);
    }

    fn stop(&self) {
        self.watch.stop();
    }
}
