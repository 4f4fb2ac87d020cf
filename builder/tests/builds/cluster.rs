//! The cluster's steps, driven as Spark drives them, must write what one machine writes.

use std::collections::BTreeMap;
use std::path::Path;

use keyrack_builder::cluster::{self, Assembly, Binner};
use keyrack_builder::table::{Table, TableWriter};
use keyrack_builder::{Builder, Error, KeyType, Preset, Value, ValueType};
use keyrack_datasets::{integers, urls};
use keyrack_reader::{Index, IndexFile, U64Index};

type Row<'r> = (Value<'r>, Option<Value<'r>>);

struct Rows<'r>(&'r [Row<'r>]);

impl Table for Rows<'_> {
    fn rows(&self) -> usize {
        self.0.len()
    }

    fn key(&self, row: usize) -> Value<'_> {
        self.0[row].0
    }

    fn values(&self, row: usize) -> impl Iterator<Item = Value<'_>> {
        self.0[row].1.into_iter()
    }
}

/// Hashes the rows in three tasks, and returns the number of distinct keys and each chunk's tuples.
fn chunks_of(builder: &Builder, rows: &[Row<'_>]) -> (u64, BTreeMap<u64, Vec<u8>>) {
    let bits = cluster::chunk_bits(builder, rows.len() as u64) + 1;
    let mut bins = BTreeMap::<u64, Vec<u8>>::new();
    for share in rows.chunks(rows.len() / 3 + 1) {
        let keys: Vec<_> = share.iter().map(|row| (row.0, None)).collect();
        let binner = Binner::new(builder, keys.len() as u64).unwrap();
        for (number, tuples) in binner.push(&Rows(&keys)).unwrap().finish(bits).unwrap() {
            bins.entry(number).or_default().extend(tuples);
        }
    }
    let mut keys = 0;
    for tuples in bins.values_mut() {
        let (count, distinct) = cluster::drop_repeats(builder, tuples).unwrap();
        (keys, *tuples) = (keys + count, distinct);
    }
    let mut chunks = BTreeMap::<u64, Vec<u8>>::new();
    for (number, tuples) in bins {
        chunks
            .entry(number >> (bits - cluster::chunk_bits(builder, keys)))
            .or_default()
            .extend(tuples);
    }
    (keys, chunks)
}

fn build_in_steps(builder: &Builder, rows: &[Row<'_>], path: &Path) -> Result<(), Error> {
    let (keys, chunks) = chunks_of(builder, rows);
    let mut assembly = Assembly::new(builder, path, keys)?;
    for (number, tuples) in chunks {
        assembly = assembly.push(number, &cluster::place(builder, keys, number, &tuples)?)?;
    }
    let (columns, function) = (assembly.finish()?, path.with_extension("function"));
    columns.save_function(&function)?;

    let function = IndexFile::load(function).unwrap();
    assert_eq!((function.len(), function.fingerprint_bits()), (keys, 0));
    let (of_bytes, of_numbers) = (Index::try_from(function.clone()), U64Index::try_from(function));
    let mut by_id = vec![(Value::U64(0), None); keys as usize];
    for &row in rows {
        let id = match row.0.as_u64() {
            Some(number) => of_numbers.as_ref().unwrap().get(number),
            None => of_bytes.as_ref().unwrap().get(row.0.as_bytes().unwrap()),
        };
        by_id[id.unwrap() as usize] = row;
    }
    let (front, back) = by_id.split_at(by_id.len() / 2);
    assert_eq!(columns.push(&Rows(front))?.push(&Rows(back))?.save()?.keys, keys);
    Ok(())
}

fn assert_same_bytes(builder: &Builder, rows: &[Row<'_>]) {
    let folder = tempfile::tempdir().unwrap();
    let [whole, in_steps] = ["whole.kr", "steps.kr"].map(|name| folder.path().join(name));
    let writer =
        TableWriter::new(builder, keyrack_builder::Output::new(&whole).unwrap(), None).unwrap();
    writer.push(&Rows(rows)).unwrap().finish(0).unwrap().unwrap();
    build_in_steps(builder, rows, &in_steps).unwrap();
    assert!(std::fs::read(whole).unwrap() == std::fs::read(in_steps).unwrap(), "{builder:?}");
}

#[test]
fn every_kind_of_column_with_repeats_across_tasks() {
    for count in [0, 1, 40, 5000] {
        let (texts, numbers) = (urls(1, count), integers(1, count));
        let entry = |of_numbers: bool, at: usize| match of_numbers {
            true => Value::U64(numbers[at]),
            false => Value::Bytes(texts[at].as_bytes()),
        };
        for (key_type, preset) in [
            (KeyType::Bytes, Preset::Default),
            (KeyType::U64, Preset::Compact),
            (KeyType::U64, Preset::Fast),
        ] {
            for values in [None, Some(ValueType::Bytes), Some(ValueType::U64)] {
                let row = |at| {
                    let value =
                        values.map(|values| entry(values == ValueType::U64, count - 1 - at));
                    (entry(key_type == KeyType::U64, at), value)
                };
                let rows: Vec<_> = (0..count).chain(0..count / 4).map(row).collect();
                let bare = Builder::new().key_type(key_type).preset(preset);
                let bare = values.into_iter().fold(bare, Builder::value_type);
                assert_same_bytes(&bare, &rows);
                assert_same_bytes(&bare.store_keys(true).fingerprint_bits(13).seed(9), &rows);
            }
        }
    }
}

#[test]
fn a_thorough_search_whether_it_wins_or_not() {
    for count in [0, 40, 1500, 2000, 4000] {
        let rows: Vec<_> = (0..count).map(|key| (Value::U64(key), None)).collect();
        for preset in [Preset::Default, Preset::Fast] {
            let builder = Builder::new().key_type(KeyType::U64).preset(preset).thorough(true);
            assert_same_bytes(&builder.store_keys(true).fingerprint_bits(7), &rows);
        }
    }
}

#[test]
fn several_chunks() {
    let rows: Vec<_> = (0..1_100_000).map(|key| (Value::U64(key), None)).collect();
    assert_eq!(cluster::chunk_bits(&Builder::new(), rows.len() as u64), 1);
    assert_same_bytes(&Builder::new().key_type(KeyType::U64).fingerprint_bits(7), &rows);
}

#[test]
fn a_value_that_is_too_long_is_an_error_and_leaves_no_index() {
    let (folder, long) = (tempfile::tempdir().unwrap(), vec![0; (16 << 20) + 1]);
    let (path, builder) =
        (folder.path().join("out.kr"), Builder::new().value_type(ValueType::Bytes));
    let outcome =
        build_in_steps(&builder, &[(Value::Bytes(b"key"), Some(Value::Bytes(&long)))], &path);
    assert!(matches!(outcome, Err(Error::TooLong { .. })) && !path.exists());
}
