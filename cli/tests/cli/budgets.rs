//! Under the least budget, each kind of input and of update stays within twice that budget, and takes
//! little more at ten times the size. The times are printed, to be read with `--nocapture`.

use std::fs::File;
use std::io::BufWriter;
use std::time::Instant;

use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::*;

const MOST_MIB: u64 = 64;
/// A small run may not fill the budget, so the peak may rise to this in any case.
const FULL_MIB: u64 = 44;
const PAIR: &str = "--key-column 1 --value-column 2";

/// Calls `each` at two sizes, with a way to run a command and have its peak checked.
fn at_both_sizes(each: impl Fn(&Folder, usize, &mut dyn FnMut(&str))) {
    let [small, large] = [1, 10].map(|scale| {
        let (folder, mut peaks) = (Folder::new(), Vec::new());
        each(&folder, scale, &mut |arguments| {
            peaks.push((arguments.to_owned(), peak_mib(&folder, arguments)))
        });
        peaks
    });
    for ((_, small), (arguments, large)) in small.into_iter().zip(large) {
        let is_level = large <= FULL_MIB.max(small + 8);
        assert!(small.max(large) <= MOST_MIB && is_level, "{arguments}: {small} and {large} MiB");
    }
}

/// The peak of a command, less what its summary says that the format forced.
fn peak_mib(folder: &Folder, arguments: &str) -> u64 {
    // A direct child would start with this process's own peak.
    let mut command = Command::new("/usr/bin/time");
    command.args(["-f", "%M", env!("CARGO_BIN_EXE_keyrack")]).args(arguments.split_whitespace());
    let start = Instant::now();
    let done = command.args(["--memory", "32M"]).current_dir(&folder.0).output().unwrap();
    let said = String::from_utf8_lossy(&done.stderr);
    assert!(done.status.success() && !said.contains("warning"), "{arguments}: {said}");
    let number = |text: &str| text.split(' ').next().unwrap().parse::<u64>().unwrap();
    let forced = said.split_once("than the budget: ").map_or(0, |(_, rest)| number(rest));
    let peak = number(said.lines().last().unwrap()) >> 10;
    println!(
        "{peak:4} MiB, {forced:3} forced, {:7.2} s: {arguments}",
        start.elapsed().as_secs_f64()
    );
    peak.saturating_sub(forced)
}

fn create(folder: &Folder, name: &str) -> BufWriter<File> {
    BufWriter::new(File::create(folder.0.path().join(name)).unwrap())
}

fn write_lines(folder: &Folder, name: &str, lines: impl Iterator<Item = String>) {
    let mut file = create(folder, name);
    lines.for_each(|line| writeln!(file, "{line}").unwrap());
    file.flush().unwrap();
}

/// Keys with values: many small rows, or few large ones.
fn rows(is_large: bool, scale: usize) -> impl Iterator<Item = (String, String)> {
    let (count, length) = if is_large { (30, 1_000_000) } else { (300_000, 0) };
    (0..count * scale)
        .map(move |at| (format!("https://example.org/{at}"), format!("{at}{}", "x".repeat(length))))
}

fn write_parquet(
    folder: &Folder,
    rows: impl Iterator<Item = (String, String)>,
    group_rows: usize,
    page_rows: usize,
) {
    let schema = "message rows { required binary k (STRING); required binary v (STRING); }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap().into();
    let properties =
        WriterProperties::builder().set_dictionary_enabled(false).set_write_batch_size(1);
    let properties =
        properties.set_data_page_size_limit(usize::MAX).set_data_page_row_count_limit(page_rows);
    let mut writer =
        SerializedFileWriter::new(create(folder, "in.parquet"), schema, properties.build().into())
            .unwrap();
    let mut rows =
        rows.map(|row| (row.0.into_bytes().into(), row.1.into_bytes().into())).peekable();
    while rows.peek().is_some() {
        let (keys, values): (Vec<ByteArray>, Vec<ByteArray>) =
            rows.by_ref().take(group_rows).unzip();
        let mut group = writer.next_row_group().unwrap();
        for cells in [keys, values] {
            let mut column = group.next_column().unwrap().unwrap();
            column
                .typed::<ByteArrayType>()
                .write_batch(&cells, None, None)
                .and_then(|_| column.close())
                .unwrap();
        }
        group.close().unwrap();
    }
    writer.close().unwrap();
}

#[test]
#[ignore = "slow"]
fn each_format_of_text() {
    for is_large in [false, true] {
        at_both_sizes(|folder, scale, measure| {
            let mut build =
                |name: &str, options: &str, line: fn(&str, &str) -> String, ends: [&str; 2]| {
                    let mut file = create(folder, name);
                    let lines = rows(is_large, scale).map(|(key, value)| line(&key, &value));
                    let text = [ends[0].into()].into_iter().chain(lines).chain([ends[1].into()]);
                    text.for_each(|text| file.write_all(text.as_bytes()).unwrap());
                    drop(file);
                    measure(&format!("build {name} -o out.kr --store-keys {options}"));
                };
            let named = "--key-column k --value-column v";
            build("in.txt", "", |key, value| format!("{key}{value}\n"), [""; 2]);
            build("in.nul", "--format nul", |key, value| format!("{key}{value}\0"), [""; 2]);
            build("in.csv", named, |key, value| format!("{key},\"{value}\"\n"), ["k,v\n", ""]);
            build("in.jsonl", named, |k, v| format!("{{\"k\":\"{k}\",\"v\":\"{v}\"}}\n"), [""; 2]);
            build("in.json", PAIR, |k, v| format!("[\"{k}\",\"{v}\"],"), ["[", "[\"k\",\"v\"]]"]);
            build(
                "in.cdb",
                "--format cdb",
                |k, v| format!("+{},{}:{k}->{v}\n", k.len(), v.len()),
                ["", "\n"],
            );
            let mut packed = flate2::write::GzEncoder::new(
                create(folder, "in.csv.gz"),
                flate2::Compression::fast(),
            );
            packed
                .write_all(&folder.read("in.csv"))
                .and_then(|()| packed.finish()?.flush())
                .unwrap();
            measure(&format!("build in.csv.gz -o out.kr --compress {named}"));
        });
    }
}

