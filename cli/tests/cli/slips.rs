//! Commands that were mistyped lose nothing, and say what they did.

use super::*;

#[test]
fn only_an_output_of_the_right_kind_is_replaced() {
    for (command, natural, other) in [("build", "a.KR", "gen"), ("gen", "a.hpp", "build")] {
        let folder = Folder::new();
        let run = |command, output, status| folder.run(&format!("{command} -o {output} w"), status);
        for name in ["w", "a1.txt", natural] {
            folder.write(name, WORDS);
        }
        run(command, "a1.txt", 2).says(&["a1.txt", "remove it", "another name"]);
        assert_eq!(folder.read("a1.txt"), WORDS.as_bytes());
        folder.write("empty", "");
        for output in [natural, "empty", "empty", "new", "new"] {
            run(command, output, 0);
        }
        run(other, "new", 2);
        folder.run("bench w --plot a1.txt", 2).says(&["a1.txt", "remove it"]);
    }
}

#[test]
fn get_says_when_its_key_looks_like_an_input() {
    let folder = Folder::new();
    folder.write("w.txt", WORDS);
    folder.build("-\nw.txt\nkey\n", "--ordered");
    for (key, row, way_out) in [("-", "0\t-\n", "< FILE"), ("w.txt", "1\tw.txt\n", "< w.txt")] {
        let done = folder.pipe(&format!("get out.kr {key}"), "key\n", 0);
        done.says(&["warning", way_out]);
        assert_eq!(done.out, row);
        folder.run(&format!("get out.kr {key} --key-column k"), 2).says(&["--key-column", way_out]);
    }
    assert_eq!(
        folder.run("get out.kr key", 0).said + &folder.run("get out.kr w.txt -", 0).said,
        ""
    );
    assert!(!folder.run("get --help", 0).out.contains("file's name"));
}

#[test]
fn the_summary_says_how_a_table_was_read() {
    let folder = Folder::new();
    for command in ["build - -o out.kr", "gen - -o out.h --duplicates merge"] {
        let said = |options| folder.pipe(&format!("{command} {options}"), "n;k\n1;a\n", 0).said;
        assert!(said("--key-column k").contains("by ';', header on line 1, first key `a`.\n"));
        assert!(said("--key-column 2").contains("by ';', no header, first key `k`.\n"));
        assert!(
            said("").contains("one key a line, first key")
                && said("--key-column k --quiet").is_empty()
        );
    }
}
