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
