//! Reads files as people save them, and checks the records, the warnings and the refusals.

mod advice;
mod archives;
mod cells;
mod formats;
mod frames;
mod json;
mod layouts;
mod lines;
mod looks;
mod members;
mod parquet;
mod parquet_types;
mod patterns;
mod pieces;
mod properties;
mod streams;
mod tables;

use std::io::{self, Read};

use keyrack_input::{Field, Input, Notes, Options, Pattern, Reader, ValueColumn, ValueType};

/// A record's key, value and line. Numbers are in decimal.
type Owned = (Vec<u8>, Option<Vec<u8>>, u64);
type Outcome = Result<(Vec<Owned>, Notes), String>;

/// Gives its bytes in reads of the listed sizes, round and round.
struct Drip(io::Cursor<Vec<u8>>, std::iter::Cycle<std::vec::IntoIter<usize>>);

impl Read for Drip {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let size = self.1.next().unwrap_or(usize::MAX).min(out.len());
        self.0.read(&mut out[..size])
    }
}

fn dripped(name: &str, data: impl AsRef<[u8]>, sizes: Vec<usize>) -> Input {
    let data = io::Cursor::new(data.as_ref().to_vec());
    Input::Stream(name.into(), Box::new(Drip(data, sizes.into_iter().cycle())))
}

fn owned(field: Field<'_>) -> Vec<u8> {
    match field {
        Field::Bytes(bytes) => bytes.to_vec(),
        Field::U64(number) => number.to_string().into_bytes(),
    }
}

fn read_all(inputs: impl IntoIterator<Item = Input>, options: &Options) -> Outcome {
    let mut records = Vec::new();
    let notes = Reader::new(inputs, options.clone()).and_then(|mut reader| {
        reader.for_each(|_, r| {
            records.push((owned(r.key), r.values.iter().next().map(owned), r.line))
        })
    });
    Ok((records, notes.map_err(|error| error.to_string())?))
}

fn read(name: &str, data: impl AsRef<[u8]>, options: &Options) -> Outcome {
    read_all([dripped(name, data, vec![])], options)
}

/// The records as `key` or `key=value`, and the warnings.
#[track_caller]
fn texts(name: &str, data: impl AsRef<[u8]>, options: &Options) -> (Vec<String>, String) {
    let (records, notes) = read(name, data, options).unwrap();
    let text = |(key, value, _): Owned| {
        let parts: Vec<_> = [key].into_iter().chain(value).collect();
        String::from_utf8_lossy(&parts.join(&b'=')).into_owned()
    };
    (records.into_iter().map(text).collect(), notes.warnings().join("\n"))
}

/// The records of an input that must cause no warning.
#[track_caller]
fn clean(name: &str, data: impl AsRef<[u8]>, options: &Options) -> Vec<String> {
    let (records, warnings) = texts(name, data, options);
    assert_eq!(warnings, "");
    records
}

#[track_caller]
fn assert_has(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

#[track_caller]
fn assert_refused(name: &str, data: impl AsRef<[u8]>, options: &Options, parts: &[&str]) {
    let message = read(name, data, options).map(|(records, _)| records.len()).unwrap_err();
    assert_has(&message, &[&[name], parts].concat());
}

/// A message without its advice, which is tried on as much of the input as the first read gave.
fn cause(message: &str) -> String {
    message.split("; ").next().unwrap().into()
}

fn plain() -> Options {
    Options::default()
}

fn encoded(label: &str) -> Options {
    Options { encoding: Some(label.parse().unwrap()), ..plain() }
}

/// Options with a key column and a value column; an empty text leaves one out.
fn columns(key: &str, value: &str) -> Options {
    let value = value.parse().map(|column| ValueColumn { column, value_type: ValueType::Bytes });
    let (key_columns, value_columns) = (Vec::from_iter(key.parse()), Vec::from_iter(value));
    Options { key_columns, value_columns, ..plain() }
}

/// The same, with values of a type.
fn typed(key: &str, value: &str, value_type: ValueType) -> Options {
    let mut options = columns(key, value);
    options.value_columns[0].value_type = value_type;
    options
}

fn matching(pattern: &str) -> Options {
    Options { pattern: Some(Pattern::new(pattern)), ..plain() }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}
