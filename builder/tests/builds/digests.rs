//! Pins the bytes that builds write, so that no change alters them by accident.
//!
//! A change that is meant to alter them, such as new constants for placement, puts the digests that
//! the failure prints into `digests.txt`. The golden files, not these, hold the format still.

use keyrack_builder::{Builder, Duplicates, KeyType, Preset, Value, ValueType};
use keyrack_reader::format::hash::scramble;
use xxhash_rust::xxh3::xxh3_64;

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
        for preset in [Preset::Default, Preset::Compact] {
            for case in small_cases() {
                let (digest, _) = digest(&case, key_type, case.builder.clone().preset(preset));
                found.push(line(&case, key_type, preset, digest));
            }
        }
    }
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
