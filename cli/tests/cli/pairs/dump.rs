//! Random rows, written in the format and the packing that a case asks for.

use std::io::Write;

use super::case::{Case, Random};
use crate::Folder;

pub struct Row {
    /// As the index is to have it.
    pub key: String,
    pub whole: Option<i64>,
    pub float: f64,
    pub text: String,
    /// The row's text in the dump, and its line there. In a JSON array that is its position.
    pub record: String,
    pub line: usize,
}

pub struct Dump {
    pub rows: Vec<Row>,
    /// The command's argument, and its standard input.
    pub path: String,
    pub piped: Vec<u8>,
}

impl Dump {
    pub fn write(
        folder: &Folder,
        name: &str,
        case: &Case,
        rows: usize,
        random: &mut Random,
    ) -> Self {
        // Each dump starts at another key, so that an update meets old keys and new ones.
        let (first, may_repeat) = (random.below(rows), !case.has_any(&["merge", "error"]));
        let mut rows = Vec::from_iter((0..rows).map(|at| {
            let number = if may_repeat { random.below(rows).min(random.below(rows)) } else { at };
            // The first row has no null, so that every dump has a key.
            Row::new(case, first + number, at > 0, random)
        }));
        let suffix = ["tsv", "jsonl", "json"].into_iter().find(|it| case.has(it)).unwrap_or("csv");
        let (mut path, mut piped) = (format!("{name}.{suffix}"), Vec::new());
        if case.has("include") {
            path = name.into();
            std::fs::create_dir(folder.0.path().join(name)).unwrap();
            folder.write(&format!("{name}/README.{suffix}"), "no table\n");
            let half = rows.len().div_ceil(2);
            for (part, rows) in rows.chunks_mut(half).enumerate() {
                folder.write(&format!("{name}/part-{part}.{suffix}"), text_of(case, rows));
            }
        } else if case.has("gzip") {
            path += ".gz";
            let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            packed.write_all(text_of(case, &mut rows).as_bytes()).unwrap();
            folder.write(&path, packed.finish().unwrap());
        } else if case.has("pipe") {
            (path, piped) = ("-".into(), text_of(case, &mut rows).into());
        } else {
            folder.write(&path, text_of(case, &mut rows));
        }
        Self { rows, path, piped }
    }
}

impl Row {
    fn new(case: &Case, number: usize, may_be_null: bool, random: &mut Random) -> Self {
        let stem = match case.has("ascii-lowercase") {
            _ if case.has("u64") => "",
            true => ["Ké", "ké"][random.below(2)],
            false => "Ké",
        };
        let (k, j) = match case.has("two keys") {
            true => (format!("{stem}{}", number / 3), format!("{stem}{}", number % 3)),
            false => (format!("{stem}{number}"), "j".into()),
        };
        let key = if case.has("two keys") { format!("{k}\t{j}") } else { k.clone() };
        let key = if case.has("ascii-lowercase") { key.to_ascii_lowercase() } else { key };
        let is_null = may_be_null && !case.has("no nulls") && random.below(5) == 0;
        let whole = (!is_null).then(|| random.below(2000) as i64 - 1000);
        // Quarters add up exactly.
        let (float, word) = (random.below(64) as f64 / 4.0, random.below(50));
        let text = format!("Say \"{word}\", twice");

        let n = whole.map(|it| it.to_string()).unwrap_or_default();
        let record = if case.has("tsv") {
            format!("{k}\t{j}\t{n}\t{float}\t{text}")
        } else if case.has("pattern") {
            format!("k={k} j={j} n={n} x={float} t={text}")
        } else if case.has_any(&["jsonl", "json"]) {
            serde_json::json!({"k": k, "j": j, "n": whole, "x": float, "t": text}).to_string()
        } else {
            let quote = if case.has("escape") { "\\\"" } else { "\"\"" };
            format!("{k},{j},{n},{float},\"{}\"", text.replace('"', quote))
        };
        Self { key, whole, float, text, record, line: 0 }
    }
}

/// One file. It also tells the rows their lines.
fn text_of(case: &Case, rows: &mut [Row]) -> String {
    let mut lines: Vec<String> = Vec::new();
    if case.has("skip") {
        lines.extend(["An export".into(), "of last night".into()]);
    }
    if case.has("tsv") {
        lines.push("k\tj\tn\tx\tt".into());
    } else if case.has_any(&["csv", "escape"]) {
        lines.push("k,j,n,x,t".into());
    }
    let last = rows.len() - 1;
    for (at, row) in rows.iter_mut().enumerate() {
        if case.has("comment") && at % 7 == 1 {
            lines.push("# a remark".into());
        }
        if case.has("json") {
            let (before, after) =
                (if at == 0 { "[" } else { " " }, if at == last { "]" } else { "," });
            lines.push(format!("{before}{}{after}", row.record));
            row.line = at + 1;
        } else {
            lines.push(row.record.clone());
            row.line = lines.len();
        }
    }
    lines.join("\n") + "\n"
}
