//! Patterns, expected keys, nulls and keys of several columns, through every command.

use super::*;

#[test]
fn a_missing_expected_key_leaves_the_old_index() {
    let folder = Folder::new();
    let old = folder.build("oak\nfir\n", "--expect oak --expect fir");
    let build = "build - -o out.kr --format lines --expect oak --expect elm --expect ash";
    folder.pipe(build, "oak/S\nash\n", 2).says(&["`oak`", "1 other"]);
    assert_eq!(folder.read("out.kr"), old);
    folder.build("16\n", "--key-type u64 --expect 0x10 --expect 16");
    folder.pipe("build - -o out.kr --key-type u64 --expect oak", "16\n", 2).says(&["`oak`"]);
}

#[test]
fn an_update_expects_keys_of_its_result() {
    let folder = Folder::new();
    folder.pipe("build - -o more.kr --store-keys", "yew\nfir\n", 0);
    folder.build("oak\nfir\n", "--store-keys");
    folder.write("oak.txt", "oak\n");
    folder.write("elm.txt", "elm\n");
    for (change, key, status) in [
        ("", "oak", 0),
        ("", "elm", 2),
        ("--add elm.txt", "elm", 0),
        ("--add more.kr", "yew", 0),
        ("--remove oak.txt", "oak", 2),
        ("--remove oak.txt --add oak.txt", "oak", 0),
        ("--remove-keys-of oak.txt", "oak", 2),
        ("--remove-keys-of more.kr", "fir", 2),
        ("--remove-keys-of more.kr --no-store-keys", "oak", 0),
    ] {
        folder.run(&format!("update out.kr -o new.kr {change} --expect {key}"), status);
    }
}

#[test]
fn each_fill_follows_its_column_in_an_update() {
    let folder = Folder::new();
    folder.build(
        "k,x,y\na,1,2\n",
        "--key-column k --value-column x --value-column y --value-type i64 --store-keys --ordered",
    );
    let columns = "--key-column k --value-column y --fill-null -2 --value-column x --fill-null -1";
    folder.pipe(&format!("update out.kr -o out.kr --add - {columns}"), "k,x,y\nb,,\n", 0);
    assert_eq!(folder.run("get out.kr b", 0).out, "1\tb\t-1\t-2\n");
}

#[test]
fn the_summary_counts_what_was_passed_over() {
    let folder = Folder::new();
    let build = r"build - -o out.kr --json --pattern ^(\w+)=(\d+)? --value-column 2 --skip-nulls";
    let done = folder.pipe(build, "! Title\na=1\nb=\n!\n", 0);
    done.says(&["2 lines with no match", "line 1: `! Title`", "1 row with a null", "line 3"]);
    assert!(done.out.contains("\"unmatched_lines\":2") && done.out.contains("\"null_rows\":1"));
}

#[test]
fn every_command_reads_the_same_keys() {
    let folder = Folder::new();
    folder.write("t.csv", "a,b,n\nOf,The,1\nin,a,\nto,be,3\n");
    let keys = "--key-column a --key-column b --ascii-lowercase --skip-nulls";
    let values = "--value-column n --value-type u64";
    folder.run(&format!("build t.csv -o out.kr --store-keys --ordered {keys} {values}"), 0);
    assert_eq!(folder.run("dump out.kr", 0).out, "0\tof\\tthe\t1\n1\tto\\tbe\t3\n");
    folder.run(&format!("verify out.kr --keys t.csv {keys} {values}"), 0);
    assert!(
        folder.run(&format!("preview t.csv {keys} {values}"), 0).out.contains("`of\\tthe` -> 1")
    );
    assert_eq!(
        folder.pipe(&format!("get out.kr {keys}"), "b,a\nBE,to\n", 0).out,
        "1\tto\\tbe\t3\n"
    );
    folder.build("oak\n", "--store-keys");
    assert_eq!(folder.run("get out.kr --ascii-lowercase OAK", 0).out, "0\toak\n");
}

#[test]
fn ids_that_shift_because_keys_were_cut_are_named() {
    let folder = Folder::new();
    let build = "build - -o out.kr --ordered --strict --delimiter space --ragged --key-column 1";
    folder.pipe(build, ". 1\n. . . 2\nend 3\n", 2).says(&["line 2", "shift", "--pattern"]);
    folder.pipe(build, ". 1\nan old 2\nend 3\n", 0);
    folder.pipe(build, ". 1\n. 2\nend 3\n", 0);
}

/// A batch puts its records away after 2^17 rows, which takes one line of many matches.
#[test]
fn one_line_of_many_matches_gives_the_index_of_a_list() {
    let folder = Folder::new();
    let words: Vec<_> = (0..140_000).map(|at| format!("{:x}", at % 135_000)).collect();
    for options in ["", "--store-keys --ordered --duplicates count --memory 32M"] {
        let of_line = folder.build(words.join(" "), &format!("{options} --pattern [0-9a-f]+"));
        assert!(of_line == folder.build(words.join("\n"), options));
    }
    let build = "build - -o out.kr --pattern [0-9a-f]+ --duplicates error";
    folder.pipe(build, format!("\n{}", words.join(" ")), 2).says(&["line 2: the key `0`"]);
}
