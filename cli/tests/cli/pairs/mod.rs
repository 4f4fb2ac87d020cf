//! Tries options in pairs. Each pair gives the answers of a plain model, or is refused with its
//! reason.
//!
//! A *case* takes one choice from each group of `case.rs`, and so tries dozens of pairs at once.
//! `dump.rs` writes random rows as a case says, and `model.rs` says what the index must then hold.

mod case;
mod dump;
mod model;

use self::case::{Case, Random};
use self::dump::Dump;
use self::model::{Model, Values};
use crate::Folder;

#[test]
fn each_pair_of_options_works_or_is_refused() {
    Case::for_every_pair(1).iter().for_each(|case| _ = run(case, 60));
}

#[test]
#[ignore = "builds some hundreds of indexes, and spills those of the most rows under 32M"]
fn each_pair_of_options_works_on_many_rows() {
    for (seed, rows) in [(2, 3), (3, 5000), (4, 100_000)] {
        Case::for_every_pair(seed).iter().for_each(|case| _ = run(case, rows));
    }
}

#[test]
fn each_policy_that_writes_results_works_when_it_spills() {
    for choices in ["number all ordered", "numbers sum store-keys", "count compress"] {
        assert!(run(&Case::of(&format!("tsv 32M {choices}")), 90_000) > 0, "{choices}");
    }
}

/// Builds, and updates if the case says so. Returns the bytes that the build spilled.
fn run(case: &Case, rows: usize) -> u64 {
    let (folder, mut random, mut model) = (Folder::new(), Random(case.seed), Model::default());
    let dump = Dump::write(&folder, "first", case, rows, &mut random);
    model.add(case, &dump, "replace");
    let expect = model.expectation(case);
    let build = format!("build {} -o out.kr --json {} {expect}", dump.path, case.to_build());
    if case.is_refused_by(&folder, &build, &dump, &case.reasons_against_build()) {
        return 0;
    }
    let summary = folder.pipe(&build, &dump.piped, 0).out;
    check(&folder, "out.kr", case, &model);

    if let Some(existing) = case.existing() {
        let added = Dump::write(&folder, "added", case, rows, &mut random);
        let mut update = format!("update out.kr -o new.kr --add {}", added.path);
        if case.has("remove-keys-of") && !case.has("pipe") {
            let removed = Dump::write(&folder, "removed", case, rows / 3, &mut random);
            update += &format!(" --remove-keys-of {} --renumber", removed.path);
            model.remove(&removed);
        }
        model.add(case, &added, existing);
        update += &format!(" {} {}", case.to_update(), model.expectation(case));
        if !case.is_refused_by(&folder, &update, &added, &case.reasons_against_update()) {
            folder.pipe(&update, &added.piped, 0);
            check(&folder, "new.kr", case, &model);
        }
    }
    let summary: serde_json::Value = serde_json::from_str(&summary).unwrap();
    summary["spilled_bytes"].as_u64().unwrap()
}

impl Case {
    /// If there are reasons against a command, checks that it fails and gives one of them.
    fn is_refused_by(&self, folder: &Folder, command: &str, dump: &Dump, reasons: &[&str]) -> bool {
        if !reasons.is_empty() {
            let said = folder.pipe(command, &dump.piped, 2).said;
            assert!(reasons.iter().any(|it| said.contains(it)), "{command}: {said}: {reasons:?}");
        }
        !reasons.is_empty()
    }
}

/// Checks every key's id and values.
fn check(folder: &Folder, index: &str, case: &Case, model: &Model) {
    let keys = String::from_iter(model.keys().map(|(key, _)| format!("{key}\n")));
    let printed = folder.pipe(&format!("get {index} --format lines"), &keys, 0).out;
    let (mut lines, mut ids) = (printed.lines(), Vec::new());
    for (key, rows) in model.keys() {
        for (at, row) in rows.iter().enumerate() {
            let mut cells = lines.next().unwrap().split('\t');
            let id: usize = cells.next().unwrap().parse().unwrap();
            ids.extend((at == 0).then_some(id));
            assert_eq!(cells.next().unwrap(), key.replace('\t', r"\t"), "{case:?}");
            match row {
                Values::Numbers(numbers) => {
                    let found = Vec::from_iter(cells.map(|cell| cell.parse::<f64>().unwrap()));
                    assert_eq!(&found, numbers, "{case:?}: {key}");
                }
                Values::Text(text) => assert_eq!(cells.next(), Some(&**text), "{case:?}: {key}"),
                Values::Record(_) => {}
            }
        }
    }
    assert_eq!(lines.next(), None, "{case:?}");
    if !case.has("ordered") {
        ids.sort_unstable();
    }
    assert!(ids.iter().copied().eq(0..ids.len()), "{case:?}");

    let has_dropped_keys = index == "new.kr" && case.has("no-store-keys");
    if case.has_records() && !has_dropped_keys {
        let records = model.keys().flat_map(|(_, rows)| rows).map(|row| match row {
            Values::Record(record) => format!("{record}\n"),
            _ => unreachable!("records go with no other values"),
        });
        let fetched =
            folder.pipe(&format!("fetch {index} --format lines"), keys + "999999999\n", 1);
        assert!(fetched.out == String::from_iter(records), "{case:?}");
    }
}
