//! Values of any type, and the columns that hold them.

use std::ffi::c_char;

use keyrack_reader::{Value, ValueType};

use crate::status::{Result, out_of_range};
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
    pub bytes: keyrack_bytes,
    /// For KEYRACK_TYPE_U64.
    pub u64: u64,
}

impl keyrack_value {
    /// If it is of bytes, they must follow the rules for pointers.
    pub unsafe fn get(&self) -> Result<Value<'_>> {
        let keyrack_bytes { data, len } = self.bytes;
        Ok(match value_type(self.value_type)? {
            // SAFETY: the caller vouches for the bytes.
            ValueType::Bytes => Value::Bytes(unsafe { array(data.cast(), len, "bytes") }?),
            _ => Value::U64(self.u64),
        })
    }
}

pub fn value_type(number: keyrack_type) -> Result<ValueType> {
    match number {
        KEYRACK_TYPE_BYTES => Ok(ValueType::Bytes),
        KEYRACK_TYPE_U64 => Ok(ValueType::U64),
        _ => out_of_range("value_type", number, "a KEYRACK_TYPE_ constant other than NONE"),
    }
}
