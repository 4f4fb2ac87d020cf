//! The plain types of the API, and the way from C's pointers to Rust's slices and paths.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::path::Path;
use std::{ptr, slice};

use crate::status::keyrack_status::KEYRACK_INVALID_ARGUMENT;
use crate::status::{Result, fail, required};

/// The type of an index's keys or values.
pub type keyrack_type = u32;
/// There are no values.
pub const KEYRACK_TYPE_NONE: keyrack_type = 0;
/// Byte strings, text included.
pub const KEYRACK_TYPE_BYTES: keyrack_type = 1;
/// 64-bit unsigned integers.
pub const KEYRACK_TYPE_U64: keyrack_type = 2;
/// 64-bit signed integers. Keys cannot be of this type or the next two.
pub const KEYRACK_TYPE_I64: keyrack_type = 3;
/// `float`.
pub const KEYRACK_TYPE_F32: keyrack_type = 4;
/// `double`.
pub const KEYRACK_TYPE_F64: keyrack_type = 5;
/// There are several columns of values. keyrack_index_column_type gives the type of each.
pub const KEYRACK_TYPE_SEVERAL: keyrack_type = 255;

/// A trade between the size of an index and the time to build it.
pub type keyrack_preset = u32;
/// Small, and quick to build and to query.
pub const KEYRACK_PRESET_DEFAULT: keyrack_preset = 1;
/// Smaller, and slower to build.
pub const KEYRACK_PRESET_COMPACT: keyrack_preset = 2;
/// The quickest to build and to query, and a little larger.
pub const KEYRACK_PRESET_FAST: keyrack_preset = 3;

/// The id of a miss.
pub const KEYRACK_NO_ID: u64 = u64::MAX;

/// A key or a value. In an answer, `data` is NULL for a miss and for nothing else.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct keyrack_bytes {
    /// The first byte.
    pub data: *const c_void,
    /// The number of bytes.
    pub len: usize,
}

/// Where a call writes one result. C need not have initialised it.
pub type OutPointer<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// A place for one result. Unless it is null, it must be valid and not otherwise used for `'a`.
#[inline(always)]
pub unsafe fn out<'a, T>(place: *mut T) -> OutPointer<'a, T> {
    // SAFETY: the caller vouches for the pointer.
    unsafe { place.cast::<MaybeUninit<T>>().as_mut() }
}

/// Checks that `len` items could lie at `items`.
#[inline(always)]
fn check<T>(items: *const T, len: usize, name: &str) -> Result<*const T> {
    if len == 0 {
        return Ok(ptr::dangling());
    }
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(fail(KEYRACK_INVALID_ARGUMENT, format_args!("`{name}` cannot be {len} long")));
    }
    required((!items.is_null()).then_some(items), name)
}

/// An array from C. Unless it is null, it must be valid for `'a`.
#[inline(always)]
pub unsafe fn array<'a, T>(items: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(check(items, len, name)?, len) })
}

/// An array for results. Unless it is null, it must be valid and not otherwise used for `'a`.
#[inline(always)]
pub unsafe fn out_array<'a, T>(
    items: *mut T,
    len: usize,
    name: &str,
) -> Result<&'a mut [MaybeUninit<T>]> {
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts_mut(check(items, len, name)?.cast_mut().cast(), len) })
}

/// A `keyrack_bytes` whose bytes are known to be readable.
#[repr(transparent)]
pub struct Checked(keyrack_bytes);

// SAFETY: it is a shared borrow of bytes.
unsafe impl Sync for Checked {}

impl AsRef<[u8]> for Checked {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        let data = if self.0.len == 0 { ptr::dangling() } else { self.0.data.cast() };
        // SAFETY: only `strings` makes a `Checked`, after the checks of `array`.
        unsafe { slice::from_raw_parts(data, self.0.len) }
    }
}

/// An array of byte strings from C. All that is not null must be valid for `'a`.
pub unsafe fn strings<'a>(
    items: *const keyrack_bytes,
    len: usize,
    name: &str,
) -> Result<&'a [Checked]> {
    // SAFETY: the caller vouches for the array, and `Checked` is transparent.
    let items = unsafe { array(items.cast::<Checked>(), len, name) }?;
    let wrong = |Checked(item): &Checked| {
        (item.data.is_null() && item.len > 0) || item.len > isize::MAX as usize
    };
    match items.iter().position(wrong) {
        None => Ok(items),
        Some(at) => {
            let message = format_args!("`{name}[{at}]` is NULL, or its length is not possible");
            Err(fail(KEYRACK_INVALID_ARGUMENT, message))
        }
    }
}

/// A path from C. Unless it is null, it must end with a NUL and be valid for `'a`.
pub unsafe fn path_from<'a>(path: *const c_char) -> Result<&'a Path> {
    let path = required((!path.is_null()).then_some(path), "path")?;
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    let path = unsafe { CStr::from_ptr(path) };
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = path.to_str().map_err(|_| fail(KEYRACK_INVALID_ARGUMENT, "`path` is not UTF-8"))?;
    Ok(Path::new(path))
}
