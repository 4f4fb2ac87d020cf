//! Seeded random inputs: what is written is read back, however the reads divide it.

use keyrack_input::parse_u64;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::streams::PACKERS;

pub(crate) fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Bytes made of pieces that mean something to one of the formats.
pub(crate) fn soup(pieces: &'static str, most: usize) -> impl Strategy<Value = String> {
    vec(select(pieces.split('~').collect::<Vec<_>>()), 0..most).prop_map(|pieces| pieces.concat())
}

pub(crate) const TABLE: &str = "k~v~a~é~1~,~,~;~\t~\"~\"~ ~\n~\n~\r~\r\n~\u{feff}~\u{a0}";
const JSON: &str = "{~}~[~]~\"k\":~\"~,~:~\\~\\u00e9~1~0~-~.~e~null~true~ ~\"a\"";

fn sizes() -> impl Strategy<Value = Vec<usize>> {
    vec(1..12usize, 1..5)
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn lines_agree_with_a_plain_split(text in soup("a~b~é~ą~ ~\n~\r~\r\n", 90), sizes in sizes(), eager: bool) {
        let unified = text.replace("\r\n", "\n").replace('\r', "\n");
        let lines = unified.lines().zip(1..).filter(|(key, _)| !key.is_empty());
        let expected: Vec<Owned> = lines.map(|(key, line)| (key.into(), None, line)).collect();
        let dripped = read_all([dripped("w", &text, sizes)], &Options { eager, ..plain() });
        prop_assert_eq!(&dripped, &read("w", &text, &plain()));
        prop_assert_eq!(dripped.unwrap().0, expected);
    }

    #[test]
    fn blocks_may_end_after_any_row(body in soup(TABLE, 25), sizes in sizes()) {
        // An eager reader cuts a block at every read, so this tries the search for row ends.
        let text = format!("key\nfirst\n{body}");
        let options = Options { delimiter: Some(b';'), ..columns("key", "") };
        let whole = read("t.csv", &text, &options);
        let cut = read_all([dripped("t.csv", &text, sizes)], &Options { eager: true, ..options });
        prop_assert_eq!(cut.map_err(|it| cause(&it)), whole.map_err(|it| cause(&it)));
    }

    #[test]
    fn no_bytes_cause_a_panic(
        data in prop_oneof![vec(any::<u8>(), 0..40), soup(TABLE, 30).prop_map(Vec::from), soup(JSON, 20).prop_map(Vec::from)],
        start in select(vec![&b""[..], b"", b"", b"\xff\xfe", b"\x1f\x8b\x08", b"\x28\xb5\x2f\xfd", b"sep="]),
        name in select(vec!["w", "t.csv", "t.tsv", "t.jsonl"]),
        names in select(vec![("", ""), ("k", ""), ("k", "v"), ("2", "1"), ("1", "v")]),
        [trim, header, u64_keys, eager]: [bool; 4],
        sizes in sizes(),
    ) {
        let data = [start, &data].concat();
        let options = Options { trim, header, u64_keys, eager, ..columns(names.0, names.1) };
        let outcome = read_all([dripped(name, &data, sizes)], &options);
        if let Err(message) = &outcome {
            prop_assert!(message.starts_with(name) && !message.contains(char::is_control));
        }
        if !eager {
            prop_assert_eq!(outcome.ok(), read(name, &data, &options).ok());
        }
    }

    #[test]
    fn json_syntax_agrees_with_serde(value in soup(JSON, 7)) {
        let row = format!("{{\"key\":1,\"x\":{value}}}");
        let valid = serde_json::from_str::<serde_json::Value>(&row).is_ok();
        prop_assert_eq!(read("t.jsonl", &row, &columns("key", "")).is_ok(), valid, "{}", row);
    }

    #[test]
    fn numbers_agree_with_the_standard_library(text in "[0-9]{0,12}[0-9/:a]?[0-9]{0,12}") {
        prop_assert_eq!(parse_u64(text.as_bytes()), text.parse().ok());
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn written_tables_are_read_back(
        rows in vec((soup(TABLE, 8), soup(TABLE, 8)), 1..30),
        delimiter in select(vec![",", ";", "\t", "|", "json"]),
        end in select(vec!["\n", "\r\n", "\r"]),
        packer in 0..8usize,
        wide: bool,
        copies in select(vec![1, 1, 1, 2000]),
        sizes in sizes(),
    ) {
        let rows: Vec<_> = rows.into_iter().map(|(key, value)| (key + "x", value)).collect();
        let cell = |text: &str| match text.contains(|c: char| !c.is_alphanumeric()) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.into(),
        };
        let row = |(key, value): &(String, String)| match delimiter {
            "json" => format!("{}{end}", serde_json::json!({"k": key, "v": value})),
            _ => format!("{}{delimiter}{}{end}", cell(key), cell(value)),
        };
        let (name, header) = match delimiter {
            "json" => ("t.jsonl", String::new()),
            _ => ("t.csv", format!("k{delimiter}v{end}")),
        };
        let text = header + &rows.iter().map(row).collect::<String>().repeat(copies);
        let data = if wide { utf16(&format!("\u{feff}{text}"), u16::to_le_bytes) } else { text.into() };
        let data = PACKERS.get(packer).filter(|_| copies == 1).map_or(data.clone(), |(_, pack)| pack(&data));
        let (records, _) = read_all([dripped(name, data, sizes)], &columns("k", "v")).unwrap();
        prop_assert_eq!(records.len(), rows.len() * copies);
        for (record, (key, value)) in records.iter().zip(rows.iter().cycle()) {
            prop_assert_eq!((&record.0[..], record.1.as_deref()), (key.as_bytes(), Some(value.as_bytes())));
        }
    }
}
