//! Turns Rust's errors into the exceptions of `keyrack._errors`, with their evidence.

use std::io;
use std::path::Path;

use keyrack_builder::dumps;
use keyrack_input::{Argument, Fault, Setting};
use pyo3::exceptions::{PyMemoryError, PyOSError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// An exception of a class, a message and any attributes: `raise!("InputError", text, row = 7)`.
macro_rules! raise {
    ($class:expr, $message:expr $(, $name:ident = $value:expr)*) => {
        $crate::errors::exception($class, $message.to_string(), |_evidence| {
            $(_evidence.set_item(stringify!($name), $value)?;)*
            Ok(())
        })
    };
}
pub(crate) use raise;

#[cold]
pub fn exception(
    class: &str,
    message: String,
    fill: impl FnOnce(&Bound<'_, PyDict>) -> PyResult<()>,
) -> PyErr {
    let made = Python::attach(|py| {
        let evidence = PyDict::new(py);
        fill(&evidence)?;
        let class = py.import("keyrack._errors")?.getattr(class)?;
        class.call((message,), Some(&evidence)).map(PyErr::from_value)
    });
    made.unwrap_or_else(|failure| failure)
}

/// An `OSError`, which Python narrows to `FileNotFoundError` and the like by its number.
fn os_error(what: &str, source: &io::Error, path: &Path) -> PyErr {
    let text = source.to_string();
    let cause = text.split(" (os error").next().unwrap_or_default();
    match source.raw_os_error() {
        Some(number) => numbered(number, format!("{what}: {cause}"), path),
        None => PyOSError::new_err(format!("{what} {}: {cause}", path.display())),
    }
}

/// Windows' numbers are not errno's. There Python takes the fourth argument in place of the first.
fn numbered(number: i32, message: String, path: &Path) -> PyErr {
    PyOSError::new_err((number, message, path.as_os_str().to_owned(), number))
}

pub fn of_index(error: keyrack_reader::Error, path: &Path) -> PyErr {
    use keyrack_reader::Error::{Damaged, Io, Lock, Unsupported, WrongLength};
    let (message, file) = (format!("{}: {error}", path.display()), path.as_os_str());
    match &error {
        Io { source, .. } => os_error("cannot read", source, path),
        Lock { source, .. } => match source.raw_os_error() {
            Some(number) => numbered(number, error.to_string(), path),
            None => PyOSError::new_err(message),
        },
        Unsupported { what, number, .. } => {
            raise!("FormatError", message, file = file, part = what, found = number)
        }
        WrongLength { expected, found, .. } => {
            raise!("FormatError", message, file = file, expected = expected, found = found)
        }
        Damaged { part, .. } => raise!("FormatError", message, file = file, part = part),
        _ => raise!("FormatError", message, file = file),
    }
}

pub fn of_build(error: keyrack_builder::Error) -> PyErr {
    use keyrack_builder::Error as E;
    if let E::Index { path, source, .. } = error {
        return of_index(source, &path);
    }
    match &error {
        E::InvalidOption { option, .. } => raise!("OptionError", error, option = option),
        E::WrongType { row, .. } => raise!("WrongTypeError", error, row = row),
        E::TooLong { row, .. } => raise!("InputError", error, row = row),
        E::Overflow { key, .. } => raise!("InputError", error, key = &key[..]),
        E::TooManyKeys { .. } => raise!("InputError", error),
        E::Repeat { first_row, second_row, .. }
        | E::Conflict { first_row, second_row, .. }
        | E::Collision { first_row, second_row, .. } => {
            let (class, key) = clash(&error);
            raise!(class, error, key = key, first_row = first_row, row = second_row)
        }
        E::Exists { key, .. } => raise!("RepeatError", error, key = &key[..]),
        E::NoStoredKeys { .. } => raise!("NotStoredError", error),
        E::Mismatch { path, .. } => raise!("WrongTypeError", error, file = path.as_os_str()),
        E::Crowded { .. } => raise!("CollisionError", error),
        E::Output { path, source, .. } => os_error("cannot write", source, path),
        E::Spill { folder, source, .. } => os_error("cannot keep temporary files", source, folder),
        E::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => raise!("Error", error),
    }
}

/// The class and the key of an error about two rows.
fn clash(error: &keyrack_builder::Error) -> (&'static str, Option<&[u8]>) {
    match error {
        keyrack_builder::Error::Repeat { key, .. } => ("RepeatError", Some(key)),
        keyrack_builder::Error::Conflict { key, .. } => ("ConflictError", Some(key)),
        _ => ("CollisionError", None),
    }
}

/// Spells advice as keyword arguments, such as `delimiter=",", key_column=2`.
pub fn as_arguments(settings: &[Setting]) -> String {
    let spelt = |Setting { option, argument }: &Setting| {
        let name = if *option == "dump" { "dumps".into() } else { option.replace('-', "_") };
        match argument {
            Argument::On => format!("{name}=True"),
            Argument::Text(text) => format!("{name}={text:?}"),
            Argument::Number(number) => format!("{name}={number}"),
            Argument::Any(word) if word.starts_with(char::is_lowercase) => {
                format!("{name}={word:?}")
            }
            Argument::Any(word) => format!("{name}={word}"),
            Argument::Unsaid => name,
        }
    };
    settings.iter().map(spelt).collect::<Vec<_>>().join(", ")
}

pub fn of_input(error: keyrack_input::Error) -> PyErr {
    match error.fault() {
        Fault::Io(source) => os_error("cannot read", source, error.name().as_ref()),
        Fault::NoDump(source) => {
            os_error("cannot open a dump of the index", source, error.name().as_ref())
        }
        Fault::Option(_) => raise!("OptionError", error),
        _ => {
            let message = error.message(as_arguments);
            raise!("InputError", message, file = error.name(), line = error.line())
        }
    }
}

pub fn of_dump(error: dumps::Error) -> PyErr {
    match error {
        dumps::Error::Input(error) => of_input(error),
        dumps::Error::Removal(ref cause) => {
            raise!("InputError", error, file = cause.name(), line = cause.line())
        }
        dumps::Error::Build(error) => of_build(error),
        dumps::Error::Clash { message, cause, places } => {
            let ((class, key), [first, second]) = (clash(&cause), *places);
            raise!(
                class,
                message,
                key = key,
                first_file = first.0,
                first_line = first.1,
                file = second.0,
                line = second.1
            )
        }
        dumps::Error::Columns(_) => raise!("OptionError", error, option = "value_column"),
        dumps::Error::Missing { ref key, .. } => raise!("InputError", error, key = &key[..]),
        dumps::Error::TooFew { .. } => raise!("InputError", error),
        other => raise!("Error", other),
    }
}
