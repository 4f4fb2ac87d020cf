//! Lines that look like something else get a warning, and true lists get none.

use keyrack_input::{Delimiter, Format};

use super::*;

const TREES: &str = "alder beech cedar damson elder fir guava hazel ilex juniper kapok larch";

/// A line for each tree: `@` is its name, `^` that with a capital, `$` a falling count and `~` a
/// number in no order.
pub(crate) fn each(template: &str) -> String {
    let line = |(at, tree): (usize, &str)| {
        let capital = tree[..1].to_uppercase() + &tree[1..];
        let text = template.replace('@', tree).replace('^', &capital);
        text.replace('$', &(900 - 7 * at).to_string()).replace('~', &(at * 7 % 11 + 10).to_string())
    };
    TREES.split(' ').enumerate().map(|tree| line(tree) + "\n").collect()
}

fn spaced(key: &str) -> Options {
    columns(key, "").with_delimiter(Some(Delimiter::Spaces))
}

/// Lines, a part of their warning, and the first key that its first advice gives.
pub(crate) fn other_shapes() -> Vec<(String, &'static str, &'static str)> {
    let above = |top: &str, template| top.to_owned() + &each(template);
    vec![
        (each("@\t^"), "--delimiter tab --key-column 1", "alder"),
        (each("$,@.example"), "--delimiter ',' --key-column 2", "alder.example"),
        (each("https://@.example/page,$"), "--delimiter ','", "https://alder.example/page"),
        (above("url;kind\n", "https://@.example/a;news"), "--delimiter ';'", "url"),
        (each("@ | ^"), "--delimiter '|' --key-column 1 --trim", "alder"),
        (each("@, $"), "--delimiter ',' --key-column 1", "alder"),
        (above("Name, Age\n", "^, ~"), "--header", "Alder"),
        (above("name, age\n", "Ann ^, ~"), "--header", "Ann Alder"),
        (each("@ ~"), "--delimiter space --key-column 1", "alder"),
        (each("$ @"), "--delimiter space --key-column 2", "alder"),
        (each("$ @") + "1 old oak\n", "--pattern", "alder"),
        (each("old @ $"), "--pattern", "old alder"),
        (each("^ $"), "--delimiter space", "Alder"),
        (each("$ ^"), "--key-column 2", "Alder"),
        (each("^ $.5 ~"), "--key-column 1", "Alder"),
        (each("~:Old ^"), "--delimiter ':'", "Old Alder"),
        (above("12 2\n", "@ 0.~ -0.$"), "--skip 1", "alder"),
        (above(". . . 0.1 0.2\n", "@ 0.~ -0.$"), "--pattern", ". . ."),
        (each("0.0.0.0 @.example"), "--delimiter space --key-column 2", "alder.example"),
        (
            above("# Ads\n", "0.0.0.0\t@.test www.@.test # why"),
            "--comment '#' --pattern",
            "alder.test",
        ),
        (each("@.test www.@.test"), "--pattern", "alder.test"),
        (
            each("D41D8CD98F00B204E9800998ECF84$:~"),
            "':' --key-column 1",
            "D41D8CD98F00B204E9800998ECF84900",
        ),
        (
            each("d41d8cd98f00b204e9800998ecf84$  @.txt"),
            "--key-column 1",
            "d41d8cd98f00b204e9800998ecf84900",
        ),
        (each("@:x:$:~::/home:/bin/sh"), "--delimiter ':' --key-column 1", "alder"),
        (each("@ OW1 K") + "fern F ER1 N\n", "--pattern", "alder"),
        (each("~:@"), "--delimiter ':' --key-column 2", "alder"),
        (each("$, @"), "--key-column 2 --trim", "alder"),
        (each("@: ~"), "--delimiter ':' --key-column 1", "alder"),
        (each("@ = ~"), "--delimiter '=' --key-column 1 --trim", "alder"),
        (each("Old ^ $"), "--pattern", "Old Alder"),
        (each("^ 0.~ -0.$"), "--delimiter space --key-column 1", "Alder"),
        (each("\"@, old\",~"), "--delimiter ',' --key-column 1", "alder, old"),
        (each("10.0.0.~\t^ Ltd"), "--delimiter tab --key-column 1", "10.0.0.10"),
        (each("@:~"), "--delimiter ':'", "alder"),
        (above("12\n", "@/SM"), "Hunspell", "alder"),
        (
            above("! Title\n@@||good.test^\n", "||@.test*").replace('*', "^$image"),
            "Adblock",
            "alder.test",
        ),
        (each(">$\nACGT^"), "FASTA", "ACGTAlder"),
        ("@read\nACGT\n+\nIIII\n".into(), "FASTQ", "ACGT"),
        (above("; list\n", "10.~.0.0/16 ; SBL$"), "--comment ';'", "10.10.0.0/16"),
        (above("12\n", "@"), "--skip 1", "alder"),
        (each("@") + "// The end\n", "--comment '//'", "alder"),
        (above("#version: 2\n", "@"), "--comment '#'", "alder"),
        (each("\"@\""), "--format csv", "alder"),
        (each("{\"k\":\"@\"}"), "--format json", "alder"),
        (above("[\n", "\"@\",") + "\"oak\"]", "--format json", "alder"),
        ("+3,1:oak->1\n\n".into(), "--format cdb", "oak"),
        ("%language=C\n%%\noak\n".into(), "gperf", "%language=C"),
        (
            "version https://git-lfs.github.com/spec/v1\nsize 9\n".into(),
            "LFS",
            "version https://git-lfs.github.com/spec/v1",
        ),
        ("<!DOCTYPE html>\n<p>Not found\n".into(), "HTML", "<!DOCTYPE html>"),
    ]
}

