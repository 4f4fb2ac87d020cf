//! The policies that keep, add up or count all of a key's rows, against a plain map.

use std::collections::BTreeMap;

use keyrack_builder::{Builder, Duplicates, Error, KeyType, Value, ValueType};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Index, StoreFile};

fn build<'v>(
    builder: &Builder,
    rows: impl IntoIterator<Item = (Value<'v>, Vec<Value<'v>>)>,
) -> Result<Vec<u8>, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    let mut writer = builder.writer(&path)?;
    for (key, values) in rows {
        writer.push_values(key, &values)?;
    }
    writer.finish().map(|_| std::fs::read(path).unwrap())
}

/// The one value of the key `k`, after these numbers have been added up.
fn sum(numbers: &[Value<'static>]) -> Result<u64, Error> {
    let builder = Builder::new().value_type(numbers[0].value_type()).duplicates(Duplicates::Sum);
    let bytes = build(&builder, numbers.iter().map(|&it| (Value::Bytes(b"k"), vec![it])))?;
    let file = StoreFile::from_bytes(&bytes).unwrap();
    let sum = file.column_at(0).unwrap().get(0).unwrap();
    Ok(sum.to_value(&mut Vec::new()).bits().unwrap())
}

#[test]
fn each_policy_agrees_with_a_map() {
    for case in 0..96 {
        let random = |at: u64| scramble(case << 32 | at);
        let policy = [Duplicates::All, Duplicates::Sum, Duplicates::Count][case as usize % 3];
        let flag = |bit: u32| random(0) >> bit & 1 == 1;
        let (rows, keys) = ([0, 1, 70, 3000][random(1) as usize % 4], 1 + random(2) % 500);
        let words: Vec<_> =
            (0..keys).map(|key| format!("key {key} ").repeat(1 + key as usize % 40)).collect();
        let key = |number: u64| {
            if flag(0) {
                Value::U64(number)
            } else {
                Value::Bytes(words[number as usize].as_bytes())
            }
        };
        let values = |row: u64| {
            let (small, text) =
                (random(row + 3) % 1000, words[(row % keys.min(5)) as usize].as_bytes());
            let all = [
                Value::U64(small),
                Value::I64(small as i64 - 700),
                Value::F64(small as f64 / 7.0),
                Value::Bytes(text),
            ];
            match policy {
                Duplicates::Count => vec![],
                _ if flag(1) => all[..1].into(),
                Duplicates::Sum => all[..3].into(),
                _ => all.into(),
            }
        };
        // Low numbers are far more common than high ones.
        let key_of = |row: u64| random(!row as u32 as u64) % (1 + random(row + 9) % keys);

        let mut builder = Builder::new().duplicates(policy).ordered(flag(2)).store_keys(flag(3));
        builder =
            builder.compress(flag(4)).key_type(if flag(0) { KeyType::U64 } else { KeyType::Bytes });
        for (value, name) in values(0).iter().zip(["a", "b", "c", "d"]) {
            builder = builder.value_column(name, value.value_type());
        }
        let bytes =
            build(&builder.threads(2), (0..rows).map(|row| (key(key_of(row)), values(row))))
                .unwrap();

        let (mut model, mut order) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for row in 0..rows {
            order.extend((!model.contains_key(&key_of(row))).then_some(key_of(row)));
            model.entry(key_of(row)).or_default().push(values(row));
        }
        let file = StoreFile::from_bytes(&bytes).unwrap();
        file.verify().unwrap();
        let keeps_all = policy == Duplicates::All;
        assert_eq!((file.len(), file.keeps_all_rows()), (model.len() as u64, keeps_all));
        assert_eq!(file.rows(), if keeps_all { rows } else { file.len() });
        for (position, number) in (0..).zip(order) {
            let (id, rows) = (file.inner().get(key(number)).unwrap(), &model[&number]);
            assert!(!flag(2) || id == position);
            for (at, column) in file.columns().enumerate() {
                let given = rows.iter().map(|row| row[at]);
                let wanted = match policy {
                    Duplicates::Count => vec![Value::U64(rows.len() as u64)],
                    Duplicates::Sum => {
                        Vec::from_iter(given.reduce(|sum, next| match (sum, next) {
                            (Value::U64(sum), Value::U64(next)) => Value::U64(sum + next),
                            (Value::I64(sum), Value::I64(next)) => Value::I64(sum + next),
                            (Value::F64(sum), Value::F64(next)) => Value::F64(sum + next),
                            _ => unreachable!(),
                        }))
                    }
                    _ => given.collect(),
                };
                assert!(column.get(id).unwrap() == wanted[0], "case {case}");
                assert!(column.all_values_at(id).eq(wanted), "case {case}");
            }
        }
    }
}

#[test]
fn only_the_result_of_a_sum_has_to_fit() {
    use Value::{F32, F64, I64, U64};
    assert_eq!(sum(&[I64(i64::MAX), I64(5), I64(-6)]).unwrap(), i64::MAX as u64 - 1);
    assert_eq!(
        sum(&[F32(16_777_216.0), F32(1.0), F32(1.0)]).unwrap(),
        16_777_218f32.to_bits().into()
    );
    assert_eq!(sum(&[F64(1e16), F64(1.0), F64(-1e16)]).unwrap(), 0);
    assert_eq!(sum(&[F64(-0.0), F64(-0.0)]).unwrap(), 1 << 63);
    assert_eq!(sum(&[F64(f64::INFINITY), F64(1.0)]).unwrap(), f64::INFINITY.to_bits());
    assert_eq!(sum(&[F64(f64::INFINITY), F64(f64::NEG_INFINITY)]).unwrap(), 0x7ff8 << 48);
    for numbers in
        [[U64(u64::MAX), U64(1)], [I64(i64::MIN), I64(-1)], [F32(3e38); 2], [F64(1e308); 2]]
    {
        let name = numbers[0].value_type().name();
        assert_eq!(
            sum(&numbers).unwrap_err().to_string(),
            format!("the sum for the key \"k\" does not fit {name}")
        );
    }
}

#[test]
fn a_policy_that_does_not_suit_the_values_is_refused() {
    let with = |value_type| Builder::new().value_type(value_type);
    for (builder, policy, blamed) in [
        (Builder::new(), Duplicates::All, "duplicates"),
        (Builder::new(), Duplicates::Sum, "duplicates"),
        (with(ValueType::U64), Duplicates::Count, "duplicates"),
        (with(ValueType::Bytes), Duplicates::Sum, "value_type"),
    ] {
        let error = build(&builder.duplicates(policy), []).unwrap_err();
        assert!(
            matches!(error, Error::InvalidOption { option, .. } if option == blamed),
            "{error}"
        );
    }
}

#[test]
fn a_slice_is_counted() {
    let bytes =
        Builder::new().duplicates(Duplicates::Count).build_to_vec(&["the", "oak", "the"]).unwrap();
    let index = Index::from_bytes(&bytes).unwrap();
    assert_eq!(
        [index.value("the"), index.value("oak")],
        [2, 1].map(|count| Some(Value::U64(count)))
    );
}

#[test]
fn rows_that_take_no_room_still_get_a_bit_each() {
    let builder = Builder::new().value_type(ValueType::U64).duplicates(Duplicates::All);
    let bytes =
        build(&builder, (0..50_000).map(|_| (Value::Bytes(b"k"), vec![Value::U64(0)]))).unwrap();
    assert!((6250..7000).contains(&bytes.len()), "{} bytes", bytes.len());
    assert_eq!(Index::from_bytes(&bytes).unwrap().all_values("k").count(), 50_000);
}
