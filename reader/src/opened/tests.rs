//! Every route, and batches in each kind of code, give the plain lookup's answers.

use super::OpenedIndex;
use crate::container::Container;
use crate::function::Key;
use crate::types::KeyType;

fn checked_ids<K: Key>(index: &OpenedIndex<'_>, keys: &[K]) -> Vec<Option<u64>> {
    let plain = |&key: &K| index.look_up(key.first(&index.function.hasher), key);
    let ids: Vec<_> = keys.iter().map(plain).collect();
    assert!(keys.iter().map(|&key| index.id_of(key)).eq(ids.iter().copied()));
    for len in [0, 1, 7, 8, 9, 63, 64, 65, 128, 129, 200, keys.len()] {
        assert!(index.ids_of(&keys[..len], |&key| key, None).eq(ids[..len].iter().copied()));
    }
    ids
}

#[test]
#[cfg_attr(miri, ignore = "reads files")]
fn every_code_path_agrees_with_the_plain_lookup() {
    let numbers: Vec<u64> = (0..1001).collect();
    let words: Vec<_> = numbers.iter().map(|number| format!("key {number}")).collect();
    let words: Vec<_> = words.iter().map(String::as_bytes).collect();
    let golden = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden")).unwrap();
    let mut found = 0;
    for path in golden.map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "kr") {
            let [own, portable] = [false, true].map(|_portable| {
                #[cfg(target_arch = "x86_64")]
                crate::function::processor::FORCE_PORTABLE.set(_portable);
                let index = OpenedIndex::new(Container::load(&path).unwrap()).unwrap();
                match index.container.header.key_type {
                    KeyType::Bytes => checked_ids(&index, &words),
                    KeyType::U64 => checked_ids(&index, &numbers),
                }
            });
            assert_eq!(own, portable);
            found += own.iter().flatten().count();
        }
    }
    assert!(found > 5000, "only {found} keys were found");
}
