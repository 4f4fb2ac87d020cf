//! What each method achieves, and what it says when it cannot.

mod support;

use keyrack_codegen::{Error, Generated, Generator, Language, Method};
use support::{ANSI_C, GETTYS, Random, WEEKDAYS, urls, words};

fn using(method: Method) -> Generator {
    Generator::new("set", Language::C).method(method)
}

#[track_caller]
fn assert_refused(result: Result<Generated, Error>, phrases: &[&str]) {
    let message = result.map(|code| code.parameters).unwrap_err().to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{message}");
}

#[test]
fn letters_is_minimal_for_weekdays_and_c_keywords() {
    for keys in [words(WEEKDAYS), words(ANSI_C)] {
        let code = using(Method::Letters).generate(&keys).unwrap();
        assert_eq!((code.table_size, code.parameter("letters")), (keys.len(), Some(2)));
        assert!(code.source.contains("bytes[0]") && code.source.contains("bytes[length - 1]"));
    }
}

#[test]
fn letters_reads_other_places_where_the_ends_are_alike() {
    let keys = words(&format!("{ANSI_C} delete"));
    assert_eq!(using(Method::Letters).generate(keys).unwrap().table_size, 33);
}

#[test]
fn letters_takes_a_looser_table_only_if_allowed() {
    // The lengths alone fix these slots.
    let keys = ["a", "aaaaaaaaaa"];
    assert_refused(using(Method::Letters).generate(keys), &["2 slots", "table_size", "displace"]);
    assert_eq!(
        using(Method::Letters).table_size(usize::MAX).generate(keys).unwrap().table_size,
        10
    );
    let days = using(Method::Letters).table_size(100).generate(words(WEEKDAYS));
    assert_eq!(days.unwrap().table_size, 7);
}

#[test]
fn rows_fills_the_worked_example_exactly() {
    let fixed = using(Method::Rows).width(6).generate_u64(GETTYS).unwrap();
    assert_eq!((fixed.table_size, fixed.parameter("width")), (16, Some(6)));
    let free = using(Method::Rows).generate_u64(GETTYS).unwrap();
    assert!(free.table_size == 16 && free.table_bytes <= fixed.table_bytes);
}

#[test]
fn rows_keeps_the_width_with_fewest_slots_then_bytes() {
    for seed in 0..20 {
        let keys = [Random(seed).numbers(60, 200), vec![224]].concat();
        let cost = |generator: Generator| {
            let code = generator.generate_u64(keys.clone()).unwrap();
            (code.table_size, code.table_bytes)
        };
        let best = (15..=225).map(|width| cost(using(Method::Rows).width(width))).min();
        assert_eq!(Some(cost(using(Method::Rows))), best, "seed {seed}");
    }
}

#[test]
fn linear_follows_its_options_and_needs_no_positions() {
    for (terms, ratio, entries) in [(2, 2.4, 240), (3, 1.1, 110), (4, 1.05, 105), (5, 1.005, 101)] {
        let code = using(Method::Linear).terms(terms).ratio(ratio).generate(urls(100)).unwrap();
        let chosen = ["terms", "entries", "modulus"].map(|name| code.parameter(name).unwrap());
        assert_eq!((chosen, code.table_size), ([terms as u64, entries, 101], 100));
        assert!(!code.source.contains("positions["));
    }
}

#[test]
fn linear_defaults_to_a_table_near_one_entry_a_key() {
    for (count, most) in [(12, 12), (100, 101), (900, 909), (2000, 2020)] {
        let entries = using(Method::Linear).generate(urls(count)).unwrap().parameter("entries");
        assert!(entries.unwrap() <= most, "{entries:?} entries for {count} keys");
    }
}

#[test]
fn auto_and_displace_are_minimal_on_any_strings() {
    let mut random = Random(3);
    for round in 0..150 {
        let alphabet = &b"ab\0\x80cdefghijklmnop"[..2 + round % 17];
        let keys = random.strings(round * round / 40, 1 + round as u64 % 30, alphabet);
        for method in [Method::Auto, Method::Displace] {
            let code = using(method).generate(&keys).unwrap();
            assert!(code.table_size == code.keys && code.source.is_ascii());
        }
    }
}

#[test]
fn keys_that_differ_only_in_top_bits_get_different_hashes() {
    let flip = |bits: u32| {
        (0..16).map(|nth| [0, 0, 0, (bits >> nth << 7) as u8]).collect::<Vec<_>>().concat()
    };
    assert_eq!(
        using(Method::Displace).generate((0..1 << 16).map(flip)).unwrap().table_size,
        1 << 16
    );
}

