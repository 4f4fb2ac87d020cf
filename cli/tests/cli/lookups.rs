//! Building from plain lines, and what the other commands then print.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use super::*;

#[test]
fn keys_map_onto_their_ids() {
    let folder = Folder::new();
    let numbers: String = (0..3000u64).map(|i| format!("{}\n", i << 32)).collect();
    let sets = [0, 1, 2, 3, 64, 1025, 30_001].map(|count| (urls(count, "site"), ""));
    for (keys, options) in
        sets.into_iter().chain([("a\nc\n".into(), ""), (numbers, "--key-type u64")])
    {
        folder.build(&keys, options);
        let mut ids = folder.ids(&keys);
        ids.sort_unstable();
        assert!(ids.into_iter().eq(0..keys.lines().count()));
        folder.pipe("verify out.kr --keys -", &keys, 0);
    }
}

#[test]
fn order_repeats_and_resources_do_not_change_the_file() {
    let (folder, keys) = (Folder::new(), urls(30_000, "site"));
    let backward: String = keys.lines().rev().flat_map(|key| [key, "\n"]).collect();
    let first = folder.build(&keys, "--threads 1");
    assert!(folder.build(backward + &keys, "--threads 5 --memory 64M --temp-dir .") == first);
    assert!(folder.build(&keys, "--seed 0x10") != first);
}

#[test]
fn the_summary_counts_and_says_what_an_unknown_key_gets() {
    let folder = Folder::new();
    let built = folder.pipe("build - -o out.kr", "a\n\nb\na\na\n", 0);
    built.says(&["2 keys", "2 repeats", "1 blank row", "bits a key", "an arbitrary id"]);
    assert!(built.out.is_empty() && !built.said.contains(['\r', '\x1b']));
    folder.pipe("build - -o out.kr --fingerprint-bits 10", "a", 0).says(&["1 key,", "1 in 1,024"]);
    assert_eq!(folder.pipe("build - -o out.kr --quiet", "a", 0).said, "");
    folder.run("build - -o out.kr --quiet", 0).says(&["warning", "no keys"]);
}

#[test]
fn exit_statuses_tell_a_miss_from_an_error() {
    let folder = Folder::new();
    folder.write("keys.txt", WORDS);
    folder.run("build keys.txt -o out.kr --fingerprint-bits 32", 0);
    folder.run("get out.kr apple", 0);
    assert_eq!(folder.run("get out.kr pear", 1).out, "-\tpear\n");
    folder.run("get nowhere.kr apple", 2).says(&["nowhere.kr"]);
    folder.run("get keys.txt apple", 2).says(&["keys.txt", "not a keyrack index"]);
    folder.run("key out.kr 0", 2).says(&["--store-keys"]);
    folder.run("dump out.kr", 2).says(&["--store-keys"]);
    folder.run("verify --keys keys.txt out.kr", 0);
    folder.run("verify out.kr --keys keys.txt keys.txt", 0);
    folder.pipe("verify out.kr --keys -", urls(7, "other"), 1).says(&["not the index's keys"]);
    folder.run("verify out.kr --keys absent.txt", 2).says(&["absent.txt"]);
}

#[test]
fn options_that_would_do_nothing_are_refused() {
    let folder = Folder::new();
    folder.build(WORDS, "");
    for (arguments, named) in [
        ("build - -o out.kr --value-type u64", "--value-column"),
        ("build - -o out.kr --line-numbers --value-column 2", "--line-numbers"),
        ("build - -o out.kr --format lines --key-column 2", "--format"),
        ("build - -o out.kr --fingerprint-bits 33", "32"),
        ("build - -o out.kr --memory 1K", "memory"),
        ("build - - -o out.kr", "once"),
        ("build - -o -", "standard output"),
        ("get out.kr apple --trim", "--trim"),
        ("verify out.kr --trim", "--keys"),
        ("verify out.kr other.kr", "--keys"),
    ] {
        folder.run(arguments, 2).says(&[named]);
    }
}

