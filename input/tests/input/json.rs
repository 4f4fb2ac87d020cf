//! JSON Lines.

use super::*;

#[test]
fn strings_are_unescaped_and_the_rest_stays_as_written() {
    let data = r#"{"k":"\u00e9\ud83d\ude00\n\"\\\/","v":1.50e+3}
        { "x" : {"k":[1,"]"]}, "v" : [1, {"a":null}], "\u004b" : 18446744073709551616 }

        {}
        {"k":"","v":null}
        {"K":"loose","k":true,"v":""}"#;
    let (records, notes) = read("t.jsonl", data, &columns("k", "v")).unwrap();
    assert_eq!((records.len(), notes.blank_rows), (3, 3));
    let expected = ["é😀\n\"\\/=1.50e+3", "18446744073709551616=[1, {\"a\":null}]", "true="];
    assert_eq!(clean("t.jsonl", data, &columns("k", "v")), expected);
}

#[test]
fn rows_may_be_arrays_or_single_values() {
    assert_eq!(clean("t.ndjson", "[1,\"a\"]\n", &columns("2", "1")), ["a=1"]);
    assert_eq!(clean("t.jsonl", "\"a\"\n7\n{\"k\":\"b\"}\n", &plain()), ["a", "7", "b"]);
    assert_refused("t.jsonl", "{\"k\":1,\"v\":2}", &plain(), &["--key-column", "\"v\":2"]);
}

#[test]
fn bytes_that_are_not_utf8_are_kept() {
    let (records, notes) = read("t.jsonl", b"\"\xe9\\n\"", &plain()).unwrap();
    assert_eq!(records[0].0, b"\xe9\n");
    assert_has(&notes.warnings()[0], &["--encoding"]);
}

#[test]
fn faults_name_their_line() {
    let deep = format!("{{\"k\":1,\"v\":{}", "[".repeat(100_000));
    for (row, cause) in [
        (r#"{"key":"a","v":1}"#, "no field `k`"),
        (r#"{"k":"a"}"#, "no field `v`"),
        (r#"{"k":"a","v":1,"k":"b"}"#, "twice"),
        (r#"{"k":null,"v":1}"#, "null"),
        (r#"{"k":"a","v":null}"#, "null"),
        (r#"{"k":["a"],"v":1}"#, "cannot be a key"),
        (r#"{"k":"\ud800","v":1}"#, "surrogate"),
        (r#"{"k":"\udc00\ud800","v":1}"#, "surrogate"),
        (r#"{"k":"\x41","v":1}"#, "escape"),
        (r#"{"k":"a","v":1}{"k":"b","v":2}"#, "text follows"),
        (r#"{"k":"a","v":1"#, "closing bracket"),
        (r#"{"k":007,"v":1}"#, "not JSON"),
        (&deep, "deeply"),
    ] {
        let data = format!("{{\"k\":0,\"v\":0}}\n{row}\n");
        assert_refused("t.jsonl", data, &columns("k", "v"), &["line 2", cause]);
    }
}

#[test]
fn a_header_must_have_each_name_once() {
    for (name, open, between, close) in [("t.jsonl", "", "\n", ""), ("t.json", "[", ",", "]")] {
        let data = |header| format!(r#"{open}{header}{between}["a","b"]{close}"#);
        assert_eq!(clean(name, data(r#"["K","k"]"#), &columns("k", "")), ["b"]);
        for header in [r#"["k","k"]"#, r#"["K","K "]"#] {
            assert_refused(name, data(header), &columns("k", ""), &[" 1: more than one"]);
        }
    }
}

#[test]
fn an_object_that_may_be_one_row_is_named() {
    let (row, options) = (r#"{"key":"a","value":1}"#, columns("key", "value"));
    assert_has(&texts("t.json", row, &options).1, &["one row", "--format jsonl"]);
    let as_row = Options { format: Some("jsonl".parse().unwrap()), ..options.clone() };
    assert_eq!(clean("t.json", row, &as_row), ["a=1"]);
    assert_eq!(clean("t.json", row, &columns("1", "value")), ["key=a", "value=1"]);
    let words: String = (0..20).map(|id| format!(r#","w{id}":{id}"#)).collect();
    assert_eq!(clean("t.json", format!(r#"{{"key":20{words}}}"#), &options).len(), 21);
}