#[test]
fn auto_finds_its_quickest_lookups() {
    let days = using(Method::Auto).generate(words(WEEKDAYS)).unwrap();
    assert_eq!((days.parameter("buckets"), days.parameter("sampled_bytes")), (Some(1), Some(4)));
    let dense = using(Method::Auto).generate_u64([500, 503, 501, 505]).unwrap();
    assert_eq!((dense.method, dense.table_size), (Method::Rows, 6));
    for count in (13..100).chain((100..=500).step_by(50)) {
        let keys = Random(count as u64).strings(count, 12, b"abcdefghijklmnopqrstuvwxyz");
        let code =
            using(Method::Auto).generate(keys.iter().map(|key| [b"_", &key[..]].concat())).unwrap();
        assert!(code.keys < 13 || code.parameter("window").is_some(), "{count} keys");
    }
}

#[test]
fn auto_serves_regular_integers() {
    for (count, stride) in [(13, 3), (100, 256), (5000, 10), (70_000, 1 << 40)] {
        let code = using(Method::Auto).generate_u64((0..count).map(|nth| nth * stride)).unwrap();
        assert_eq!(code.table_size as u64, count);
    }
}

#[test]
fn tables_have_the_narrowest_types() {
    for (largest, declared) in
        [(255, "uint8_t keys"), (256, "uint16_t keys"), (1 << 32, "uint64_t keys")]
    {
        assert!(using(Method::Auto).generate_u64([1, largest]).unwrap().source.contains(declared));
    }
    // For each of the 32 keys: a seed, a word of 8 bytes, a rest of 4 and a position.
    assert_eq!(using(Method::Auto).generate(words(ANSI_C)).unwrap().table_bytes, 32 * 14);
}

#[test]
fn repeats_change_nothing() {
    for method in [Method::Auto, Method::Letters, Method::Linear, Method::Displace] {
        let repeated = using(method).generate(["a", "b", "a", "c", "b"]).unwrap();
        assert_eq!(repeated, using(method).generate(["a", "b", "c"]).unwrap());
    }
}

#[test]
fn keys_that_differ_by_case_alone_are_named() {
    let generator = using(Method::Auto).ignore_case(true);
    assert_refused(
        generator.generate(["Host", "Host", "date", "HOST"]),
        &["\"Host\" and \"HOST\""],
    );
    let clash = generator.generate(["b", "b", "a\n", "A\n"]).unwrap_err();
    assert!(
        matches!(clash, Error::CaseClash { rows: [2, 3], .. }) && !clash.to_string().contains('\n')
    );
}

#[test]
fn a_method_that_cannot_serve_says_why_and_names_another() {
    for (result, why) in [
        (using(Method::Letters).generate_u64([1]), "takes strings"),
        (using(Method::Letters).generate(["", "a"]), "empty key"),
        (using(Method::Letters).generate(urls(2001)), "at most 2000"),
        (using(Method::Rows).generate(["a"]), "u64"),
        (using(Method::Rows).generate_u64([1 << 32]), "4294967296"),
        (using(Method::Rows).width(1 << 32).generate_u64([0, 1 << 31]), "no table"),
        (using(Method::Linear).terms(2).ratio(1.0).generate(urls(300)), "raise `ratio`"),
    ] {
        assert_refused(result, &[why, "`displace`"]);
    }
}

#[test]
fn invalid_options_are_named() {
    for (result, option) in [
        (Generator::new("", Language::C).generate(["a"]), "`name`"),
        (Generator::new("9lives", Language::C).generate(["a"]), "`name`"),
        (Generator::new("a */ b", Language::Rust).generate_u64([1]), "`name`"),
        (using(Method::Auto).ignore_case(true).generate_u64([1]), "`ignore_case`"),
        (using(Method::Auto).width(6).generate_u64([1]), "`width` needs the method `rows`"),
        (using(Method::Rows).width(5).generate_u64([25]), "`width` must be from 6"),
        (using(Method::Letters).table_size(1).generate(["a", "b"]), "`table_size`"),
        (using(Method::Linear).terms(6).generate(["a"]), "`terms`"),
        (using(Method::Linear).ratio(0.9).generate(["a"]), "`ratio`"),
        (using(Method::Linear).ratio(f64::NAN).generate(["a"]), "`ratio`"),
    ] {
        assert_refused(result, &[option]);
    }
}
