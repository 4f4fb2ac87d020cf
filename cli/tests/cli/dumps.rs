//! Dumps as they come, with values, order and stored keys.

use super::*;

#[test]
fn a_list_saved_another_way_gives_the_same_file() {
    let (folder, options) = (Folder::new(), "--store-keys --ordered");
    let gzip = |part: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(part).and_then(|()| encoder.finish()).unwrap()
    };
    let packed = [gzip(&WORDS.as_bytes()[..9]), gzip(&WORDS.as_bytes()[9..])].concat();
    let wide = format!("\u{feff}{WORDS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let clean = folder.build(WORDS, options);
    folder.pipe("build - -o out.kr", &packed[..packed.len() - 1], 2).says(&["cut off"]);
    for data in [WORDS.replace('\n', "\r\n").into_bytes(), wide, packed] {
        assert_eq!(folder.build(&data, options), clean);
        assert_eq!(folder.pipe("get out.kr", &data, 0).out, folder.run("dump out.kr", 0).out);
    }
}

#[test]
fn doubtful_input_is_named_even_when_quiet() {
    let folder = Folder::new();
    folder.pipe("build - -o out.kr -q", b"cafe\ncaf\xe9\n", 0).says(&["line 2", "--encoding"]);
    assert_eq!(folder.build(b"caf\xe9", "--encoding latin1"), folder.build("café", ""));
    folder.pipe("build - -o out.kr -q", "a \nb\n", 0).says(&["line 1", "--trim"]);
    assert_eq!(folder.build("a \n b", "--trim --store-keys"), folder.build("a\nb", "--store-keys"));
    folder.pipe("get out.kr", "a\nb \n", 1).says(&["line 2", "--trim"]);
}

#[test]
fn tables_give_the_same_file_in_every_format() {
    let folder = Folder::new();
    let options = "-o out.kr --key-column url --value-column hits --store-keys --ordered";
    for (name, data) in [
        ("t.csv", "url,hits\n\"a,b\",007\nc,\n"),
        ("t.csv", "Report\r\n\r\nHits ; URL\r\n007;a,b\r\n;c\r\n;\r\n"),
        ("t.tsv", "url\thits\na,b\t007\nc\t"),
        ("t.jsonl", "{\"url\":\"a,b\",\"hits\":\"007\"}\n{\"hits\":\"\",\"url\":\"c\"}\n"),
    ] {
        folder.write(name, data);
        folder.run(&format!("build {name} {options}"), 0);
        assert_eq!(folder.run("dump out.kr", 0).out, "0\ta,b\t007\n1\tc\t\n");
        folder.run(&format!("verify out.kr --keys {name} --key-column url"), 0);
    }
    folder.write("t.csv", "url,hits\na,1\nb\n");
    folder.run(&format!("build t.csv {options}"), 2).says(&["t.csv, line 3"]);
}

#[test]
fn repeats_follow_the_policy() {
    let folder = Folder::new();
    let table = "k\t1\nbig\t18446744073709551615\nk\t2\n";
    let options = "--key-column 1 --value-column 2 --value-type u64 --ordered";
    let refused = folder.pipe(&format!("build - -o out.kr {options}"), table, 2);
    refused.says(&["`k`", "line 1", "line 3", "--duplicates"]);
    for (policy, value) in [("first", 1), ("last", 2)] {
        folder.build(table, &format!("{options} --duplicates {policy}"));
        let expected = format!("0\tk\t{value}\n1\tbig\t18446744073709551615\n");
        assert_eq!(folder.run("get out.kr k big", 0).out, expected);
    }
    folder.write("a.txt", "x\nagain\x1b\n");
    folder.write("b.txt", "y\n\nagain\x1b\n");
    let refused = folder.run("build a.txt b.txt -o out.kr --duplicates error", 2);
    refused.says(&["`again\\u{1b}`", "a.txt, line 2", "b.txt, line 3"]);
}

#[test]
fn line_numbers_count_blank_lines_and_keep_the_first() {
    let folder = Folder::new();
    folder.build("hello\n\ndog\nhello\ncat\n", "--line-numbers --ordered");
    assert_eq!(
        folder.run("get out.kr cat hello dog", 0).out,
        "2\tcat\t5\n0\thello\t1\n1\tdog\t3\n"
    );
}

#[test]
fn ordered_and_stored_keys_lead_both_ways() {
    let (folder, keys) = (Folder::new(), urls(20_000, "site"));
    folder.build(urls(10, "site") + &keys, "--ordered --store-keys");
    assert!(folder.ids(&keys).into_iter().eq(0..20_000));
    let rows: Vec<_> = keys.lines().enumerate().map(|(id, key)| format!("{id}\t{key}\n")).collect();
    assert!(folder.run("dump out.kr", 0).out == rows.concat());
    assert_eq!(
        folder.run("key out.kr 5 20000 3", 1).out,
        format!("{}-\t20000\n{}", rows[5], rows[3])
    );
    let strangers = folder.pipe("get out.kr", urls(2000, "other"), 1).out;
    assert_eq!(strangers.lines().filter(|row| row.starts_with("-\t")).count(), 2000);
}

#[test]
fn ordered_ids_that_shift_are_a_warning_in_a_list_of_any_format() {
    let folder = Folder::new();
    let command = |options| format!("build - -o out.kr --ordered --strict --format {options}");
    for (format, list) in [("json", r#"["a","","b"]"#), ("json", "[1,1,2]"), ("nul", "a\0\0b\0")] {
        folder.pipe(&command(format), list, 2).says(&["gets no id"]);
    }
    folder.pipe(&command("json --duplicates merge"), "[1,1,2]", 0);
    folder.pipe(&command("csv --key-column k"), "k,v\na,1\n\na,2\nb,3\n", 0);
}
