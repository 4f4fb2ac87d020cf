//! Lookups. `keyrack.Index` inherits these methods, so a single lookup runs no Python code.

use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};

use keyrack_reader::{IndexFile, KeyType, U64Index, Value};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyIndexError, PyKeyError, PyValueError};
use pyo3::prelude::*;

use crate::block::{Block, View};
use crate::errors::{of_index, raise};
use crate::objects::{Kind, with_entry};
use crate::pages::fill_new;

enum Handle {
    Bytes(keyrack_reader::Index<'static>),
    U64(U64Index<'static>),
}

impl Deref for Handle {
    type Target = IndexFile<'static>;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Bytes(index) => index,
            Self::U64(index) => index,
        }
    }
}

#[pyclass(frozen, subclass, module = "keyrack._native")]
pub struct Index {
    /// `None` once closed. No Python code runs under this lock, as it could close the index.
    handle: Mutex<Option<Arc<Handle>>>,
    key_kind: Kind,
    /// The absolute path of the file.
    #[pyo3(get)]
    path: PathBuf,
    #[pyo3(get, name = "_loaded")]
    loaded: bool,
}

impl Index {
    #[inline(always)]
    fn locked(&self) -> MutexGuard<'_, Option<Arc<Handle>>> {
        self.handle.lock().expect("nothing panics under this lock")
    }

    /// A share in the file, which outlasts a `close` on another thread.
    fn file(&self) -> PyResult<Arc<Handle>> {
        let handle = self.locked().clone();
        handle.ok_or_else(|| self.closed_error())
    }

    #[cold]
    fn closed_error(&self) -> PyErr {
        raise!("ClosedError", format!("the index {} is closed", self.path.display()))
    }

    #[inline(always)]
    fn id_of(&self, key: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
        let found = with_entry(key, self.key_kind, |key| {
            self.locked().as_deref().map(|handle| match handle {
                Handle::Bytes(index) => index.get(key.as_bytes()?),
                Handle::U64(index) => index.get(key.as_u64()?),
            })
        });
        found.map_err(|flaw| flaw.raise("key", None))?.ok_or_else(|| self.closed_error())
    }

    fn require(&self, holds: bool, lack: &str, options: &str) -> PyResult<()> {
        let message = || format!("{} {lack}; build it with {options}", self.path.display());
        if holds { Ok(()) } else { Err(raise!("NotStoredError", message())) }
    }

    fn with_values(&self) -> PyResult<Arc<Handle>> {
        let file = self.file()?;
        self.require(file.value_type().is_some(), "has no values", "values").map(|()| file)
    }

    fn with_keys(&self) -> PyResult<Arc<Handle>> {
        let file = self.file()?;
        self.require(file.stores_keys(), "does not store its keys", "store_keys").map(|()| file)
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
        let key_kind = if handle.key_type() == KeyType::U64 { Kind::U64 } else { Kind::Bytes };
        let handle = Mutex::new(Some(Arc::new(handle)));
        Ok(Self { handle, key_kind, path: std::path::absolute(path)?, loaded: load })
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
        let rejects = self.file().map(|file| file.stores_keys() || file.fingerprint_bits() > 0)?;
        self.require(rejects, "cannot reject unknown keys", "fingerprint_bits or store_keys")?;
        Ok(self.id_of(key)?.is_some())
    }

    fn __len__(&self) -> PyResult<usize> {
        Ok(self.file()?.len() as usize)
    }

    /// The value of a key, as bytes or an int, or `default` for a miss.
    #[pyo3(signature = (key, default = None))]
    fn value(&self, key: &Bound<'_, PyAny>, default: Option<Py<PyAny>>) -> PyResult<Py<PyAny>> {
        let file = self.with_values()?;
        match self.id_of(key)? {
            Some(id) => self.object(key.py(), file.value_at(id)),
            None => default.into_py_any(key.py()),
        }
    }

    /// The key that has an id, as bytes or an int. Raises IndexError unless 0 <= id < len(index).
    fn key(&self, py: Python<'_>, id: i64) -> PyResult<Py<PyAny>> {
        let file = self.with_keys()?;
        self.object(py, file.key_at(in_range(&file, id)?))
    }

    /// The value of an id, as bytes or an int. Raises IndexError unless 0 <= id < len(index).
    fn value_at(&self, py: Python<'_>, id: i64) -> PyResult<Py<PyAny>> {
        let file = self.with_values()?;
        self.object(py, file.value_at(in_range(&file, id)?))
    }

    /// Checks every byte of the file, and raises FormatError if it is damaged.
    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        let file = self.file()?;
        py.detach(|| file.verify()).map_err(|error| of_index(error, &self.path))
    }

    /// Reads every page of a mapped file now, so that no lookup waits for the disk.
    fn prefault(&self, py: Python<'_>) -> PyResult<()> {
        self.file().map(|file| py.detach(|| file.prefault()))
    }

    /// Brings every page into memory, and keeps it there until the index is closed. Raises OSError
    /// if the process may not lock so much.
    fn lock(&self, py: Python<'_>) -> PyResult<()> {
        let file = self.file()?;
        py.detach(|| file.lock()).map_err(|error| of_index(error, &self.path))
    }

    /// Lets go of the file, once the calls that other threads are in have ended. Later calls raise
    /// ClosedError. Closing twice does no harm.
    fn close(&self) {
        self.locked().take();
    }

    /// Whether `close` has been called.
    #[getter]
    fn closed(&self) -> bool {
        self.locked().is_none()
    }

    /// Copies the build that was opened, whatever is at its path now.
    fn _write_to(&self, file: &Bound<'_, PyAny>) -> PyResult<()> {
        let index = self.file()?;
        let mut pieces = index.as_bytes().chunks(1 << 20);
        pieces.try_for_each(|piece| file.call_method1("write", (piece,)).map(drop))
    }

    fn _require_keys(&self) -> PyResult<()> {
        self.with_keys().map(drop)
    }

    fn _require_values(&self) -> PyResult<()> {
        self.with_values().map(drop)
    }

    /// Writes the keys' ids, or -1, into an array of their length that nobody else has.
    fn _fill_ids(&self, py: Python<'_>, keys: &Block, ids: PyBuffer<i64>) -> PyResult<()> {
        if ids.readonly() || !ids.is_c_contiguous() || ids.item_count() != keys.__len__() {
            return Err(PyValueError::new_err("the ids do not fit the array"));
        }
        // SAFETY: the buffer is aligned, writable and contiguous, and lives to the end of this
        // call. The caller has just made the array, so nothing else reads or writes it.
        let ids = unsafe { std::slice::from_raw_parts_mut(ids.buf_ptr().cast(), ids.item_count()) };
        let file = self.file()?;
        let fill = |ids: &mut [i64]| match (&*file, keys.view()) {
            (Handle::U64(index), View::Numbers(keys)) => store(index.get_many(keys), ids),
            (Handle::Bytes(index), View::Narrow(at, bytes)) => {
                store(index.get_many_between(at, bytes), ids)
            }
            (Handle::Bytes(index), View::Wide(at, bytes)) => {
                store(index.get_many_between(at, bytes), ids)
            }
            _ => unreachable!("the package holds a block to the index's key type"),
        };
        py.detach(|| fill_new(ids, fill));
        Ok(())
    }

    /// The value of each id, or None for one that is out of range.
    fn _values_at(&self, py: Python<'_>, ids: &Block) -> PyResult<Vec<Py<PyAny>>> {
        let (file, ids) = (self.with_values()?, ids.numbers());
        let object = |(value, &id)| match id < file.len() {
            true => self.object(py, value),
            false => Ok(py.None()),
        };
        file.value_at_many(ids).zip(ids).map(object).collect()
    }

    /// Writes the bits of each id's number, or 0 for an id that is out of range.
    fn _fill_numbers(&self, py: Python<'_>, ids: &Block, numbers: PyBuffer<u64>) -> PyResult<()> {
        let (file, ids) = (self.with_values()?, ids.numbers());
        let bits = |value: Option<Value<'_>>| value.and_then(Value::as_u64).unwrap_or(0);
        let found: Vec<_> = py.detach(|| file.value_at_many(ids).map(bits).collect());
        numbers.copy_from_slice(py, &found)
    }

    /// The header's checksum. It covers the sections' checksums, so it tells builds apart.
    #[getter]
    fn _checksum(&self) -> PyResult<Vec<u8>> {
        Ok(self.file()?.as_bytes()[8..16].to_vec())
    }

    /// The version of the file's format.
    #[getter]
    fn format_version(&self) -> PyResult<u32> {
        Ok(self.file()?.format_version())
    }

    /// "bytes" or "u64".
    #[getter]
    fn key_type(&self) -> PyResult<&'static str> {
        Ok(self.file()?.key_type().name())
    }

    /// "bytes" or "u64", or None if there are no values.
    #[getter]
    fn value_type(&self) -> PyResult<Option<&'static str>> {
        Ok(self.file()?.value_type().map(|it| it.name()))
    }

    /// "default", "compact" or "fast".
    #[getter]
    fn preset(&self) -> PyResult<&'static str> {
        Ok(self.file()?.preset().name())
    }

    /// The seed that the index was built with.
    #[getter]
    fn seed(&self) -> PyResult<u64> {
        Ok(self.file()?.seed())
    }

    /// The width of the fingerprints, or 0 if there are none.
    #[getter]
    fn fingerprint_bits(&self) -> PyResult<u32> {
        Ok(self.file()?.fingerprint_bits())
    }

    /// Whether ids follow the order of the input.
    #[getter]
    fn ordered(&self) -> PyResult<bool> {
        Ok(self.file()?.is_ordered())
    }

    /// Whether the keys are stored, so that an unknown key is always a miss.
    #[getter]
    fn stores_keys(&self) -> PyResult<bool> {
        Ok(self.file()?.stores_keys())
    }

    /// The size of the file.
    #[getter]
    fn file_bytes(&self) -> PyResult<usize> {
        Ok(self.file()?.as_bytes().len())
    }
}

fn in_range(file: &Handle, id: i64) -> PyResult<u64> {
    let keys = file.len();
    let fault = || PyIndexError::new_err(format!("no key has id {id}; ids are range({keys})"));
    u64::try_from(id).ok().filter(|&id| id < keys).ok_or_else(fault)
}

#[inline(always)]
fn store(found: impl Iterator<Item = Option<u64>>, ids: &mut [i64]) {
    found.enumerate().for_each(|(row, id)| ids[row] = id.map_or(-1, |id| id as i64));
}
