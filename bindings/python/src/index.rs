//! Lookups. `keyrack.Index` inherits these methods, so a single lookup runs no Python code.

use std::path::PathBuf;

use keyrack_reader::{IndexFile, KeyType, U64Index, Value};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyIndexError, PyKeyError, PyValueError};
use pyo3::prelude::*;

use crate::block::{Block, View, with_entry};
use crate::errors::{of_index, raise};
use crate::pages::fill_new;

enum Handle {
    Bytes(keyrack_reader::Index<'static>),
    U64(U64Index<'static>),
}

#[pyclass(frozen, subclass, module = "keyrack._native")]
pub struct Index {
    handle: Handle,
    /// The absolute path of the file.
    #[pyo3(get)]
    path: PathBuf,
    #[pyo3(get, name = "_loaded")]
    loaded: bool,
}

impl Index {
    fn file(&self) -> &IndexFile<'static> {
        match &self.handle {
            Handle::Bytes(index) => index,
            Handle::U64(index) => index,
        }
    }

    #[inline(always)]
    fn id_of(&self, key: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
        let found = with_entry(key, |key| match (&self.handle, key) {
            (Handle::Bytes(index), Value::Bytes(key)) => Ok(index.get(key)),
            (Handle::U64(index), Value::U64(key)) => Ok(index.get(key)),
            _ => Err(self.wrong_type()),
        });
        found.map_err(|flaw| flaw.raise("key", None))?
    }

    #[cold]
    fn wrong_type(&self) -> PyErr {
        let wanted = match self.handle {
            Handle::Bytes(_) => "strings; give str or bytes",
            Handle::U64(_) => "integers; give int",
        };
        raise!("WrongTypeError", format!("the keys of {} are {wanted}", self.path.display()))
    }

    fn require(&self, holds: bool, lack: &str, options: &str) -> PyResult<()> {
        let message = || format!("{} {lack}; build it with {options}", self.path.display());
        if holds { Ok(()) } else { Err(raise!("NotStoredError", message())) }
    }

    fn require_values(&self) -> PyResult<()> {
        self.require(self.file().value_type().is_some(), "has no values", "values")
    }

    fn in_range(&self, id: i64) -> PyResult<u64> {
        let keys = self.file().len();
        let fault = || PyIndexError::new_err(format!("no key has id {id}; ids are range({keys})"));
        u64::try_from(id).ok().filter(|&id| id < keys).ok_or_else(fault)
    }

    /// The object for an entry that the file should have.
    fn object(&self, py: Python<'_>, entry: Option<Value<'_>>) -> PyResult<Py<PyAny>> {
        match entry {
            Some(Value::Bytes(bytes)) => bytes.into_py_any(py),
            Some(Value::U64(number)) => number.into_py_any(py),
            _ => {
                let message = format!("{} is damaged; copy or build it again", self.path.display());
                Err(raise!("FormatError", message, file = self.path.as_os_str()))
            }
        }
    }
}

#[pymethods]
impl Index {
    #[new]
    #[pyo3(signature = (path, *, load = false))]
    fn new(py: Python<'_>, path: PathBuf, load: bool) -> PyResult<Self> {
        let open = || {
            let file = match load {
                true => IndexFile::load(&path)?,
                // SAFETY: the class's documentation asks that nobody writes to a mapped file, as
                // Python's own `mmap` does. keyrack itself only ever renames a new file over it.
                false => unsafe { IndexFile::map(&path) }?,
            };
            match file.key_type() {
                KeyType::U64 => file.try_into().map(Handle::U64),
                _ => file.try_into().map(Handle::Bytes),
            }
        };
        let handle = py.detach(open).map_err(|error| of_index(error, &path))?;
        Ok(Self { handle, path: std::path::absolute(path)?, loaded: load })
    }

    /// The id of a key, or `default` for a miss.
    #[pyo3(signature = (key, default = None))]
    fn get(&self, key: &Bound<'_, PyAny>, default: Option<Py<PyAny>>) -> PyResult<Py<PyAny>> {
        match self.id_of(key)? {
            Some(id) => id.into_py_any(key.py()),
            None => default.into_py_any(key.py()),
        }
    }

    fn __getitem__(&self, key: &Bound<'_, PyAny>) -> PyResult<u64> {
        self.id_of(key)?.ok_or_else(|| PyKeyError::new_err(key.clone().unbind()))
    }

    fn __contains__(&self, key: &Bound<'_, PyAny>) -> PyResult<bool> {
        let rejects = self.stores_keys() || self.fingerprint_bits() > 0;
        self.require(rejects, "cannot reject unknown keys", "fingerprint_bits or store_keys")?;
        Ok(self.id_of(key)?.is_some())
    }

    fn __len__(&self) -> usize {
        self.file().len() as usize
    }

