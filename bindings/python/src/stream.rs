//! Reads Arrow's C stream interface an array at a time. pyarrow does so only for streams of tables.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::Mutex;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

/// An `ArrowSchema` or an `ArrowArray`, which only the producer and pyarrow look into. The array
/// is the larger, with five numbers of 64 bits and then five pointers.
#[repr(C)]
#[derive(Default)]
struct Parcel {
    numbers: [i64; 5],
    pointers: [usize; 5],
}

impl Parcel {
    /// An array with no `release` marks the end of the stream.
    fn is_end(&self) -> bool {
        self.pointers[3] == 0
    }

    fn address(&mut self) -> usize {
        std::ptr::from_mut(self).expose_provenance()
    }
}

type Getter = unsafe extern "C" fn(*mut RawArrowStream, *mut Parcel) -> c_int;

/// `ArrowArrayStream`, as the specification lays it out.
#[repr(C)]
struct RawArrowStream {
    get_schema: Getter,
    get_next: Getter,
    get_last_error: unsafe extern "C" fn(*mut RawArrowStream) -> *const c_char,
    release: Option<unsafe extern "C" fn(*mut RawArrowStream)>,
    private_data: *mut c_void,
}

// SAFETY: the specification lets any thread call a stream, if only one does at a time.
unsafe impl Send for RawArrowStream {}

impl RawArrowStream {
    fn get(&mut self, getter: Getter) -> PyResult<Parcel> {
        let mut parcel = Parcel::default();
        // SAFETY: the stream is not released, and the parcel has room for either result. The text
        // of an error is null, or lasts until the next call.
        unsafe {
            if getter(self, &mut parcel) == 0 {
                return Ok(parcel);
            }
            let text = (self.get_last_error)(self);
            let text = if text.is_null() { c"it gives no cause" } else { CStr::from_ptr(text) };
            Err(PyOSError::new_err(format!("the Arrow stream failed: {}", text.to_string_lossy())))
        }
    }
}

impl Drop for RawArrowStream {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: we own the stream, and nothing uses it after this.
            unsafe { release(self) }
        }
    }
}

/// Yields pyarrow arrays. The producer runs without the GIL, which its own threads may need.
#[pyclass(frozen, module = "keyrack._native")]
pub struct ArrowStream {
    stream: Mutex<Option<RawArrowStream>>,
    #[pyo3(get, name = "type")]
    data_type: Py<PyAny>,
}

#[pymethods]
impl ArrowStream {
    /// Takes the stream out of the result of `__arrow_c_stream__`.
    #[new]
    fn new(capsule: &Bound<'_, PyCapsule>) -> PyResult<Self> {
        let given =
            capsule.pointer_checked(Some(c"arrow_array_stream"))?.cast::<RawArrowStream>().as_ptr();
        // SAFETY: a capsule of this name holds a stream. The specification has a consumer copy it,
        // and mark the original as released.
        let mut stream = unsafe {
            if (*given).release.is_none() {
                return Err(PyValueError::new_err("the Arrow stream has already been read"));
            }
            let stream = given.read();
            (*given).release = None;
            stream
        };
        let py = capsule.py();
        let class = py.import("pyarrow")?.getattr("DataType")?;
        let mut schema = py.detach(|| stream.get(stream.get_schema))?;
        let data_type = class.call_method1("_import_from_c", (schema.address(),))?.unbind();
        Ok(Self { stream: Mutex::new(Some(stream)), data_type })
    }

    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let class = py.import("pyarrow")?.getattr("Array")?;
        let next = py.detach(|| {
            let mut stream = self.stream.lock().expect("nothing panics under this lock");
            stream.as_mut().map(|stream| stream.get(stream.get_next)).transpose()
        })?;
        let Some(mut array) = next.filter(|array| !array.is_end()) else { return Ok(None) };
        class.call_method1("_import_from_c", (array.address(), &self.data_type)).map(Some)
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| *self.stream.lock().expect("nothing panics under this lock") = None);
    }
}
