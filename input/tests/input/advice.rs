//! Advice, when it is followed, is accepted and gives the key that it showed.

use keyrack_input::{Advice, Argument, Goal, quote};
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::looks::{each, other_shapes};
use crate::properties::{TABLE, config, soup};

/// The advice of an input's warnings, or else that of its error, with that error's line.
fn advice_on(name: &str, data: &[u8], options: &Options) -> (Vec<Advice>, Option<u64>) {
    let reader = Reader::new([dripped(name, data, vec![])], options.clone());
    match reader.and_then(|mut reader| reader.for_each(|_, _| {})) {
        Ok(notes) => (notes.doubts().flat_map(|warning| warning.advice).collect(), None),
        Err(error) => (error.advice().into(), Some(error.line().unwrap_or(0))),
    }
}

/// Follows each piece of advice that names all its arguments, and returns how many there were.
#[track_caller]
fn follow_all(name: &str, data: &[u8], options: &Options) -> usize {
    let (all, fault_line) = advice_on(name, data, options);
    let follow = |advice: &&Advice| {
        let mut followed = options.clone();
        for setting in &advice.settings {
            let before = followed.clone();
            if !followed.follow(setting) {
                return false;
            }
            assert!(followed != before, "{setting} was given already");
        }
        let (mut reader, mut first) =
            (Reader::new([dripped(name, data, vec![])], followed).unwrap(), None);
        let read = reader.for_each(|_, record| {
            first.get_or_insert(match record.key {
                Field::Bytes(key) => quote(key),
                Field::U64(key) => key.to_string(),
            });
        });
        // An input may have a second fault, further down.
        let is_further =
            |error: &keyrack_input::Error| fault_line.is_some() && error.line() > fault_line;
        assert!(read.as_ref().err().is_none_or(is_further), "{advice:?}: {read:?}");
        assert_eq!(first, advice.first_key, "{advice:?}");
        true
    };
    all.iter().filter(|advice| !advice.settings.is_empty()).filter(follow).count()
}

#[test]
fn advice_on_plain_lines_leads_to_no_other_warning() {
    for (data, ..) in other_shapes() {
        assert!(follow_all("w", data.as_bytes(), &plain()) > 0, "{data}");
        for advice in advice_on("w", data.as_bytes(), &plain()).0 {
            let mut options = plain();
            if advice.settings.iter().filter(|setting| options.follow(setting)).count() > 0 {
                clean("w", &data, &options);
            }
        }
    }
}

#[test]
fn advice_on_tables_and_errors_works() {
    for (name, data, options, option) in [
        ("w.csv", &b"\"say \\\"hi\\\"\",1\n"[..], columns("1", ""), r"--escape '\'"),
        ("w.json", b"// list\n[\n{\"w\":\"oak\"}\n]\n", columns("w", ""), "--comment '//'"),
        ("w.csv", b"k,v\na,1.5\n", typed("k", "v", ValueType::U64), "--value-type f64"),
        ("w.csv", b"k,v\na,1\n", typed("1", "2", ValueType::U64), "--header"),
        ("w.csv", b"k,v\na,\nb,1\n", typed("k", "v", ValueType::U64), "--skip-nulls"),
        ("w.csv", b"a;1,5\nb;2,5\n", columns("1", ""), "--delimiter ';'"),
        ("w.csv", b"# Feed\nk,v\n# x,y\na,1\n", columns("k", ""), "--comment '#'"),
        ("w", b"caf\xe9 \n", plain(), "--encoding latin1 (first key `caf\u{e9} `)"),
    ] {
        assert!(follow_all(name, data, &options) > 0, "{data:?}");
        let said = read(name, data, &options).map_or_else(|it| it, |it| it.1.warnings().concat());
        assert_has(&said, &[option]);
    }
}

#[test]
fn advice_is_never_what_was_given_or_would_be_refused() {
    let lacks = |name, data: &str, options: Options, option| {
        let (advice, _) = advice_on(name, data.as_bytes(), &options);
        let mut settings = advice.iter().flat_map(|advice| &advice.settings);
        assert!(!advice.is_empty(), "{data}");
        assert!(
            !settings.any(|it| it.option == option && it.argument != Argument::Unsaid),
            "{advice:?}"
        );
    };
    lacks("w", "a,1\nb\n", Options { ragged: true, ..columns("2", "") }, "ragged");
    lacks("w", "# a\nb\n// c\n", Options { comment: Some("#".into()), ..plain() }, "comment");
    lacks("w", &each("@ ~"), columns("1", ""), "format");
    lacks("w", &each("@ ~"), columns("1", ""), "key-column");
    let of_index = Options { goal: Goal::ExistingIndex, ..typed("1", "2", ValueType::U64) };
    lacks("w", "ash,2.5\n", of_index, "value-type");
}

#[test]
fn a_long_input_shows_its_first_key_too() {
    let data: String = (0..9000).map(|at| format!("oak{at},{at}\r\n")).collect();
    let wide = utf16(&format!("\u{feff}{data}"), u16::to_le_bytes);
    let json = format!("[{}\"x\"]", "\"oak0\",".repeat(9000));
    for data in [data.into_bytes(), wide, json.into_bytes()] {
        assert_has(&texts("w", &data, &plain()).1, &["(first key `oak0`)"]);
    }
}

#[test]
fn a_front_end_spells_the_options() {
    let notes = read("w", "oak \n", &plain()).unwrap().1;
    let warnings = notes.warnings_in(|settings| format!("<{}>", settings[0].option));
    assert_has(&warnings[0], &["give <trim> to drop them (first key `oak`)"]);
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn advice_on_any_text_works(
        data in soup(TABLE, 30),
        name in select(vec!["w", "t.csv", "t.tsv"]),
        names in select(vec![("", ""), ("k", ""), ("k", "v"), ("1", "")]),
        [header, ragged]: [bool; 2],
    ) {
        follow_all(name, data.as_bytes(), &Options { header, ragged, ..columns(names.0, names.1) });
    }
}
