//! An open file that one thread can close while others are still reading it.

use std::ops::Deref;

use keyrack_reader::StoreFile;
use pyo3::prelude::*;
use pyo3::types::PyList;

#[pyclass(frozen, module = "keyrack._native")]
struct Holder(StoreFile<'static>);

/// A list of one item: the file, or `None` once it is closed. Python guards the list and counts the
/// file's readers. A `Mutex` or an `Arc` would do that with atomic instructions, which cost as much
/// as a lookup does.
pub struct Opened(Py<PyList>);

impl Opened {
    pub fn new(py: Python<'_>, file: StoreFile<'static>) -> PyResult<Self> {
        Ok(Self(PyList::new(py, [Holder(file)])?.unbind()))
    }

    /// `None` once closed.
    #[inline(always)]
    pub fn share<'py>(&self, py: Python<'py>) -> Option<Share<'py>> {
        self.0.bind(py).get_item(0).ok()?.cast_into_exact().ok().map(Share)
    }

    pub fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.0.bind(py).set_item(0, py.None())
    }
}

/// Keeps the file mapped, even through a `close`.
pub struct Share<'py>(Bound<'py, Holder>);

impl Deref for Share<'_> {
    type Target = StoreFile<'static>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0.get().0
    }
}
