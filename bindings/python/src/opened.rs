//! An open file that one thread can close while others are still reading it.

use std::ops::Deref;
use std::ptr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use keyrack_reader::StoreFile;
use pyo3::prelude::*;
use pyo3::types::PyList;

#[pyclass(frozen, module = "keyrack._native")]
struct Holder(StoreFile<'static>);

/// A list of one item: the file, or `None` once it is closed. Python guards the list and counts the
/// file's readers. A `Mutex` or an `Arc` would do that with atomic instructions, which cost as much
/// as a lookup does.
pub struct ClosableFile {
    list: Py<PyList>,
    /// The file in the list, or null once it is closed.
    file: AtomicPtr<StoreFile<'static>>,
}

impl ClosableFile {
    pub fn new(py: Python<'_>, file: StoreFile<'static>) -> PyResult<Self> {
        let holder = Bound::new(py, Holder(file))?;
        let file = AtomicPtr::new(ptr::from_ref(&holder.get().0).cast_mut());
        Ok(Self { list: PyList::new(py, [holder])?.unbind(), file })
    }

    /// `None` once closed.
    #[inline(always)]
    pub fn share<'py>(&self, py: Python<'py>) -> Option<Share<'py>> {
        self.list.bind(py).get_item(0).ok()?.cast_into_exact().ok().map(Share)
    }

    /// Calls `read` with the file, unless it is closed. Where Python has its global lock, this is
    /// quicker than [`Self::share`] by three calls into Python, a tenth of a whole lookup.
    ///
    /// # Safety
    ///
    /// `read` must neither run Python code nor let go of the lock, as `close` could then be called.
    #[inline(always)]
    pub unsafe fn peek<T>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&StoreFile<'_>) -> T,
    ) -> Option<T> {
        if cfg!(Py_GIL_DISABLED) {
            return self.share(py).map(|file| read(&file));
        }
        // SAFETY: the list keeps the file alive while the pointer is not null. `close` needs the
        // global lock, which this thread holds until `read` returns.
        Some(read(unsafe { self.file.load(Relaxed).as_ref() }?))
    }

    pub fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.file.store(ptr::null_mut(), Relaxed);
        self.list.bind(py).set_item(0, py.None())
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
