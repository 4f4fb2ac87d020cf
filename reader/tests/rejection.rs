//! Each rule under "What a reader must reject" and "Verifying" in format-spec.md.

mod common;

use common::golden;
use common::parts::{Part, Parts, put, repair_header};
use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::section_len;
use keyrack_reader::{Error, Index, IndexFile, KeyType, StoreFile, U64Index};

const LEVELS: u16 = Kind::Levels as u16;
const SEEDS: u16 = Kind::Seeds as u16;
const REMAP: u16 = Kind::Remap as u16;
const FINGERPRINTS: u16 = Kind::Fingerprints as u16;
const RANKS: u16 = Kind::Ranks as u16;
const KEY_BYTES: u16 = Kind::KeyBytes as u16;
const KEY_LENGTHS: u16 = Kind::KeyLengths as u16;
const VALUE_LENGTHS: u16 = Kind::ValueLengths as u16;
const VALUE_NUMBERS: u16 = Kind::ValueNumbers as u16;

/// A change, and words that the error must have.
type Case = (fn(&mut Parts), &'static str);

fn changed(name: &str, change: impl FnOnce(&mut Parts)) -> Vec<u8> {
    let mut parts = Parts::of(&golden(name)).unwrap();
    change(&mut parts);
    parts.assemble()
}

#[track_caller]
fn assert_rejected(bytes: &[u8], words: &str) {
    let message = IndexFile::from_bytes(bytes).expect_err(words).to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

fn remove(parts: &mut Parts, kind: u16) {
    parts.sections.retain(|part| part.kind != kind);
}

fn repack(parts: &mut Parts, kind: u16, width: u32) {
    let keys = common::parts::number(&parts.header[24..32]) as usize;
    let bytes = vec![0; (keys * width as usize).div_ceil(8) + 8];
    remove(parts, kind);
    parts.sections.push(Part { kind, flags: 1, width, bytes });
}

#[test]
fn what_a_later_release_requires_says_to_upgrade() {
    let cases: [Case; 6] = [
        (|p| p.header[16] = 2, "format version 2"),
        (|p| p.header[17] = 1, "format version 257"),
        (|p| p.header[18] = 200, "key type 200"),
        (|p| p.header[19] = 200, "hash kind 200"),
        (|p| p.header[20] = 200, "geometry kind 200"),
        (|p| p.sections.push(Part { kind: 999, flags: 1, ..Part::default() }), "section kind 999"),
    ];
    for (change, words) in cases {
        let bytes = changed("bytes-default-all", change);
        assert!(matches!(IndexFile::from_bytes(&bytes), Err(Error::Unsupported { .. })));
        assert_rejected(&bytes, words);
        assert_rejected(&bytes, "upgrade");
    }
    // A later version may checksum its header in another way.
    let mut bytes = golden("bytes-default-all");
    bytes[16] = 2;
    assert_rejected(&bytes, "upgrade");
}

#[test]
fn a_file_that_breaks_a_rule_does_not_open() {
    let cases: &[Case] = &[
        (|p| p.header[0] = b'k', "not a keyrack index"),
        (|p| put(&mut p.header[24..32], (1 << 40) + 1), "2^40"),
        (|p| p.sections.push(p.sections[0].clone()), "twice"),
        (|p| remove(p, LEVELS), "missing"),
        (|p| remove(p, SEEDS), "missing"),
        (|p| remove(p, REMAP), "missing"),
        (|p| p.section(LEVELS).bytes.clear(), "(levels"),
        (|p| p.section(LEVELS).bytes.push(0), "(levels"),
        (|p| p.section(LEVELS).bytes.resize(17 * 16, 0), "(levels"),
        (|p| p.section(LEVELS).bytes[0] ^= 1, "(levels"),
        (|p| p.section(LEVELS).bytes[6] ^= 1, "(levels"),
        (|p| p.section(LEVELS).bytes[6..16].fill(0), "(levels"),
        (|p| put(&mut p.section(LEVELS).bytes[6..12], 1 << 41), "(levels"),
        (|p| put(&mut p.section(LEVELS).bytes[12..16], 16), "(levels"),
        (|p| put(&mut p.section(LEVELS).bytes[12..16], 48), "(levels"),
        (|p| put(&mut p.section(LEVELS).bytes[12..16], 4096), "(levels"),
        (|p| put(&mut p.section(LEVELS).bytes[6..12], 1 << 40), "(seeds"),
        (|p| p.section(SEEDS).bytes.push(0), "(seeds"),
        (|p| p.section(SEEDS).bytes.truncate(1), "(seeds"),
        (|p| p.section(REMAP).bytes.truncate(7), "(remap"),
        (|p| repack(p, FINGERPRINTS, 0), "(fingerprints"),
        (|p| repack(p, FINGERPRINTS, 33), "(fingerprints"),
        (|p| repack(p, RANKS, 57), "(ranks"),
        (|p| repack(p, RANKS, 6), "(ranks"),
        (|p| p.section(RANKS).bytes.push(0), "(ranks"),
        (|p| p.section(KEY_LENGTHS).bytes.push(0), "(key_lengths"),
        (|p| remove(p, KEY_BYTES), "do not go together"),
        (|p| remove(p, VALUE_LENGTHS), "do not go together"),
        (|p| repack(p, VALUE_NUMBERS, 8), "do not go together"),
        (|p| p.header[18] = 2, "not of the key type"),
    ];
    for (change, words) in cases {
        assert_rejected(&changed("bytes-default-all", change), words);
    }
}

#[test]
fn sections_must_tile_the_file() {
    for (field, number) in [(8, 0), (8, u64::MAX), (16, u64::MAX), (16, 1 << 32), (16, 1000)] {
        let mut bytes = golden("bytes-default-all");
        put(&mut bytes[64 + field..][..8], number);
        assert_rejected(&bytes, "checksum");
        repair_header(&mut bytes);
        assert_rejected(&bytes, "tile");
    }
}

#[test]
fn verify_finds_faults_that_checksums_do_not() {
    let cases: [(&str, Case); 6] = [
        ("bytes-default-levels", (|p| p.section(REMAP).bytes[..7].fill(0xff), "(remap")),
        ("bytes-default-levels", (|p| p.section(REMAP).bytes[16..32].fill(0), "(remap")),
        ("bytes-compact-ordered", (|p| p.section(RANKS).bytes[3] ^= 1, "(ranks")),
        ("bytes-default-all", (|p| p.section(KEY_BYTES).bytes[0] ^= 1, "(stored keys")),
        ("bytes-default-all", (|p| p.section(SEEDS).bytes.fill(1), "(stored keys")),
        ("bytes-default-all", (|p| p.section(VALUE_LENGTHS).bytes[20] = 1, "(value_lengths")),
    ];
    for (name, (change, words)) in cases {
        let bytes = changed(name, change);
        let message = IndexFile::from_bytes(&bytes).unwrap().verify().expect_err(words).to_string();
        assert!(message.contains(words), "`{message}` lacks `{words}`");
    }
}

fn claim_2_to_the_40_keys(parts: &mut Parts) {
    put(&mut parts.header[24..32], 1 << 40);
    let mut level = vec![0; 16];
    put(&mut level[..6], 1 << 40);
    (level[6], level[12]) = (8, 32);
    parts.section(LEVELS).bytes = level;
    parts.section(SEEDS).bytes = vec![1; 12];
    parts.sections.retain(|part| part.kind <= REMAP);
}

#[test]
fn a_tiny_file_that_claims_2_to_the_40_keys_costs_nothing() {
    let bytes = changed("u64-default-one", |parts| {
        claim_2_to_the_40_keys(parts);
        repack(parts, RANKS, 0);
    });
    assert!(matches!(common::exercise::exercise(&bytes), Err(Error::Damaged { .. })));
}

#[test]
fn one_value_for_2_to_the_40_keys_is_verified_once() {
    let bytes = changed("u64-default-one", |parts| {
        claim_2_to_the_40_keys(parts);
        // One column of `u64`, as a table of the one entry 7, from the fourth section on.
        let mut head = vec![0; 32];
        (head[0], head[8], head[9], head[10], head[16], head[24]) = (1, 2, 2, 3, 1, 7);
        let no_bits = || vec![0; section_len(1, 0) as usize];
        let sections = [
            (Kind::ColumnPicks, no_bits()),
            (Kind::ColumnNumbers, no_bits()),
            (Kind::Columns, head),
        ];
        let part = |(kind, bytes)| Part { kind: kind as u16, flags: 1, width: 0, bytes };
        parts.sections.extend(sections.map(part));
    });
    let store = StoreFile::from_bytes(&bytes).unwrap();
    assert_eq!(store.len(), 1 << 40);
    store.verify().unwrap();
}

#[test]
fn a_handle_refuses_the_other_key_type() {
    let error = Index::from_bytes(&golden("u64-default-all")).unwrap_err();
    assert!(matches!(error, Error::WrongKeyType { found: KeyType::U64, .. }));
    let error = U64Index::from_bytes(&golden("bytes-default-all")).unwrap_err();
    assert!(matches!(error, Error::WrongKeyType { found: KeyType::Bytes, .. }));
}
