//! Parquet's types that do not mean what they store, and files whose types differ.

use ::parquet::basic::{Compression, Encoding};
use ::parquet::column::writer::ColumnWriter;
use ::parquet::file::metadata::KeyValue;
use ::parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use ::parquet::file::writer::SerializedFileWriter;

use super::*;

/// What pyarrow writes for `d: duration[s]`, `p: pandas.period`, `t: timestamp[s]`, `day: date64`
/// and `n: int64`.
const ARROW_SCHEMA: &str = "\
    /////5gBAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAUAAAA4AQAAoAAAAGAAAAA0\
    AAAABAAAAOz+//8AAAECEAAAABQAAAAEAAAAAAAAAAEAAABuAAAAIP///wAAAAFAAAAAGP///wAAAQgQAAAAGAAAAAQA\
    AAAAAAAAAwAAAGRheQAEAAQABAAAAED///8AAAEKEAAAABgAAAAEAAAAAAAAAAEAAAB0AAAABAAGAAQAAAAAABIAGAAI\
    AAYABwAMAAAAEAAUABIAAAAAAAECFAAAAGwAAAAIAAAAEAAAAAAAAAABAAAAcAAAAAEAAAAMAAAACAAMAAQACAAIAAAA\
    HAAAAAQAAAANAAAAcGFuZGFzLnBlcmlvZAAAABQAAABBUlJPVzpleHRlbnNpb246bmFtZQAAAAAIAAwACAAHAAgAAAAA\
    AAABQAAAABAAFAAIAAYABwAMAAAAEAAQAAAAAAABEhAAAAAYAAAABAAAAAAAAAABAAAAZAAGAAgABgAGAAAAAAAAAAAA\
    AAA=";

/// A file whose columns all have these numbers. In a column of text, a number is a length.
fn file_with(columns: &str, numbers: &[i64], properties: WriterPropertiesBuilder) -> Vec<u8> {
    let fields: String = columns.split(';').map(|column| format!("required {column};")).collect();
    let schema =
        ::parquet::schema::parser::parse_message_type(&format!("message m {{ {fields} }}"));
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema.unwrap().into(), properties.build().into())
            .unwrap();
    let mut group = writer.next_row_group().unwrap();
    fn cast<T>(numbers: &[i64], cast: fn(i64) -> T) -> Vec<T> {
        numbers.iter().copied().map(cast).collect()
    }
    while let Some(mut column) = group.next_column().unwrap() {
        let written = match column.untyped() {
            ColumnWriter::Int32ColumnWriter(it) => {
                it.write_batch(&cast(numbers, |it| it as i32), None, None)
            }
            ColumnWriter::Int64ColumnWriter(it) => it.write_batch(numbers, None, None),
            ColumnWriter::DoubleColumnWriter(it) => {
                it.write_batch(&cast(numbers, |it| it as f64), None, None)
            }
            ColumnWriter::ByteArrayColumnWriter(it) => {
                it.write_batch(&cast(numbers, |it| vec![b'7'; it as usize].into()), None, None)
            }
            _ => unreachable!(),
        };
        written.and_then(|_| column.close()).unwrap();
    }
    group.close().and_then(|_| writer.into_inner()).unwrap()
}

fn file(columns: &str, numbers: &[i64], notes: &[(&str, &str)]) -> Vec<u8> {
    let notes =
        notes.iter().map(|&(key, value)| KeyValue::new(key.into(), value.to_owned())).collect();
    file_with(columns, numbers, WriterProperties::builder().set_key_value_metadata(Some(notes)))
}

#[test]
fn a_part_whose_type_differs_is_named() {
    let warnings = |types: &[&str], options: &Options| {
        let part = |(at, it): (usize, &&str)| {
            let rows = if it.contains("empty") { &[][..] } else { &[2] };
            dripped(&format!("part{at}"), file(it, rows, &[]), vec![])
        };
        read_all(types.iter().enumerate().map(part), options).unwrap().1.warnings().concat()
    };
    for types in [
        &["int32 k", "int64 k", "double k"],
        &["binary k", "int64 k (DECIMAL(9, 2))", "int64 k (DECIMAL(9, 3))"],
        &["int32 k (DATE)", "double empty", "int64 k (TIMESTAMP_MILLIS)"],
    ] {
        assert_eq!(warnings(&types[..2], &plain()), "");
        assert_has(&warnings(types, &plain()), &["part2:", "earlier file"]);
    }
    let numbers = Options { u64_keys: true, ..plain() };
    assert_eq!(warnings(&["int64 k", "binary k"], &numbers), "");
    let swapped = ["int64 a; int64 b", "int64 x; int64 y", "int64 b; int64 a"];
    assert_has(&warnings(&swapped, &columns("1", "")), &["part2:", "by name"]);
    assert_eq!(warnings(&[swapped[0], swapped[2]], &columns("a", "")), "");
}

