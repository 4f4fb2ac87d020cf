//! `keyrack update`.

use serde_json::Value;

use super::*;

const PLACES: &str = "--format csv --key-column k --value-column lat --value-column lon --value-type f64 --store-keys --compress";

#[test]
fn columns_are_matched_by_name() {
    let folder = Folder::new();
    let expected = folder.build("k,lat,lon\na,1,2\nb,7,8\nc,5,6\n", PLACES);
    folder.build("k,lon,lat\nc,6,5\n", "--format csv --key-column k --value-column lon --value-column lat --value-type f64 --store-keys");
    folder.write("more.kr", folder.read("out.kr"));
    folder.write("new.csv", "lon,k,lat\n8,b,7\n");
    folder.write("gone.txt", "d\nx\n");
    for columns in
        ["", "--value-column lon --value-column lat", "--value-column 3 --value-column 1"]
    {
        folder.build("k,lat,lon\na,1,2\nb,3,4\nd,0,0\n", PLACES);
        let command = format!(
            "update out.kr --add new.csv more.kr --remove gone.txt --key-column k {columns} -o out.kr --json"
        );
        let report: Value = folder.run(&command, 0).out.parse().unwrap();
        assert_eq!(["added", "changed", "removed", "not_found"].map(|name| &report[name]), [1; 4]);
        assert!(folder.read("out.kr") == expected);
    }
}

#[test]
fn a_file_of_the_first_release_is_updated_and_its_options_can_change() {
    let folder = Folder::new();
    folder.write("old.kr", include_bytes!("../../../reader/tests/golden/bytes-default-all.kr"));
    let command = "update old.kr --add - --key-column 1 --value-column 2 --preset fast --id-map map.tsv -o out.kr";
    folder.pipe(command, "new\tvalue\n", 0).says(&["1 added"]);
    assert_eq!(folder.run("key out.kr 7 100", 0).out, "7\tkey 7\tvalue 7\n100\tnew\tvalue\n");
    assert!(
        folder.run("info out.kr", 0).out.contains("fast")
            && folder.read("map.tsv").ends_with(b"99\t99\n")
    );
}

#[test]
fn a_refusal_leaves_the_old_index() {
    let folder = Folder::new();
    for (name, options) in [("bare.kr", ""), ("numbers.kr", "--store-keys --key-type u64")] {
        folder.write(name, folder.build("1\n", options));
    }
    let old = folder.build("a\t1\n", "--key-column 1 --value-column 2 --store-keys --ordered");
    let mut damaged = old.clone();
    *damaged.last_mut().unwrap() ^= 1;
    folder.write("damaged.kr", damaged);
    folder.write("two.tsv", "b\t1\nb\t2\n");
    for (arguments, cause) in [
        ("bare.kr", "--store-keys"),
        ("out.kr --add bare.kr", "--store-keys"),
        ("damaged.kr", "damaged"),
        ("out.kr --add damaged.kr", "damaged"),
        ("out.kr --add numbers.kr", "keys of u64"),
        ("out.kr --add two.tsv --key-column 1", "--value-column"),
        ("out.kr --add two.tsv --key-column 1 --value-column 2", "line 2"),
        ("out.kr --add two.tsv --key-column 1 --value-column 2 --value-type u64", "--value-type"),
        ("out.kr --remove two.tsv", "--renumber"),
        ("out.kr --min-keys 2", "--min-keys"),
        ("out.kr --id-map out.kr", "another name"),
        ("out.kr --id-map two.tsv", "another name"),
    ] {
        folder.run(&format!("update {arguments} -o out.kr"), 2).says(&[cause]);
        assert!(folder.read("out.kr") == old);
    }
}

#[test]
fn advice_about_a_list_to_remove_says_that_input_options_do_not_reach_it() {
    let folder = Folder::new();
    folder.build("café\ntea\n", "--store-keys");
    folder.write("latin.txt", b"caf\xe9\n");
    folder.write("table.csv", "k,v\ntea,1\n");
    for (arguments, status) in
        [("latin.txt --encoding latin1", 0), ("latin.txt --strict", 2), ("table.csv", 2)]
    {
        let printed = folder.run(&format!("update out.kr --remove {arguments} -o out.kr"), status);
        printed.says(&["but --remove takes no input option"]);
    }
    assert_eq!(folder.pipe("update out.kr --remove - -o out.kr -q", "café\n", 0).said, "");
}

