//! Titles, ragged rows and stray quotes give the true keys, an error or a warning.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;

fn headed(key: &str) -> Options {
    Options { header: true, ..columns(key, "") }
}

#[track_caller]
fn assert_warned(name: &str, data: &str, options: &Options, parts: &[&str]) {
    assert_has(&texts(name, data, options).1, parts);
}

#[test]
fn a_title_with_the_columns_name_is_not_the_header() {
    let email = columns("email", "");
    for data in [
        "Email,,\nid,email,age\n1,a@x.org,30\n",
        "Email\nid;email;age\n1;a@x.org;30\n",
        "Staff\nEMAIL\n\nemail\tid\na@x.org\t1\n",
    ] {
        assert_eq!(clean("x.csv", data, &email), ["a@x.org"]);
        let eager = Options { eager: true, ..email.clone() };
        assert_eq!(
            read_all([dripped("x.csv", data, vec![1])], &eager),
            read("x.csv", data, &email)
        );
    }
    for (data, other) in [
        ("Email\nMarch\nid;email\n1;a@x.org\n", "line 3"),
        ("email\nemail|x\nfoo|y\nbar|z\n", "line 2"),
        ("Sorted by,email,\nemail,id,age\na@x.org,1,30\n", "line 2"),
    ] {
        assert_refused("x.csv", data, &email, &["line 1", other, "title"]);
    }
    for data in ["Email,,\nid,mail,age\n1,a@x.org,30\n", "Email\nid;mail;age\n1;a@x.org;30\n"] {
        assert_warned("x.csv", data, &email, &["line 1", "title"]);
    }
}

#[test]
fn a_ragged_row_does_not_settle_the_delimiter() {
    for (data, parts) in [
        ("Paris, FR\t1\tx\nRome, IT\t2\tx\nOslo, NO\t3\n", ["line 3", "'\\t'", "--delimiter"]),
        ("a;1,5\nb;2,5\nc;3,5;x\n", ["line 3", "';'", "--delimiter"]),
        ("c;3,5;x\na;1,5\nb;2,5\n", ["line 1", "';'", "--delimiter"]),
        ("Prices, net\na;1,5\nb;2,5\n", ["line 1", "';'", "--delimiter"]),
        ("a\nb\nc\nd;e\nf;g\n", ["line 1", "';'", "--delimiter"]),
        ("agent\nMoz (X; Y)\nMoz (A; B)\n", ["line 1", "';'", "--delimiter"]),
        ("Title\nid;name\n1;bob\nTotal\n", ["line 4", "';'", "--delimiter"]),
    ] {
        assert_warned("pipe", data, &columns("1", ""), &parts);
        clean("pipe", data, &Options { delimiter: Some(b','), ..columns("1", "") });
    }
    let titled = "Prices, net\nid;price, EUR\na;1,5\nb;2,5\n";
    assert_warned("x.csv", titled, &headed("1"), &["line 1", "';'"]);
}

#[test]
fn a_title_does_not_make_a_table_one_column() {
    for delimiter in [";", "\t", "|"] {
        let data = "Title\nid;name;age\n1;bob;3\n2;eve;4\n".replace(';', delimiter);
        for options in [plain(), headed("1")] {
            assert_refused("x.csv", &data, &options, &["line 2", "titles", "--delimiter"]);
        }
        assert_eq!(clean("x.csv", &data, &Options { delimiter: Some(b','), ..plain() }).len(), 4);
    }
}

#[test]
fn quotes_round_a_tsv_value_are_named() {
    let data = "name\tn\r\nbob\t\"1,000\"\r\n";
    assert_warned("x.txt", data, &columns("name", "n"), &["line 2", "a value", "--format csv"]);
    assert_eq!(clean("x.csv", data, &columns("name", "n")), ["bob=1,000"]);
}

#[test]
fn rows_between_stray_quotes_are_named() {
    for rows in [
        "nut,\",2\npipe,\",3\n",
        "nut, \", 2\r\n\r\npin, 4, 2\r\npipe, \", 3\r\n",
        "nut,1,\"\npipe,2,\"\n",
        "\",1,2\n\",2,3\n",
        "nut,\"big,2\npin,4,2\npipe,12\",3\n",
    ] {
        let data = format!("item,size,n\nbolt,5,1\n{rows}rod,1,4\n");
        assert_warned("x.csv", &data, &columns("item", ""), &["line 3", "look like rows"]);
        let format = Some(keyrack_input::Format::Tsv);
        let literal = Options { format, delimiter: Some(b','), ..columns("item", "") };
        assert_eq!(clean("x.csv", &data, &literal).len(), data.matches(',').count() / 2 - 1);
    }
}

#[test]
fn a_header_that_becomes_a_key_is_named() {
    for data in ["url\na\nurl\nb\n", "url,n\na,1\n\"URL\", N\nb,2\n"] {
        assert_warned("x.csv", data, &columns("url", ""), &["line 3", "repeats the header"]);
    }
    for key in ["1", "2"] {
        assert_warned(
            "x.csv",
            "Title,,\nid,name,age\n1,bob,3\n",
            &headed(key),
            &["line 1", "title"],
        );
    }
}

