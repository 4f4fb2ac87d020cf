//! Counts the words of a skewed text: the whole `keyrack build` process against DuckDB's.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Index, Value};
use race_report::{Measure, Row};

use crate::cold::execute;
use crate::heat::rotation;

const VOCABULARY: f64 = 1e6;

/// Takes the input, the output and the number of threads. It need not guess the format or keep an order.
const DUCKDB: &str = r#"
import sys, duckdb
text, output, threads = sys.argv[1:]
db = duckdb.connect(config={"threads": threads, "preserve_insertion_order": False})
words = db.read_csv(text, columns={"word": "VARCHAR"}, header=False, quotechar="", escapechar="", auto_detect=False)
words.aggregate("word, count(*)").write_csv(output, header=False)
"#;

/// One word a line. By Zipf's law, the word of rank r has a share in proportion to 1 / r, and rare
/// words are longer.
fn write_text(path: &Path, words: usize) -> Result<()> {
    let mut file = BufWriter::new(fs::File::create(path)?);
    for at in 0..words as u64 {
        let mut rank = VOCABULARY.powf(scramble(at) as f64 / u64::MAX as f64) as usize;
        while rank > 0 {
            file.write_all(&[b"bcdfghklmnprst"[rank % 14], b"aeiou"[rank / 14 % 5]])?;
            rank /= 70;
        }
        file.write_all(b"\n")?;
    }
    Ok(file.into_inner()?.sync_all()?)
}

pub fn run(
    [keyrack, python]: [&Path; 2],
    words: usize,
    dir: &Path,
    rounds: usize,
) -> Result<Vec<Row>> {
    let [text, index, table] = ["words.txt", "counts.kr", "counts.csv"].map(|name| dir.join(name));
    write_text(&text, words)?;
    let threads = rayon::current_num_threads().to_string();
    let ours = "build --quiet --duplicates count --store-keys --threads"
        .split(' ')
        .chain([&*threads, "-o"]);
    let ours = ours.map(OsStr::new).chain([index.as_os_str(), text.as_os_str()]).collect();
    let theirs =
        vec!["-c".as_ref(), DUCKDB.as_ref(), text.as_os_str(), table.as_os_str(), threads.as_ref()];
    let mut contestants =
        [(Row::new("keyrack"), keyrack, ours), (Row::new("duckdb"), python, theirs)];
    for round in 0..rounds {
        for at in rotation(contestants.len(), round) {
            let (row, program, arguments): &mut (_, _, Vec<&OsStr>) = &mut contestants[at];
            let (time, peak) = execute(program.as_os_str(), arguments)?;
            row.record(Measure::Build, time.as_nanos() as f64 / words as f64);
            row.record(Measure::Peak, peak as f64 / words as f64);
        }
    }
    check(&Index::load(&index)?, &table)?;
    Ok(contestants.map(|(row, ..)| row).into())
}

fn check(index: &Index<'_>, table: &Path) -> Result<()> {
    let mut words = 0;
    for line in BufReader::new(fs::File::open(table)?).lines() {
        let line = line?;
        let (word, count) = line.split_once(',').context("DuckDB wrote no count")?;
        ensure!(
            index.value(word) == Some(Value::U64(count.parse()?)),
            "the counts of {word} differ"
        );
        words += 1;
    }
    ensure!(words == index.len(), "the numbers of distinct words differ");
    Ok(())
}
