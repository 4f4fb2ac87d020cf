//! `keyrack bench`: what it times and prints. No test depends on how long anything takes.

use serde_json::Value;

use crate::{Folder, WORDS, urls};

fn sizes(json: &str) -> Vec<u64> {
    let points: Vec<Value> = serde_json::from_str(json).unwrap();
    for point in &points {
        for field in ["bits_per_key", "build_ns", "lookup_ns", "batch_ns", "shuffled_ns", "miss_ns"]
        {
            assert!(point[field].as_f64().unwrap() > 0.0, "{point}");
        }
    }
    points.iter().map(|point| point["keys"].as_u64().unwrap()).collect()
}

#[test]
fn generated_keys_are_timed_at_each_size() {
    let folder = Folder::new();
    assert_eq!(sizes(&folder.run("bench --sizes 2.5e3,1,2_500 --json", 0).out), [1, 2500]);
    let table = folder.run("bench --sizes 1e3 --key-type u64 --preset compact", 0).out;
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!((rows.len(), rows[0][0], rows[1][0], rows[1].len()), (2, "keys", "1,000", 14));
}

#[test]
fn each_preset_is_timed_on_each_number_of_threads() {
    let folder = Folder::new();
    folder.write("keys.txt", urls(300, "a"));
    let options = "--store-keys --compress --ordered";
    let lists = "--preset fast,default,fast --threads 1,3 --json --strict --plot p.PNG";
    let printed = folder.run(&format!("bench keys.txt {options} {lists}"), 0);
    printed.says(&["note: p.PNG will hold SVG"]);
    let points: Vec<Value> = serde_json::from_str(&printed.out).unwrap();
    let contestants = [("fast", 1), ("fast", 3), ("default", 1), ("default", 3)];
    assert_eq!(points.len(), contestants.len());
    for (point, (preset, threads)) in points.iter().zip(contestants) {
        assert!(point["preset"] == preset && point["threads"] == threads, "{point}");
        let file = folder.build(urls(300, "a"), &format!("{options} --preset {preset}"));
        assert!(
            (point["bits_per_key"].as_f64().unwrap() * 300.0 / 8.0 - file.len() as f64).abs()
                < 0.01
        );
        for figure in ["build", "lookup", "batch", "shuffled", "miss"] {
            assert!(point[format!("{figure}_spread")].as_f64().unwrap() >= 0.0, "{point}");
        }
    }
    // Four dots for the builds, and two for each way to look keys up.
    let svg = String::from_utf8(folder.read("p.PNG")).unwrap();
    assert_eq!(svg.matches("<circle").count(), 4 + 4 * 2, "{svg}");
}

#[test]
fn an_index_is_timed_as_it_is() {
    let folder = Folder::new();
    let file = folder.build("1\n2\n3\n4\n", "--key-type u64 --preset fast --store-keys");
    let printed =
        folder.pipe("bench --index out.kr - --json --strict --plot p.svg", "4\n0x2\n4\n", 0);
    let point = &printed.out.parse::<Value>().unwrap()[0];
    assert!(point["keys"] == 2 && point["preset"] == "fast", "{point}");
    assert!(point["build_ns"].is_null() && point["miss_ns"].as_f64().unwrap() > 0.0, "{point}");
    assert_eq!(point["bits_per_key"], 2.0 * file.len() as f64);

    folder.write("other.txt", "1\n9\n");
    folder.run("bench --index out.kr other.txt", 0).says(&["warning", "lacks at least 1 key"]);
    for (arguments, cause) in [
        ("other.txt --strict", "lacks at least 1 key"),
        ("other.txt --key-type bytes", "type u64"),
        ("other.txt --preset fast", "--preset"),
        ("other.txt --plot out.kr", "not the input"),
        ("", "<INPUT>"),
    ] {
        let printed = folder.run(&format!("bench --index out.kr {arguments}"), 2);
        printed.says(&[cause]);
        assert_eq!(printed.out, "");
    }
}

#[test]
fn an_input_gives_its_first_distinct_keys() {
    let folder = Folder::new();
    // The repeats fill several blocks before the set is complete.
    let input = urls(100, "a").repeat(200) + &urls(400, "a");
    let printed = folder.pipe("bench - --sizes 200,1e3 --fingerprint-bits 8 --json", input, 0);
    assert_eq!(sizes(&printed.out), [200, 400]);
    printed.says(&["only 400 distinct keys"]);

    let bits = &serde_json::from_str::<Value>(&printed.out).unwrap()[1]["bits_per_key"];
    let file = folder.build(urls(400, "a"), "--fingerprint-bits 8");
    assert!((bits.as_f64().unwrap() * 400.0 / 8.0 - file.len() as f64).abs() < 0.01);

    folder.write("t.csv", "name,id\na,7\nb,0x7\nc,9\n");
    assert_eq!(sizes(&folder.run("bench t.csv --key-column id --key-type u64 --json", 0).out), [2]);
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text_in_the_plot() {
    let (folder, name) = (Folder::new(), "<script>&\u{1b}\u{ffff}.txt");
    folder.write(name, WORDS);
    let printed = folder.run(&format!("bench {name} --sizes 1 --plot p.svg"), 0);
    assert!(!printed.said.contains('\u{1b}'));
    let svg = String::from_utf8(folder.read("p.svg")).unwrap();
    assert!(svg.contains(r"&lt;script&gt;&amp;\u{1b}\u{ffff}.txt"), "{svg}");
    assert!(svg.contains("batched lookup") && svg.contains("1e1") && !svg.contains("NaN"));
}

#[test]
fn bad_requests_are_refused_before_any_timing() {
    let folder = Folder::new();
    folder.write("words.txt", WORDS);
    folder.write("empty.txt", "\n");
    for (arguments, cause) in [
        ("--sizes 0", "whole number"),
        ("--sizes 1.5", "whole number"),
        ("--sizes nan", "whole number"),
        ("--preset fast,slow", "slow"),
        ("--threads 1,,2", "--threads"),
        ("--compress", "--store-keys"),
        ("empty.txt", "empty.txt has no keys"),
        ("words.txt --key-type u64", "words.txt"),
        ("words.txt --plot words.txt", "not the input"),
        ("words.txt --plot none/p.svg", "folder that exists"),
    ] {
        let printed = folder.run(&format!("bench {arguments}"), 2);
        printed.says(&[cause]);
        assert_eq!(printed.out, "");
    }
    assert_eq!(folder.read("words.txt"), WORDS.as_bytes());
}