    /// The value of a key, as bytes or an int, or `default` for a miss.
    #[pyo3(signature = (key, default = None))]
    fn value(&self, key: &Bound<'_, PyAny>, default: Option<Py<PyAny>>) -> PyResult<Py<PyAny>> {
        self.require_values()?;
        match self.id_of(key)? {
            Some(id) => self.object(key.py(), self.file().value_at(id)),
            None => default.into_py_any(key.py()),
        }
    }

    /// The key that has an id, as bytes or an int. Raises IndexError unless 0 <= id < len(index).
    fn key(&self, py: Python<'_>, id: i64) -> PyResult<Py<PyAny>> {
        self._require_keys()?;
        self.object(py, self.file().key_at(self.in_range(id)?))
    }

    /// The value of an id, as bytes or an int. Raises IndexError unless 0 <= id < len(index).
    fn value_at(&self, py: Python<'_>, id: i64) -> PyResult<Py<PyAny>> {
        self.require_values()?;
        self.object(py, self.file().value_at(self.in_range(id)?))
    }

    /// Checks every byte of the file, and raises FormatError if it is damaged.
    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.file().verify()).map_err(|error| of_index(error, &self.path))
    }

    /// Copies the build that was opened, whatever is at its path now.
    fn _write_to(&self, file: &Bound<'_, PyAny>) -> PyResult<()> {
        let mut pieces = self.file().as_bytes().chunks(1 << 20);
        pieces.try_for_each(|piece| file.call_method1("write", (piece,)).map(drop))
    }

    fn _require_keys(&self) -> PyResult<()> {
        self.require(self.stores_keys(), "does not store its keys", "store_keys")
    }

    /// Writes the keys' ids, or -1, into an array of their length that nobody else has.
    fn _fill_ids(&self, py: Python<'_>, keys: &Block, ids: PyBuffer<i64>) -> PyResult<()> {
        if ids.readonly() || !ids.is_c_contiguous() || ids.item_count() != keys.__len__() {
            return Err(PyValueError::new_err("the ids do not fit the array"));
        }
        // SAFETY: the buffer is aligned, writable and contiguous, and lives to the end of this
        // call. The caller has just made the array, so nothing else reads or writes it.
        let ids = unsafe { std::slice::from_raw_parts_mut(ids.buf_ptr().cast(), ids.item_count()) };
        let fill = |ids: &mut [i64]| {
            match (&self.handle, keys.view()) {
                (Handle::U64(index), View::Numbers(keys)) => store(index.get_many(keys), ids),
                (Handle::Bytes(index), View::Narrow(at, bytes)) => {
                    store(index.get_many_between(at, bytes), ids)
                }
                (Handle::Bytes(index), View::Wide(at, bytes)) => {
                    store(index.get_many_between(at, bytes), ids)
                }
                _ => return Err(self.wrong_type()),
            }
            Ok(())
        };
        py.detach(|| fill_new(ids, fill))
    }

    /// The value of each id, or None for one that is out of range.
    fn _values_at(&self, py: Python<'_>, ids: &Block) -> PyResult<Vec<Py<PyAny>>> {
        self.require_values()?;
        let View::Numbers(ids) = ids.view() else { return Err(self.wrong_type()) };
        let object = |(value, &id)| match id < self.file().len() {
            true => self.object(py, value),
            false => Ok(py.None()),
        };
        self.file().value_at_many(ids).zip(ids).map(object).collect()
    }

    /// The header's checksum. It covers the sections' checksums, so it tells builds apart.
    #[getter]
    fn _checksum(&self) -> &[u8] {
        &self.file().as_bytes()[8..16]
    }

    /// The version of the file's format.
    #[getter]
    fn format_version(&self) -> u32 {
        self.file().format_version()
    }

    /// "bytes" or "u64".
    #[getter]
    fn key_type(&self) -> &'static str {
        self.file().key_type().name()
    }

    /// "bytes" or "u64", or None if there are no values.
    #[getter]
    fn value_type(&self) -> Option<&'static str> {
        self.file().value_type().map(|it| it.name())
    }

    /// "default", "compact" or "fast".
    #[getter]
    fn preset(&self) -> &'static str {
        self.file().preset().name()
    }

    /// The seed that the index was built with.
    #[getter]
    fn seed(&self) -> u64 {
        self.file().seed()
    }

    /// The width of the fingerprints, or 0 if there are none.
    #[getter]
    fn fingerprint_bits(&self) -> u32 {
        self.file().fingerprint_bits()
    }

    /// Whether ids follow the order of the input.
    #[getter]
    fn ordered(&self) -> bool {
        self.file().is_ordered()
    }

    /// Whether the keys are stored, so that an unknown key is always a miss.
    #[getter]
    fn stores_keys(&self) -> bool {
        self.file().stores_keys()
    }

    /// The size of the file.
    #[getter]
    fn file_bytes(&self) -> usize {
        self.file().as_bytes().len()
    }
}

#[inline(always)]
fn store(found: impl Iterator<Item = Option<u64>>, ids: &mut [i64]) {
    found.enumerate().for_each(|(row, id)| ids[row] = id.map_or(-1, |id| id as i64));
}
