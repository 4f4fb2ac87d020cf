//! Builds on one machine, from blocks.

use std::path::PathBuf;
use std::sync::Mutex;

use keyrack_builder::table::TableWriter;
use keyrack_builder::{Error, Output, Report};
use pyo3::prelude::*;

use crate::block::{PairedBlocks, PyBlock};
use crate::errors::{of_build, raise};
use crate::expected::Missing;
use crate::options::Settings;

/// The fields of `keyrack.Report`, and the warnings.
#[derive(IntoPyObject)]
pub struct Figures {
    keys: u64,
    repeats: u64,
    file_bytes: u64,
    spilled_bytes: u64,
    pub skipped: u64,
    warnings: Vec<String>,
}

pub fn figures(report: Report) -> Figures {
    let Report { keys, repeats, file_bytes, spilled_bytes, warnings, .. } = report;
    Figures { keys, repeats, file_bytes, spilled_bytes, skipped: 0, warnings }
}

/// A step that a failure or its last call uses up. All its work is done without the GIL.
pub struct OneUse<T>(Mutex<Option<T>>);

impl<T: Send> OneUse<T> {
    pub fn start(py: Python<'_>, new: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<Self> {
        py.detach(new).map(|step| Self(Mutex::new(Some(step)))).map_err(of_build)
    }

    pub fn advance(
        &self,
        py: Python<'_>,
        work: impl FnOnce(T) -> Result<T, Error> + Send,
    ) -> PyResult<()> {
        let step = self.end(py, work)?;
        *self.0.lock().expect("nothing panics under this lock") = Some(step);
        Ok(())
    }

    pub fn end<U: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(T) -> Result<U, Error> + Send,
    ) -> PyResult<U> {
        let step = self.0.lock().expect("nothing panics under this lock").take();
        py.detach(|| work(step.ok_or(Error::AlreadyFailed)?)).map_err(of_build)
    }

    /// Frees the memory and spill files now, as a traceback may keep the Python object for long.
    pub fn close(&self, py: Python<'_>) {
        let _already_ended = self.end(py, |_| Ok(()));
    }
}

#[pyclass(frozen, module = "keyrack._native", name = "Writer")]
pub struct PyWriter(OneUse<(TableWriter, Missing)>);

#[pymethods]
impl PyWriter {
    /// With `strict`, it is an error if the old file's owner or rights cannot be kept.
    #[new]
    fn new(
        py: Python<'_>,
        settings: &Settings,
        path: PathBuf,
        rows: Option<u64>,
        strict: bool,
        expect: Vec<Py<PyBlock>>,
    ) -> PyResult<Self> {
        let start = || {
            let output = Output::new(&path)?.strict(strict);
            let missing = Missing::new(expect.iter().map(Py::get));
            Ok((TableWriter::new(&settings.builder(), output, rows)?, missing))
        };
        OneUse::start(py, start).map(Self)
    }

    fn push(&self, py: Python<'_>, keys: &PyBlock, values: Vec<Py<PyBlock>>) -> PyResult<()> {
        self.0.advance(py, |(writer, mut missing)| {
            let rows = PairedBlocks::new(keys, &values);
            missing.see(&rows);
            Ok((writer.push(&rows)?, missing))
        })
    }

    /// Writes the index, unless it has fewer than `min_keys` keys or lacks an expected one.
    fn finish(&self, py: Python<'_>, min_keys: u64) -> PyResult<Figures> {
        let finished = self.0.end(py, |(writer, missing)| match &missing.shown()[..] {
            [] => Ok(writer.finish(min_keys)?.map_err(|keys| {
                format!("min_keys asks for {min_keys} distinct keys, and the input has {keys}")
            })),
            [key] => Ok(Err(format!("the expected key {key} is not among the keys"))),
            keys @ [key, ..] => Ok(Err(format!(
                "{} of the expected keys are not among the keys, such as {key}",
                keys.len()
            ))),
        });
        finished?.map(figures).map_err(|fault| raise!("InputError", fault))
    }

    fn close(&self, py: Python<'_>) {
        self.0.close(py);
    }
}