#[test]
#[ignore = "slow"]
fn parquet_with_many_groups_and_long_cells() {
    at_both_sizes(|folder, scale, measure| {
        // The writer numbers no more than 2^15 groups.
        for (is_large, group_rows, page_rows) in [
            (false, usize::MAX, 20_000),
            (false, 100, 100),
            (true, usize::MAX, 1),
            (true, usize::MAX, 30),
        ] {
            write_parquet(folder, rows(is_large, scale), group_rows, page_rows);
            measure(&format!("build in.parquet -o out.kr {PAIR}"));
        }
    });
}

#[test]
#[ignore = "slow"]
fn many_members_and_files() {
    at_both_sizes(|folder, scale, measure| {
        let mut tar = tar::Builder::new(create(folder, "in.tar"));
        let mut zip = rawzip::ZipArchiveWriter::new(create(folder, "in.zip"));
        fs::create_dir(folder.0.path().join("in")).unwrap();
        for at in 0..30_000 * scale {
            let (name, text) = (format!("in/part-{at:060}.csv"), format!("k,v\nkey{at},{at}\n"));
            if at % 5 == 0 {
                folder.write(&name, &text);
            }
            let mut header = tar::Header::new_gnu();
            header.set_size(text.len() as u64);
            tar.append_data(&mut header, &name, text.as_bytes()).unwrap();
            let (mut entry, config) = zip.new_file(&name).start().unwrap();
            let mut writer = config.wrap(&mut entry);
            writer.write_all(text.as_bytes()).unwrap();
            let descriptor = writer.finish().unwrap().1;
            entry.finish(descriptor).unwrap();
        }
        drop((tar.into_inner().unwrap(), zip.finish().unwrap()));
        for input in ["in", "in.tar", "in.zip"] {
            measure(&format!("build {input} -o out.kr --key-column k --value-column v"));
        }
    });
}

#[test]
#[ignore = "slow"]
fn updates_of_many_small_rows() {
    at_both_sizes(|folder, scale, measure| {
        let count = 300_000 * scale;
        let key = |at| format!("https://site{}.example/page/{at}", at % 977);
        write_lines(folder, "old.tsv", (0..count).map(|at| format!("{}\t{at}", key(at))));
        write_lines(
            folder,
            "new.tsv",
            (count / 2..count * 3 / 2).rev().map(|at| format!("{}\t1", key(at))),
        );
        write_lines(folder, "gone.txt", (0..2 * count).step_by(2).map(key));
        let build = format!("--store-keys {PAIR} --value-type u64");
        folder.run(&format!("build old.tsv -o old.kr {build}"), 0);
        folder.run(&format!("build new.tsv -o new.kr {build} --ordered --compress"), 0);
        for options in [
            &format!("old.kr --add new.tsv {PAIR} --existing sum"),
            "old.kr --remove gone.txt --id-map ids.tsv",
            "new.kr --add old.kr --remove gone.txt --renumber --id-map ids.tsv",
            "old.kr --remove-keys-of new.kr --no-store-keys",
        ] {
            measure(&format!("update {options} -o out.kr"));
        }
    });
}

#[test]
#[ignore = "slow"]
fn updates_of_large_values_that_lie_together() {
    at_both_sizes(|folder, scale, measure| {
        let value = |at: usize, large: std::ops::Range<usize>| {
            if large.contains(&at) { format!("{at:x<60000}").repeat(16) } else { "0".into() }
        };
        write_lines(
            folder,
            "old.tsv",
            (0..100_000).map(|at| format!("{at}\t{}", value(at, 10..10 + 30 * scale))),
        );
        write_lines(
            folder,
            "new.tsv",
            (0..50_000).map(|at| format!("{at}\t{}", value(at, 900..900 + 30 * scale))),
        );
        folder.write("gone.txt", "7\n");
        for compress in ["", "--compress"] {
            folder.run(
                &format!("build old.tsv -o old.kr --store-keys --ordered {PAIR} {compress}"),
                0,
            );
            measure("update old.kr --remove gone.txt --renumber --id-map ids.tsv -o out.kr");
            measure(&format!("update old.kr --add new.tsv {PAIR} -o out.kr"));
        }
    });
}

#[test]
#[ignore = "slow"]
fn updates_of_a_key_with_very_many_rows() {
    at_both_sizes(|folder, scale, measure| {
        write_lines(
            folder,
            "in.tsv",
            (0..400_000 * scale).map(|at| format!("{}\t{at}", at % 8 / 7 * at)),
        );
        folder.run(&format!("build in.tsv -o old.kr --store-keys {PAIR} --duplicates all"), 0);
        for existing in ["replace", "append"] {
            measure(&format!("update old.kr --add in.tsv {PAIR} --existing {existing} -o out.kr"));
        }
    });
}
