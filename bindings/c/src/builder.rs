//! Building an index from arrays.

use std::ffi::c_char;
use std::path::Path;
use std::ptr;

use ::keyrack_builder::{Builder, Duplicates, Error, KeyType, Preset, Value, ValueType};

use crate::message::{keyrack_message, telling};
use crate::status::keyrack_status::{self, *};
use crate::status::{Result, fail, guard, out_of_range, required};
use crate::types::*;

/// What a build does with a repeated key.
pub type keyrack_duplicates = u32;
/// Keeps it once, and fails if its values differ. This is the default.
pub const KEYRACK_DUPLICATES_MERGE: keyrack_duplicates = 1;
/// Keeps its first value.
pub const KEYRACK_DUPLICATES_FIRST: keyrack_duplicates = 2;
/// Keeps its last value.
pub const KEYRACK_DUPLICATES_LAST: keyrack_duplicates = 3;
/// Fails.
pub const KEYRACK_DUPLICATES_ERROR: keyrack_duplicates = 4;
/// Keeps the values of all its rows, for keyrack_index_all_values.
pub const KEYRACK_DUPLICATES_ALL: keyrack_duplicates = 5;
/// Adds up its numbers, in each column.
pub const KEYRACK_DUPLICATES_SUM: keyrack_duplicates = 6;
/// Makes the number of its rows its one value. Give no values.
pub const KEYRACK_DUPLICATES_COUNT: keyrack_duplicates = 7;

/// The options of a build.
pub struct keyrack_builder(pub(crate) Builder);

/// A value for each key of a build. Set one of the two arrays, and leave the other NULL. For other
/// types or several columns, use a keyrack_writer.
#[repr(C)]
pub struct keyrack_values {
    /// Byte strings.
    pub bytes: *const keyrack_bytes,
    /// Integers.
    pub numbers: *const u64,
}

/// Makes a builder with the default options. Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_new() -> Box<keyrack_builder> {
    Box::new(keyrack_builder(Builder::new()))
}

/// Frees a builder. NULL is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_free(builder: Option<Box<keyrack_builder>>) {
    drop(builder);
}

fn set(
    builder: Option<&mut keyrack_builder>,
    change: impl FnOnce(Builder) -> Result<Builder>,
) -> keyrack_status {
    guard(|| {
        let builder = required(builder, "builder")?;
        builder.0 = change(builder.0.clone())?;
        Ok(())
    })
}

/// Sets the preset.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_preset(
    builder: Option<&mut keyrack_builder>,
    preset: keyrack_preset,
) -> keyrack_status {
    set(builder, |builder| match preset {
        KEYRACK_PRESET_DEFAULT => Ok(builder.preset(Preset::Default)),
        KEYRACK_PRESET_COMPACT => Ok(builder.preset(Preset::Compact)),
        KEYRACK_PRESET_FAST => Ok(builder.preset(Preset::Fast)),
        _ => out_of_range("preset", preset, "a KEYRACK_PRESET_ constant"),
    })
}

/// Searches far longer for seeds, for a smaller index with the preset's own lookups.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_thorough(
    builder: Option<&mut keyrack_builder>,
    thorough: bool,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.thorough(thorough)))
}

/// Stores 1 to 32 bits a key, so that an unknown key is a miss but for a chance of about 2^-bits.
/// The default, 0, stores none.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_fingerprint_bits(
    builder: Option<&mut keyrack_builder>,
    bits: u32,
) -> keyrack_status {
    set(builder, |builder| match bits {
        0..=32 => Ok(builder.fingerprint_bits(bits)),
        _ => out_of_range("bits", bits, "0 to 32"),
    })
}

/// Sets what a build does with a repeated key.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_duplicates(
    builder: Option<&mut keyrack_builder>,
    duplicates: keyrack_duplicates,
) -> keyrack_status {
    set(builder, |builder| match duplicates {
        KEYRACK_DUPLICATES_MERGE => Ok(builder.duplicates(Duplicates::Merge)),
        KEYRACK_DUPLICATES_FIRST => Ok(builder.duplicates(Duplicates::First)),
        KEYRACK_DUPLICATES_LAST => Ok(builder.duplicates(Duplicates::Last)),
        KEYRACK_DUPLICATES_ERROR => Ok(builder.duplicates(Duplicates::Error)),
        KEYRACK_DUPLICATES_ALL => Ok(builder.duplicates(Duplicates::All)),
        KEYRACK_DUPLICATES_SUM => Ok(builder.duplicates(Duplicates::Sum)),
        KEYRACK_DUPLICATES_COUNT => Ok(builder.duplicates(Duplicates::Count)),
        _ => out_of_range("duplicates", duplicates, "a KEYRACK_DUPLICATES_ constant"),
    })
}

/// Sets the hash seed. The default is 0.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_seed(
    builder: Option<&mut keyrack_builder>,
    seed: u64,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.seed(seed)))
}

/// Makes a key's id its position among the distinct keys.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_ordered(
    builder: Option<&mut keyrack_builder>,
    ordered: bool,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.ordered(ordered)))
}

/// Stores the keys, so that an unknown key is always a miss and an id leads back to its key.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_store_keys(
    builder: Option<&mut keyrack_builder>,
    store: bool,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.store_keys(store)))
}

