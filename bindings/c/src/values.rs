//! Values of any type, and the columns that hold them.

use std::ffi::{CStr, c_char};
use std::ptr;

use keyrack_reader::{Value, ValueType};

use crate::status::keyrack_status::KEYRACK_INVALID_ARGUMENT;
use crate::status::{Result, fail, out_of_range};
use crate::types::*;

/// A column of values.
#[repr(C)]
pub struct keyrack_column {
    /// UTF-8 that ends with a NUL. A lone column has no name, so this may then be NULL.
    pub name: *const c_char,
    /// The type of its values.
    pub value_type: keyrack_type,
}

/// One value. Only the field that `value_type` names counts.
#[repr(C)]
pub struct keyrack_value {
    /// Which field holds it.
    pub value_type: keyrack_type,
    /// For KEYRACK_TYPE_BYTES.
    pub as_bytes: keyrack_bytes,
    /// For KEYRACK_TYPE_U64.
    pub as_u64: u64,
    /// For KEYRACK_TYPE_I64.
    pub as_i64: i64,
    /// For KEYRACK_TYPE_F32.
    pub as_f32: f32,
    /// For KEYRACK_TYPE_F64.
    pub as_f64: f64,
}

/// The value of a miss.
pub(crate) const NO_VALUE: keyrack_value = keyrack_value {
    value_type: KEYRACK_TYPE_NONE,
    as_bytes: keyrack_bytes { data: ptr::null(), len: 0 },
    as_u64: 0,
    as_i64: 0,
    as_f32: 0.0,
    as_f64: 0.0,
};

impl keyrack_value {
    /// If it is of bytes, they must follow the rules for pointers.
    pub unsafe fn get(&self) -> Result<Value<'_>> {
        Ok(match value_type(self.value_type)? {
            ValueType::U64 => Value::U64(self.as_u64),
            ValueType::I64 => Value::I64(self.as_i64),
            ValueType::F32 => Value::F32(self.as_f32),
            ValueType::F64 => Value::F64(self.as_f64),
            // SAFETY: the caller vouches for the bytes.
            _ => Value::Bytes(unsafe {
                array(self.as_bytes.data.cast(), self.as_bytes.len, "as_bytes")
            }?),
        })
    }
}

const TYPES: [(keyrack_type, ValueType); 5] = [
    (KEYRACK_TYPE_BYTES, ValueType::Bytes),
    (KEYRACK_TYPE_U64, ValueType::U64),
    (KEYRACK_TYPE_I64, ValueType::I64),
    (KEYRACK_TYPE_F32, ValueType::F32),
    (KEYRACK_TYPE_F64, ValueType::F64),
];

pub fn value_type(number: keyrack_type) -> Result<ValueType> {
    match TYPES.into_iter().find(|known| known.0 == number) {
        Some((_, value_type)) => Ok(value_type),
        None => out_of_range("value_type", number, "KEYRACK_TYPE_BYTES, _U64, _I64, _F32 or _F64"),
    }
}

pub fn number_of(value_type: ValueType) -> keyrack_type {
    TYPES.into_iter().find(|known| known.1 == value_type).map_or(KEYRACK_TYPE_NONE, |known| known.0)
}

/// A column's name from C. Unless it is null, it must end with a NUL and be valid for `'a`.
pub unsafe fn name_from<'a>(name: *const c_char) -> Result<&'a str> {
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    let name = if name.is_null() { c"" } else { unsafe { CStr::from_ptr(name) } };
    name.to_str().map_err(|_| fail(KEYRACK_INVALID_ARGUMENT, "`name` is not UTF-8"))
}
