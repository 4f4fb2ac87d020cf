//! Typed, named and compressed columns, from text to rows.

use serde_json::{Value, json};

use super::*;

const TABLE: &str =
    "id;x;y;depth;\"a\"\"b\"\na;0.1;1e300;-12;Oslo\nb;-0;NaN;0x10;\nc;2.0;-inf;+7;\tx\n";
const COLUMNS: &str = "--format csv --key-column id --value-column x --value-column y --value-column depth \
    --value-column a\"b --value-type f32 --value-type f64 --value-type i64 --value-type bytes";

#[test]
fn several_columns_are_printed_in_order() {
    let folder = Folder::new();
    for compress in ["", "--compress"] {
        folder.build(TABLE, &format!("{COLUMNS} --store-keys --ordered {compress}"));
        let rows = "0\ta\t0.1\t1e300\t-12\tOslo\n1\tb\t-0\tNaN\t16\t\n2\tc\t2\t-inf\t7\t\\tx\n";
        assert_eq!(folder.run("dump out.kr", 0).out, rows);
        let printed = folder.run("get out.kr c d --json", 1).out;
        let rows: Vec<Value> = printed.lines().map(|row| row.parse().unwrap()).collect();
        let values = json!({"x": 2.0, "y": "-Infinity", "depth": 7, "a\"b": "\tx"});
        assert_eq!(
            rows,
            [json!({"id": 2, "key": "c", "values": values}), json!({"id": null, "key": "d"})]
        );
        let info: Value = folder.run("info out.kr --json", 0).out.parse().unwrap();
        assert_eq!(info["columns"][2], serde_json::json!({"name": "depth", "type": "i64"}));
        folder.pipe("verify out.kr --keys -", "a\nb\nc\n", 0);
    }
}

#[test]
fn a_cell_that_does_not_fit_is_named() {
    let folder = Folder::new();
    for (old, new, parts) in [
        ("-12", "1.5", ["line 2", "`depth`", "--value-type f64"]),
        ("2.0", "2,0", ["line 4", "`x`", "decimal comma"]),
        ("0.1", "1e39", ["line 2", "`x`", "f32"]),
    ] {
        folder
            .pipe(&format!("build - -o out.kr {COLUMNS}"), TABLE.replace(old, new), 2)
            .says(&parts);
    }
    folder
        .pipe(&format!("build - -o out.kr {COLUMNS} --value-type u64"), TABLE, 2)
        .says(&["one for each"]);
}

/// A table of `rows` with a column of three texts, one of all different texts, and one of numbers.
fn stock(rows: usize) -> String {
    let row =
        |i| format!("k{i},{},item {i},{}\n", ["in stock", "sold out", "ordered"][i % 3], i % 2);
    "id,state,name,flag\n".to_string() + &(0..rows).map(row).collect::<String>()
}

const STOCK: &str = "--format csv --key-column id --value-column state --value-column name \
    --value-column flag --value-type bytes --value-type bytes --value-type u64";

fn info(folder: &Folder) -> Value {
    folder.run("info out.kr --json", 0).out.parse().unwrap()
}

#[test]
fn info_shares_out_the_sections_among_the_columns() {
    let folder = Folder::new();
    let lone = "--format csv --key-column id --value-column state";
    for (columns, names) in
        [(STOCK, &["column state", "column name", "column flag"][..]), (lone, &["values"])]
    {
        for options in ["", "--store-keys", "--store-keys --compress"] {
            folder.build(stock(900), &format!("{columns} {options}"));
            let (info, text) = (info(&folder), folder.run("info out.kr", 0).out);
            let bytes = |value: &Value| value.as_u64().unwrap();
            let sections = info["sections"].as_array().unwrap().iter();
            let of_function = |it: &&Value| {
                ["levels", "seeds", "remap", "columns"].iter().any(|name| it["name"] == *name)
            };
            let all: u64 =
                sections.filter(|it| !of_function(it)).map(|it| bytes(&it["bytes"])).sum();
            let values: Vec<_> =
                info["column_bytes"].as_array().unwrap().iter().map(bytes).collect();
            assert_eq!(
                values.iter().sum::<u64>() + bytes(&info["stored_key_bytes"]),
                all,
                "{info}"
            );
            assert_eq!(info["stored_key_bytes"] == 0, options.is_empty());
            for (name, bytes) in names.iter().zip(values) {
                let row = text.lines().rev().find_map(|row| row.strip_prefix(name)).unwrap();
                let shown = row.split_whitespace().next().unwrap().replace(',', "");
                assert_eq!(shown, bytes.to_string(), "{text}");
            }
        }
    }
}

#[test]
fn a_build_says_which_column_would_shrink() {
    let folder = Folder::new();
    let advice = |rows, options: &str| {
        let said =
            folder.pipe(&format!("build - -o out.kr {STOCK} {options}"), stock(rows), 0).said;
        said.lines().filter(|line| line.contains("--compress")).collect::<String>()
    };
    for (rows, options) in [(9000, "--strict"), (2000, "--ordered")] {
        let said = advice(rows, options);
        assert!(
            said.contains("`state`") && !said.contains("`name`") && !said.contains("`flag`"),
            "{said}"
        );
        let before = info(&folder)["column_bytes"][0].as_u64().unwrap();
        assert_eq!(advice(rows, "--compress"), "");
        assert!(info(&folder)["column_bytes"][0].as_u64().unwrap() < before / 20);
    }
    assert_eq!(advice(9000, "--quiet") + &advice(20, "") + &advice(0, ""), "");
}
