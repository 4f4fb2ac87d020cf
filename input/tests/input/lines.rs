//! One key a line: line ends, encodings, spaces, numbers and limits.

use keyrack_input::{Block, Doubt, Format, MOST_FIELD_BYTES, parse_u64};

use super::*;

const WORDS: [&str; 7] = ["apple", "café", "żółwią", "Apple", "two words", "東京", "007"];

#[test]
fn every_way_of_saving_gives_the_same_keys() {
    let text = WORDS.join("\n") + "\n";
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for data in [
        text.replace('\n', "\r").into_bytes(),
        text.trim_end().into(),
        text.replace('\n', "\n\r\n").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into_bytes(),
    ] {
        assert_eq!(clean("w", &data, &plain()), WORDS, "{data:?}");
    }
}

#[test]
fn blank_lines_are_counted_and_keep_their_numbers() {
    let (records, notes) = read("w", "\na\r\n\r\nb\n\n", &plain()).unwrap();
    assert_eq!(records, [(b"a".into(), None, 2), (b"b".into(), None, 4)]);
    assert_eq!(notes.blank_rows, 3);
    assert!(clean("w", "", &plain()).is_empty());
    assert_eq!(clean("w", "\nword\na\n", &Options { header: true, ..plain() }), ["a"]);
}

#[test]
fn doubtful_lines_are_kept_and_named() {
    for (data, keys, parts) in [
        (
            &b"a\ncaf\xe9\n\xff\n"[..],
            &["a", "caf\u{fffd}", "\u{fffd}"][..],
            ["line 2", "--encoding"],
        ),
        (b"a\nb \n c\n", &["a", "b ", " c"], ["line 2", "--trim"]),
        (b"a\xc2\xa0\n", &["a\u{a0}"], ["line 1", "--trim"]),
        (b"a\n \n", &["a", " "], ["line 2", "--trim"]),
        (b"a\nb\0c\n", &["a", "b\0c"], ["line 2", "NUL"]),
        (b"a\0\nb\0\nc\0\0\n", &["a\0", "b\0", "c\0\0"], ["line 1", "NUL"]),
        (b"a\nb\rc\n", &["a", "b", "c"], ["line 2", "carriage return"]),
        (b"a\n\xef\xbb\xbfb\n", &["a", "b"], ["line 2", "byte-order mark"]),
        (b"a\xef\xbb\xbfb\n", &["a\u{feff}b"], ["line 1", "byte-order mark"]),
    ] {
        let (found, warnings) = texts("w", data, &plain());
        assert_eq!(found, keys);
        assert_has(&warnings, &parts);
    }
    let trim = Options { trim: true, ..plain() };
    assert_eq!(clean("w", " a\t\n \n\u{3000}b c\u{a0}\n", &trim), ["a", "b c"]);
}

#[test]
fn encodings_convert_or_refuse() {
    for label in ["latin1", "Latin-1", "ISO_8859-1", "cp1252"] {
        assert_eq!(clean("w", b"caf\xe9\n", &encoded(label)), ["café"]);
    }
    assert_eq!(clean("w", b"\x93\x8c\x8b\x9e\n", &encoded("shift_jis")), ["東京"]);
    assert_eq!(clean("w", "\u{feff}café\n", &encoded("latin1")), ["café"], "the mark wins");
    assert_has(&texts("w", "a\ncafé\n", &encoded("latin1")).1, &["line 2", "UTF-8 already"]);
    assert_refused("w", b"a\nb\n\xe9\n", &encoded("utf-8"), &["line 3", "UTF-8"]);
    assert_refused("w", b"\xff\xfea\0\n\0b", &plain(), &["line 2", "UTF-16LE"]);
    assert_refused("w", b"\xff\xfea\0\n\0\0\xd8\n\0", &plain(), &["line 2", "UTF-16LE"]);
    assert!("klingon".parse::<keyrack_input::Encoding>().is_err());
}

#[test]
fn wide_text_without_a_mark_is_refused() {
    for text in ["a\nb\n", "word", "東京\r\n大阪\r\n", "żółw\nслово\n", "東京\n"] {
        for (label, bytes) in
            [("utf-16le", u16::to_le_bytes as fn(_) -> _), ("utf-16be", u16::to_be_bytes)]
        {
            let data = utf16(text, bytes);
            assert_eq!(clean("w", &data, &encoded(label)), text.lines().collect::<Vec<_>>());
            match read("w", &data, &plain()) {
                Ok((_, notes)) => assert!(text == "東京\n" && notes.first(Doubt::Nul).is_some()),
                Err(message) => assert_has(&message, &[label]),
            }
        }
        for mark in ["", "\u{feff}"] {
            for bytes in [u32::to_le_bytes, u32::to_be_bytes] {
                let data: Vec<_> =
                    mark.chars().chain(text.chars()).flat_map(|c| bytes(c.into())).collect();
                assert_refused("w", data, &plain(), &["UTF-32", "iconv"]);
            }
        }
    }
}

