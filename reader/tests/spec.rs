//! The test vectors in format-spec.md are what the code computes.

mod common;

use common::golden;
use common::parts::Parts;
use keyrack_reader::format::hash::{Hasher, fingerprint, level_hash, scramble};
use keyrack_reader::format::header::Kind;
use keyrack_reader::format::level::{Level, place_in_window, seed_in, seed_offset};
use keyrack_reader::{Index, Preset};

const SPEC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../format-spec.md");
const START: &str = "<!-- vectors -->\n";
const END: &str = "<!-- end of vectors -->";
/// A number with no pattern in it: the first fraction bits of pi.
const X: u64 = 0x243f_6a88_85a3_08d3;

fn hashes() -> Vec<String> {
    let mut lines = vec!["| `hash_seed` | Key | `first_hash` | `second_hash` |".into()];
    lines.push("|--:|---|---|---|".into());
    for seed in [0, 7] {
        let hasher = Hasher::new(seed);
        let mut row = |key: &str, first: u64, second: u64| {
            lines.push(format!("| {seed} | {key} | {first:#018x} | {second:#018x} |"));
        };
        let long = [b'a'; 300];
        for (name, key) in [("no bytes", &b""[..]), ("`hello`", b"hello"), ("300 × `a`", &long)] {
            row(name, hasher.first_of_bytes(key), hasher.second_of_bytes(key));
        }
        for key in [1, u64::MAX] {
            row(&format!("the u64 {key:#x}"), hasher.first_of_u64(key), hasher.second_of_u64());
        }
    }
    lines
}

fn formulas() -> Vec<String> {
    let mut lines = vec![
        "```text".into(),
        format!("x = {X:#x}"),
        format!("scramble(x) = {:#018x}", scramble(X)),
        format!("level_hash(x, 5, 2) = {:#018x}", level_hash(X, 5, 2)),
        format!("fingerprint(x, 13) = {}", fingerprint(X, 13)),
    ];
    for (preset, seed, mask) in
        [(Preset::Default, 3000, 2047), (Preset::Fast, 203, 1023), (Preset::Fast, 203, 255)]
    {
        let (place, name) = (place_in_window(preset, X as u32, seed, mask), preset.name());
        lines.push(format!(
            "place_in_window(u32(x), {seed}, {mask}) = {place} in the preset {name}"
        ));
    }
    for (slots, buckets, window) in [(1000, 144, 256), (1 << 40, 150_000_000_008, 4096)] {
        let level = |preset| Level::new(preset, slots, buckets, window).unwrap();
        lines.push(format!("\nlevel = (slots {slots}, buckets {buckets}, window {window})"));
        for preset in [Preset::Default, Preset::Compact] {
            let bucket = level(preset).bucket(preset, X);
            lines.push(format!("bucket_of(level, x) = {bucket} in the preset {}", preset.name()));
        }
        for preset in [Preset::Default, Preset::Fast] {
            let (last, name) = (buckets - 1, preset.name());
            let start = level(preset).window_start(preset, last);
            lines.push(format!("window_start(level, {last}) = {start} in the preset {name}"));
        }
    }
    lines.push("```".into());
    lines
}

/// A table row for each level that the lookup of `key` visits.
fn trace(index: &Index<'_>, parts: &mut Parts, key: &str) -> Vec<String> {
    let (hasher, preset) = (Hasher::new(index.seed()), index.preset());
    let first = hasher.first_of_bytes(key.as_bytes());
    let second = hasher.second_of_bytes(key.as_bytes());
    let levels = parts.section(Kind::Levels as u16).bytes.clone();
    let mut seeds = &parts.section(Kind::Seeds as u16).bytes[..];
    let mut rows = Vec::new();
    for (i, entry) in levels.chunks(16).enumerate() {
        let level = Level::from_bytes(preset, entry.try_into().unwrap()).unwrap();
        let hash = if i == 0 { first } else { level_hash(first, second, i) };
        let bucket = level.bucket(preset, hash);
        let at = seed_offset(preset, bucket) as usize;
        let seed = seed_in(preset, bucket, [seeds[at], seeds.get(at + 1).copied().unwrap_or(0)]);
        let row = format!("| `{key}` | {i} | {hash:#018x} | {bucket} | {seed} |");
        if seed != 0 {
            let (slot, id) = (level.slot(preset, hash, bucket, seed), index.get(key).unwrap());
            rows.push(format!("{row} {slot} | {id} |"));
            break;
        }
        rows.push(format!("{row} bumped | |"));
        seeds = &seeds[seed_offset(preset, level.buckets()) as usize..];
    }
    rows
}

fn lookups(name: &str) -> Vec<String> {
    let bytes = golden(name);
    let (index, mut parts) = (Index::from_bytes(&bytes).unwrap(), Parts::of(&bytes).unwrap());
    let mut lines = vec![
        format!("Lookups in `{name}.kr`:\n"),
        "| Key | Level | Hash | Bucket | Seed | `slot_in` | Id |".into(),
        "|---|--:|---|--:|--:|--:|--:|".into(),
    ];
    for depth in [1, 3] {
        let mut traces = (0..index.len()).map(|i| trace(&index, &mut parts, &format!("key {i}")));
        lines.extend(traces.find(|rows| rows.len() == depth).unwrap());
    }
    lines
}

#[test]
fn the_vectors_in_the_specification_hold() {
    let blocks = [
        hashes(),
        formulas(),
        lookups("bytes-default-levels"),
        lookups("bytes-compact-levels"),
        lookups("bytes-fast-levels"),
    ];
    let vectors = format!("\n{}\n\n", blocks.map(|lines| lines.join("\n")).join("\n\n"));
    let spec = std::fs::read_to_string(SPEC).unwrap();
    let (before, rest) = spec.split_once(START).unwrap();
    let (written, after) = rest.split_once(END).unwrap();
    if std::env::var_os("KEYRACK_WRITE_VECTORS").is_some() {
        std::fs::write(SPEC, [before, START, &vectors, END, after].concat()).unwrap();
    } else {
        assert_eq!(written, vectors);
    }
}
