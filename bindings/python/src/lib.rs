//! `keyrack._native`: what the Python package needs of the reader and the builder.
//!
//! The package turns every source of keys into [`block::Block`]s, and checks options first.

mod block;
mod bulk;
mod dumps;
mod edits;
mod errors;
mod expected;
mod fetch;
mod files;
mod index;
mod objects;
mod opened;
mod options;
mod pages;
mod short;
mod stages;
mod stream;
mod update;
mod watch;
mod writer;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::block::{PyBlock, rows_with_nulls};
    #[pymodule_export]
    use crate::bulk::{copy_ids, fill_ids, fill_numbers, fill_rows, fill_short, fill_strings};
    #[pymodule_export]
    use crate::edits::{filled, joined, lowercased};
    #[pymodule_export]
    use crate::fetch::{fetch, fetch_many};
    #[pymodule_export]
    use crate::files::build_from_files;
    #[pymodule_export]
    use crate::index::PyIndex;
    #[pymodule_export]
    use crate::options::Settings;
    #[pymodule_export]
    use crate::stages::{PyAssembly, PyBinner, PyColumns, chunk_bits, drop_repeats, place};
    #[pymodule_export]
    use crate::stream::ArrowStream;
    #[pymodule_export]
    use crate::update::PyUpdate;
    #[pymodule_export]
    use crate::writer::PyWriter;

    /// This module has a Rust runtime to itself, so the hook reaches no other code in the process.
    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !keyrack_input::is_panic_caught() {
                report(panic);
            }
        }));
        Ok(())
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MOST_FIELD_BYTES: usize = keyrack_input::MOST_FIELD_BYTES;
}
