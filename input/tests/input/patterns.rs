//! `--pattern`: each match is a row.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::properties::{config, soup};

#[test]
fn groups_are_columns() {
    let sounds = |key, value| Options {
        pattern: matching(r"^(?<word>\S+)\s+(?<sounds>.*)").pattern,
        ..columns(key, value)
    };
    for (key, value) in [("", "2"), ("word", "SOUNDS"), ("1", "sounds")] {
        assert_eq!(
            clean("w.csv", "oak  OW1 K\r\nfir F", &sounds(key, value)),
            ["oak=OW1 K", "fir=F"]
        );
    }
    assert_refused("w", "a b\n", &sounds("3", ""), &["no column 3", "`word`, `sounds`"]);
    let hosts = Options { comment: Some("#".into()), skip: 1, ..matching(r"\s(\S+)") };
    assert_eq!(clean("w", "a title\n# x y\n::1 a b # c\n::1\td\n", &hosts), ["a", "b", "d"]);
    assert_eq!(clean("w", "ab\nxaax a\n", &matching("a*")), ["a", "aa", "a"]);
}

#[test]
fn lines_with_no_match_are_counted_and_the_first_is_shown() {
    let (records, notes) = read("w", "1\n\n! a\n2 3\nb\n", &matching(r"\d")).unwrap();
    assert_eq!(records.iter().map(|record| record.2).collect::<Vec<_>>(), [1, 4, 4]);
    assert_eq!((notes.unmatched_lines.count, notes.blank_rows), (2, 1));
    assert_eq!(notes.reading()[1], "Skipped 2 lines with no match; the first is w, line 3: `! a`.");
}

#[test]
fn a_group_that_took_no_part_is_a_null() {
    let flags = Options { pattern: matching(r"^(\w+)(?:/(\w*))?").pattern, ..columns("", "2") };
    let data = "oak/S\nfir\nelm/\n";
    assert_refused("w", data, &flags, &["line 2", "null", "--skip-nulls", "--fill-null"]);
    assert_eq!(clean("w", data, &Options { skip_nulls: true, ..flags.clone() }), ["oak=S", "elm="]);
    assert_eq!(
        clean("w", data, &Options { fill_nulls: vec![Some("-".into())], ..flags })[1],
        "fir=-"
    );
}

#[test]
fn bytes_that_a_pattern_passes_over_are_named() {
    let (keys, warnings) = texts("w", b"oak\ncaf\xe9s\n", &matching(r"\w+"));
    assert_eq!(keys, ["oak", "caf", "s"]);
    assert_has(&warnings, &["line 2", "--encoding"]);
    let latin = Options { pattern: matching(r"\w+").pattern, ..encoded("latin1") };
    assert_eq!(clean("w", b"caf\xe9s\n", &latin), ["cafés"]);
}

#[test]
fn bad_patterns_are_refused_before_anything_is_read() {
    let (long, groups) = ("a".repeat(70_000), "(a)".repeat(1000));
    for (pattern, cause) in [
        ("(oak", "`(oak` is not a valid regular expression: unclosed group"),
        ("a(?=b)", "look-around"),
        ("", "empty"),
        ("a{1000}{1000}{1000}", "too large"),
        (&long, "too large"),
        (&groups, "too large"),
    ] {
        assert_refused("w", "", &matching(pattern), &[cause]);
    }
    assert_refused("w", "", &Options { ragged: true, ..matching("a") }, &["--ragged"]);
}

/// Each search would read on to the line's end, which would take hours.
#[test]
fn a_long_line_is_not_read_again_for_each_match() {
    let line = format!("{}a", "b".repeat(99)).repeat(4000);
    assert_eq!(read("w", line, &matching(".*x|a")).unwrap().0.len(), 4000);
    // Each search for this one passes every place in another state.
    let pattern = matching("(?-u)(?:.{101})*x|a");
    assert_refused(
        "w",
        format!("{}a", "b".repeat(49)).repeat(2000),
        &pattern,
        &["line 1", "too long"],
    );
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_rows_are_the_matches_of_a_plain_search(
        line in soup("a~b~b~x~é~ ", 12),
        copies in select(vec![1, 1, 150]),
        end in soup("a~x~é", 3),
        pattern in select(vec![
            ".*x|a", "a*", "^[^ ]+", "^a*", "^a|b$", "^.*b", "b+?", r"(?-u:\b)[ab]+", r"^.\b", r"\bb+", "[^ ]+", "x?", "(?-u:\\B)a|b$",
            "a.*xx|b", "(?:..)*xx|[ab]", "^(?:ab|a)b?", "^.+$",
        ]),
    ) {
        static CACHE: std::sync::Mutex<Vec<(Options, regex_automata::meta::Regex)>> = std::sync::Mutex::new(Vec::new());
        let mut cache = CACHE.lock().unwrap();
        if cache.iter().all(|it| it.0 != matching(pattern)) {
            cache.push((matching(pattern), regex_automata::meta::Regex::new(pattern).unwrap()));
        }
        let (options, plain) = cache.iter().find(|it| it.0 == matching(pattern)).unwrap();
        let line = line.repeat(copies) + &end;
        let found = plain.find_iter(&line).filter(|it| !it.is_empty());
        let expected: Vec<_> = found.map(|it| &line[it.range()]).collect();
        prop_assert_eq!(texts("w", format!("{line}\n{line}"), options).0, expected.repeat(2));
    }
}
