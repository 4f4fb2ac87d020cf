//! From one Python object to a key or a value.

use std::io::Write;

use keyrack_reader::Value;
use pyo3::PyTypeInfo;
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyFloat, PyString, PyTuple};

use crate::errors::raise;

/// The type of a column, as the package names it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryType {
    Bytes,
    U64,
    I64,
    F32,
    F64,
}

impl<'py> FromPyObject<'_, 'py> for EntryType {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(match name.extract::<&str>()? {
            "bytes" => Self::Bytes,
            "u64" => Self::U64,
            "i64" => Self::I64,
            "f32" => Self::F32,
            "f64" => Self::F64,
            other => return Err(raise!("OptionError", format!("{other} is not a type"))),
        })
    }
}

/// Why an object is no key or value.
pub enum Flaw {
    Null,
    Surrogate,
    Range(EntryType),
    /// The name of the object's type, and the column's type.
    Type(String, EntryType),
    /// A key of several cells has a tab within one.
    Tab,
    /// What a tuple holds, in place of cells.
    Cell(String),
}

impl Flaw {
    #[cold]
    pub fn raise(self, role: &str, row: Option<u64>) -> PyErr {
        let cure = |wanted: bool, name: &str| match wanted && role != "key" {
            true => format!("; for such numbers give value_type=\"{name}\""),
            false => String::new(),
        };
        let (class, fault) = match self {
            Self::Null => ("NullError", "is null".into()),
            Self::Tab => (
                "InputError",
                "has a tab within a cell, but tabs join its cells; replace it".into(),
            ),
            Self::Cell(name) => {
                ("WrongTypeError", format!("has {name} for a cell; give str, bytes or int"))
            }
            Self::Surrogate => ("InputError", "has a lone surrogate; give it as bytes".into()),
            Self::Range(EntryType::I64) => ("InputError", "is not from -2^63 to 2^63 - 1".into()),
            Self::Range(EntryType::F32) => ("InputError", "is too large for f32".into()),
            Self::Range(EntryType::F64) => ("InputError", "is too large for f64".into()),
            Self::Range(EntryType::U64 | EntryType::Bytes) => {
                let cure = cure(true, "i64").replace("such", "negative");
                ("InputError", format!("is not a number from 0 to 2^64 - 1{cure}"))
            }
            Self::Type(name, _) if name == "list" && role == "key" => (
                "WrongTypeError",
                "is list; give several cells as a tuple, or a column of lists as \
                                    pyarrow.array(lists)"
                    .into(),
            ),
            Self::Type(name, kind) => {
                let wanted = match kind {
                    EntryType::Bytes => "strings; give str or bytes",
                    EntryType::U64 | EntryType::I64 => "integers; give int",
                    EntryType::F32 | EntryType::F64 => "floats; give float or int",
                };
                let cure = cure(kind != EntryType::Bytes && name.starts_with("float"), "f64");
                ("WrongTypeError", format!("is {name}, but the {role}s are {wanted}{cure}"))
            }
        };
        let place = row.map(|row| format!("row {row}: ")).unwrap_or_default();
        raise!(class, format!("{place}the {role} {fault}"), row = row)
    }
}

