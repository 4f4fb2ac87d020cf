//! Reading columns of any kind: typed, named or compressed.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use keyrack_reader::{Bytes, Column, Entry, ValueType};

use crate::index::{keyrack_index, keyrack_index_is_compressed};
use crate::lookup::{fill, wrong_type};
use crate::status::keyrack_status::{self, *};
use crate::status::{Result, fail, guard, required};
use crate::types::*;
use crate::values::{NO_VALUE, keyrack_value, name_from, number_of};

/// The number of columns of values. They are numbered from 0.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_column_count(index: Option<&keyrack_index>) -> usize {
    index.map_or(0, |index| index.file().columns().len())
}

/// The type of a column, or KEYRACK_TYPE_NONE if there is no such column.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_column_type(
    index: Option<&keyrack_index>,
    column: usize,
) -> keyrack_type {
    let column = index.and_then(|index| index.file().column_at(column));
    column.map_or(KEYRACK_TYPE_NONE, |column| number_of(column.value_type()))
}

/// The name of a column, in UTF-8 with no NUL after it. A lone column has none, and gives NULL.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_index_column_name(
    index: Option<&keyrack_index>,
    column: usize,
) -> keyrack_bytes {
    let name = index.and_then(|index| index.file().column_at(column)?.name());
    name.map_or(NO_VALUE.as_bytes, |name| keyrack_bytes {
        data: name.as_ptr().cast(),
        len: name.len(),
    })
}

/// Finds the number of the column with a name. An unknown name is KEYRACK_INVALID_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_find_column(
    index: Option<&keyrack_index>,
    name: *const c_char,
    column: *mut usize,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (name, place) = unsafe { (name_from(name)?, required(out(column), "column")?) };
        let names = required(index, "index")?.file().columns().filter_map(|column| column.name());
        let names: Vec<_> = names.collect();
        place.write(names.iter().position(|&known| known == name).ok_or_else(|| {
            let message = format_args!("no column is named {name:?}; the names are {names:?}");
            fail(KEYRACK_INVALID_ARGUMENT, message)
        })?);
        Ok(())
    })
}

pub fn column_at(index: Option<&keyrack_index>, column: usize) -> Result<Column<'_>> {
    let file = required(index, "index")?.file();
    file.column_at(column).ok_or_else(|| match file.columns().len() {
        0 => wrong_type("values", KEYRACK_TYPE_NONE),
        count => fail(
            KEYRACK_INVALID_ARGUMENT,
            format_args!("`column` is {column}, but must be below {count}"),
        ),
    })
}

/// Reads the value of an id in one column of any index. An id out of range is KEYRACK_MISS.
///
/// In a compressed index, bytes are copied to `buffer`. If they do not fit, the status is
/// KEYRACK_TOO_SMALL and `value->as_bytes.len` is the room they need, at most 16 MiB. Numbers, and
/// the bytes of any other index, need no buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_read_value(
    index: Option<&keyrack_index>,
    id: u64,
    column: usize,
    buffer: *mut c_void,
    capacity: usize,
    value: *mut keyrack_value,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (buffer, value) =
            unsafe { (out_array(buffer.cast(), capacity, "buffer")?, out(value)) };
        read(index, column_at(index, column)?.get(id), buffer, required(value, "value")?)
    })
}

/// Reads the stored key of an id, as keyrack_index_read_value reads a value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_read_key(
    index: Option<&keyrack_index>,
    id: u64,
    buffer: *mut c_void,
    capacity: usize,
    key: *mut keyrack_value,
) -> keyrack_status {
    guard(|| {
        // SAFETY: the rules for pointers.
        let (buffer, key) = unsafe { (out_array(buffer.cast(), capacity, "buffer")?, out(key)) };
        let keys = required(index, "index")?.file().key_column();
        let keys = keys.ok_or_else(|| wrong_type("keys", KEYRACK_TYPE_NONE))?;
        read(index, keys.get(id), buffer, required(key, "key")?)
    })
}

pub fn read(
    index: Option<&keyrack_index>,
    entry: Option<Entry<'_>>,
    buffer: &mut [MaybeUninit<u8>],
    place: &mut MaybeUninit<keyrack_value>,
) -> Result {
    let value = place.write(NO_VALUE);
    match entry {
        Some(Entry::U64(number)) => (value.value_type, value.as_u64) = (KEYRACK_TYPE_U64, number),
        Some(Entry::I64(number)) => (value.value_type, value.as_i64) = (KEYRACK_TYPE_I64, number),
        Some(Entry::F32(number)) => (value.value_type, value.as_f32) = (KEYRACK_TYPE_F32, number),
        Some(Entry::F64(number)) => (value.value_type, value.as_f64) = (KEYRACK_TYPE_F64, number),
        Some(Entry::Bytes(bytes)) => {
            value.value_type = KEYRACK_TYPE_BYTES;
            // Whether a column could lend its bytes depends on its data, so no caller may rely on it.
            match bytes.as_slice().filter(|_| !keyrack_index_is_compressed(index)) {
                Some(whole) => {
                    value.as_bytes = keyrack_bytes { data: whole.as_ptr().cast(), len: whole.len() }
                }
                None => copy(bytes, buffer, &mut value.as_bytes)?,
            }
        }
        _ => return Err(KEYRACK_MISS),
    }
    Ok(())
}

fn copy(bytes: Bytes<'_>, buffer: &mut [MaybeUninit<u8>], copied: &mut keyrack_bytes) -> Result {
    for piece in bytes.pieces() {
        if let Some(room) = buffer.get_mut(copied.len..copied.len + piece.len()) {
            fill(room, piece.iter().copied())?;
        }
        copied.len += piece.len();
    }
    if copied.len > buffer.len() {
        let message =
            format_args!("`capacity` is {}, but {} bytes are needed", buffer.len(), copied.len);
        return Err(fail(KEYRACK_TOO_SMALL, message));
    }
    copied.data = buffer.as_ptr().cast();
    Ok(())
}

/// Reads the numbers of `count` ids in one column, with the cache misses overlapped. `numbers` is an
/// array of uint64_t, int64_t, float or double, as `value_type` says, which must be the column's. An
/// id out of range gets 0, and leaves the status KEYRACK_OK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_index_read_numbers(
    index: Option<&keyrack_index>,
    ids: *const u64,
    count: usize,
    column: usize,
    value_type: keyrack_type,
    numbers: *mut c_void,
) -> keyrack_status {
    guard(|| {
        let column = column_at(index, column)?;
        let found = column.value_type();
        if found == ValueType::Bytes || number_of(found) != value_type {
            let message =
                format_args!("the column is of type {}, not numbers of `value_type`", found.name());
            return Err(fail(KEYRACK_WRONG_TYPE, message));
        }
        let bits = |entry: Option<Entry<'_>>| entry?.to_value(&mut Vec::new()).bits();
        // SAFETY: the rules for pointers. Each type has the size and alignment of its bits.
        unsafe {
            let bits = column.get_many(array(ids, count, "ids")?).map(|it| bits(it).unwrap_or(0));
            match found {
                ValueType::F32 => {
                    fill(out_array(numbers.cast(), count, "numbers")?, bits.map(|it| it as u32))
                }
                _ => fill(out_array(numbers.cast::<u64>(), count, "numbers")?, bits),
            }
        }
    })
}
