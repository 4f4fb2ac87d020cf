//! The golden index with offsets, whole and damaged.

use std::path::{Path, PathBuf};

use super::exercise::{exercise, repaired};
use super::parts::Parts;
use super::*;

const RECORDS: [&str; 12] = [
    "\"two\r\nlines\";key 0",
    "x; KEY 1 # another",
    "{\"id\": \"key 2\",\n   \"n\": [1, 2]}",
    "{\"id\":\"key\\u00203\"}",
    "key 4\ta long note, which a later record repeats",
    "key 5\ta long note, which a later record repeats",
    "key 6\ta long note, which a later record repeats",
    "key 7\tin a second member",
    "{\"id\":\"key 8\"}",
    "{\"id\":\"key 9\"}",
    "{\"id\":\"key 10\"}",
    "{\"id\":\"key 11\"}",
];

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../reader/tests/golden").join(name)
}

fn golden_index() -> Vec<u8> {
    fs::read(golden("bytes-default-offsets.kr")).unwrap()
}

#[test]
fn the_golden_index_gives_its_records() {
    let keys = Vec::from_iter((0..12).map(|number| format!("Key {number}")));
    let fetched = Folder::new()
        .command("fetch")
        .arg(golden("bytes-default-offsets.kr"))
        .args(keys)
        .output()
        .unwrap();
    assert_eq!(String::from_utf8(fetched.stdout).unwrap(), RECORDS.join("\n") + "\n");
}

/// Flips bits in `rounds` copies. Opening checks the header, so only the sections are changed.
fn damage(rounds: usize) {
    let (whole, dumps, mut dice) = (golden_index(), golden("dumps"), Dice(7));
    assert_eq!(exercise(&whole, &dumps).len(), 2 * RECORDS.len());
    let parts = Parts::of(&whole).unwrap();
    for _ in 0..rounds {
        let (mut changed, kind) = (parts.clone(), dice.pick(&[13, 21, 21, 22, 23]));
        for part in changed.sections.iter_mut().filter(|part| part.kind == kind) {
            let at = dice.below(part.bytes.len());
            part.bytes[at] ^=
                if dice.below(2) == 0 { 1 << dice.below(8) } else { dice.below(256) as u8 };
        }
        // An accident leaves the checksums as they were.
        let (mut accident, directory) = (changed.assemble(), 64 + 32 * parts.sections.len());
        accident[..directory].copy_from_slice(&whole[..directory]);
        for (key, record) in exercise(&accident, &dumps) {
            assert_eq!(record, RECORDS[key].as_bytes());
        }
        exercise(&repaired(changed), &dumps);
    }
}

#[test]
fn a_damaged_index_gives_the_right_record_or_none() {
    damage(40);
}

#[test]
#[ignore = "takes a minute"]
fn a_damaged_index_gives_the_right_record_or_none_in_many_rounds() {
    damage(3000);
}

#[test]
fn verify_checks_the_frames_and_the_descriptions() {
    let folder = Folder::new();
    for (kind, name) in [(21, "dumps"), (22, "frames"), (23, "frames")] {
        let mut parts = Parts::of(&golden_index()).unwrap();
        parts.section(kind).bytes.pop();
        folder.write("out.kr", parts.assemble());
        folder.run("verify out.kr", 1).says(&["damaged", name]);
    }
    folder.write("out.kr", golden_index());
    folder.run("verify out.kr", 0);
}