/// Calls `then` with what an object stands for in a column of a type: its bytes, or a number's bits.
/// Only a key may be a tuple.
#[inline(always)]
pub fn with_entry<T>(
    object: &Bound<'_, PyAny>,
    kind: EntryType,
    is_key: bool,
    then: impl FnOnce(Value<'_>) -> T,
) -> Result<T, Flaw> {
    let copy;
    let entry = if kind != EntryType::Bytes {
        Value::U64(bits(object, kind)?)
    } else if let Some(text) = instance::<PyString>(object) {
        Value::Bytes(text.to_str().map_err(|_| Flaw::Surrogate)?.as_bytes())
    } else if let Some(bytes) = instance::<PyBytes>(object) {
        Value::Bytes(bytes.as_bytes())
    } else {
        copy = spelt(object, is_key)?;
        Value::Bytes(&copy)
    };
    Ok(then(entry))
}

/// The bytes of an object that cannot lend them.
#[inline(never)]
fn spelt(object: &Bound<'_, PyAny>, is_key: bool) -> Result<Vec<u8>, Flaw> {
    let Some(cells) = instance::<PyTuple>(object).filter(|_| is_key) else {
        let array = object.cast::<PyByteArray>().map_err(|_| misfit(object, EntryType::Bytes))?;
        return Ok(array.to_vec());
    };
    let mut key = Vec::new();
    for cell in cells {
        let mut push_as =
            |kind| with_entry(&cell, kind, false, |it| push_cell(&mut key, typed(it, kind)));
        let pushed = match push_as(EntryType::Bytes) {
            Err(Flaw::Type(..)) => push_as(EntryType::I64).or_else(|_| push_as(EntryType::U64)),
            other => other,
        };
        pushed.map_err(
            |flaw| if let Flaw::Type(name, _) = flaw { Flaw::Cell(name) } else { flaw },
        )??;
    }
    key.get(1..).map(<[u8]>::to_vec).ok_or_else(|| Flaw::Cell("nothing".into()))
}

/// Gives the bits of a signed integer their type.
fn typed(entry: Value<'_>, kind: EntryType) -> Value<'_> {
    match entry {
        Value::U64(bits) if kind == EntryType::I64 => Value::I64(bits.cast_signed()),
        other => other,
    }
}

/// Adds a tab and then a cell to a key of several cells. An integer is spelt in decimal.
pub fn push_cell(key: &mut Vec<u8>, cell: Value<'_>) -> Result<(), Flaw> {
    key.push(b'\t');
    let written = match cell {
        Value::Bytes(text) if text.contains(&b'\t') => return Err(Flaw::Tab),
        Value::Bytes(text) => key.write_all(text),
        Value::U64(number) => write!(key, "{number}"),
        Value::I64(number) => write!(key, "{number}"),
        _ => return Err(Flaw::Cell("float".into())),
    };
    written.expect("a vector takes any bytes");
    Ok(())
}

/// `cast`, with fewer calls into Python: none for an object of exactly this type, and no error to
/// build for one of another.
#[inline(always)]
fn instance<'o, 'py, T: PyTypeInfo>(object: &'o Bound<'py, PyAny>) -> Option<&'o Bound<'py, T>> {
    match object.is_exact_instance_of::<T>() {
        true => object.cast_exact().ok(),
        false if object.is_instance_of::<T>() => object.cast().ok(),
        false => None,
    }
}

#[inline(always)]
fn bits(object: &Bound<'_, PyAny>, kind: EntryType) -> Result<u64, Flaw> {
    let flaw = |error: PyErr| match error.is_instance_of::<PyOverflowError>(object.py()) {
        true => Flaw::Range(kind),
        false => misfit(object, kind),
    };
    match kind {
        _ if object.is_instance_of::<PyBool>() => Err(misfit(object, kind)),
        EntryType::U64 => object.extract().map_err(flaw),
        EntryType::I64 => object.extract().map(i64::cast_unsigned).map_err(flaw),
        EntryType::F64 if is_real(object) => object.extract().map(f64::to_bits).map_err(flaw),
        EntryType::F32 if is_real(object) => {
            let wide: f64 = object.extract().map_err(flaw)?;
            let fits = (wide as f32).is_finite() == wide.is_finite();
            fits.then_some((wide as f32).to_bits().into()).ok_or(Flaw::Range(kind))
        }
        EntryType::Bytes | EntryType::F32 | EntryType::F64 => Err(misfit(object, kind)),
    }
}

/// Whether it is a float or an integer. Much else has a `__float__` that loses something.
fn is_real(object: &Bound<'_, PyAny>) -> bool {
    is_float(object) || object.call_method0("__index__").is_ok()
}

fn is_float(object: &Bound<'_, PyAny>) -> bool {
    object.is_instance_of::<PyFloat>() || matches!(&*type_name(object), "float16" | "float32")
}

fn type_name(object: &Bound<'_, PyAny>) -> String {
    object.get_type().name().map(|name| name.to_string()).unwrap_or_default()
}

/// Why an object that is not of a column's type is no entry.
#[cold]
fn misfit(object: &Bound<'_, PyAny>, kind: EntryType) -> Flaw {
    let name = type_name(object);
    // pandas marks a missing string with NaN or `pandas.NA`.
    let is_nan = is_float(object) && object.extract().is_ok_and(f64::is_nan);
    match is_nan || matches!(&*name, "NoneType" | "NAType" | "MaskedConstant") {
        true => Flaw::Null,
        false => Flaw::Type(name, kind),
    }
}