#[test]
fn get_answers_a_line_while_its_input_stays_open() {
    let folder = Folder::new();
    folder.build(WORDS, "--ordered");
    let mut child = folder.command("get out.kr").spawn().unwrap();
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (send, rows) = std::sync::mpsc::channel();
    std::thread::spawn(move || BufReader::new(stdout).lines().try_for_each(|row| send.send(row)));
    for (line, row) in [("apple\r", "0\tapple"), ("\ncafé\n00", "1\tcafé"), ("7\n", "6\t007")] {
        stdin.write_all(line.as_bytes()).unwrap();
        assert_eq!(rows.recv_timeout(std::time::Duration::from_secs(60)).unwrap().unwrap(), row);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn integer_keys_are_read_as_numbers() {
    let folder = Folder::new();
    folder.build("0x10\n18446744073709551615\n", "--key-type u64 --ordered --store-keys");
    assert_eq!(folder.run("get out.kr 016 17", 1).out, "0\t16\n-\t17\n");
    assert_eq!(
        folder.run("key out.kr 1 --json", 0).out,
        "{\"id\":1,\"key\":18446744073709551615}\n"
    );
    folder.run("get out.kr -1", 2).says(&["`-1`", "u64"]);
    let stopped = folder.pipe("get out.kr", "16\nsixteen\n", 2);
    stopped.says(&["line 2", "sixteen"]);
    assert_eq!(stopped.out, "0\t16\n");
}

#[test]
fn rows_lose_no_byte() {
    let folder = Folder::new();
    let table = b"\"a\tb\r\n\\\"\"\x1b\",caf\xe9\n\xff,\n";
    folder.build(table, "--delimiter , --key-column 1 --value-column 2 --ordered --store-keys");
    let text = folder.command("dump out.kr").output().unwrap().stdout;
    assert_eq!(text, b"0\ta\\tb\\r\\n\\\\\"\x1b\tcaf\xe9\n1\t\xff\t\n");
    let parsed = |printed: Printed| -> Vec<Value> {
        printed.out.lines().map(|row| serde_json::from_str(row).unwrap()).collect()
    };
    let expected = [
        json!({"id": 0, "key": "a\tb\r\n\\\"\x1b", "value_hex": "636166e9"}),
        json!({"id": 1, "key_hex": "ff", "value": ""}),
    ];
    assert_eq!(parsed(folder.run("dump out.kr --json", 0)), expected);
    assert_eq!(parsed(folder.run("get out.kr x --json", 1)), [json!({"id": null, "key": "x"})]);
    assert_eq!(parsed(folder.run("key out.kr 2 --json", 1)), [json!({"id": 2, "key": null})]);
}

#[test]
fn info_describes_the_file() {
    let folder = Folder::new();
    let size = folder.build(WORDS, "--preset compact --fingerprint-bits 9 --ordered").len();
    let info: Value = serde_json::from_str(&folder.run("info out.kr --json", 0).out).unwrap();
    let expected = json!({
        "format_version": 1, "keys": 7, "file_bytes": size, "preset": "compact",
        "key_type": "bytes", "fingerprint_bits": 9, "ordered": true, "stores_keys": false,
    });
    expected.as_object().unwrap().iter().for_each(|(name, fact)| assert_eq!(&info[name], fact));
    assert!((info["bits_per_key"].as_f64().unwrap() - size as f64 * 8.0 / 7.0).abs() < 1e-9);
    let is_ranks = |part: &Value| part["name"] == "ranks" && part["bytes"].as_u64() > Some(0);
    assert!(info["sections"].as_array().unwrap().iter().any(is_ranks));
    assert!(folder.run("info out.kr", 0).out.contains("1 in 512"));
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::new().run(&format!("completions {shell}"), 0).out.contains("store-keys"));
    }
}

#[test]
fn raw_values_have_no_escapes_and_a_miss_prints_nothing() {
    let folder = Folder::new();
    let pairs = "--format tsv --key-column 1 --value-column 2 --store-keys";
    folder.build("oak\t{\"a\":\"b\\\"c\"}\nfir\t\noak\t2\n", &format!("{pairs} --duplicates all"));
    assert_eq!(folder.run("get out.kr --raw fir elm oak", 1).out, "\n{\"a\":\"b\\\"c\"}\n2\n");
    folder.build("oak\t2.0\nfir\t-0.5\n", &format!("{pairs} --value-type f64"));
    assert_eq!(folder.pipe("get out.kr --raw", "oak\nfir\n", 0).out, "2\n-0.5\n");
    folder.build("oak\n", "");
    folder.run("get out.kr --raw oak", 2).says(&["one column of values", "has 0"]);
}

#[test]
fn ids_come_from_standard_input() {
    let folder = Folder::new();
    let keys = urls(3000, "site");
    folder.build(&keys, "--store-keys --ordered");
    let ids: String = (0..3000).map(|id| format!("{id}\n")).collect();
    assert_eq!(folder.pipe("key out.kr --stdin", ids, 0).out, folder.run("dump out.kr", 0).out);
    assert_eq!(folder.pipe("key out.kr --stdin", "0xfff\r\n", 1).out, "-\t4095\n");
    let printed = folder.pipe("key out.kr --stdin", "0\n-1\n", 2);
    printed.says(&["line 2", "`-1` is not an id"]);
    assert_eq!(printed.out, "0\thttps://site0.example/0\n");
    folder.run("key out.kr --stdin 1", 2).says(&["cannot be used with"]);
}

#[test]
fn every_row_gets_exactly_one_answer() {
    let folder = Folder::new();
    // With no stored keys, a stand-in for a missing key would get an id.
    folder.build(
        "1\ta\n2\tb\n1\tc\n",
        "--format tsv --key-column 1 --value-column 2 --ordered --duplicates all",
    );
    for (options, input, ids) in [
        ("", "\n2\n\r\n1", "-1-0"),
        ("--comment #", "# one\n1 # two\n", "-0"),
        ("--key-column 2", "\r\n,\r\nx,2\r\n\r\n\"y\nz\",1\r\n", "--1-0"),
        ("--key-column k --ragged", "\nv,k\n\nx,2\ny\n", "-1-"),
        ("--key-column 1", "\n\n", "--"),
        ("--key-column k", "\n{\"k\":1}\n{\"k\":null}\n{\"v\":1}\n{}\n", "-0---"),
        ("--key-column k --format json", "[{\"k\":2}, null, {\"k\":null}]", "1--"),
        ("--pattern [0-9]", "1 and 2 more\nnone\n\n", "01--"),
    ] {
        let printed = folder.pipe(&format!("get out.kr --every-row {options}"), input, 1).out;
        assert_eq!(printed.lines().map(|row| &row[..1]).collect::<String>(), ids, "{options}");
    }
    assert_eq!(folder.pipe("get out.kr --every-row --raw", "1\n\n2\n", 1).out, "a\n\nb\n");
    assert_eq!(folder.pipe("get out.kr --every-row", "\n2\n", 1).out, "-\t\n1\t2\tb\n");
    folder.build("7\n", "--key-type u64");
    let printed = folder.pipe("get out.kr --every-row --json --key-column 1", "7,a\n,b\n", 1).out;
    assert_eq!(printed, "{\"id\":0,\"key\":7}\n{\"id\":null,\"key\":null}\n");
}
