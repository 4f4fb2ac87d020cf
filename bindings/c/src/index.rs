//! Opening an index, and what it says about itself.

use std::ffi::{c_char, c_void};
use std::path::Path;
use std::ptr;

use keyrack_reader::{Error, KeyType, Preset, StoreFile};

use crate::message::{keyrack_message, telling};
use crate::status::{Result, fail, keyrack_status, required};
use crate::types::*;
use crate::values::number_of;

/// An opened index.
pub struct keyrack_index(StoreFile<'static>);

impl keyrack_index {
    #[inline(always)]
    pub fn file(&self) -> &StoreFile<'static> {
        &self.0
    }
}

/// Writes a new handle to `index`, or null after an error. The pointers must follow the rules.
unsafe fn open(
    index: *mut *mut keyrack_index,
    message: *mut keyrack_message,
    open_file: impl FnOnce() -> Result<StoreFile<'static>>,
) -> keyrack_status {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        telling(message, || {
            let index = required(out(index), "index")?.write(ptr::null_mut());
            *index = Box::into_raw(Box::new(keyrack_index(open_file()?)));
            Ok(Vec::new())
        })
    }
}

/// Puts the path in an error's message, unless it is there.
fn naming(path: &Path) -> impl FnOnce(Error) -> keyrack_status {
    move |error| match error {
        Error::Io { .. } => error.into(),
        _ => fail(keyrack_status::of(&error), format_args!("{}: {error}", path.display())),
    }
}

/// Reads a file into a private copy, on huge pages where the system has any. After an error here
/// or in the other calls that open one, `*index` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_load(
    path: *const c_char,
    index: *mut *mut keyrack_index,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { keyrack_index_load_r(path, index, ptr::null_mut()) }
}

/// keyrack_index_load, with its message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_load_r(
    path: *const c_char,
    index: *mut *mut keyrack_index,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe {
        open(index, message, || {
            path_from(path).and_then(|at| StoreFile::load(at).map_err(naming(at)))
        })
    }
}

/// Maps a file, without reading it. Nobody may write to the file or truncate it until the index is
/// freed. Renaming another file over it is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_map(
    path: *const c_char,
    index: *mut *mut keyrack_index,
) -> keyrack_status {
    // SAFETY: the rules for pointers, and the caller's promise that the file does not change.
    unsafe { keyrack_index_map_r(path, index, ptr::null_mut()) }
}

/// keyrack_index_map, with its message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_map_r(
    path: *const c_char,
    index: *mut *mut keyrack_index,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers, and the caller's promise that the file does not change.
    unsafe {
        open(index, message, || {
            path_from(path).and_then(|at| StoreFile::map(at).map_err(naming(at)))
        })
    }
}

/// Opens an index in bytes of any alignment, without a copy. They must stay as they are until the
/// index is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_from_bytes(
    bytes: *const c_void,
    len: usize,
    index: *mut *mut keyrack_index,
) -> keyrack_status {
    // SAFETY: the rules for pointers, and the caller's promise that the bytes outlive the index.
    unsafe { keyrack_index_from_bytes_r(bytes, len, index, ptr::null_mut()) }
}

/// keyrack_index_from_bytes, with its message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_from_bytes_r(
    bytes: *const c_void,
    len: usize,
    index: *mut *mut keyrack_index,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers, and the caller's promise that the bytes outlive the index.
    unsafe {
        open(index, message, || Ok(StoreFile::from_bytes(array(bytes.cast(), len, "bytes")?)?))
    }
}

/// Frees an index. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_free(index: Option<Box<keyrack_index>>) {
    drop(index);
}

fn with_file(
    index: Option<&keyrack_index>,
    action: impl FnOnce(&StoreFile<'_>) -> std::result::Result<(), Error>,
) -> Result<Vec<String>> {
    action(required(index, "index")?.file())?;
    Ok(Vec::new())
}

/// Checks every byte. Opening checks only enough to make lookups safe, so without this a damaged
/// file can give a wrong id in range.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_verify(index: Option<&keyrack_index>) -> keyrack_status {
    // SAFETY: there is no pointer to vouch for.
    unsafe { keyrack_index_verify_r(index, ptr::null_mut()) }
}

/// keyrack_index_verify, with its message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_verify_r(
    index: Option<&keyrack_index>,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { telling(message, || with_file(index, |file| file.verify())) }
}

/// Brings every page into memory and keeps it there until it is unmapped.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_lock(index: Option<&keyrack_index>) -> keyrack_status {
    // SAFETY: there is no pointer to vouch for.
    unsafe { keyrack_index_lock_r(index, ptr::null_mut()) }
}

/// keyrack_index_lock, with its message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_lock_r(
    index: Option<&keyrack_index>,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { telling(message, || with_file(index, |file| file.lock())) }
}

/// Brings every page of a mapped file into memory now.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_prefault(index: Option<&keyrack_index>) {
    index.inspect(|index| index.file().prefault());
}

/// Tells the system to read only the page that a lookup needs, and none of its neighbours.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_advise_random(index: Option<&keyrack_index>) {
    index.inspect(|index| index.file().advise_random());
}

/// The number of keys. Every id is below it.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_len(index: Option<&keyrack_index>) -> u64 {
    index.map_or(0, |index| index.file().len())
}

/// The type of the keys.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_key_type(index: Option<&keyrack_index>) -> keyrack_type {
    match index.map(|index| index.file().key_type()) {
        Some(KeyType::U64) => KEYRACK_TYPE_U64,
        Some(_) => KEYRACK_TYPE_BYTES,
        None => KEYRACK_TYPE_NONE,
    }
}

/// The type of the values, KEYRACK_TYPE_NONE or KEYRACK_TYPE_SEVERAL.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_value_type(index: Option<&keyrack_index>) -> keyrack_type {
    match index.map(|index| index.file().columns()) {
        Some(columns) if columns.len() > 1 => KEYRACK_TYPE_SEVERAL,
        lone => lone
            .and_then(|mut it| it.next())
            .map_or(KEYRACK_TYPE_NONE, |it| number_of(it.value_type())),
    }
}

/// The preset that the index was built with.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_preset(index: Option<&keyrack_index>) -> keyrack_preset {
    match index.map(|index| index.file().preset()) {
        Some(Preset::Default) => KEYRACK_PRESET_DEFAULT,
        Some(Preset::Compact) => KEYRACK_PRESET_COMPACT,
        Some(Preset::Fast) => KEYRACK_PRESET_FAST,
        _ => 0,
    }
}

/// The hash seed that the index was built with.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_seed(index: Option<&keyrack_index>) -> u64 {
    index.map_or(0, |index| index.file().seed())
}

/// The width of the fingerprints, or 0 if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_fingerprint_bits(index: Option<&keyrack_index>) -> u32 {
    index.map_or(0, |index| index.file().fingerprint_bits())
}

/// Whether ids follow the order of the input.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_is_ordered(index: Option<&keyrack_index>) -> bool {
    index.is_some_and(|index| index.file().is_ordered())
}

/// Whether the keys are stored, so that an unknown key is always a miss.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_stores_keys(index: Option<&keyrack_index>) -> bool {
    index.is_some_and(|index| index.file().stores_keys())
}

/// Whether the index was built with keyrack_builder_compress.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_is_compressed(index: Option<&keyrack_index>) -> bool {
    index.is_some_and(|index| index.file().is_compressed())
}
