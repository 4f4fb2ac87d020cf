//! Lookups. `keyrack.Index` inherits these methods, so a single lookup runs no Python code.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use keyrack_reader::{Column, Entry, KeyType, StoreFile};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyIndexError, PyKeyError, PyMemoryError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString, PyTuple};

use crate::block::PyBlock;
use crate::dumps::{Fetching, GivenDumps};
use crate::errors::{of_index, raise};
use crate::objects::{EntryType, with_entry};
use crate::opened::{ClosableFile, Share};

#[pyclass(frozen, subclass, module = "keyrack._native", name = "Index")]
pub struct PyIndex {
    opened: ClosableFile,
    pub key_kind: EntryType,
    /// What the quick calls need to know before they read the file.
    rejects_strangers: bool,
    has_lone_column: bool,
    /// The absolute path of the file.
    #[pyo3(get)]
    pub path: PathBuf,
    #[pyo3(get, name = "_loaded")]
    loaded: bool,
    /// Whether strings come back as `str`.
    #[pyo3(get, name = "_gives_text")]
    pub gives_text: bool,
    pub fetching: Fetching,
    /// Set by `advise_random`.
    announces: AtomicBool,
}

impl PyIndex {
    #[inline(always)]
    pub fn file<'py>(&self, py: Python<'py>) -> PyResult<Share<'py>> {
        self.opened.share(py).ok_or_else(|| self.closed_error())
    }

    /// Whether a batch should announce its pages to the system before it reads them.
    pub fn announces(&self) -> bool {
        self.announces.load(Relaxed)
    }

    #[cold]
    fn closed_error(&self) -> PyErr {
        raise!("ClosedError", format!("the index {} is closed", self.path.display()))
    }

    /// Calls `then` with the file and the id of a key.
    ///
    /// # Safety
    ///
    /// `then` must not run Python code, as for [`ClosableFile::peek`].
    #[inline(always)]
    unsafe fn look_up<T>(
        &self,
        key: &Bound<'_, PyAny>,
        then: impl FnOnce(&StoreFile<'_>, Option<u64>) -> T,
    ) -> PyResult<T> {
        let py = key.py();
        // SAFETY: the key has been read by now, and the caller vouches for `then`.
        let found = with_entry(
            key,
            self.key_kind,
            true,
            #[inline(always)]
            |key| unsafe {
                self.opened.peek(
                    py,
                    #[inline(always)]
                    |file| then(file, file.inner().get(key)),
                )
            },
        );
        match found {
            Ok(Some(answer)) => Ok(answer),
            Ok(None) => Err(self.closed_error()),
            Err(flaw) => self.file(py).and_then(|_| Err(flaw.raise("key", None))),
        }
    }

    #[inline(always)]
    fn id_of(&self, key: &Bound<'_, PyAny>) -> PyResult<Option<u64>> {
        // SAFETY: the closure runs no Python code.
        unsafe { self.look_up(key, |_, id| id) }
    }

    /// The object for an id's key, or else for its entry in the first column of values. `None`
    /// wherever an error is due, which the caller must then find the slow way.
    #[inline(always)]
    fn peek_at(&self, py: Python<'_>, id: i64, of_keys: bool) -> Option<Py<PyAny>> {
        let read = |file: &StoreFile<'_>| {
            let column = if of_keys { file.inner().keys() } else { file.inner().first_values() };
            object_of(py, column?.get(id.try_into().ok()?)?, self.gives_text)
        };
        // SAFETY: `object_of` runs no Python code.
        unsafe { self.opened.peek(py, read) }?
    }

    fn require(&self, holds: bool, lack: &str, options: &str) -> PyResult<()> {
        let message = || format!("{} {lack}; build it with {options}", self.path.display());
        if holds { Ok(()) } else { Err(raise!("NotStoredError", message())) }
    }

    /// The column of values that has a name, or with no name the only one. `None` stands for all
    /// of several.
    fn chosen<'f>(
        &self,
        file: &'f StoreFile<'_>,
        name: Option<&str>,
    ) -> PyResult<Option<Column<'f>>> {
        let count = file.columns().len();
        self.require(count > 0, "has no values", "values")?;
        match name {
            None if count > 1 => Ok(None),
            None => Ok(file.column_at(0)),
            Some(name) => file.column(name).map(Some).ok_or_else(|| self.no_column(file)),
        }
    }

    #[cold]
    fn no_column(&self, file: &StoreFile<'_>) -> PyErr {
        let names: Vec<_> = file.columns().filter_map(|column| column.name()).collect();
        let path = self.path.display();
        let fault = match names.is_empty() {
            true => format!("{path} has one column, which has no name; leave column out"),
            false => format!("give one of the columns of {path}, which are {names:?}"),
        };
        raise!("OptionError", format!("invalid column: {fault}"), option = "column")
    }

    fn with_keys<'py>(&self, py: Python<'py>) -> PyResult<Share<'py>> {
        let file = self.file(py)?;
        self.require(file.stores_keys(), "does not store its keys", "store_keys").map(|()| file)
    }

    /// The value that `read` finds in one column, or a dict of those in all.
    fn value_of<'f>(
        &self,
        py: Python<'_>,
        file: &'f StoreFile<'_>,
        column: Option<&Column<'f>>,
        read: impl Fn(&Column<'f>) -> Option<Entry<'f>>,
    ) -> PyResult<Py<PyAny>> {
        if let Some(column) = column {
            return self.object(py, read(column));
        }
        let row = PyDict::new(py);
        for column in file.columns() {
            row.set_item(column.name(), self.object(py, read(&column))?)?;
        }
        row.into_py_any(py)
    }

    /// The value in each row of an id that is in range, or none for a miss.
    fn values_of(
        &self,
        py: Python<'_>,
        file: &StoreFile<'_>,
        column: Option<&str>,
        id: Option<u64>,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let (column, mut values) = (self.chosen(file, column)?, Vec::new());
        let rows = id.map_or(Some(0..0), |id| file.inner().rows_of(id));
        let rows = rows.ok_or_else(|| self.damaged())?;
        // Equal values may take no room, so a tiny file can claim more than memory holds.
        let count = usize::try_from(rows.end - rows.start).unwrap_or(usize::MAX);
        values
            .try_reserve_exact(count)
            .map_err(|error| PyMemoryError::new_err(error.to_string()))?;
        for row in rows {
            values.push(self.value_of(py, file, column.as_ref(), |it| it.at_row(row))?);
        }
        Ok(values)
    }

    /// The object for an entry that the file should have.
    #[inline]
    fn object(&self, py: Python<'_>, entry: Option<Entry<'_>>) -> PyResult<Py<PyAny>> {
        let object = entry.and_then(|entry| object_of(py, entry, self.gives_text));
        object.ok_or_else(|| match entry {
            Some(Entry::Bytes(bytes)) if self.gives_text => self.not_text(&bytes.to_vec()),
            _ => self.damaged(),
        })
    }

    #[cold]
    pub fn not_text(&self, bytes: &[u8]) -> PyErr {
        let (path, shown) = (self.path.display(), keyrack_input::quote(bytes));
        let message =
            format!("{path} holds {shown}, which is not UTF-8; open it without text=True");
        raise!("WrongTypeError", message, file = self.path.as_os_str())
    }

    #[cold]
    pub fn damaged(&self) -> PyErr {
        let message = format!("{} is damaged; copy or build it again", self.path.display());
        raise!("FormatError", message, file = self.path.as_os_str())
    }
}

