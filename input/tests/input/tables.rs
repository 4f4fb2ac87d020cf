//! CSV and TSV: delimiters, headers, quotes and uneven rows.

use super::*;

#[test]
fn every_way_of_saving_gives_the_same_table() {
    for data in [
        "url,hits\n\"a,b\",007\n\"say \"\"hi\"\"\",\n\"two\nlines\",=1+1\n",
        "\u{feff}sep=;\r\nHits;URL\r\n007;a,b\r\n;\"say \"\"hi\"\"\"\r\n=1+1;\"two\nlines\"\r\n;\r\n",
        "Crawl report\n\nurl ; hits\na,b;007\n\"say \"\"hi\"\"\";\n\"two\nlines\";=1+1",
        "\"Big\" crawl, 2024\nURL\n||\n\"url\"|\"hits\"\ra,b|007\rsay \"hi\"|\r\"two\nlines\"|=1+1\r",
        "url\thits\na,b\t007\t\nsay \"hi\"\t\t\n\"two\nlines\"\t=1+1\t\n",
        "n, \"url\", hits,\n1, \"a,b\" ,007\n2,say \"hi\",\n  \n3, \"two\nlines\",=1+1\n",
    ] {
        let records = clean("t.csv", data, &columns("url", "hits"));
        assert_eq!(records, ["a,b=007", "say \"hi\"=", "two\nlines==1+1"], "{data:?}");
    }
}

#[test]
fn lines_count_titles_and_breaks_in_quotes() {
    let data = "title\n\nk,v\r\n\"a\r\n\nb\",1\n,\nc,2\n";
    let (records, notes) = read("t.csv", data, &columns("k", "v")).unwrap();
    assert_eq!(records.iter().map(|record| record.2).collect::<Vec<_>>(), [4, 8]);
    assert_eq!((notes.title_rows, notes.blank_rows), (1, 2));
}

#[test]
fn numbers_choose_columns_without_a_header() {
    assert_eq!(clean("t.csv", "a;1\nb,c;2\n", &columns("2", "1")), ["1=a", "2=b,c"]);
    assert_eq!(clean("t.csv", "k;v\nb;2\n", &Options { header: true, ..columns("1", "") }), ["b"]);
    assert_eq!(clean("t.csv", "k;2024\nb;2\n", &columns(" 2024", "1")), ["2=b"]);
    assert_eq!(clean("t.csv", "a\n\"b,c\"\nd;e\n", &plain()), ["a", "b,c", "d;e"]);
    assert_eq!(clean("t.tsv", "\"a\t1\nb\"\t2\n", &columns("1", "")), ["\"a", "b\""]);
    let spaces = Options { delimiter: Some(b' '), ..columns("2", "") };
    assert_eq!(clean("t", "a \"b c\"\n \"d\"\n", &spaces), ["b c", "d"]);
    assert!("0".parse::<keyrack_input::Column>().is_err());
}

#[test]
fn a_column_option_makes_any_input_a_table() {
    assert_eq!(clean("pipe", "k,v\n\"a\",1\n", &columns("k", "v")), ["a=1"]);
    assert_eq!(clean("pipe", "k\tv\n\"a\t1\n", &columns("k", "v")), ["\"a=1"]);
    assert_eq!(clean("pipe", "{\"k\":\"a\",\"v\":1}\n", &columns("k", "v")), ["a=1"]);
}

#[test]
fn names_ignore_case_unless_it_tells_them_apart() {
    assert_eq!(clean("t.csv", "SŁOWO\u{a0},STRASSE\na,1\n", &columns("słowo", "Straße")), ["a=1"]);
    assert_eq!(clean("t.csv", "ID,id\na,1\n", &columns("id", "ID")), ["1=a"]);
}

#[test]
fn doubtful_rows_are_kept_and_named() {
    for (data, records, parts) in [
        ("k,v\na,1\nk,v\n", &["a=1", "k=v"][..], ["line 3", "repeats the header"]),
        ("x,y\nk,v\na,1\n", &["a=1"], ["line 1", "title"]),
        ("k,v\n,1\n", &["=1"], ["line 2", "empty"]),
        ("k,v\n\"a\r\nb\",1\n", &["a\r\nb=1"], ["line 2", "carriage return"]),
        ("k,v\na , 1\n", &["a = 1"], ["line 2", "round a key"]),
        ("k,v\na, 1\n", &["a= 1"], ["line 2", "round a value"]),
    ] {
        let (found, warnings) = texts("t.csv", data, &columns("k", "v"));
        assert_eq!(found, records);
        assert_has(&warnings, &parts);
    }
    assert_has(&texts("t.tsv", "a\n\"b\"\n", &plain()).1, &["line 2", "--format csv"]);
}

#[test]
fn faults_name_their_line() {
    for (data, key, parts) in [
        ("Report\naddress;hits\na;1\n", "url", ["line 2", "`address`, `hits`"]),
        ("url,URL ,Url\na,b,c\n", "uRL", ["line 1", "more than one"]),
        ("url,hits\na,1\nb\n", "url", ["line 3", "only 1 of 2"]),
        ("url,hits\na,1\nb,c,2\n", "url", ["line 3", "3 columns"]),
        ("url,hits,note\na,1,\nb,c,2,\n", "url", ["line 3", "4 columns"]),
        ("url\na,b\n", "url", ["line 2", "2 columns"]),
        ("url,hits\n\"a,1\nb,2\n", "url", ["line 2", "never closes"]),
        ("url,hits\n\"a\nb\",\"1\nb,2\n", "url", ["line 3", "never closes"]),
        ("url,hits\n\"a,1\n\"b\",2\n", "url", ["line 2", "after its closing quote"]),
        ("\"a,1\n", "1", ["line 1", "never closes"]),
        ("\nurl,hits\na,1\n", "", ["line 2", "`url,hits`"]),
        ("a,1\n", "3", ["line 1", "only 2 of 3"]),
        ("a;1,5\nb;2,5\n", "1", ["line 1", "--delimiter"]),
    ] {
        assert_refused("t.csv", data, &columns(key, ""), &parts);
    }
    let numbers = typed("1", "2", ValueType::U64);
    assert_refused("t.tsv", "a\t1\nb\t\n", &numbers, &["line 2", "not a number"]);
}

#[test]
fn a_first_row_may_be_longer_than_a_block() {
    let long = "x,y;z\n".repeat(200_000) + "end";
    for (header, key, value) in [("k,v\n", "k", "v"), ("", "1", "2")] {
        let data = format!("{header}a,\"{long}\"\nb,2\n");
        assert!(clean("t.csv", data, &columns(key, value)) == [&format!("a={long}"), "b=2"]);
    }
}