#[test]
fn numbers_are_decimal_or_hexadecimal() {
    let options = Options { u64_keys: true, ..plain() };
    let keys = clean("n", "007\n 0xFf \n \n18446744073709551615\n", &options);
    assert_eq!(keys, ["7", "255", "18446744073709551615"]);
    for bad in [
        "18446744073709551616",
        "0x10000000000000000",
        "-1",
        "+1",
        "0x+1",
        "0x",
        "1.5",
        "1e3",
        "1 2",
    ] {
        assert_eq!(parse_u64(bad.as_bytes()), None);
        assert_refused("n", format!("1\n{bad}\n"), &options, &["line 2", bad]);
    }
}

#[test]
fn messages_escape_control_characters() {
    let options = Options { u64_keys: true, ..plain() };
    assert_refused("n", b"\x1b[2J\xff", &options, &["`\\u{1b}[2J\\xff`"]);
}

#[test]
fn the_limit_is_16_mib_exactly() {
    assert_limit("w", "", "");
}

#[test]
#[ignore = "takes seconds unoptimised"]
fn the_limit_is_the_same_in_tables() {
    assert_limit("w.csv", "\"", "\"");
    assert_limit("w.jsonl", "[\"", "\"]");
}

fn assert_limit(name: &str, before: &str, after: &str) {
    let longest = "k".repeat(MOST_FIELD_BYTES);
    let data = |key: &str| format!("{before}a{after}\r\n{before}{key}{after}\r\n{before}b{after}");
    assert!(clean(name, data(&longest), &plain()) == ["a", &longest, "b"]);
    assert_refused(name, data(&format!("{longest}k")), &plain(), &["line 2", "16 MiB"]);
}

#[test]
fn an_endless_line_is_refused_early() {
    for format in [Format::Lines, Format::Csv, Format::Tsv, Format::Jsonl] {
        let zeros = Input::Stream("zeros".into(), Box::new(io::repeat(0)));
        let mut reader = Reader::new([zeros], Options { format: Some(format), ..plain() }).unwrap();
        let error = reader.for_each(|_, _| panic!("no record is whole")).unwrap_err();
        assert_has(&error.to_string(), &["line 1", "16 MiB"]);
        assert!(reader.bytes_read() < if format == Format::Lines { 17 << 20 } else { 41 << 20 });
    }
}

#[test]
fn an_eager_reader_hands_over_a_line_without_reading_on() {
    struct Stalled;
    impl Read for Stalled {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("this read would wait")
        }
    }
    for (name, data, key) in [
        ("w", &b"a\n"[..], ""),
        ("w", b"a\r", ""),
        ("w", b"a\nb", ""),
        ("w", b"\xff\xfea\0\n\0", ""),
        ("w.csv", b"k,v\na,1\n", "k"),
        ("w.jsonl", b"{\"k\":\"a\"}\n", "k"),
    ] {
        let input = Input::Stream(name.into(), Box::new(data.chain(Stalled)));
        let mut reader = Reader::new([input], Options { eager: true, ..columns(key, "") }).unwrap();
        let (mut block, mut keys) = (Block::default(), Vec::new());
        assert!(reader.next_block(&mut block).unwrap());
        block.parse(|record| keys.push(owned(record.key))).unwrap();
        assert_eq!(keys, [b"a"]);
    }
}

#[test]
fn notes_merge_alike_in_any_order() {
    let data = [&b"word\n".repeat(100_000)[..], b"x \n\n\xe9\n"].concat().repeat(3);
    let inputs = ["one", "two"].map(|name| dripped(name, &data, vec![]));
    let mut reader = Reader::new(inputs, plain()).unwrap();
    let (mut block, mut all) = (Block::default(), Vec::new());
    while reader.next_block(&mut block).unwrap() {
        // A piece, and the start of the line that the piece before it cut in two.
        assert!(block.text_bytes() <= (256 << 10) + "word".len());
        all.push(block.parse(|_| {}).unwrap());
    }
    let (mut forward, mut backward) = (Notes::default(), Notes::default());
    all.iter().for_each(|notes| forward.merge(notes.clone()));
    all.into_iter().rev().for_each(|notes| backward.merge(notes));
    assert_eq!(forward, backward);
    assert_eq!(forward.blank_rows, 6);
    assert_eq!(forward.first(Doubt::SpacedKey), Some((0, 100_001)));
    assert_eq!(forward.first(Doubt::NotUtf8), Some((0, 100_003)));
}
