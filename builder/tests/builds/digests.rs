//! Pins the bytes that builds write, so that no change alters them by accident.
//!
//! A change that is meant to alter them, such as new constants for placement, puts the digests that
//! the failure prints into `digests.txt`. The golden files, not these, hold the format still.

use keyrack_builder::{Builder, Duplicates, KeyType, Preset, Value, ValueType};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Coding, StoreFile};
use xxhash_rust::xxh3::xxh3_64;

const PRESETS: [Preset; 3] = [Preset::Default, Preset::Compact, Preset::Fast];

/// A set of options, and how many rows and distinct keys it is built from.
#[derive(Clone)]
struct Case {
    name: &'static str,
    builder: Builder,
    values: Option<ValueType>,
    rows: u64,
    distinct: u64,
}

fn small_cases() -> Vec<Case> {
    let case =
        |name, builder, values, rows, distinct| Case { name, builder, values, rows, distinct };
    let (new, bytes, numbers) = (Builder::new, Some(ValueType::Bytes), Some(ValueType::U64));
    let all = || new().fingerprint_bits(11).ordered(true).store_keys(true).seed(7);
    vec![
        case("empty", all(), bytes, 0, 1),
        case("few", new(), None, 20, 20),
        case("hundreds", new(), None, 700, 700),
        case("bare", new(), None, 60_000, 60_000),
        case("repeats", new(), None, 9000, 4000),
        case("fingerprints", new().fingerprint_bits(8), None, 9000, 9000),
        case("ordered", new().ordered(true), None, 3000, 3000),
        case("stored", new().store_keys(true), None, 3000, 3000),
        case("byte-values", new(), bytes, 3000, 3000),
        case("number-values", new(), numbers, 3000, 3000),
        case("first", all().duplicates(Duplicates::First), bytes, 9000, 4000),
        case("last", all().duplicates(Duplicates::Last), numbers, 9000, 4000),
        case("last-unordered", new().duplicates(Duplicates::Last), bytes, 9000, 4000),
    ]
}

/// The file's digest, and whether the build spilled.
fn digest(case: &Case, key_type: KeyType, builder: Builder) -> (u64, bool) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    let builder = case.values.into_iter().fold(builder.key_type(key_type), Builder::value_type);
    let mut writer = builder.writer(&path).unwrap();
    let text = |number: u64| format!("{number:x}").repeat(if number % 97 < 1 { 30 } else { 1 });
    for row in 0..case.rows {
        let (key, value) = (scramble(row % case.distinct), scramble(!row) >> 30);
        let (key_text, value_text) = (text(key), text(value));
        let key = match key_type {
            KeyType::U64 => Value::U64(key),
            _ => Value::Bytes(key_text.as_bytes()),
        };
        match case.values {
            None => writer.push(key),
            Some(ValueType::U64) => writer.push_value(key, value),
            Some(_) => writer.push_value(key, value_text),
        }
        .unwrap();
    }
    let spilled = writer.finish().unwrap().spilled_bytes > 0;
    (xxh3_64(&std::fs::read(path).unwrap()), spilled)
}

fn assert_pinned(found: &[String]) {
    let pinned: Vec<_> = include_str!("digests.txt").lines().collect();
    let changed: Vec<_> =
        found.iter().map(String::as_str).filter(|it| !pinned.contains(it)).collect();
    assert!(changed.is_empty(), "these digests are not pinned:\n{}", changed.join("\n"));
}

fn line(case: &Case, key_type: KeyType, preset: Preset, digest: u64) -> String {
    format!("{} {} {} {digest:016x}", key_type.name(), preset.name(), case.name)
}

#[test]
fn every_kind_of_index() {
    let mut found = Vec::new();
    for key_type in [KeyType::Bytes, KeyType::U64] {
        for preset in PRESETS {
            for case in small_cases() {
                let (digest, _) = digest(&case, key_type, case.builder.clone().preset(preset));
                found.push(line(&case, key_type, preset, digest));
            }
        }
    }
    assert_pinned(&found);
}

#[test]
fn thorough_searches() {
    let mut found = Vec::new();
    for (key_type, preset, rows) in [
        (KeyType::Bytes, Preset::Default, 5000),
        (KeyType::U64, Preset::Compact, 2500),
        (KeyType::U64, Preset::Fast, 5000),
    ] {
        let builder = Builder::new().preset(preset);
        let case = Case { name: "thorough", builder, values: None, rows, distinct: rows };
        let with = |thorough| digest(&case, key_type, case.builder.clone().thorough(thorough)).0;
        let thorough = with(true);
        // A small set is also built the quick way, and the smaller of the two files is kept.
        assert_ne!(thorough, with(false), "the quick search won in {}", preset.name());
        found.push(line(&case, key_type, preset, thorough));
    }
    assert_pinned(&found);
}

