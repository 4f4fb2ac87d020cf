//! The builder's steps, as `keyrack.spark` calls them. `keyrack_builder::cluster` describes each.

use std::path::PathBuf;

use keyrack_builder::cluster;
use pyo3::prelude::*;

use crate::block::{PairedBlocks, PyBlock};
use crate::errors::of_build;
use crate::options::Settings;
use crate::writer::{Figures, OneUse, figures};

#[pyfunction]
pub fn chunk_bits(settings: &Settings, keys: u64) -> u32 {
    cluster::chunk_bits(&settings.builder(), keys)
}

#[pyclass(frozen, module = "keyrack._native", name = "Binner")]
pub struct PyBinner(OneUse<cluster::Binner>);

#[pymethods]
impl PyBinner {
    #[new]
    fn new(py: Python<'_>, settings: &Settings, rows: u64) -> PyResult<Self> {
        OneUse::start(py, || cluster::Binner::new(&settings.builder(), rows)).map(Self)
    }

    fn push(&self, py: Python<'_>, keys: &PyBlock) -> PyResult<()> {
        self.0.advance(py, |binner| binner.push(&PairedBlocks::new(keys, &[])))
    }

    fn finish(&self, py: Python<'_>, bits: u32) -> PyResult<Vec<(u64, Vec<u8>)>> {
        self.0.end(py, |binner| binner.finish(bits))
    }
}

#[pyfunction]
pub fn drop_repeats(py: Python<'_>, settings: &Settings, bin: &[u8]) -> PyResult<(u64, Vec<u8>)> {
    py.detach(|| cluster::drop_repeats(&settings.builder(), bin)).map_err(of_build)
}

#[pyfunction]
pub fn place(
    py: Python<'_>,
    settings: &Settings,
    keys: u64,
    number: u64,
    tuples: &[u8],
) -> PyResult<Vec<u8>> {
    py.detach(|| cluster::place(&settings.builder(), keys, number, tuples)).map_err(of_build)
}

#[pyclass(frozen, module = "keyrack._native", name = "Assembly")]
pub struct PyAssembly(OneUse<cluster::Assembly>);

#[pymethods]
impl PyAssembly {
    #[new]
    fn new(py: Python<'_>, settings: &Settings, path: PathBuf, keys: u64) -> PyResult<Self> {
        OneUse::start(py, || cluster::Assembly::new(&settings.builder(), &path, keys)).map(Self)
    }

    fn push(&self, py: Python<'_>, number: u64, placed: &[u8]) -> PyResult<()> {
        self.0.advance(py, |assembly| assembly.push(number, placed))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<PyColumns> {
        let columns = self.0.end(py, cluster::Assembly::finish)?;
        OneUse::start(py, || Ok(columns)).map(PyColumns)
    }

    fn close(&self, py: Python<'_>) {
        self.0.close(py);
    }
}

#[pyclass(frozen, module = "keyrack._native", name = "Columns")]
pub struct PyColumns(OneUse<cluster::Columns>);

#[pymethods]
impl PyColumns {
    fn save_function(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.0.advance(py, |columns| columns.save_function(&path).map(|()| columns))
    }

    fn push(&self, py: Python<'_>, keys: &PyBlock, values: Vec<Py<PyBlock>>) -> PyResult<()> {
        self.0.advance(py, |columns| columns.push(&PairedBlocks::new(keys, &values)))
    }

    fn save(&self, py: Python<'_>) -> PyResult<Figures> {
        self.0.end(py, cluster::Columns::save).map(figures)
    }

    fn close(&self, py: Python<'_>) {
        self.0.close(py);
    }
}
