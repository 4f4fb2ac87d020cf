//! Records by their keys. The dumps are read without the GIL.

use std::sync::Arc;

use keyrack_builder::dumps::{FetchError, Fetcher};
use keyrack_reader::{StoreFile, Value};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

use crate::block::PyBlock;
use crate::errors::{of_index, of_input, raise};
use crate::index::PyIndex;
use crate::objects::with_entry;

/// An index of up to this size is verified before its first fetch, as it is by the command.
const SMALL_INDEX_BYTES: usize = 4 << 20;

fn fetcher(py: Python<'_>, index: &PyIndex, file: &StoreFile<'_>) -> PyResult<Arc<Fetcher>> {
    if let Some(fetcher) = index.fetching.lock().clone() {
        return Ok(fetcher);
    }
    let made = py.detach(|| {
        let fetcher = Fetcher::new(file, &index.path, &index.fetching.dumps)?;
        if file.as_bytes().len() <= SMALL_INDEX_BYTES {
            file.verify()?;
        }
        Ok(Arc::new(fetcher))
    });
    let made = made.map_err(|error| of_fetch(error, index))?;
    index.file(py)?;
    Ok(index.fetching.lock().get_or_insert(made).clone())
}

fn of_fetch(error: FetchError, index: &PyIndex) -> PyErr {
    let path = index.path.display();
    match error {
        FetchError::NoRecords => {
            raise!(
                "NotStoredError",
                format!("{path} has no records; build it with offsets or store_records")
            )
        }
        FetchError::DumpCount { inputs, given } => {
            let fault = format!(
                "invalid dumps: {path} needs {inputs}, one for each input of a build with offsets, and not {given}"
            );
            raise!("OptionError", fault, option = "dumps")
        }
        FetchError::Index(error) => of_index(error, &index.path),
        FetchError::Newer => {
            raise!("FormatError", format!("{path}: {error}"), file = index.path.as_os_str())
        }
        FetchError::Dump(error) => of_input(error),
        FetchError::Spill(source) => source.into(),
    }
}

/// Adds each key's records to a list. `list_of` gives that list, from the key's position.
fn fill<'py, 'k>(
    py: Python<'py>,
    index: &PyIndex,
    keys: &[Value<'k>],
    list_of: impl Fn(usize) -> PyResult<Bound<'py, PyList>>,
) -> PyResult<()> {
    let file = &*index.file(py)?;
    let (fetcher, mut bytes, mut ends) = (fetcher(py, index, file)?, Vec::new(), Vec::new());
    let fetched = py.detach(|| {
        if index.announces() {
            file.inner().announce(keys.len(), &|at| keys[at], true);
        }
        fetcher.fetch(file, (keys.len(), &|at| keys[at]), &mut |at, record| {
            bytes.extend_from_slice(record);
            ends.push((at, bytes.len()));
            Ok(())
        })
    });
    fetched.map_err(|error| of_fetch(error, index))?;
    let mut start = 0;
    for (at, end) in ends {
        let (list, record) = (list_of(at)?, &bytes[std::mem::replace(&mut start, end)..end]);
        match index.gives_text.then(|| simdutf8::basic::from_utf8(record)) {
            None => list.append(PyBytes::new(py, record))?,
            Some(Ok(text)) => list.append(PyString::new(py, text))?,
            Some(Err(_)) => return Err(index.not_text(record)),
        }
    }
    Ok(())
}

/// The records of one key.
#[pyfunction]
pub fn fetch<'py>(index: &PyIndex, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyList>> {
    let (py, records) = (key.py(), PyList::empty(key.py()));
    index.file(py)?;
    let filled = with_entry(key, index.key_kind, true, |key| {
        fill(py, index, &[key], |_| Ok(records.clone()))
    });
    filled.map_err(|flaw| flaw.raise("key", None))?.map(|()| records)
}

/// A list of records for each row of some blocks. They go together, so that each frame of a dump is
/// decoded once.
#[pyfunction]
pub fn fetch_many<'py>(
    py: Python<'py>,
    index: &PyIndex,
    blocks: Vec<Py<PyBlock>>,
) -> PyResult<Vec<Bound<'py, PyList>>> {
    let (mut lists, mut keys, mut rows) = (Vec::new(), Vec::new(), Vec::new());
    for block in blocks.iter().map(Py::get) {
        for row in 0..block.__len__() {
            if !block.is_null(row) {
                keys.push(block.view().get(row));
                rows.push(lists.len());
            }
            lists.push(PyList::empty(py));
        }
    }
    fill(py, index, &keys, |at| Ok(lists[rows[at]].clone()))?;
    Ok(lists)
}
