//! All the values of a key, in an index that keeps all rows.

use std::ffi::c_void;

use keyrack_reader::{KeyType, Value};

use crate::columns::{column_at, read};
use crate::index::keyrack_index;
use crate::lookup::with_keys;
use crate::status::keyrack_status::{self, KEYRACK_MISS};
use crate::status::{Result, guard, required};
use crate::types::*;
use crate::values::keyrack_value;

/// The rows of values that one key has, in the order of the input. keyrack_index_read_row reads them.
#[repr(C)]
pub struct keyrack_rows {
    /// The first row.
    pub first: u64,
    /// How many there are: 0 after a miss, and 1 unless the index keeps all rows.
    pub count: u64,
}

/// Whether the index was built with KEYRACK_DUPLICATES_ALL. The calls for one value then give a
/// key's first.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_keeps_all_rows(index: Option<&keyrack_index>) -> bool {
    index.is_some_and(|index| index.file().keeps_all_rows())
}

/// The number of rows of values. It is the number of keys, unless the index keeps all rows.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_rows(index: Option<&keyrack_index>) -> u64 {
    index.map_or(0, |index| index.file().rows())
}

fn answer(
    index: Option<&keyrack_index>,
    id: Option<u64>,
    place: OutPointer<'_, keyrack_rows>,
) -> Result {
    let file = required(index, "index")?.file();
    let rows = id.and_then(|id| file.inner().rows_of(id)).unwrap_or(0..0);
    required(place, "rows")?
        .write(keyrack_rows { first: rows.start, count: rows.end - rows.start });
    if rows.is_empty() { Err(KEYRACK_MISS) } else { Ok(()) }
}

/// Finds the rows that hold all the values of a key. A miss is KEYRACK_MISS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_all_values(
    index: Option<&keyrack_index>,
    key: *const c_void,
    len: usize,
    rows: *mut keyrack_rows,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (key, rows) = unsafe { (array(key.cast(), len, "key")?, out(rows)) };
        answer(index, with_keys(index, KeyType::Bytes)?.get(Value::Bytes(key)), rows)
    })
}

/// keyrack_index_all_values for an index of integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_all_values_u64(
    index: Option<&keyrack_index>,
    key: u64,
    rows: *mut keyrack_rows,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    let rows = unsafe { out(rows) };
    guard(|| answer(index, with_keys(index, KeyType::U64)?.get(Value::U64(key)), rows))
}

/// keyrack_index_all_values for an id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_all_values_at(
    index: Option<&keyrack_index>,
    id: u64,
    rows: *mut keyrack_rows,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    guard(|| answer(index, Some(id), unsafe { out(rows) }))
}

/// Reads one column of a row, as keyrack_index_read_value does for an id.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_read_row(
    index: Option<&keyrack_index>,
    row: u64,
    column: usize,
    buffer: *mut c_void,
    capacity: usize,
    value: *mut keyrack_value,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (buffer, value) =
            unsafe { (out_array(buffer.cast(), capacity, "buffer")?, out(value)) };
        read(index, column_at(index, column)?.at_row(row), buffer, required(value, "value")?)
    })
}