const PAIR: &str = "--key-column 1 --value-column 2";

impl Folder {
    /// Updates `out.kr` into `new.kr`, and returns that one's rows without their ids.
    #[track_caller]
    fn updated(&self, options: &str, input: &str) -> String {
        assert_eq!(self.pipe(&format!("update out.kr -o new.kr -q {options}"), input, 0).said, "");
        let rows = self.run("dump new.kr", 0).out;
        Vec::from_iter(rows.lines().map(|row| row.split_once('\t').unwrap().1.replace('\t', "=")))
            .join(" ")
    }

    #[track_caller]
    fn refused(&self, options: &str, input: &str) -> Printed {
        self.pipe(&format!("update out.kr -o new.kr {options}"), input, 2)
    }
}

#[test]
fn a_key_that_is_there_already_gets_the_values_that_the_policy_says() {
    let folder = Folder::new();
    folder.build("the\t70\noak\t1\n", &format!("{PAIR} --value-type u64 --store-keys --ordered"));
    let (add, rows) =
        (format!("--add - {PAIR} --duplicates sum --existing"), "fir\t4\nthe\t2\nthe\t3\n");
    for (policy, count) in [("replace", 5), ("keep", 70), ("sum", 75)] {
        assert_eq!(
            folder.updated(&format!("{add} {policy}"), rows),
            format!("the={count} oak=1 fir=4")
        );
    }
    let counted = folder.updated("--add - --duplicates count --existing sum", "oak\nelm\noak\n");
    assert_eq!(counted, "the=70 oak=3 elm=1");
    folder.refused(&format!("{add} error"), rows).says(&["\"the\"", "--existing"]);
    folder
        .refused(&format!("{add} sum"), &format!("oak\t{}\n", u64::MAX))
        .says(&["\"oak\"", "u64"]);
    folder.refused(&format!("{add} append"), rows).says(&["all rows"]);
    folder.refused(&format!("--add - {PAIR} --duplicates all"), rows).says(&["built with it"]);
    folder.refused(&format!("--add - {PAIR} --duplicates count"), rows).says(&["no other values"]);

    folder.build(
        "bank\tshore\nfir\ttree\nbank\tlender\n",
        &format!("{PAIR} --duplicates all --store-keys --ordered"),
    );
    let (add, rows) = (format!("--add - {PAIR} --existing"), "bank\ttilt\nbank\ttilt\n");
    assert_eq!(folder.updated(&format!("{add} replace"), rows), "bank=tilt bank=tilt fir=tree");
    let appended = folder.updated(&format!("{add} append --duplicates merge"), rows);
    assert_eq!(appended, "bank=shore bank=lender bank=tilt fir=tree");
    folder.refused(&format!("{add} sum"), rows).says(&["append"]);
}

#[test]
fn keys_are_removed_by_anything_that_can_be_added() {
    let folder = Folder::new();
    folder.write("other.kr", folder.build("c\nx\n", "--store-keys"));
    folder.write("numbers.kr", folder.build("1\n", "--store-keys --key-type u64"));
    folder.write("gone.csv", "why,k\nold,b # shop\n");
    folder.write("none.txt", "");
    let columns = "--key-column k --value-column v";
    folder.build("k,v\na,1\nb,2\nc,3\n", &format!("{columns} --store-keys --ordered"));
    let remove =
        format!("--renumber --strict {columns} --comment # --remove-keys-of gone.csv other.kr");
    assert_eq!(folder.updated(&format!("{remove} --add -"), "k,v\nc,4\n"), "a=1 c=4");
    folder.refused(&format!("{remove} numbers.kr"), "").says(&["keys of u64"]);
    for empty in ["--remove none.txt", "--remove-keys-of none.txt", "--add none.txt"] {
        folder.refused(&format!("{remove} {empty}"), "").says(&["none.txt", "no keys"]);
        assert_eq!(folder.updated(&format!("{remove} {empty} --allow-empty"), ""), "a=1");
    }
    folder.run("update out.kr --renumber --remove-keys-of gone.csv --key-column k -o gone.csv", 2);
}

