//! The builder's steps, as `keyrack.spark` calls them. `keyrack_builder::cluster` describes each.

use std::path::PathBuf;

use keyrack_builder::cluster;
use pyo3::prelude::*;

use crate::block::{Block, Rows};
use crate::errors::of_build;
use crate::options::Settings;
use crate::writer::{Figures, Step, figures};

#[pyfunction]
pub fn chunk_bits(keys: u64) -> u32 {
    cluster::chunk_bits(keys)
}

#[pyclass(frozen, module = "keyrack._native")]
pub struct Binner(Step<cluster::Binner>);

#[pymethods]
impl Binner {
    #[new]
    fn new(py: Python<'_>, settings: &Settings, rows: u64) -> PyResult<Self> {
        Step::start(py, || cluster::Binner::new(&settings.builder(), rows)).map(Self)
    }

    fn push(&self, py: Python<'_>, keys: &Block) -> PyResult<()> {
        self.0.advance(py, |binner| binner.push(&Rows::new(keys, &[])))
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
    records: &[u8],
) -> PyResult<Vec<u8>> {
    py.detach(|| cluster::place(&settings.builder(), keys, number, records)).map_err(of_build)
}

#[pyclass(frozen, module = "keyrack._native")]
pub struct Assembly(Step<cluster::Assembly>);

#[pymethods]
impl Assembly {
    #[new]
    fn new(py: Python<'_>, settings: &Settings, path: PathBuf, keys: u64) -> PyResult<Self> {
        Step::start(py, || cluster::Assembly::new(&settings.builder(), &path, keys)).map(Self)
    }

    fn push(&self, py: Python<'_>, number: u64, placed: &[u8]) -> PyResult<()> {
        self.0.advance(py, |assembly| assembly.push(number, placed))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Columns> {
        let columns = self.0.end(py, cluster::Assembly::finish)?;
        Step::start(py, || Ok(columns)).map(Columns)
    }

    fn close(&self, py: Python<'_>) {
        self.0.close(py);
    }
}

#[pyclass(frozen, module = "keyrack._native")]
pub struct Columns(Step<cluster::Columns>);

#[pymethods]
impl Columns {
    fn save_function(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.0.advance(py, |columns| columns.save_function(&path).map(|()| columns))
    }

    fn push(&self, py: Python<'_>, keys: &Block, values: Vec<Py<Block>>) -> PyResult<()> {
        self.0.advance(py, |columns| columns.push(&Rows::new(keys, &values)))
    }

    fn save(&self, py: Python<'_>) -> PyResult<Figures> {
        self.0.end(py, cluster::Columns::save).map(figures)
    }

    fn close(&self, py: Python<'_>) {
        self.0.close(py);
    }
}
