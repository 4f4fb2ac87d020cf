//! Iterators and pairs of slices give the files that the other ways in give.

use std::fs;

use keyrack_builder::{Builder, KeyType, Value, ValueType};

#[test]
fn an_iterator_builds_what_a_slice_builds() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    for builder in [Builder::new(), Builder::new().ordered(true).store_keys(true)] {
        for count in [0, 1, 3000] {
            let numbers: Vec<u64> = (0..count).map(|at| at * at % 2003).collect();
            let words: Vec<_> = numbers.iter().map(u64::to_string).collect();
            builder.build_from_iter(numbers.iter().copied(), &path).unwrap();
            assert!(fs::read(&path).unwrap() == builder.build_to_vec(&numbers).unwrap());
            builder.build_from_iter(&words, &path).unwrap();
            assert!(fs::read(&path).unwrap() == builder.build_to_vec(&words).unwrap());
        }
    }
}

#[test]
fn values_from_slices_build_what_a_writer_builds() {
    let folder = tempfile::tempdir().unwrap();
    let [path, expected] = ["out.kr", "expected.kr"].map(|name| folder.path().join(name));
    let typed = Builder::new().key_type(KeyType::U64).value_type(ValueType::Bytes);
    for count in [0, 500] {
        let numbers: Vec<u64> = (0..count).collect();
        let words: Vec<_> = numbers.iter().map(u64::to_string).collect();
        let mut writer = typed.writer(&expected).unwrap();
        numbers.iter().zip(&words).for_each(|(key, word)| writer.push_value(key, word).unwrap());
        writer.finish().unwrap();

        Builder::new().build_with_values(&numbers, &words, &path).unwrap();
        assert!(fs::read(&path).unwrap() == fs::read(&expected).unwrap());
        let values = words.iter().map(|word| Value::Bytes(word.as_bytes()));
        typed.build_from_pairs((0..count).map(Value::U64).zip(values), &path).unwrap();
        assert!(fs::read(&path).unwrap() == fs::read(&expected).unwrap());
    }
}