/// Stores keys and values in the smallest code that still reads any one of them alone. Read their
/// bytes with keyrack_index_read_key and keyrack_index_read_value.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_compress(
    builder: Option<&mut keyrack_builder>,
    compress: bool,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.compress(compress)))
}

/// Sets the most threads to use. The default, 0, is one for each core.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_threads(
    builder: Option<&mut keyrack_builder>,
    threads: usize,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.threads(threads)))
}

/// Sets the bytes of memory, at least 32 MiB, beyond which a build spills to the disk.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_builder_memory(
    builder: Option<&mut keyrack_builder>,
    bytes: u64,
) -> keyrack_status {
    set(builder, |builder| Ok(builder.memory(bytes)))
}

/// Sets the folder to which a build spills.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_builder_temp_dir(
    builder: Option<&mut keyrack_builder>,
    path: *const c_char,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    set(builder, |builder| Ok(builder.temp_dir(unsafe { path_from(path) }?)))
}

/// Builds an index of `count` keys. `values` is NULL for none. The file appears whole or not at
/// all, and a failed build leaves an older file as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_builder_build(
    builder: Option<&keyrack_builder>,
    keys: *const keyrack_bytes,
    values: Option<&keyrack_values>,
    count: usize,
    path: *const c_char,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { keyrack_builder_build_r(builder, keys, values, count, path, ptr::null_mut()) }
}

/// keyrack_builder_build, with its message or its warnings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_builder_build_r(
    builder: Option<&keyrack_builder>,
    keys: *const keyrack_bytes,
    values: Option<&keyrack_values>,
    count: usize,
    path: *const c_char,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe {
        telling(message, || {
            let keys = Array::Bytes(strings(keys, count, "keys")?);
            build(builder, keys, Array::of(values, count)?, path_from(path)?)
        })
    }
}

/// keyrack_builder_build for integer keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_builder_build_u64(
    builder: Option<&keyrack_builder>,
    keys: *const u64,
    values: Option<&keyrack_values>,
    count: usize,
    path: *const c_char,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe { keyrack_builder_build_u64_r(builder, keys, values, count, path, ptr::null_mut()) }
}

/// keyrack_builder_build_u64, with its message or its warnings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn keyrack_builder_build_u64_r(
    builder: Option<&keyrack_builder>,
    keys: *const u64,
    values: Option<&keyrack_values>,
    count: usize,
    path: *const c_char,
    message: *mut keyrack_message,
) -> keyrack_status {
    // SAFETY: the rules for pointers.
    unsafe {
        telling(message, || {
            let keys = Array::U64(array(keys, count, "keys")?);
            build(builder, keys, Array::of(values, count)?, path_from(path)?)
        })
    }
}

/// The keys or the values of a build.
#[derive(Clone, Copy)]
enum Array<'a> {
    Bytes(&'a [Checked]),
    U64(&'a [u64]),
}

impl<'a> Array<'a> {
    /// The pointers in `values` must follow the rules.
    unsafe fn of(values: Option<&keyrack_values>, count: usize) -> Result<Option<Self>> {
        let Some(&keyrack_values { bytes, numbers }) = values else { return Ok(None) };
        // SAFETY: the caller vouches for the pointers.
        unsafe {
            match (bytes.is_null(), numbers.is_null()) {
                (_, true) => Ok(Some(Self::Bytes(strings(bytes, count, "values.bytes")?))),
                (true, false) => Ok(Some(Self::U64(array(numbers, count, "values.numbers")?))),
                _ => Err(fail(KEYRACK_INVALID_ARGUMENT, "`values` has both arrays; set only one")),
            }
        }
    }

    fn get(self, at: usize) -> Option<Value<'a>> {
        match self {
            Self::Bytes(strings) => strings.get(at).map(|string| Value::Bytes(string.as_ref())),
            Self::U64(numbers) => numbers.get(at).copied().map(Value::U64),
        }
    }
}

/// Returns the warnings.
fn build(
    builder: Option<&keyrack_builder>,
    keys: Array<'_>,
    values: Option<Array<'_>>,
    path: &Path,
) -> Result<Vec<String>> {
    let mut builder = required(builder, "builder")?.0.clone();
    builder = match (keys, values) {
        // The builder reads such an array where it lies.
        (Array::U64(keys), None) => return Ok(builder.build(keys, path)?.warnings),
        (Array::U64(_), _) => builder.key_type(KeyType::U64),
        (Array::Bytes(_), _) => builder,
    };
    builder = match values {
        Some(Array::Bytes(_)) => builder.value_type(ValueType::Bytes),
        Some(Array::U64(_)) => builder.value_type(ValueType::U64),
        None => builder,
    };
    let mut writer = builder.writer(path)?;
    for (row, key) in (0..).map_while(|row| keys.get(row)).enumerate() {
        match values.and_then(|values| values.get(row)) {
            Some(value) => writer.push_value(key, value)?,
            None => writer.push(key)?,
        }
    }
    Ok(writer.finish()?.warnings)
}

impl From<Error> for keyrack_status {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::InvalidOption { .. } => KEYRACK_INVALID_ARGUMENT,
            Error::Output { .. } | Error::Spill { .. } | Error::OutOfMemory { .. } => KEYRACK_IO,
            _ => KEYRACK_BAD_INPUT,
        };
        fail(status, error)
    }
}
