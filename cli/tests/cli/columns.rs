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