#[test]
fn other_shapes_are_named_with_an_option() {
    let lines = Options { format: Some(Format::Lines), ..plain() };
    for (data, hint, key) in other_shapes() {
        let (keys, warnings) = texts("w", &data, &plain());
        assert_has(&warnings, &[hint, "--format lines"]);
        let shown = warnings.split("(first key `").nth(1).unwrap();
        assert!(shown.starts_with(&format!("{key}`")), "{warnings}");
        assert_eq!(clean("w", &data, &lines), keys);
    }
    assert_has(&texts("w", each("@ ~"), &columns("1", "")).1, &["--delimiter space"]);
    assert_has(&texts("w.csv", "<!DOCTYPE html>\n<p>No\n", &plain()).1, &["HTML"]);
}

#[test]
fn true_lists_get_no_warning() {
    for template in [
        "@",
        "^ ^son",
        "^son, ^",
        "~ ^ Street",
        "^ Street ~",
        "~ ^ Road, Oslo, $",
        "#@",
        "[@]",
        "{$-04E0}",
        "https://@.example/a?x=1,2;y",
        "https://maps.example/^,_Texas",
        "www.@.example/a,b",
        "/usr/share/@/x:1",
        "C:\\Users\\@",
        "10.0.~.1:$",
        "@.example:8080",
        "2026-01-~ 10:~:00",
        "~/01/2026 10:~",
        "5~.$,1~.$",
        "cn=@,dc=example",
        "key $",
        "$",
        "00:1b:44:11:3a:~",
        "2001:db8::$",
        "Jan ~ 2026",
        "+47 22 $ ~",
        "^ 1",
        "Улица^ ~",
        "@ and @",
        "@, a tree",
        ">@",
        "d41d8cd98f00b204e9800998ecf84$",
        "~:~:a~:0b:1c:~",
        "2026-01-~T10:~:00",
    ] {
        assert_eq!(clean("w", each(template), &plain()).len(), 12, "{template}");
    }
    for data in ["[\n]\na\n", "{\nb\n", "%\n%%\n", "1\n2\na\n", "<html>\n<p>\n"] {
        clean("w", data, &plain());
    }
}

#[test]
fn comments_and_first_lines_are_skipped() {
    let commented = |options| Options { comment: Some("#".into()), ..options };
    assert_eq!(clean("w", "# a\r\n x # b\r\n".replace(" x", "x#1"), &commented(plain())), ["x#1"]);
    let table = "# \"a\nk,v\n\"a #1\n# b\",1 # c,\"\n  # d\n5\",2\n";
    let (records, notes) = read("w", table, &commented(columns("k", "v"))).unwrap();
    let one = (b"a #1\n# b".into(), Some(b"1".into()), 3);
    assert_eq!(records, [one, (b"5\"".into(), Some(b"2".into()), 6)]);
    assert_eq!(notes.skipped(), [(2, "comment line")]);
    assert_eq!(clean("w.jsonl", "\"a\\\" #\" # b\n", &commented(plain())), ["a\" #"]);
    assert_eq!(clean("w", "0.0.0.0 \ta  # b\n 1 \"c\"\n", &commented(spaced("2"))), ["a", "\"c\""]);

    let skipping = Options { skip: 2, ..columns("k", "") };
    let records = read("w.csv", b"\"\xff\r\n\r\nsep=;\nk;v\na;1\n", &skipping).unwrap();
    assert_eq!((records.0, records.1.warnings()), (vec![(b"a".into(), None, 5)], vec![]));
    assert!(clean("w", "a", &Options { skip: 9, ..plain() }).is_empty());
}

