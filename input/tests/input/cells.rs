//! What becomes of cells in every format: nulls, numbers, keys of several columns and escapes.

use keyrack_input::Goal;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::properties::{config, soup};

/// One table with holes, in each format that can hold them.
const HOLES: [(&str, &str); 4] = [
    ("t.csv", "k,n\n1,5\n2, \n,7\n"),
    ("t.tsv", "k\tn\n1\t5\n2\t\n\t7\n"),
    ("t.jsonl", "{\"k\":1,\"n\":5}\n{\"k\":2}\n{\"k\":null,\"n\":7}\n"),
    ("t.json", r#"[{"k":1,"n":5},{"k":2,"n":null},{"n":7}]"#),
];

#[test]
fn nulls_are_refused_skipped_or_filled() {
    for (name, data) in HOLES {
        let options = |skip_nulls, fill: &[&str]| Options {
            skip_nulls,
            fill_nulls: fill.iter().map(|&text| Some(text.into())).collect(),
            u64_keys: true,
            ..typed("k", "n", ValueType::U64)
        };
        assert_refused(name, data, &options(false, &[]), &["--skip-nulls", "--fill-null"]);
        assert_refused(name, data, &options(false, &["0"]), &["--skip-nulls"]);
        assert_refused(name, data, &options(true, &["x"]), &["`x`", "--fill-null"]);
        assert_refused(name, data, &options(true, &["0", "1"]), &["once for each"]);
        assert_eq!(clean(name, data, &options(true, &[])), ["1=5"]);
        assert_eq!(read(name, data, &options(true, &[])).unwrap().1.null_rows.count, 2);
        assert_eq!(clean(name, data, &options(true, &["9"])), ["1=5", "2=9"]);
    }
    let skipping = Options { skip_nulls: true, ..columns("1", "2") };
    assert_eq!(clean("t.csv", "a,\n", &skipping), ["a="], "empty text is no null");
    assert_refused("t.csv", "a,x\nb\n", &skipping, &["only 1 of 2"]);
    let ragged = Options {
        ragged: true,
        delimiter: Some(b'/'),
        fill_nulls: vec![Some("".into())],
        ..skipping
    };
    assert_eq!(clean("w", "fir\noak/S\nelm\n", &ragged), ["fir=", "oak=S", "elm="]);
}

#[test]
fn a_field_that_no_row_of_a_build_has_is_named() {
    let filled =
        |value, goal| Options { fill_nulls: vec![Some("0".into())], goal, ..columns("k", value) };
    let data = "{\"k\":\"a\"}\n{\"k\":\"b\",\"n\":null}\n";
    assert_has(
        &texts("t.jsonl", data, &filled("m", Goal::Build)).1,
        &["no row has the column `m`"],
    );
    clean("t.jsonl", data, &filled("n", Goal::Build));
    clean("t.jsonl", data, &filled("m", Goal::ExistingIndex));
    let no_key = Options { skip_nulls: true, goal: Goal::ExistingIndex, ..columns("id", "") };
    assert_has(&texts("t.jsonl", data, &no_key).1, &["no row has the column `id`"]);
}

#[test]
fn a_key_of_several_columns_is_joined_by_tabs() {
    let pair = Options {
        key_columns: vec!["b".parse().unwrap(), "a".parse().unwrap()],
        ..columns("", "a")
    };
    let lower = Options { ascii_lowercase: true, trim: true, ..pair.clone() };
    for (name, data) in [
        ("t.csv", "a,b\n\"X\"\"\",ÉY\n,z\n"),
        ("t.jsonl", "{\"a\":\"X\\\"\",\"b\":\"ÉY\"}\n{\"a\":\"\",\"b\":\"z\"}\n"),
    ] {
        assert_eq!(clean(name, data, &pair), ["ÉY\tX\"=X\"", "z\t="]);
        assert_eq!(clean(name, data, &lower), ["Éy\tx\"=X\"", "z\t="]);
    }
    assert_refused("t.csv", "a,b\n\"x\ty\",z\n", &pair, &["line 2", "tab"]);
    assert_refused("t.csv", "", &Options { u64_keys: true, ..pair }, &["u64"]);
    let lines = Options { ascii_lowercase: true, ..plain() };
    assert_eq!(clean("w", "Ads.COM\nÉCOLE\nNew York", &lines), ["ads.com", "École", "new york"]);
}

#[test]
fn whole_numbers_may_end_in_a_point_and_zeros() {
    let (unsigned, signed) = (typed("1", "2", ValueType::U64), typed("1", "2", ValueType::I64));
    let data = "a\t12.0\nb\t9007199254740993.00\nc\t0.000\n";
    assert_eq!(clean("t.tsv", data, &unsigned), ["a=12", "b=9007199254740993", "c=0"]);
    assert_eq!(clean("t.tsv", "a\t-1.0\n", &signed), [format!("a={}", u64::MAX)]);
    assert_has(&texts("t.tsv", "a\t1.000\n", &unsigned).1, &["`1.000`", "thousands"]);
    for bad in ["12.", ".0", "12.01", "0x1.0", "-1.0", "1.0e3", "1.0.0", "1 .0"] {
        assert_refused("t.tsv", format!("a\t{bad}\n"), &unsigned, &[bad]);
    }
}

#[test]
fn a_number_that_becomes_zero_is_named() {
    let [narrow, wide] = [ValueType::F32, ValueType::F64].map(|it| typed("1", "2", it));
    assert_has(&texts("t.tsv", "a\t-1e-60\n", &narrow).1, &["`-1e-60`", "--value-type f64"]);
    assert_has(&texts("t.tsv", "a\t1e-400\n", &wide).1, &["`1e-400`"]);
    clean("t.tsv", "a\t0.0\nb\t0e-7\nc\t1e-40\n", &narrow);
}

#[test]
fn json_is_read_as_programs_write_it() {
    let data = "{\"k\":\" a\",\"v\":NaN}\n{\"k\":\"b\\n\",\"v\":-Infinity}\n";
    assert_eq!(clean("t.jsonl", data, &columns("k", "v")), [" a=NaN", "b\n=-Infinity"]);
    let infinite = format!("b\n={}", f64::NEG_INFINITY.to_bits());
    assert_eq!(clean("t.jsonl", data, &typed("k", "v", ValueType::F64))[1], infinite);
    for (data, key, keys) in [
        (r#"["a","b"]"#, "", &["a", "b"][..]),
        ("[\n\"a\"\n]\n", "", &["a"]),
        (r#"[{"k":"a"},{"k":"b"}]"#, "k", &["a", "b"]),
        (r#"[["a",1],["b",2]]"#, "1", &["a", "b"]),
        // These were rows before, and still are.
        (r#"["a","b"]"#, "1", &["a"]),
        (r#"[[1],"b"]"#, "2", &["b"]),
    ] {
        for skip_nulls in [false, true] {
            assert_eq!(clean("t.jsonl", data, &Options { skip_nulls, ..columns(key, "") }), keys);
        }
    }
}

#[test]
fn a_part_of_one_row_is_named_among_json_lines() {
    for (many, one, key) in
        [("{\"u\":\"a\"}\n", "{\"u\":\"b\"}\n", ""), ("[\"a\",1]\n", "[\"b\",2]\n", "1")]
    {
        let parts = [dripped("0.json", one, vec![]), dripped("1.json", many.repeat(2), vec![])];
        let warnings = read_all(parts, &columns(key, "")).unwrap().1.warnings().concat();
        assert_has(&warnings, &["0.json", "--format jsonl if it is one row (first key `b`)"]);
        clean("0.json", one, &columns(key, ""));
    }
}

#[test]
fn a_vocabulary_in_another_order_is_named() {
    let ordered = |key| Options { goal: Goal::OrderedBuild, ..columns(key, "") };
    for (name, template, key, column) in [
        ("v.json", r#"{"a":A,"1":B,"c":C}"#, "", "value"),
        (
            "v.jsonl",
            "{\"id\":A,\"t\":\"a\"}\n{\"id\":B,\"t\":\"b\"}\n{\"id\":C,\"t\":\"c\"}",
            "t",
            "id",
        ),
        ("v.tsv", "A\ta\nB\tb\nC\tc\n", "2", "1"),
    ] {
        let with = |[a, b, c]: [&str; 3]| template.replace('A', a).replace('B', b).replace('C', c);
        let advice = format!("--value-column {column} --value-type u64");
        assert_has(&texts(name, with(["2", "0", "1"]), &ordered(key)).1, &[&advice]);
        clean(name, with(["2", "0", "1"]), &columns(key, ""));
        for numbers in [["0", "1", "2"], ["3", "2", "1"], ["1", "1", "1"], ["3", "0", "0"]] {
            clean(name, with(numbers), &ordered(key));
        }
    }
}

#[test]
fn an_unclosed_quote_in_a_header_is_named() {
    for header in ["\"k,v", "k,\"v", "k;\"v"] {
        let data =
            format!("{header}\na{0}1\nb{0}2\n", if header.contains(';') { ';' } else { ',' });
        for options in [columns("k", "v"), Options { header: true, ..columns("1", "") }] {
            assert_refused("t.csv", &data, &options, &["line 1", "never closes"]);
        }
    }
    assert_has(&texts("t.csv", "k,\"v\na,5\"\nb,2\n", &columns("k", "")).1, &["line 1", "quote"]);
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn rows_with_escapes_are_read_back(
        rows in vec([soup("a~\"~\\~,~\n~ #", 6), soup("a~\"~\\~,~\n~ #", 6)], 1..20),
        copies in prop_oneof![20 => Just(1), 1 => Just(3000)],
        sizes in vec(1..12usize, 1..5),
        comment in proptest::option::of(Just("#".to_owned())),
    ) {
        let cell = |text: &str| format!("\"x{}\"", text.replace('\\', r"\\").replace('"', "\\\""));
        let row = |[key, value]: &[String; 2]| format!("{},{},un\\quoted\\\n", cell(key), cell(value));
        let text = rows.iter().map(row).collect::<String>().repeat(copies);
        let (escape, eager) = ("\\".parse().ok(), copies == 1);
        let options = Options { escape, eager, comment, delimiter: Some(b','), ..columns("1", "2") };
        let sizes = if eager { sizes } else { vec![] };
        let (records, _) = read_all([dripped("t", text, sizes)], &options).unwrap();
        prop_assert_eq!(records.len(), rows.len() * copies);
        for (record, [key, value]) in records.iter().zip(rows.iter().cycle()) {
            let found = (&record.0[1..], &record.1.as_ref().unwrap()[1..]);
            prop_assert_eq!(found, (key.as_bytes(), value.as_bytes()));
        }
    }
}
