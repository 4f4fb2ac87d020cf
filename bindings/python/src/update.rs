//! Changes an index, from blocks or from files.

use std::path::PathBuf;

use keyrack_builder::table::{Table, add_to};
use keyrack_builder::{Changes, Existing, dumps};
use pyo3::prelude::*;

use crate::block::{PairedBlocks, PyBlock};
use crate::errors::{as_arguments, of_dump};
use crate::files::ReadOptions;
use crate::options::Settings;
use crate::writer::{Figures, OneUse, figures};

/// The fields that `keyrack.Changes` adds to a report.
#[derive(IntoPyObject)]
pub struct Counts {
    added: u64,
    changed: u64,
    removed: u64,
    not_found: u64,
}

type UpdateSummary = (Figures, Counts);

fn counted(changes: Changes) -> UpdateSummary {
    let Changes { report, added, changed, removed, not_found, .. } = changes;
    (figures(report), Counts { added, changed, removed, not_found })
}

#[pyclass(frozen, module = "keyrack._native", name = "Update")]
pub struct PyUpdate(OneUse<keyrack_builder::Update>);

#[pymethods]
impl PyUpdate {
    /// Waits until no other update is writing to `path`.
    #[new]
    #[expect(clippy::too_many_arguments)]
    fn new(
        py: Python<'_>,
        settings: &Settings,
        index: PathBuf,
        path: PathBuf,
        existing: &str,
        store_keys: bool,
        renumber: bool,
        id_map: Option<PathBuf>,
    ) -> PyResult<Self> {
        let existing = match existing {
            "replace" => Existing::Replace,
            "keep" => Existing::Keep,
            "sum" => Existing::Sum,
            "append" => Existing::Append,
            "error" => Existing::Error,
            other => unreachable!("the package lets no policy {other} through"),
        };
        let open = || {
            let mut update = keyrack_builder::Update::open(index, path, |own| settings.apply(own))?;
            update.renumber(renumber);
            update.existing(existing)?;
            update.store_keys(store_keys)?;
            id_map.map(|path| update.id_map(path)).transpose().map(|_| update)
        };
        OneUse::start(py, open).map(Self)
    }

    fn add(
        &self,
        py: Python<'_>,
        keys: &PyBlock,
        values: Vec<Py<PyBlock>>,
        first_row: u64,
    ) -> PyResult<()> {
        self.0.advance(py, |mut update| {
            add_to(&mut update, &PairedBlocks::new(keys, &values), first_row).map(|()| update)
        })
    }

    fn add_index(&self, py: Python<'_>, index: PathBuf) -> PyResult<()> {
        self.0.advance(py, |mut update| update.add_index(index).map(|()| update))
    }

    fn remove(&self, py: Python<'_>, keys: &PyBlock) -> PyResult<()> {
        self.0.advance(py, |mut update| {
            let rows = PairedBlocks::new(keys, &[]);
            let mut kept = (0..rows.rows()).filter(|&row| !rows.skips(row));
            kept.try_for_each(|row| update.remove(rows.key(row))).map(|()| update)
        })
    }

    fn finish(&self, py: Python<'_>) -> PyResult<UpdateSummary> {
        self.0.end(py, keyrack_builder::Update::finish).map(counted)
    }

    /// Also returns the sentences on how the files were read, and the warnings about them.
    fn finish_from_files(
        &self,
        py: Python<'_>,
        add: Vec<PathBuf>,
        remove: Vec<PathBuf>,
        remove_keys_of: Vec<PathBuf>,
        allow_empty: bool,
        reading: ReadOptions,
    ) -> PyResult<(UpdateSummary, Vec<String>, Vec<String>)> {
        let (input, rules) =
            (keyrack_input::Options { allow_empty, ..reading.options()? }, reading.rules());
        // The package has checked any types that were asked for against the index's.
        let request =
            dumps::Request { add, input, has_types: false, remove, remove_keys_of, rules };
        let done = self.0.end(py, |update| Ok(dumps::update(update, request)))?;
        let (changes, notes) = done.map_err(of_dump)?;
        let mut summary = counted(changes);
        summary.0.skipped = notes.iter().map(|notes| notes.null_rows.count).sum();
        let ways = notes.iter().flat_map(|notes| notes.reading()).collect();
        Ok((
            summary,
            ways,
            notes.iter().flat_map(|notes| notes.warnings_in(as_arguments)).collect(),
        ))
    }

    fn close(&self, py: Python<'_>) {
        self.0.close(py);
    }
}