#[test]
fn ragged_rows_need_only_the_chosen_cells() {
    let ragged = |key| Options { ragged: true, delimiter: Some(b'/'), ..columns(key, "") };
    assert_eq!(clean("w", "a/x\nb\nc/y/z\n", &ragged("1")), ["a", "b", "c"]);
    assert_refused("w", "a/x\nb\n", &ragged("2"), &["line 2", "only 1 of 2"]);
}

#[test]
fn misreads_of_tables_are_spoken() {
    let headed = Options { header: true, ..plain() };
    for (data, options, parts) in [
        ("Sorted by,k\nk,Visits\na,3\n", columns("k", ""), ["line 2", "--skip"]),
        ("k,city\nann,Oslo\ncity,k\nRome,bob\n", columns("k", ""), ["line 3", "header"]),
        ("k,city\nann,Oslo\nk,age\nbob,3\n", columns("k", ""), ["line 3", "header"]),
        ("k,n\nann,1\n\nitem,price\nnut,3\n", columns("k", ""), ["line 4", "header"]),
        ("k\n\"Tis\nof\n12\"\n", columns("k", ""), ["line 2", "quotes"]),
        ("\"\"\noak\npine\n", headed, ["line 1", "--skip"]),
        ("k,v\na,1\rb,2\nc,3\n", columns("k", ""), ["line 2", "carriage return"]),
        ("k,n\na,1\nTotal,1\n\n", columns("k", ""), ["line 3", "total"]),
        ("a\nb\x1a", plain(), ["line 2", "0x1A"]),
    ] {
        assert_has(&texts("w.csv", data, &options).1, &parts);
    }
    assert_eq!(clean("w.csv", "k,v\n\"a\",\"1\r2\"\n\x1a", &columns("k", "")), ["a"]);
    assert_eq!(clean("w.csv", "k,v\ra,\"1\n2\"\rb,3\r", &columns("k", "")), ["a", "b"]);
    let inputs = [dripped("a.csv", "a\nb\n", vec![]), dripped("b.csv", "c;s=1\nd;s=2\n", vec![])];
    let notes = read_all(inputs, &columns("1", "")).unwrap().1;
    assert_has(&notes.warnings().concat(), &["b.csv", "--delimiter"]);
    assert_has(&notes.reading()[1], &["b.csv", "';'", "`c`"]);
}

#[test]
fn refusals_lead_to_an_option() {
    for (name, data, key, option) in [
        ("w.csv", &b"Stra\xdfe,n\nA,1\n"[..], "Straße", "--encoding latin1"),
        ("w.tsv", b"\"k\"\t\"n\"\n\"oak\"\t1\n", "k", "--format csv"),
        ("w", b"k  n\noak 1\n", "k", "--delimiter space"),
        ("w.csv", b"2\noak,1\npine,2\n", "1", "--skip 1"),
        ("w.csv", b"k,v\na\rb,1\n", "k", "carriage return"),
        ("w.csv", b"k,v\na,1\nb,2,3\n", "k", "has 2; quote cells"),
        ("w.tsv", b"k\tv\na\t1\nb\t2\t3\n", "k", "has 2; check --delimiter"),
        ("w.csv", &[b','; 1_000_001], "k", "1000000 columns"),
    ] {
        assert_refused(name, data, &columns(key, ""), &[option]);
    }
}

#[test]
fn positions_that_leave_their_lines_are_named() {
    for (name, data, repeats, warns) in [
        ("w", "a\n\nb\n", 0, true),
        ("w", "a\na\nb\n", 1, true),
        ("w", "a\nb\n\n\n", 0, false),
        ("w.csv", "\na\nb\n", 0, true),
        ("w.json", r#"["a", null, "b"]"#, 0, true),
        ("w.json", r#"["a", "b", ""]"#, 0, false),
    ] {
        let mut notes = read(name, data, &plain()).unwrap().1;
        notes.check_positions(repeats);
        assert_eq!(notes.warnings().concat().contains("--line-numbers"), warns, "{data:?}");
    }
}