#[test]
fn a_key_to_remove_that_is_not_found_because_of_an_input_option_gets_a_warning() {
    let folder = Folder::new();
    folder.build("a\nb\nc ~ d\n", "--store-keys --ordered");
    let remove = "--renumber --remove - --comment ~";
    assert_eq!(folder.updated(remove, "c ~ d\nb~e\n"), "a b");
    folder
        .refused(&format!("{remove} --strict"), "a\nb ~ shop\n")
        .says(&["line 2", "--remove-keys-of"]);
    folder.refused("--renumber --remove - --ascii-lowercase --strict", "a\nB\n").says(&[
        "line 2",
        "--ascii-lowercase",
        "--remove-keys-of",
    ]);
    folder.refused("--renumber --remove - --pattern =(.)", "x=a\n").says(&["--remove-keys-of"]);
}

#[test]
fn a_folder_of_keys_to_remove_is_read_as_include_says() {
    let folder = Folder::new();
    folder.build("a\nb\nc\n", "--store-keys --ordered");
    folder.write("day/removed.txt", "a\n");
    folder.write("day/added.txt", "b\n");
    assert_eq!(folder.updated("--renumber --remove day --include removed.txt", ""), "b c");
}

#[test]
fn advice_and_summaries_fit_the_index() {
    let (folder, columns) = (Folder::new(), "--key-column 1 --value-column 2");
    folder.build("a,1\n", &format!("{columns} --store-keys"));
    let conflict = folder.refused(&format!("--add - {columns}"), "a,1\na,2\n");
    assert!(conflict.said.contains("--duplicates last") && !conflict.said.contains("all to"));
    folder.build("a,1\n", &format!("{columns} --store-keys --duplicates all"));
    let kept = folder.pipe(&format!("update out.kr -o new.kr --add - {columns}"), "b,1\nb,2\n", 0);
    assert!(!kept.said.contains("Dropped"), "{}", kept.said);
}

#[test]
fn ids_that_are_to_be_kept_do_not_shift_in_silence() {
    let folder = Folder::new();
    folder.build(WORDS, "--store-keys");
    let keys = folder.updated("", "");
    let (first, remove) =
        (folder.run("key out.kr 0", 0).out[2..].to_owned(), "--ordered --remove -");
    folder
        .pipe(&format!("update out.kr -o new.kr -q {remove}"), &first, 0)
        .says(&["warning", "--renumber"]);
    folder.refused(&format!("{remove} --strict"), &first).says(&["--renumber"]);
    folder.updated(&format!("{remove} --renumber"), &first);
    assert_eq!(folder.updated(remove, "absent\n"), keys);
}

#[test]
fn the_file_to_ship_is_what_a_build_without_keys_writes_and_never_replaces_a_master() {
    let folder = Folder::new();
    let expected = folder.build(WORDS, "--fingerprint-bits 8");
    let master = folder.build(WORDS, "--store-keys");
    folder.write("more.kr", &master);
    folder.run("update out.kr -o new.kr --no-store-keys --fingerprint-bits 8", 0);
    assert!(folder.read("new.kr") == expected);
    for output in ["-o out.kr", "-o ./out.kr", "--add more.kr -o more.kr"] {
        folder.run(&format!("update out.kr --no-store-keys {output}"), 2).says(&["another file"]);
    }
    assert!(folder.read("out.kr") == master && folder.read("more.kr") == master);
}

#[test]
fn columns_are_never_swapped() {
    let folder = Folder::new();
    let values = |names: [&str; 2]| {
        format!("--key-column k --value-column {} --value-column {}", names[0], names[1])
    };
    folder.build("k,jan,feb\noak,1,2\n", &format!("{} --store-keys", values(["jan", "feb"])));
    let rows = "k,jan,feb,mar\noak,1,2,3\n";
    folder.refused(&format!("--add - {}", values(["feb", "mar"])), rows).says(&[
        "`feb`",
        "`jan`",
        "by number",
    ]);
    for (names, expected) in
        [(["jan", "mar"], "oak=1=3"), (["3", "4"], "oak=2=3"), (["feb", "feb"], "oak=2=2")]
    {
        assert_eq!(folder.updated(&format!("--add - {}", values(names)), rows), expected);
    }

    // Either way the index stores the names `2` and `3`.
    folder.build("k,a,b\noak,1,2\n", &format!("{} --store-keys", values(["2", "3"])));
    for rows in ["k,a,b\noak,two,three\n", "3,k,2\nthree,oak,two\n"] {
        assert_eq!(folder.updated("--add - --key-column k", rows), "oak=two=three");
    }
}
