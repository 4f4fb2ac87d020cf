//! Parquet gives the records that its CSV would.

use std::sync::Arc;

use ::parquet::basic::Compression;
use ::parquet::data_type::{ByteArrayType, DoubleType, Int32Type, Int64Type};
use ::parquet::file::properties::WriterProperties;
use ::parquet::file::writer::SerializedFileWriter;
use proptest::prelude::*;

use super::*;

const SCHEMA: &str = "message rows {
    required binary k (STRING);
    optional group meta { optional int64 n; }
    required int32 day (DATE);
    required int32 price (DECIMAL(9, 2));
    required int32 big (UINT_32);
    required double share;
}";

/// Each row has a key and a number, which the other columns derive from.
fn file(groups: &[Vec<(String, Option<i32>)>], codec: Compression) -> Vec<u8> {
    let schema = Arc::new(::parquet::schema::parser::parse_message_type(SCHEMA).unwrap());
    let properties = Arc::new(WriterProperties::builder().set_compression(codec).build());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
    for rows in groups {
        let mut group = writer.next_row_group().unwrap();
        let keys: Vec<_> = rows.iter().map(|row| row.0.as_str().into()).collect();
        let numbers: Vec<_> = rows.iter().map(|row| row.1.unwrap_or(0)).collect();
        let present: Vec<_> = rows.iter().filter_map(|row| row.1).map(i64::from).collect();
        let levels: Vec<_> = rows.iter().map(|row| 1 + i16::from(row.1.is_some())).collect();
        let shares: Vec<_> = numbers.iter().map(|&number| f64::from(number) / 2.0).collect();
        for at in 0..6 {
            let mut column = group.next_column().unwrap().unwrap();
            let written = match at {
                0 => column.typed::<ByteArrayType>().write_batch(&keys, None, None),
                1 => column.typed::<Int64Type>().write_batch(&present, Some(&levels), None),
                5 => column.typed::<DoubleType>().write_batch(&shares, None, None),
                _ => column.typed::<Int32Type>().write_batch(&numbers, None, None),
            };
            written.and_then(|_| column.close()).unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn a_value_is_its_text() {
    let data = file(&[vec![("a".into(), Some(-3))]], Compression::UNCOMPRESSED);
    for (column, text) in [
        ("meta.n", "-3"),
        ("DAY", "1969-12-29"),
        ("4", "-0.03"),
        ("big", "4294967293"),
        ("6", "-1.5"),
    ] {
        assert_eq!(clean("w", &data, &columns("k", column)), [format!("a={text}")]);
    }
    assert_refused("w", &data, &plain(), &["--key-column", "`meta.n`"]);
    assert_refused("w", &data, &columns("meta", ""), &["group"]);
    let numbers = Options { u64_keys: true, ..columns("meta.n", "") };
    assert_refused("w", &data, &numbers, &["row 1", "`-3`"]);
}

#[test]
fn a_number_that_names_another_column_gets_a_warning() {
    let schema = ::parquet::schema::parser::parse_message_type(
        "message rows { required binary 0 (STRING); required binary 1 (STRING); }",
    );
    let writer = SerializedFileWriter::new(Vec::new(), schema.unwrap().into(), Default::default());
    let data = writer.unwrap().into_inner().unwrap();
    assert_has(&texts("w", &data, &columns("1", "")).1, &["column 1 was read", "' 1'"]);
    assert!(clean("w", &data, &columns("2", " 1")).is_empty());
}

#[test]
fn joined_files_are_refused() {
    let of_width = |width: usize| {
        let rows = (0..50).map(|row| (format!("{row:width$}"), Some(row))).collect();
        file(&[rows], Compression::UNCOMPRESSED)
    };
    let files = [of_width(2), of_width(300), file(&[], Compression::UNCOMPRESSED)];
    for (first, last) in files.iter().flat_map(|first| files.iter().map(move |last| (first, last)))
    {
        let joined = [&first[..], last].concat();
        assert_refused("w", joined, &columns("k", ""), &["joined", "separate inputs"]);
    }
}

#[test]
fn nulls_are_skipped_or_filled_and_spaces_are_meant() {
    let is_there = |row: &i32| row % 3 != 0 && !(250..520).contains(row);
    let rows = (0..600).map(|row| (format!(" K{row}"), Some(2 * row).filter(|_| is_there(&row))));
    let data = file(&[rows.collect()], Compression::SNAPPY);
    let skipping = Options { skip_nulls: true, ..typed("k", "meta.n", ValueType::I64) };
    let kept = (0..600).filter(is_there).map(|row| format!(" K{row}={}", 2 * row));
    assert_eq!(clean("w", &data, &skipping), Vec::from_iter(kept));
    let key_columns = vec!["k".parse().unwrap(), "big".parse().unwrap()];
    let fill_nulls = vec![Some("7".into())];
    let filling = Options { key_columns, fill_nulls, ascii_lowercase: true, ..skipping };
    assert_eq!(clean("w", &data, &filling)[..2], [" k0\t0=7", " k1\t2=2"]);
    assert_eq!(clean("w", &data, &typed("k", "share", ValueType::U64))[2], " K2=2");
}

#[test]
fn a_null_is_refused_with_its_row() {
    for null in [0, 255, 256, 599] {
        let rows = (0..600).map(|row| (format!("k{row}"), (row != null).then_some(row))).collect();
        let data = file(&[rows], Compression::SNAPPY);
        assert_refused(
            "w",
            &data,
            &columns("k", "meta.n"),
            &[&format!("row {}:", null + 1), "null"],
        );
        assert_eq!(clean("w", &data, &columns("k", "")).len(), 600);
    }
}

#[test]
fn row_groups_are_decoded_at_once_and_the_first_null_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, first_null: i32| {
        let row = |row| (format!("{row:0>600}"), (row < first_null).then_some(row));
        let groups = [0..1, 1..1000, 1000..1000, 1000..1500, 1500..1600];
        let data = file(&groups.map(|rows| rows.map(row).collect()), Compression::UNCOMPRESSED);
        std::fs::write(folder.path().join(name), data).unwrap();
    };
    ["a", "b"].into_iter().for_each(|name| write(name, 1600));
    let (records, _) = frames::read_every_way(folder.path(), &columns("k", "meta.n")).unwrap();
    let row = |row: u64| (format!("{row:0>600}").into(), Some(row.to_string().into()), row + 1);
    assert!(records.into_iter().eq((0..1600).chain(0..1600).map(row)));

    write("b", 1234);
    let error = frames::read_every_way(folder.path(), &columns("k", "meta.n")).unwrap_err();
    assert_has(&error, &["b, row 1235:", "null"]);
}

#[test]
fn damage_is_an_error_and_no_panic() {
    let data = file(&[vec![("a".into(), Some(1)), ("b".into(), Some(2))]], Compression::SNAPPY);
    for at in (5..data.len()).step_by(3) {
        assert_refused("w", &data[..at], &columns("k", ""), &["Parquet"]);
        let mut changed = data.clone();
        changed[at] ^= 0x11;
        let _any_outcome = read("w", changed, &columns("k", "meta.n"));
    }
}

proptest! {
    #![proptest_config(properties::config(12))]

    #[test]
    fn written_rows_are_read_back(
        groups in prop::collection::vec(prop::collection::vec(("[a-cé\n,]{1,5}", any::<i32>().prop_map(Some)), 0..400), 0..3),
        codec in prop::sample::select(vec![
            Compression::SNAPPY, Compression::LZ4_RAW, Compression::GZIP(Default::default()),
            Compression::ZSTD(Default::default()), Compression::BROTLI(Default::default()),
        ]),
    ) {
        let expected: Vec<_> = groups.concat().iter().map(|(key, n)| format!("{key}={}", n.unwrap())).collect();
        prop_assert_eq!(texts("w", file(&groups, codec), &columns("k", "meta.n")).0, expected);
    }
}
