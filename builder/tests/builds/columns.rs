//! Every type and every coding gives back what went in.

use std::collections::HashSet;
use std::fs;

use keyrack_builder::{Builder, Error, Value, ValueType};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Coding, Entry, Index, Store};

const TYPES: [ValueType; 5] =
    [ValueType::Bytes, ValueType::U64, ValueType::I64, ValueType::F32, ValueType::F64];

/// Text of up to `words` words, most of them common.
fn text(random: u64, words: u64) -> Vec<u8> {
    let word = |at: u64| match scramble(random ^ at) % 40 {
        0 => scramble(!random ^ at).to_le_bytes().to_vec(),
        common => format!("/{}", "word\0".repeat(common as usize % 9) + &common.to_string()).into(),
    };
    (0..random % (words + 1)).flat_map(word).collect()
}

fn value(of_type: ValueType, bits: u64, text: &[u8]) -> Value<'_> {
    match of_type {
        ValueType::U64 => Value::U64(bits),
        ValueType::I64 => Value::I64(bits as i64),
        ValueType::F32 => Value::F32(f32::from_bits(bits as u32)),
        ValueType::F64 => Value::F64(f64::from_bits(bits)),
        _ => Value::Bytes(text),
    }
}

fn build(builder: &Builder, rows: &[(Vec<u8>, Vec<Value<'_>>)]) -> Result<Vec<u8>, Error> {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = builder.writer(folder.path().join("out.kr"))?;
    rows.iter().try_for_each(|(key, values)| writer.push_values(key, values))?;
    writer.finish().map(|_| fs::read(folder.path().join("out.kr")).unwrap())
}

#[test]
fn random_tables_are_read_back_and_never_grow() {
    let mut seen = HashSet::new();
    for seed in 0..60 {
        let random = |salt: u64| scramble(seed << 32 | salt);
        let count = [0, 1, 33, 700, 3000][seed as usize % 5];
        let columns = 0..1 + random(1) % 3;
        let types: Vec<_> =
            columns.clone().map(|at| TYPES[(random(10 + at) % 7) as usize % 5]).collect();
        // Few or many distinct numbers, in a narrow or a wide range that may cross zero.
        let bits = |row: u64, at: u64| {
            let distinct = scramble(
                random(at) ^ (scramble(row) % [1, 5, 1 << 40][random(20 + at) as usize % 3]),
            );
            (distinct >> [0, 7, 50][random(30 + at) as usize % 3])
                .wrapping_sub(random(40 + at) % 2 * 5000)
        };
        let words = [2, 6, 400][random(2) as usize % 3].min(40_000 / count.max(1));
        let texts: Vec<Vec<_>> = (0..count)
            .map(|row| columns.clone().map(|at| text(bits(row, at), words)).collect())
            .collect();
        let row = |(row, texts): (u64, &'_ Vec<Vec<u8>>)| {
            [text(random(row), words), row.to_string().into(), vec![texts.len() as u8]].concat()
        };
        let mut rows = Vec::new();
        for (number, texts) in (0..).zip(&texts) {
            let values = columns
                .clone()
                .map(|at| value(types[at as usize], bits(number, at), &texts[at as usize]));
            rows.push((row((number, texts)), values.collect::<Vec<_>>()));
        }
        let named = |builder: Builder, (at, &of_type): (usize, &ValueType)| {
            builder.value_column(format!("c{at}"), of_type)
        };
        let builder =
            types.iter().enumerate().fold(Builder::new().store_keys(true).threads(2), named);
        let files = [false, true]
            .map(|compress| build(&builder.clone().compress(compress), &rows).unwrap());
        assert!(files[1].len() <= files[0].len() + 256, "seed {seed}");
        for file in &files {
            let (store, mut buffer) = (Store::from_bytes(file).unwrap(), Vec::new());
            store.verify().unwrap();
            let columns: Vec<_> = store.columns().collect();
            seen.extend(columns.iter().map(|column| (column.value_type(), column.coding())));
            assert_eq!(columns[0].name(), (types.len() > 1).then_some("c0"));
            for (key, values) in &rows {
                let id = store.get(key).unwrap();
                assert_eq!(store.key_at(id).unwrap().to_value(&mut buffer), Value::Bytes(key));
                assert!(
                    columns
                        .iter()
                        .zip(values)
                        .all(|(column, value)| column.get(id).unwrap() == *value)
                );
                // A stored key equals neither its start, nor more, nor a key that differs in a byte.
                let (stored, mut other) = (store.key_at(id).unwrap(), key.clone());
                other[id as usize % key.len()] ^= 1;
                for wrong in [&key[..key.len() - 1], &[key, &[0][..]].concat(), &other] {
                    assert!(stored != Value::Bytes(wrong));
                }
            }
        }
        rows.reverse();
        assert!(build(&builder.compress(true).threads(1), &rows).unwrap() == files[1]);
    }
    assert!(seen.contains(&(ValueType::Bytes, Coding::Tokens)) && seen.len() == 11, "{seen:?}");
}

#[test]
fn one_plain_column_stays_in_the_first_format() {
    let rows = [(b"a".to_vec(), vec![Value::U64(7)])];
    let named = build(&Builder::new().value_column("n", ValueType::U64), &rows).unwrap();
    assert!(named == build(&Builder::new().value_type(ValueType::U64), &rows).unwrap());
    assert_eq!(Index::from_bytes(&named).unwrap().value("a"), Some(Value::U64(7)));
    let bare = |builder: Builder| builder.build_to_vec(&["a"]).unwrap();
    assert!(bare(Builder::new().compress(true)) == bare(Builder::new()));
}

#[test]
fn wrong_columns_and_rows_are_refused() {
    let with = |names: &[&str]| {
        names.iter().fold(Builder::new(), |all, name| all.value_column(*name, ValueType::Bytes))
    };
    let many: Vec<_> = (0..65).map(|at| at.to_string()).collect();
    let many: Vec<_> = many.iter().map(String::as_str).collect();
    for names in [&["a", "a"][..], &["a", ""], &["a", &"b".repeat(256)], &many] {
        assert!(matches!(build(&with(names), &[]), Err(Error::InvalidOption { .. })));
    }
    let widest = build(&with(&many[1..]).compress(true), &[(vec![], vec![Value::Bytes(b"x"); 64])]);
    assert_eq!(Store::from_bytes(&widest.unwrap()).unwrap().columns().len(), 64);
    let [ab, a, b, none] = [&b"ab"[..], b"a", b"b", b""].map(Value::Bytes);
    for values in [vec![a], vec![a, a, a], vec![a, Value::I64(1)]] {
        assert!(matches!(
            build(&with(&["a", "b"]), &[(vec![], values)]),
            Err(Error::WrongType { .. })
        ));
    }
    let twice = |other| build(&with(&["a", "b"]), &[(vec![], vec![a, b]), (vec![], other)]);
    assert!(twice(vec![a, b]).is_ok());
    assert!(
        [vec![ab, none], vec![b, b], vec![a, a]]
            .map(twice)
            .iter()
            .all(|it| matches!(it, Err(Error::Conflict { .. })))
    );
}

#[test]
fn short_strings_with_a_common_stem_compress_in_sets_of_any_size() {
    for count in [300, 1000, 2000, 5000] {
        let keys: Vec<_> = (0..count).map(|i| format!("https://example.org/pages/{i}")).collect();
        let plain = Builder::new().store_keys(true);
        let size = |builder: Builder| builder.build_to_vec(&keys).unwrap().len();
        let (before, after) = (size(plain.clone()), size(plain.compress(true)));
        assert!(2 * after < before, "{count} keys: {after} bytes, from {before}");
    }
}

#[test]
fn long_strings_compress_to_the_same_bytes_within_any_budget() {
    // Under the small budget, the first block is too long to hold, and the last one too.
    let words = |row: u64| if row % 66 < 2 { 60_000 } else { 9 };
    let long =
        |row: u64| (0..words(row)).flat_map(|at| text(scramble(row << 32 | at), 2)).collect();
    let texts: Vec<Vec<u8>> = (0..69).map(long).collect();
    assert!(texts[0].len() + texts[1].len() > 2 << 20);
    let rows: Vec<_> =
        (0..).zip(&texts).map(|(row, text)| (vec![row], vec![Value::Bytes(text)])).collect();
    let builder = Builder::new().value_type(ValueType::Bytes).ordered(true).compress(true);
    let [small, large] =
        [32 << 20, 1 << 30].map(|bytes| build(&builder.clone().threads(1).memory(bytes), &rows));
    let store = Store::from_owner(small.unwrap()).unwrap();
    assert!(store.as_bytes() == large.unwrap());
    let column = store.column_at(0).unwrap();
    assert_eq!(column.coding(), Coding::Tokens);
    assert!(column.iter().eq(texts.iter().map(|text| Value::Bytes(text))));
}

#[test]
fn values_compare_as_in_rust_and_entries_by_their_bits() {
    const GONE: Value<'_> = Value::Bytes(b"-");
    assert!(matches!(Value::Bytes(b"-"), GONE));
    assert_eq!(HashSet::from([0.0, -0.0, 1.0].map(Value::F64)).len(), 2);
    assert!(Entry::F64(f64::NAN) == Value::F64(f64::NAN) && Entry::F32(0.0) != Value::F32(-0.0));
    assert!(Entry::U64(1) != Value::I64(1));
}
