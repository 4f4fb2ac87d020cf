//! JSON documents, nested fields, NUL-ended keys and cdb records.

use keyrack_input::Format;
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::*;

fn in_format(format: Format) -> Options {
    Options { format: Some(format), ..plain() }
}

#[test]
fn json_is_told_by_its_content() {
    let headed = Options { header: true, ..columns("1", "") };
    for (name, data, options, expected) in [
        ("w.json", "[\"a\", 1.50]", plain(), &["a", "1.50"][..]),
        ("w.json", "\n[\n]\n", plain(), &[]),
        ("w.json", "{\"a\": 1, \"b\\\"\": [2]}", columns("", "value"), &["a=1", "b\"=[2]"]),
        ("w.json", "{\"a\": {\"n\": 1}}", columns("1", "value.n"), &["a=1"]),
        ("w.json", "{\"k\": \"a\",\n\"n\": 1}", columns("k", ""), &["a"]),
        ("w.json", "{\"k\": \"a\"}\n{\"k\": \"b\"}\n", plain(), &["a", "b"]),
        ("w.json", "{\n\"k\": \"a\"\n}{\"k\": \"b\"}", columns("k", ""), &["a", "b"]),
        ("w.json", "[[\"n\",\"k\"],\n[1,\"a\"]]", columns("k", "n"), &["a=1"]),
        ("w.json", "oak\npine\n", plain(), &["oak", "pine"]),
        ("pipe", "[{\"m\": {\"K\": \"a\"}}]", columns("m.k", ""), &["a"]),
        ("pipe", "[\"a\",1]\n[\"b\",2]\n", columns("1", ""), &["a", "b"]),
        ("pipe", "{3F},a\n[1],b\n", columns("1", ""), &["{3F}", "[1]"]),
        ("w.jsonl", "[\"k\"]\n[\"a\"]\n", headed.clone(), &["a"]),
        ("w.jsonl", "{\"a.b\": 1, \"a\": {\"b\": 2}}", columns("a.b", ""), &["1"]),
        ("w.jsonl", "{\"a\": {\"b.c\": {\"d\": 2}}}", columns("a.b.c.d", ""), &["2"]),
    ] {
        assert_eq!(clean(name, data, &options), expected, "{data}");
    }
    assert_has(&texts("w.json", "{\"words\": [1, 2, 3]}", &plain()).1, &["jq"]);
    assert_has(&texts("w.json", "[PAD]\na\n", &plain()).1, &["not JSON"]);
    assert_has(&texts("w.jsonl", "{\"1\": 2}", &headed).1, &["--header"]);
}

#[test]
fn a_broken_document_is_refused() {
    let whole = "[\"a\", {\"k\": \"b\\\\\"}, [3]]";
    for length in 1..whole.len() {
        assert_refused("w", &whole[..length], &in_format(Format::Json), &[]);
    }
    for data in ["[1,]", "[,1]", "[1 2]", "[1}", "{1:2}", "{\"a\"}", "{\"a\":1,}", "[1]]", "[tru]"]
    {
        assert_refused("w", data, &in_format(Format::Json), &["not JSON"]);
    }
}

#[test]
fn broken_records_are_refused() {
    let whole = "+3,1:oak->7\n\n";
    for length in 1..whole.len() {
        assert_refused("w", &whole[..length], &in_format(Format::Cdb), &["record"]);
    }
    for data in ["oak\n", "+2,1:oak->7\n\n", "+3,0:oak->7\n\n", "+99999999999,0:"] {
        assert_refused("w", data, &in_format(Format::Cdb), &["record 1"]);
    }
    assert_has(&texts("w", "a\nb\n", &in_format(Format::Nul)).1, &["drop --format nul"]);
}

proptest! {
    #![proptest_config(properties::config(40))]

    #[test]
    fn written_rows_are_read_back(
        rows in vec(("[a-cé\"\\\\,\\]}\n:>-]{0,6}x", "[a-c\"\\\\,\\[{\r ]{0,6}"), 1..20),
        copies in prop::sample::select(vec![1, 1, 1, 600]),
        sizes in vec(1..50usize, 1..4),
    ) {
        let rows: Vec<_> = rows.iter().cycle().take(rows.len() * copies).collect();
        let each = |row: &dyn Fn(&str, &str) -> String, between: &str| {
            rows.iter().map(|(key, value)| row(key, value)).collect::<Vec<_>>().join(between)
        };
        let nested = |key: &str, value: &str| format!("{:#}", json!({"m": {"k": key}, "v": value}));
        let member = |key: &str, value: &str| format!("{}: {}", json!(key), json!(value));
        let record = |key: &str, value: &str| format!("+{},{}:{key}->{value}\n", key.len(), value.len());
        for (data, options) in [
            (format!("[{}]", each(&nested, ",")), columns("m.k", "v")),
            (each(&nested, "\r\n"), columns("m.k", "v")),
            (format!("{{{}}}", each(&member, ",\n")), columns("", "value")),
            (each(&record, "") + "\n", in_format(Format::Cdb)),
            (each(&|key, _| format!("{key}\0"), ""), in_format(Format::Nul)),
        ] {
            let (records, _) = read_all([dripped("w.json", data, sizes.clone())], &options).unwrap();
            prop_assert_eq!(records.len(), rows.len());
            for ((key, value, _), row) in records.iter().zip(&rows) {
                prop_assert!(key == row.0.as_bytes() && value.as_ref().is_none_or(|it| it == row.1.as_bytes()));
            }
        }
    }
}
