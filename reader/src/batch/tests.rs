//! Batches give the single lookup's answers, in the processor's own code and in the portable code.

use super::Ids;
use crate::file::IndexFile;
use crate::key::Key;
use crate::processor::FORCE_PORTABLE;
use crate::types::KeyType;

/// Checks a batch of `keys`, and returns how many of them got an id.
fn check<K: Key>(file: &IndexFile<'_>, keys: &[K]) -> usize {
    let batch = Ids::new(keys, |keys, ids, ahead| file.fill_ids(keys, |&key| key, ids, ahead));
    assert!(batch.eq(keys.iter().map(|&key| file.id_of(key))));
    keys.iter().filter_map(|&key| file.id_of(key)).count()
}

#[test]
#[cfg_attr(miri, ignore = "reads files")]
fn every_code_path_agrees_with_single_lookups() {
    let numbers: Vec<u64> = (0..1001).collect();
    let words: Vec<_> = numbers.iter().map(|number| format!("key {number}")).collect();
    let words: Vec<_> = words.iter().map(String::as_bytes).collect();
    let golden = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden")).unwrap();
    let mut found = 0;
    for path in golden.map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "kr") {
            let file = IndexFile::load_any(&path).unwrap();
            for portable in [false, true] {
                FORCE_PORTABLE.set(portable);
                found += match file.key_type() {
                    KeyType::Bytes => check(&file, &words),
                    KeyType::U64 => check(&file, &numbers),
                };
            }
        }
    }
    assert!(found > 10_000, "only {found} keys were found");
}
