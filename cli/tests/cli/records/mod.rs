//! `--offsets`, `--store-records` and `fetch`.

mod damage;
mod exercise;
#[allow(dead_code)]
#[path = "../../../../reader/tests/common/parts.rs"]
mod parts;
mod shapes;

use std::io::{BufRead, BufReader, Read};

use serde_json::{Value, json};

use super::*;

/// A seeded source of numbers below a bound.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 += 1;
        (keyrack_reader::format::hash::scramble(self.0) % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

fn drain(mut encoder: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

/// One frame of the format that has this suffix.
fn packed(suffix: &str, text: &[u8]) -> Vec<u8> {
    match suffix {
        ".gz" => drain(flate2::read::GzEncoder::new(text, flate2::Compression::fast())),
        ".bz2" => drain(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast())),
        ".xz" => drain(liblzma::read::XzEncoder::new(text, 0)),
        ".zst" => zstd::encode_all(text, 1).unwrap(),
        _ => text.into(),
    }
}

fn section_bytes(folder: &Folder, name: &str) -> u64 {
    let info: Value = serde_json::from_str(&folder.run("info out.kr --json", 0).out).unwrap();
    let sections = info["sections"].as_array().unwrap();
    sections.iter().find(|it| it["name"] == name).map_or(0, |it| it["bytes"].as_u64().unwrap())
}

#[test]
fn one_member_of_gzip_is_read_from_saved_windows() {
    let (folder, mut dice) = (Folder::new(), Dice(1));
    let record =
        |number: usize| format!("{number}\t{}", format!("{} ", number * number).repeat(400));
    let mut encoder = flate2::Compress::new(flate2::Compression::new(2), false);
    let (mut file, mut sum) = (Vec::with_capacity(1 << 20), flate2::Crc::new());
    file.extend(b"\x1f\x8b\x08\0\0\0\0\0\0\x03");
    for number in 0..1500 {
        let line = record(number) + "\n";
        // A partial flush ends a block at any bit.
        let flush = dice.pick(&[flate2::FlushCompress::Partial, flate2::FlushCompress::None]);
        encoder.compress_vec(line.as_bytes(), &mut file, flush).unwrap();
        sum.update(line.as_bytes());
    }
    encoder.compress_vec(&[], &mut file, flate2::FlushCompress::Finish).unwrap();
    file.extend([sum.sum(), sum.amount()].map(u32::to_le_bytes).concat());
    file.extend(packed(".gz", (record(1500) + "\n").as_bytes()));
    folder.write("dump.tsv.gz", &file);

    let build = |more: &str| {
        folder.run(&format!("build dump.tsv.gz -o out.kr --offsets --key-column 1 {more}"), 0);
        folder.read("out.kr")
    };
    assert!(build("--threads 1 --memory 32M") == build("--threads 3"));
    // The start, and a window after each of 4 MiB. The second member is too near the last of those.
    assert_eq!(section_bytes(&folder, "frames"), 5 * 40);
    assert!(section_bytes(&folder, "windows") < u64::from(sum.amount()) / 50);
    let asked = [1500, 1499, 0, 700, 1100, 700, 400];
    let keys = asked.map(|number| number.to_string()).join(" ");
    let records: String = asked.map(|number| record(number) + "\n").concat();
    assert!(folder.run(&format!("fetch out.kr {keys}"), 0).out == records);

    // Only a fetch that starts from a later window can get past this.
    let middle = file.len() / 2;
    file[middle..middle + 500].fill(0xff);
    folder.write("dump.tsv.gz", &file);
    assert!(folder.run("fetch out.kr 1499", 0).out == record(1499) + "\n");
}

#[test]
fn dumps_are_found_beside_the_index_or_where_the_user_says() {
    let (folder, rename) = (Folder::new(), |from: &std::path::Path, to: &str| {
        fs::rename(from, from.with_file_name(to)).unwrap()
    });
    let root = folder.0.path();
    fs::create_dir_all(root.join("a/logs/day")).unwrap();
    folder.write("a/logs/day/1.tsv", "oak\t1\nfir\t2\n");
    folder.write("a/logs/empty.tsv", "");
    folder.write("a/more.csv.gz", packed(".gz", b"oak,3\n"));
    let build = "build a/logs a/more.csv.gz -o a/out.kr --offsets --key-column 1";
    folder.run(build, 2).says(&[
        "more.csv.gz, line 1",
        "`oak`",
        "1.tsv, line 1",
        "--duplicates all",
    ]);
    folder.run(&format!("{build} --duplicates all"), 0);
    rename(&root.join("a"), "b");
    assert_eq!(folder.run("fetch b/out.kr oak elm fir", 1).out, "oak\t1\noak,3\nfir\t2\n");

    rename(&root.join("b/logs"), "old");
    folder.run("fetch b/out.kr fir", 2).says(&["1.tsv", "--dump"]);
    folder.run("fetch b/out.kr fir --dump b/old", 2).says(&["2 inputs"]);
    assert_eq!(
        folder.run("fetch b/out.kr fir --dump b/old --dump b/more.csv.gz", 0).out,
        "fir\t2\n"
    );
    folder.run("fetch b/out.kr oak --dump b/old --dump b/old", 2).says(&["not a regular file"]);
}

#[test]
fn a_key_on_two_records_is_named_as_if_keys_were_stored() {
    let folder = Folder::new();
    let rows = (0..40_000).chain([30_000]).map(|number| format!("{{\"id\":{number}}}"));
    let rows = Vec::from_iter(rows);
    folder.write("a.csv", "id\n\n99999\n");
    folder.write("b.jsonl", rows.join("\n\n"));
    folder.write("b.json", format!("[{}]", rows.join(",")));
    for (options, words) in [
        ("b.jsonl", "line 80001: the key `30000` has another value on line 60001"),
        (
            "b.json --key-type u64 --duplicates error",
            "row 40001: the key `30000` is also on row 30001",
        ),
    ] {
        folder
            .run(&format!("build a.csv {options} -o out.kr --offsets --key-column id"), 2)
            .says(&[words]);
    }
}

#[test]
fn a_changed_dump_is_an_error_unless_the_record_keeps_its_place_and_key() {
    let folder = Folder::new();
    let dump: String = (0..5000).map(|number| format!("{number:04}\tfirst\n")).collect();
    folder.write("dump.tsv", &dump);
    folder.run("build dump.tsv -o out.kr --offsets --key-column 1", 0);
    for (old, new, sign) in [
        ("2500\tfirst\n", "2500\tfirst!\n", "55001 bytes, and not 55000"),
        ("0000\tfirst", "0000\tlater", "first or last bytes"),
        ("4999\tfirst", "4999\tlater", "first or last bytes"),
        ("2500\tfirst\n2501", "2501\tfirst\n2500", "another key's record is at offset 27500"),
        ("2500\tfirst\n2501\tfirst", "2500\tfirst!\n2501\tfirs", "no record at"),
        ("2500\tfirst", "2500\tf\nrst", "no record at"),
        ("first\n2500", "first,2500", "no record at"),
    ] {
        folder.write("dump.tsv", dump.replace(old, new));
        let printed = folder.run("fetch out.kr 2500", 2);
        printed.says(&["dump.tsv: ", sign]);
        assert_eq!(printed.out, "");
    }
    folder.write("dump.tsv", dump.replace("2500\tfirst", "2500\tlater"));
    assert_eq!(folder.run("fetch out.kr 2500", 0).out, "2500\tlater\n");
}

#[test]
fn offsets_refuse_what_they_could_not_come_back_to() {
    let folder = Folder::new();
    let mut archive = tar::Builder::new(Vec::new());
    let mut header = tar::Header::new_gnu();
    header.set_size(4);
    archive.append_data(&mut header, "a.txt", &b"oak\n"[..]).unwrap();
    // 513 blocks of zstd, each of which is 128 KiB of one byte.
    let blocks = (0..513).flat_map(|block| [u8::from(block == 512) | 2, 0, 0x10, b'x']);
    let large = b"\x28\xb5\x2f\xfd\0\x38".iter().copied().chain(blocks).collect();
    for (name, bytes, options, words) in [
        ("a.tar", archive.into_inner().unwrap(), "", "archive"),
        ("twice.gz", packed(".gz", &packed(".gz", b"oak\n")), "", "compressed twice"),
        ("wide.txt", b"\xff\xfea\0\n\0".into(), "", "iconv"),
        ("latin.txt", b"caf\xe9\n".into(), "--encoding latin1", "iconv"),
        ("large.zst", large, "--skip 1", "pzstd"),
    ] {
        folder.write(name, bytes);
        folder.run(&format!("build {name} -o out.kr --offsets {options}"), 2).says(&[
            name,
            words,
            "--store-records",
        ]);
    }
    folder
        .pipe("build - -o out.kr --offsets", "oak\n", 2)
        .says(&["standard input", "--store-records"]);

    folder.write("pairs.json", r#"{"oak": 1, "fir": 2}"#);
    folder.write("pairs.tsv", "oak\t1\n");
    for option in ["--offsets", "--store-records"] {
        let refuses = |more: &str, words| {
            folder.run(&format!("build -o out.kr {option} {more}"), 2).says(&[words])
        };
        refuses("pairs.json", "--value-column");
        refuses("pairs.tsv --key-column 1 --value-column 2", "cannot be used with");
        refuses("pairs.tsv --key-column 1 --duplicates sum", "--duplicates");
        refuses("pairs.tsv --key-column 1 --duplicates count", "--duplicates");
        refuses("pairs.tsv --format nul", "no records");
    }
    folder.run("build pairs.tsv -o out.kr --offsets --store-keys --key-column 1", 0);
    folder.run("update out.kr -o out.kr --remove pairs.tsv", 2).says(&["offsets", "again"]);
    folder.build("oak\n", "--store-keys");
    folder.run("fetch out.kr oak", 2).says(&["out.kr", "--offsets", "--store-records"]);
}

#[test]
fn stored_records_are_ordinary_values_that_can_be_updated() {
    let folder = Folder::new();
    let options = "--format csv --key-column 1 --store-records --encoding latin1";
    folder.build(b"caf\xe9,1\noak,2\noak,2\n", &format!("{options} --compress"));
    assert_eq!(folder.run("get out.kr --raw café", 0).out, "café,1\n");
    folder.pipe(&format!("update out.kr -o out.kr --add - {options}"), "oak,\"3\n4\"\n", 0);
    assert_eq!(folder.run("fetch out.kr oak café", 0).out, "oak,\"3\n4\"\ncafé,1\n");
    folder.pipe("update out.kr -o out.kr --add -", "elm\n", 2).says(&["--store-records"]);
    folder.run("fetch out.kr oak --dump out.kr", 2).says(&["drop --dump"]);
    folder
        .pipe(&format!("build - -o out.kr {options}"), "a,1\na,2\n", 2)
        .says(&["line 2", "line 1"]);
}

#[test]
fn json_has_an_object_for_each_key_that_was_asked() {
    let folder = Folder::new();
    folder.write("log", b"Oak 7 Fir\nno match\nOak \xff\n\"Elm\"\n");
    folder.run(
        "build log -o out.kr --offsets --pattern [A-Z][a-z]+ --ascii-lowercase --duplicates all",
        0,
    );
    let printed = folder.pipe("fetch out.kr --json", "FIR\nash\noak\nelm\nyew\n", 1).out;
    let objects =
        Vec::from_iter(printed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    let expected = [
        json!({"key": "FIR", "records": ["Oak 7 Fir"]}),
        json!({"key": "ash", "records": []}),
        json!({"key": "oak", "records_hex": ["4f616b203720466972", "4f616b20ff"]}),
        json!({"key": "elm", "records": ["\"Elm\""]}),
        json!({"key": "yew", "records": []}),
    ];
    assert_eq!(objects, expected);

    folder.write("numbers.csv", "0x10,a\n7,b\n");
    folder.run("build numbers.csv -o out.kr --offsets --key-column 1 --key-type u64", 0);
    assert_eq!(
        folder.run("fetch out.kr --json 16", 0).out,
        "{\"key\":16,\"records\":[\"0x10,a\"]}\n"
    );
}

#[test]
fn each_key_is_answered_before_the_next_is_sent() {
    for suffix in ["", ".gz"] {
        let folder = Folder::new();
        folder.write("dump", packed(suffix, b"oak,1\nfir,2\n"));
        folder.run("build dump -o out.kr --offsets --key-column 1", 0);
        let mut child = folder.command("fetch out.kr").spawn().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for (key, record) in [("fir", "fir,2"), ("oak", "oak,1")] {
            writeln!(child.stdin.as_mut().unwrap(), "{key}").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), record);
        }
        assert!(child.wait().unwrap().success());
    }
}