/// A column of values: its type, and how many different entries it has at most.
type Shape = (ValueType, u64);

/// A file of 3000 stored keys and these columns. Text is of common words, which suits tokens.
fn table(key_type: KeyType, compress: bool, shapes: &[Shape]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    let mut builder = Builder::new().key_type(key_type).store_keys(true).compress(compress);
    for (at, &(value_type, _)) in shapes.iter().enumerate() {
        builder = builder.value_column(format!("column {at}"), value_type);
    }
    let mut writer = builder.writer(&path).unwrap();
    let words = ["usr", "share", "documentation", "library", "include", "examples", "translations"];
    let text = |number: u64| {
        let word = |at| words[(scramble(number ^ at) % 7) as usize];
        format!("/{}/{}/{}/{}", word(1), word(2), word(3), number % 100_000_000)
    };
    for row in 0..3000 {
        let numbers = shapes.iter().map(|(_, distinct)| scramble(scramble(!row) % distinct + 1));
        let cells: Vec<_> = numbers.map(|number| (number, text(number))).collect();
        let values = shapes.iter().zip(&cells).map(|(shape, (number, text))| match shape.0 {
            ValueType::U64 => Value::U64(1_000_000 + (number >> 30)),
            ValueType::I64 => Value::I64(*number as i64 >> 30),
            ValueType::F32 => Value::F32(*number as i32 as f32 / 8.0),
            ValueType::F64 => Value::F64(*number as i64 as f64 / 8.0),
            _ => Value::Bytes(text.as_bytes()),
        });
        let key_text = format!("{}/{row}", text(scramble(row)));
        let key = match key_type {
            KeyType::U64 => Value::U64((1 << 50) + 7 * row),
            _ => Value::Bytes(key_text.as_bytes()),
        };
        writer.push_values(key, &values.collect::<Vec<_>>()).unwrap();
    }
    writer.finish().unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn every_type_and_coding_of_column() {
    use ValueType::{Bytes, F32, F64, I64, U64};
    let mut found = Vec::new();
    let mut pin = |key_type: KeyType, name: String, file: &[u8]| {
        found.push(format!("{} default {name} {:016x}", key_type.name(), xxh3_64(file)));
    };
    let mut shapes = Vec::new();
    for value_type in [Bytes, U64, I64, F32, F64] {
        let of_many = if value_type == Bytes { Coding::Tokens } else { Coding::Plain };
        for (name, compress, distinct, coding) in [
            ("plain", false, u64::MAX, Coding::Plain),
            ("compressed", true, u64::MAX, of_many),
            ("table", true, 20, Coding::Table),
            ("constant", true, 1, if value_type == Bytes { Coding::Table } else { Coding::Plain }),
        ] {
            let name = format!("column-{}-{name}", value_type.name());
            let file = table(KeyType::U64, compress, &[(value_type, distinct)]);
            // A digest pins a coding only if the build chose that coding.
            let store = StoreFile::from_bytes(&file).unwrap();
            assert_eq!(store.column_at(0).unwrap().coding(), coding, "{name}");
            pin(KeyType::U64, name, &file);
        }
        shapes.extend([(value_type, u64::MAX), (value_type, 20)]);
    }
    for key_type in [KeyType::Bytes, KeyType::U64] {
        pin(key_type, "columns".into(), &table(key_type, false, &shapes));
        pin(key_type, "columns-compressed".into(), &table(key_type, true, &shapes));
    }
    let file = table(KeyType::Bytes, true, &[]);
    let store = StoreFile::from_bytes(&file).unwrap();
    assert_eq!(store.key_column().unwrap().coding(), Coding::Tokens);
    pin(KeyType::Bytes, "keys-compressed".into(), &file);
    assert_pinned(&found);
}

#[test]
fn several_chunks_in_memory_and_spilled() {
    let all = Builder::new().fingerprint_bits(5).ordered(true).store_keys(true);
    let (builder, values) = (all.duplicates(Duplicates::Last), Some(ValueType::Bytes));
    let all = Case { name: "chunks", builder, values, rows: 1_150_000, distinct: 1_100_000 };
    let builder = Builder::new().store_keys(true);
    let stored = Case { builder, values: None, rows: all.distinct, ..all };
    let mut found = Vec::new();
    for (case, key_type, preset) in
        [(all, KeyType::Bytes, Preset::Default), (stored, KeyType::U64, Preset::Compact)]
    {
        let with =
            |memory| digest(&case, key_type, case.builder.clone().preset(preset).memory(memory));
        let (in_memory, spilled) = (with(4 << 30), with(32 << 20));
        assert_eq!((in_memory.1, spilled), (false, (in_memory.0, true)));
        found.push(line(&case, key_type, preset, in_memory.0));
    }
    assert_pinned(&found);
}
