//! What must hold for any bytes at all. The fuzz target `index` shares this file.

use std::sync::LazyLock;

use keyrack_reader::{Entry, Error, Index, IndexFile, Store, StoreFile, U64Index, U64Store, Value};

/// More keys than one batch holds, and most of them members of the golden sets.
const KEYS: u64 = 70;
static WORDS: LazyLock<Vec<String>> =
    LazyLock::new(|| (0..KEYS).map(|i| format!("key {i}")).collect());
static URLS: LazyLock<Vec<String>> =
    LazyLock::new(|| (0..KEYS).map(|i| format!("https://example.org/pages/{i}")).collect());
static NUMBERS: LazyLock<Vec<u64>> = LazyLock::new(|| (0..KEYS).collect());

/// Opens `bytes`, makes every kind of lookup, and verifies. Panics if an id is out of range or two
/// ways to one answer differ. After its first call it allocates nothing.
pub fn exercise(bytes: &[u8]) -> Result<(), Error> {
    LazyLock::force(&URLS);
    let store = StoreFile::from_bytes(bytes)?;
    let (verdict, n) = (store.verify(), store.len());
    let ids = [0, 1, 15, 16, 17, n / 2, n.wrapping_sub(1), n, 1 << 32, 1 << 40, u64::MAX];
    assert!(!store.keeps_all_rows() || store.rows() <= 8 * bytes.len() as u64);
    for (column, id) in store.columns().flat_map(|column| ids.map(|id| (column, id))) {
        let rows = column.all_values_at(id).count() as u64;
        assert!(rows <= store.rows() && (rows > 0) == column.get(id).is_some());
        assert!(verdict.is_err() || (rows > 0) == (id < n));
    }
    store.announce_ids(&ids);
    store.inner().announce(WORDS.len(), &|at| Value::Bytes(WORDS[at].as_bytes()), true);
    let Ok(file) = IndexFile::from_bytes(bytes) else {
        exercise_store(&store, &ids);
        return verdict;
    };
    assert!(file.value_at_many(&ids).eq(ids.map(|id| file.value_at(id))));
    assert!(file.key_at_many(&ids).eq(ids.map(|id| file.key_at(id))));
    for id in ids.into_iter().filter(|&id| id >= n) {
        assert_eq!((file.key_at(id), file.value_at(id)), (None, None));
    }
    assert!(file.sections().map(|section| section.len()).sum::<u64>() < bytes.len() as u64);

    macro_rules! look_up {
        ($index:ident, $keys:expr, $each:expr) => {
            assert!($index.get_many($keys).eq($each.map(|key| $index.get(key))));
            assert!($index.value_many($keys).eq($each.map(|key| $index.value(key))));
            assert!($index.key_at_many(&ids).eq(ids.map(|id| $index.key_at(id))));
            for key in $each {
                let id = $index.get(key);
                assert!(id.is_none_or(|id| id < n));
                assert_eq!($index.value(key), id.and_then(|id| file.value_at(id)));
                assert_eq!($index.value(key), $index.all_values(key).next());
                if id.is_none() {
                    assert_eq!(($index.predecessor(key), $index.successor(key)), (None, None));
                }
            }
            for (key, id) in $index.keys().into_iter().flatten().zip(0..KEYS) {
                let (found, next) = ($index.get(key), $index.successor(key));
                if verdict.is_ok() {
                    assert_eq!(found, Some(id));
                    assert_eq!(next, $index.key_at(id + 1).filter(|_| file.is_ordered()));
                }
            }
        };
    }
    match (Index::try_from(file.clone()), U64Index::try_from(file.clone())) {
        (Ok(index), Err(_)) => {
            look_up!(index, &WORDS, WORDS.iter());
        }
        (Err(_), Ok(index)) => {
            look_up!(index, &NUMBERS, NUMBERS.iter().copied());
        }
        _ => panic!("exactly one handle must take a file"),
    }
    verdict
}

fn exercise_store(file: &StoreFile<'_>, ids: &[u64]) {
    let length = |entry: Option<Entry<'_>>| match entry? {
        Entry::Bytes(bytes) => {
            Some(bytes.len()).inspect(|&len| assert!(len == 0 || bytes != *b"".as_slice()))
        }
        _ => Some(0),
    };
    for column in file.columns().chain(file.key_column()) {
        assert!(column.get_many(ids).map(length).eq(ids.iter().map(|&id| length(column.get(id)))));
        assert!(ids.iter().all(|&id| id < file.len() || column.get(id).is_none()));
    }
    let in_range = |id: &Option<u64>| assert!(id.is_none_or(|id| id < file.len()));
    if let Ok(store) = Store::try_from(file.clone()) {
        for keys in [&WORDS, &URLS] {
            assert!(
                store.get_many(keys).inspect(in_range).eq(keys.iter().map(|key| store.get(key)))
            );
        }
    } else {
        let store = U64Store::try_from(file.clone()).unwrap();
        assert!(
            store
                .get_many(&NUMBERS)
                .inspect(in_range)
                .eq(NUMBERS.iter().map(|&key| store.get(key)))
        );
    }
}