#[pymethods]
impl PyIndex {
    #[new]
    #[pyo3(signature = (path, *, load = false, text = false, dumps = None))]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        load: bool,
        text: bool,
        dumps: Option<GivenDumps>,
    ) -> PyResult<Self> {
        let open = || match load {
            true => StoreFile::load(&path),
            // SAFETY: the class's documentation asks that nobody writes to a mapped file, as
            // Python's own `mmap` does. keyrack itself only ever renames a new file over it.
            false => unsafe { StoreFile::map(&path) },
        };
        let file = py.detach(open).map_err(|error| of_index(error, &path))?;
        let key_kind =
            if file.key_type() == KeyType::U64 { EntryType::U64 } else { EntryType::Bytes };
        let rejects_strangers = file.stores_keys() || file.fingerprint_bits() > 0;
        let has_lone_column = file.columns().len() == 1;
        let opened = ClosableFile::new(py, file)?;
        Ok(Self {
            opened,
            key_kind,
            rejects_strangers,
            has_lone_column,
            path: std::path::absolute(path)?,
            loaded: load,
            gives_text: text,
            fetching: Fetching::new(dumps)?,
            announces: AtomicBool::new(false),
        })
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
        if !self.rejects_strangers {
            self._require_misses(key.py())?;
        }
        Ok(self.id_of(key)?.is_some())
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        Ok(self.file(py)?.len() as usize)
    }

    /// The value of a key, or `default` for a miss. With several columns it is a dict by name,
    /// unless `column` names one. Of several rows, it is the first.
    #[pyo3(signature = (key, default = None, *, column = None))]
    fn value(
        &self,
        key: &Bound<'_, PyAny>,
        default: Option<Py<PyAny>>,
        column: Option<&str>,
    ) -> PyResult<Py<PyAny>> {
        let py = key.py();
        if column.is_none() && self.has_lone_column {
            let read = |file: &StoreFile<'_>, id| {
                object_of(py, file.inner().first_values()?.get(id)?, self.gives_text)
            };
            // SAFETY: `object_of` runs no Python code.
            match unsafe { self.look_up(key, |file, id| id.map(|id| read(file, id))) }? {
                Some(Some(value)) => return Ok(value),
                None => return default.into_py_any(py),
                // An error is due, which the slow way finds.
                Some(None) => {}
            }
        }
        let file = self.file(py)?;
        let column = self.chosen(&file, column)?;
        let value =
            self.id_of(key)?.map(|id| self.value_of(py, &file, column.as_ref(), |it| it.get(id)));
        value.unwrap_or_else(|| default.into_py_any(py))
    }

    /// The key that has an id. Raises IndexError unless 0 <= id < len(index).
    fn key(&self, py: Python<'_>, id: i64) -> PyResult<Py<PyAny>> {
        if let Some(key) = self.peek_at(py, id, true) {
            return Ok(key);
        }
        let file = self.with_keys(py)?;
        self.object(py, file.key_at(in_range(&file, id)?))
    }

    /// The value of an id, as from `value`. Raises IndexError unless 0 <= id < len(index).
    #[pyo3(signature = (id, *, column = None))]
    fn value_at(&self, py: Python<'_>, id: i64, column: Option<&str>) -> PyResult<Py<PyAny>> {
        if column.is_none()
            && self.has_lone_column
            && let Some(value) = self.peek_at(py, id, false)
        {
            return Ok(value);
        }
        let file = self.file(py)?;
        let (column, id) = (self.chosen(&file, column)?, in_range(&file, id)?);
        self.value_of(py, &file, column.as_ref(), |it| it.get(id))
    }

    /// A list of the value in each of a key's rows, in the order of the input. It is empty for a
    /// miss, and has one value unless the index was built with duplicates="all".
    #[pyo3(signature = (key, *, column = None))]
    fn all_values(&self, key: &Bound<'_, PyAny>, column: Option<&str>) -> PyResult<Vec<Py<PyAny>>> {
        let file = self.file(key.py())?;
        self.values_of(key.py(), &file, column, self.id_of(key)?)
    }

    /// As `all_values`, for an id. Raises IndexError unless 0 <= id < len(index).
    #[pyo3(signature = (id, *, column = None))]
    fn all_values_at(
        &self,
        py: Python<'_>,
        id: i64,
        column: Option<&str>,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let file = self.file(py)?;
        self.values_of(py, &file, column, Some(in_range(&file, id)?))
    }

    /// Checks every byte of the file, and raises FormatError if it is damaged.
    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        let file = &*self.file(py)?;
        py.detach(|| file.verify()).map_err(|error| of_index(error, &self.path))
    }

    /// Reads every page of a mapped file now, so that no lookup waits for the disk.
    fn prefault(&self, py: Python<'_>) -> PyResult<()> {
        let file = &*self.file(py)?;
        py.detach(|| file.prefault());
        Ok(())
    }

    /// For a mapped file that is larger than memory. A lookup then reads only the pages that it
    /// needs, and a call for many keys or ids has the disk read many at once. A loop over all the
    /// keys becomes slow.
    fn advise_random(&self, py: Python<'_>) -> PyResult<()> {
        self.file(py)?.advise_random();
        self.announces.store(true, Relaxed);
        Ok(())
    }

    /// Brings every page into memory, and keeps it there until the index is closed. Raises OSError
    /// if the process may not lock so much.
    fn lock(&self, py: Python<'_>) -> PyResult<()> {
        let file = &*self.file(py)?;
        py.detach(|| file.lock()).map_err(|error| of_index(error, &self.path))
    }

    /// Lets go of the file, once the calls that other threads are in have ended. Later calls raise
    /// ClosedError. Closing twice does no harm.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.fetching.close();
        self.opened.close(py)
    }

    /// Whether `close` has been called.
    #[getter]
    fn closed(&self, py: Python<'_>) -> bool {
        self.opened.share(py).is_none()
    }

    /// Copies the build that was opened, whatever is at its path now.
    fn _write_to(&self, file: &Bound<'_, PyAny>) -> PyResult<()> {
        let index = self.file(file.py())?;
        let mut pieces = index.as_bytes().chunks(1 << 20);
        pieces.try_for_each(|piece| file.call_method1("write", (piece,)).map(drop))
    }

    fn _require_keys(&self, py: Python<'_>) -> PyResult<()> {
        self.with_keys(py).map(drop)
    }

    fn _require_misses(&self, py: Python<'_>) -> PyResult<()> {
        self.file(py)?;
        let options = "fingerprint_bits or store_keys";
        self.require(self.rejects_strangers, "cannot reject unknown keys", options)
    }

    /// The type of the column that `value` would read, or None for all of several.
    fn _type_of(&self, py: Python<'_>, column: Option<&str>) -> PyResult<Option<&'static str>> {
        let file = self.file(py)?;
        Ok(self.chosen(&file, column)?.map(|column| column.value_type().name()))
    }

    /// The value of each id, or None for one that is out of range.
    fn _values_at(
        &self,
        py: Python<'_>,
        ids: &PyBlock,
        column: Option<&str>,
    ) -> PyResult<Vec<Py<PyAny>>> {
        let (file, ids) = (self.file(py)?, ids.numbers());
        if self.announces() {
            let file = &*file;
            py.detach(|| file.inner().announce_ids(ids));
        }
        let in_column = |column: Column<'_>| {
            let object = |(entry, &id)| match id < file.len() {
                true => self.object(py, entry),
                false => Ok(py.None()),
            };
            column.get_many(ids).zip(ids).map(object).collect::<PyResult<Vec<_>>>()
        };
        if let Some(column) = self.chosen(&file, column)? {
            return in_column(column);
        }
        let rows: Vec<_> =
            ids.iter().map(|&id| (id < file.len()).then(|| PyDict::new(py))).collect();
        for column in file.columns() {
            let name = PyString::new(py, column.name().unwrap_or_default());
            for (row, value) in rows.iter().zip(in_column(column)?) {
                row.as_ref().map(|row| row.set_item(&name, value)).transpose()?;
            }
        }
        rows.into_iter().map(|row| row.into_py_any(py)).collect()
    }

    #[getter]
    fn _dumps(&self) -> &[PathBuf] {
        &self.fetching.dumps
    }

    /// The header's checksum. It covers the sections' checksums, so it tells builds apart.
    #[getter]
    fn _checksum(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        Ok(self.file(py)?.as_bytes()[8..16].to_vec())
    }

    /// The version of the file's format.
    #[getter]
    fn format_version(&self, py: Python<'_>) -> PyResult<u32> {
        Ok(self.file(py)?.format_version())
    }

    /// "bytes" or "u64".
    #[getter]
    fn key_type(&self, py: Python<'_>) -> PyResult<&'static str> {
        Ok(self.file(py)?.key_type().name())
    }

    /// "bytes", "u64", "i64", "f32" or "f64"; a tuple of those for several columns; or None.
    #[getter]
    fn value_type(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let types: Vec<_> = self.file(py)?.columns().map(|it| it.value_type().name()).collect();
        match types.len() {
            0 | 1 => types.first().into_py_any(py),
            _ => PyTuple::new(py, types)?.into_py_any(py),
        }
    }

    /// The name and the type of each column of values. A lone column's name is None.
    #[getter]
    fn columns(&self, py: Python<'_>) -> PyResult<Vec<(Option<String>, &'static str)>> {
        let facts = |it: Column<'_>| (it.name().map(String::from), it.value_type().name());
        Ok(self.file(py)?.columns().map(facts).collect())
    }

    /// Whether the index was built with `compress`.
    #[getter]
    fn compressed(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.is_compressed())
    }

    /// "default", "compact" or "fast".
    #[getter]
    fn preset(&self, py: Python<'_>) -> PyResult<&'static str> {
        Ok(self.file(py)?.preset().name())
    }

    /// The seed that the index was built with.
    #[getter]
    fn seed(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.file(py)?.seed())
    }

    /// The width of the fingerprints, or 0 if there are none.
    #[getter]
    fn fingerprint_bits(&self, py: Python<'_>) -> PyResult<u32> {
        Ok(self.file(py)?.fingerprint_bits())
    }

    /// Whether ids follow the order of the input.
    #[getter]
    fn ordered(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.is_ordered())
    }

    /// Whether the keys are stored, so that an unknown key is always a miss.
    #[getter]
    fn stores_keys(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.stores_keys())
    }

    /// Whether the index was built with duplicates="all", so that a key may have several rows.
    #[getter]
    fn keeps_all_rows(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.file(py)?.keeps_all_rows())
    }

    /// The size of the file.
    #[getter]
    fn file_bytes(&self, py: Python<'_>) -> PyResult<usize> {
        Ok(self.file(py)?.as_bytes().len())
    }
}

