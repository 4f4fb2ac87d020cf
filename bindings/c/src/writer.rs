//! Building an index from keys that come one at a time.

use std::ffi::{c_char, c_void};
use std::ptr;

use ::keyrack_builder::{Error, KeyType, Value, Writer};

use crate::builder::keyrack_builder;
use crate::message::{keyrack_message, telling};
use crate::status::keyrack_status::{self, KEYRACK_INVALID_ARGUMENT};
use crate::status::{Result, fail, out_of_range, required};
use crate::types::*;
use crate::values::{keyrack_column, keyrack_value, name_from, value_type};

/// A build that takes a stream of any length, within the builder's memory.
pub struct keyrack_writer(Option<Writer>);

/// What a build did.
#[repr(C)]
pub struct keyrack_report {
    /// The distinct keys.
    pub keys: u64,
    /// The rows that repeated an earlier key.
    pub repeats: u64,
    /// The size of the index.
    pub file_bytes: u64,
    /// The most bytes that temporary files held at once.
    pub spilled_bytes: u64,
}

/// Starts a build with a copy of the builder's options. Each key will have a value for each of
/// `count` columns, from 0 to 64. After an error, `*writer` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_writer_new(
    builder: Option<&keyrack_builder>,
    key_type: keyrack_type,
    columns: *const keyrack_column,
    count: usize,
    path: *const c_char,
    writer: *mut *mut keyrack_writer,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe {
        telling(message, || {
            let writer = required(out(writer), "writer")?.write(ptr::null_mut());
            let mut builder = required(builder, "builder")?.0.clone().key_type(match key_type {
                KEYRACK_TYPE_BYTES => KeyType::Bytes,
                KEYRACK_TYPE_U64 => KeyType::U64,
                _ => out_of_range("key_type", key_type, "KEYRACK_TYPE_BYTES or KEYRACK_TYPE_U64")?,
            });
            for column in array(columns, count, "columns")? {
                builder =
                    builder.value_column(name_from(column.name)?, value_type(column.value_type)?);
            }
            let started = builder.writer(path_from(path)?)?;
            *writer = Box::into_raw(Box::new(keyrack_writer(Some(started))));
            Ok(Vec::new())
        })
    }
}

/// Adds a key, with a value for each column in order. They are copied.
///
/// After KEYRACK_INVALID_ARGUMENT, KEYRACK_WRONG_TYPE, or KEYRACK_BAD_INPUT for a string over
/// 16 MiB, the key is left out and the writer can go on. Any other error ends the build.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_writer_push(
    writer: Option<&mut keyrack_writer>,
    key: *const c_void,
    len: usize,
    values: *const keyrack_value,
    count: usize,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe {
        telling(message, || {
            let key = Value::Bytes(array(key.cast(), len, "key")?);
            push(writer, key, array(values, count, "values")?)
        })
    }
}

/// keyrack_writer_push for integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_writer_push_u64(
    writer: Option<&mut keyrack_writer>,
    key: u64,
    values: *const keyrack_value,
    count: usize,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { telling(message, || push(writer, Value::U64(key), array(values, count, "values")?)) }
}

/// The values' bytes must follow the rules for pointers.
unsafe fn push(
    writer: Option<&mut keyrack_writer>,
    key: Value<'_>,
    values: &[keyrack_value],
) -> Result<Vec<String>> {
    let writer = required(writer, "writer")?.0.as_mut().ok_or_else(finished)?;
    // SAFETY: the caller vouches for the bytes.
    let get = |value| unsafe { keyrack_value::get(value) };
    let pushed = match values {
        [value] => writer.push_value(key, get(value)?),
        _ => writer.push_values(key, &values.iter().map(get).collect::<Result<Vec<_>>>()?),
    };
    match pushed {
        Ok(()) => Ok(Vec::new()),
        Err(error @ Error::WrongType { .. }) => {
            Err(fail(keyrack_status::KEYRACK_WRONG_TYPE, error))
        }
        Err(error) => Err(error.into()),
    }
}

fn finished() -> keyrack_status {
    fail(KEYRACK_INVALID_ARGUMENT, "`writer` has finished; free it, and make another")
}

/// Builds the index and writes it, whole or not at all. `report` may be NULL. The writer must
/// still be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_writer_finish(
    writer: Option<&mut keyrack_writer>,
    report: *mut keyrack_report,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe {
        telling(message, || {
            let done = required(writer, "writer")?.0.take().ok_or_else(finished)?.finish()?;
            if let Some(report) = out(report) {
                report.write(keyrack_report {
                    keys: done.keys,
                    repeats: done.repeats,
                    file_bytes: done.file_bytes,
                    spilled_bytes: done.spilled_bytes,
                });
            }
            Ok(done.warnings)
        })
    }
}

/// Frees a writer. One that has not finished leaves no file behind. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_writer_free(writer: Option<Box<keyrack_writer>>) {
    drop(writer);
}