#[test]
fn types_that_only_a_writers_notes_name_are_spelt_or_refused() {
    let all = "int64 d; int64 p; int64 t; int64 day; int64 n";
    let data = file(all, &[86_400_000], &[("ARROW:schema", ARROW_SCHEMA)]);
    assert_refused("w", &data, &columns("d", ""), &["`duration`"]);
    assert_refused("w", &data, &columns("n", "p"), &["`pandas.period`"]);
    assert_eq!(clean("w", &data, &columns("t", "day")), ["1972-09-27 00:00:00=1970-01-02"]);
    assert_eq!(
        clean("w", &data, &Options { u64_keys: true, ..columns("d", "n") }),
        ["86400000=86400000"]
    );
    for at in (0..ARROW_SCHEMA.len()).step_by(5) {
        let damaged = format!("{}/{}", &ARROW_SCHEMA[..at], &ARROW_SCHEMA[at + 1..]);
        let outcome = read("w", file(all, &[1], &[("ARROW:schema", &damaged)]), &columns("p", ""));
        assert!(!outcome.is_err_and(|error| error.contains("cannot be decoded")), "{at}");
    }
    let fields = r#"{"type":"struct","fields":[{"name":"k","type":"interval day to second"}]}"#;
    let data = file("int64 k", &[1], &[("org.apache.spark.sql.parquet.row.metadata", fields)]);
    assert_refused("w", data, &plain(), &["`interval`"]);
}

#[test]
fn a_time_beyond_the_day_is_refused() {
    let times = |last| file("int32 k (TIME_MILLIS)", &[0, last], &[]);
    assert_eq!(clean("w", times(86_399_000), &plain()), ["00:00:00", "23:59:59"]);
    for time in [86_400_000, -1] {
        assert_refused("w", times(time), &plain(), &["row 2", "24 hours"]);
    }
}

#[test]
fn a_date_that_sparks_legacy_calendar_moves_gets_a_warning() {
    let version = |number| ("org.apache.spark.version", number);
    for (notes, is_legacy) in [
        (&[version("3.5.1"), ("org.apache.spark.legacyDateTime", "")][..], true),
        (&[version("2.4.8")], true),
        (&[version("3.0.0")], false),
        (&[], false),
    ] {
        let warnings = |days: &[i64]| texts("w", file("int32 k (DATE)", days, notes), &plain()).1;
        assert_eq!(warnings(&[0, -141_427]), "");
        assert_eq!(warnings(&[0, -141_428]).contains("row 2: Spark"), is_legacy);
    }
}

#[test]
fn content_decides_and_not_the_name() {
    for suffix in ["zst", "gz", "snappy", "br", "lz4"] {
        assert_eq!(
            clean(&format!("x.parquet.{suffix}"), file("int64 k", &[-7], &[]), &plain()),
            ["-7"]
        );
    }
}

#[test]
fn long_cells_are_read_page_by_page_in_every_encoding() {
    let lengths = [3, 3, 5, 2_200_000, 1, 2_200_001, 4, 4];
    for (encoding, has_dictionary) in [(Encoding::PLAIN, true), (Encoding::DELTA_BYTE_ARRAY, false)]
    {
        let properties = (WriterProperties::builder().set_compression(Compression::UNCOMPRESSED))
            .set_encoding(encoding)
            .set_dictionary_enabled(has_dictionary)
            .set_write_batch_size(1);
        let (records, mut notes) =
            read("w", file_with("binary k", &lengths, properties), &plain()).unwrap();
        assert!(records.iter().map(|record| record.0.len() as i64).eq(lengths));
        notes.spare_memory = Some(1 << 20);
        assert_has(&notes.reading().concat(), &["pages of Parquet"]);
    }
}