/// `None` if text is wanted and the entry is not UTF-8. Runs no Python code: to make a string or a
/// number never starts the garbage collector.
#[inline(always)]
fn object_of(py: Python<'_>, entry: Entry<'_>, as_text: bool) -> Option<Py<PyAny>> {
    let string = |bytes: &[u8]| match as_text {
        true => str::from_utf8(bytes).ok().map(|text| PyString::new(py, text).into_any().unbind()),
        false => Some(PyBytes::new(py, bytes).into_any().unbind()),
    };
    let object = match entry {
        Entry::Bytes(bytes) => match bytes.as_slice() {
            Some(whole) => return string(whole),
            None => return string(&bytes.to_vec()),
        },
        Entry::U64(number) => number.into_py_any(py),
        Entry::I64(number) => number.into_py_any(py),
        Entry::F32(number) => number.into_py_any(py),
        Entry::F64(number) => number.into_py_any(py),
        _ => return None,
    };
    object.ok()
}

pub fn in_range(file: &StoreFile<'_>, id: i64) -> PyResult<u64> {
    let keys = file.len();
    let fault = || PyIndexError::new_err(format!("no key has id {id}; ids are range({keys})"));
    u64::try_from(id).ok().filter(|&id| id < keys).ok_or_else(fault)
}
