//! Dumps of random shapes, whose records and offsets are known as they are written.

use super::*;

#[derive(Default)]
struct Dump {
    name: String,
    options: String,
    text: String,
    /// Each key, with the offset and the text of its record.
    records: Vec<(String, usize, String)>,
}

fn random_dump(dice: &mut Dice, rows: usize) -> Dump {
    let (format, end) =
        (dice.pick(&["txt", "csv", "tsv", "jsonl", "json"]), dice.pick(&["\n", "\r\n", "\r"]));
    let (mut dump, has_comments) =
        (Dump { name: format!("dump.{format}"), ..Dump::default() }, dice.below(2) == 0);
    dump.text += dice.pick(&["", "\u{feff}"]);
    if dice.below(3) == 0 {
        dump.text += &format!("a \"title{end}{end}");
        dump.options += " --skip 2";
    }
    if has_comments {
        dump.text += &format!("# it's a \"comment{end}");
        dump.options += " --comment #";
    }
    dump.options += if format == "txt" { "" } else { " --key-column id" };
    dump.text += &match format {
        "csv" => format!("note;id{end}"),
        "tsv" => format!("id\tnote{end}"),
        "json" => "[ ".into(),
        _ => String::new(),
    };
    for row in 0..rows {
        let (key, note) = (format!("ké{row}"), "x".repeat(dice.below(400)));
        let comment = if has_comments { dice.pick(&["", "", "  # \"so", "\t#"]) } else { "" };
        let record = match format {
            "csv" if dice.below(3) == 0 => format!("\"{note} # \"\"{end}x\";{key}{comment}"),
            "csv" => format!("{note};\"{key}\"{comment}"),
            "tsv" => format!("{key}\t{note}.{comment}"),
            "jsonl" => format!(" {{\"note\":\"{note} #\",\"id\":\"{key}\"}}{comment}"),
            "json" => format!("{{\"id\": \"{key}\",{comment}{end} \"note\": [\"{note}\"]}}"),
            _ => format!("{key}{comment}"),
        };
        dump.records.push((key, dump.text.len(), record.clone()));
        dump.text += &record;
        let is_last = row + 1 == rows;
        dump.text += &match format {
            "json" => format!("{comment}{end}{}", if is_last { "]" } else { ", " }),
            _ if is_last => dice.pick(&["", end]).into(),
            _ if has_comments && dice.below(9) == 0 => format!("{end} # {note}{end}"),
            _ => end.repeat(dice.pick(&[1, 1, 1, 2])),
        };
    }
    dump
}

#[test]
fn every_record_comes_back_as_it_was_written() {
    let (folder, mut dice) = (Folder::new(), Dice(0));
    for case in 0..40 {
        // The large dumps are several pieces and frames.
        let (rows, is_large) =
            if case % 8 == 0 { (2500, true) } else { (1 + dice.below(30), false) };
        let Dump { name, options, text, mut records } = random_dump(&mut dice, rows);
        let suffix = if is_large {
            dice.pick(&["", ".gz", ".zst", ".xz"])
        } else {
            dice.pick(&["", ".gz", ".zst", ".xz", ".bz2"])
        };
        let frames = text.as_bytes().chunks(text.len().div_ceil(1 + dice.below(9)));
        folder.write(
            &format!("{name}{suffix}"),
            Vec::from_iter(frames.flat_map(|it| packed(suffix, it))),
        );
        records.sort_by_cached_key(|_| dice.below(1 << 30));
        let keys: String = records.iter().map(|(key, ..)| format!("{key}\nno{key}\n")).collect();
        let expected: String = records.iter().map(|(.., record)| format!("{record}\n")).collect();
        for way in ["--store-records", "--offsets"] {
            let build = format!("build {name}{suffix} -o out.kr {way}{options}");
            folder.run(&build, 0);
            assert!(folder.pipe("fetch out.kr", &keys, 1).out == expected, "case {case}: {build}");
        }
        let (key, offset, record) = &records[0];
        let row = folder.run(&format!("get out.kr {key}"), 0).out;
        assert!(row.ends_with(&format!("\t0\t{offset}\t{}\n", record.len())), "case {case}: {row}");
    }
}