#[test]
fn digits_that_name_a_column_are_explained() {
    let parts = ["line 1", "position", "number 3", "' 2024'"];
    assert_refused("x.csv", "id,2023,2024\na,1,2\n", &columns("id", "2024"), &parts);
    let (records, warnings) = texts("x.csv", "id,3,2,1\na,x,y,z\n", &columns("id", "3"));
    assert_eq!(records, ["a=y"]);
    assert_has(&warnings, &["line 1", "position", "column 2", "' 3'"]);
    assert_eq!(clean("x.csv", "id,3,2,1\na,x,y,z\n", &columns("id", " 3")), ["a=x"]);
    assert_eq!(clean("x.csv", "id,2,3\na,x,y\n", &columns("id", "3")), ["a=y"]);
}

#[test]
fn ordinary_files_raise_no_doubt() {
    let first = || columns("1", "");
    for (name, data, options, keys) in [
        ("x.txt", "Cities\nParis, FR\nRome, IT\n", plain(), 3),
        ("x.csv", "city\n\"Paris, FR\"\n\"Rome; IT\"\n\"Oslo; NO\"\n", plain(), 4),
        ("x.csv", "http://a\nhttp://b;s=1\nhttp://c\nhttp://d?q=x|y\nhttp://e\n", plain(), 5),
        ("x.csv", "url\nhttp://a;s=1\nhttp://b;s=2\n", columns("url", ""), 2),
        ("x.csv", "tag\na\nb|tag\nc\n", columns("tag", ""), 3),
        ("x.csv", "word\nhello\nWord\n", columns("word", ""), 2),
        ("x.csv", "id,\"Name, full\",tags\n1,x,a|b\n2,y,c|d\n3,z,e|f\n", headed("1"), 3),
        ("x.csv", "word,n\nword,1\nn,2\n", columns("word", ""), 2),
        ("x.csv", "id,tags\n1,a|b\n2,c|d\n", headed("1"), 2),
        ("pipe", "id\tcity\n1\tParis, FR\n2\tRome, IT\n", headed("2"), 2),
        ("x.csv", "1,a|b\n2,c|d|e\n3,f\n4,g|h|i|j\n", first(), 4),
        ("x.csv", "1,\"a;b\"\n2,\"c;d\"\n3,\"e;f;g\"\n", first(), 3),
        ("x.csv", ",name,age\n0,bob,3\n", headed("1"), 1),
        ("x.csv", "1,\"12 Main St\nSpringfield, IL\"\n2,\"Hi,\n\nYes, do.\nBob\"\n", first(), 2),
    ] {
        assert_eq!(clean(name, data, &options).len(), keys, "{data:?}");
    }
}

#[test]
fn the_notes_say_how_a_table_was_read() {
    let reading = |name, data, options| read(name, data, &options).unwrap().1.reading().pop();
    assert_eq!(
        reading("x.csv", "Title\nid;k\n\n1;a\x1b\n", columns("k", "")).unwrap(),
        "Read x.csv as 2 columns divided by ';', header on line 2, first key `a\\u{1b}`."
    );
    assert_eq!(
        reading("x.csv", "url\na\n", plain()).unwrap(),
        "Read x.csv as one column, no header, first key `url`."
    );
    assert_eq!(
        reading("x.txt", "a,b\n", plain()).unwrap(),
        "Read x.txt as one key a line, first key `a,b`."
    );
}

proptest! {
    #![proptest_config(properties::config(3000))]

    #[test]
    fn titles_and_ragged_rows_never_give_other_keys_in_silence(
        delimiter in select(vec![",", ";", "\t", "|"]),
        titles in vec(select(vec!["Report", "Email", "Staff, March", "a|b"]), 0..3),
        padded: bool,
        (width, key) in (2..5usize).prop_flat_map(|width| (Just(width), 0..width)),
        rows in 2..12usize,
        suffix in select(vec!["", ",5", ", FR", ";x"]),
        ragged in proptest::option::of((0..12usize, any::<bool>())),
        by_name: bool,
    ) {
        let suffix = if suffix.contains(delimiter) { "" } else { suffix };
        let cell = |row, at| format!("r{row}c{at}{}", if at == 0 { suffix } else { "" });
        let padding = delimiter.repeat(if padded { width - 1 } else { 0 });
        let title = |title: &&str| title.replace(delimiter, " ") + &padding;
        let mut lines: Vec<_> = titles.iter().map(title).collect();
        let name = |at| if at == key { "email".into() } else { format!("name{at}") };
        lines.push((0..width).map(name).collect::<Vec<_>>().join(delimiter));
        for row in 0..rows {
            let width = match ragged {
                Some((at, longer)) if at == row => if longer { width + 1 } else { width - 1 },
                _ => width,
            };
            lines.push((0..width).map(|at| cell(row, at)).collect::<Vec<_>>().join(delimiter));
        }
        let data = lines.join("\n");
        let options = if by_name { columns("email", "") } else { headed(&(key + 1).to_string()) };
        let quiet = read("x.csv", &data, &options).ok().filter(|it| it.1.warnings().is_empty());
        if let Some((records, _)) = quiet {
            let keys: Vec<_> = records.into_iter().map(|record| record.0).collect();
            let expected: Vec<_> = (0..rows).map(|row| cell(row, key).into_bytes()).collect();
            prop_assert_eq!(keys, expected, "{:?}", data);
        } else {
            prop_assert!(!titles.is_empty() || ragged.is_some(), "{:?} is clean", data);
        }
    }
}
