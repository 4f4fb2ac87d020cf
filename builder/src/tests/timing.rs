//! Nothing that a user sees may depend on the number of threads, on memory or on timing. So these
//! builds run with workers that are held up at random.

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};

use keyrack_input::{Input, Options, Reader, ValueColumn};
use keyrack_reader::format::hash::scramble;

use super::random_delay;
use crate::dumps::{self, Rules};
use crate::options::budget::Budget;
use crate::{Builder, Duplicates};

/// A table of several blocks. It has repeats, blank lines, a value with spaces round it, and a few
/// long values.
fn table() -> String {
    let mut text = String::from("key,count,label\n");
    for row in 0..50_000 {
        let (random, key) = (scramble(row), scramble(scramble(!row) % 400_000));
        let label =
            format!("label {}", random % 300).repeat(if random % 500 == 0 { 40 } else { 1 });
        let (blank, space) =
            (if row % 9001 == 0 { "\n" } else { "" }, if row > 30_000 { " " } else { "" });
        writeln!(text, "{blank}{key:x},{},\"{label}{space}\"", random >> 50).unwrap();
    }
    text
}

fn delayed(builder: &Builder, workers: usize, spills: bool) -> Builder {
    let ample = Budget::share(8 << 30, workers, true);
    let tight = Budget { worker: 256 << 10, partition: workers << 17, spools: 100 << 10, ..ample };
    let test_budget = Some(if spills { tight } else { ample });
    Builder { test_budget, test_delay: Some(random_delay), ..builder.clone().threads(workers) }
}

/// The file and the warnings, or else the error.
fn outcome(builder: &Builder, input: &Path) -> Result<(Vec<u8>, Vec<String>), String> {
    let column = |name: &str, value_type| ValueColumn { column: name.parse().unwrap(), value_type };
    let value_columns = vec![
        column("count", keyrack_input::ValueType::U64),
        column("label", keyrack_input::ValueType::Bytes),
    ];
    let options =
        Options { key_columns: vec!["key".parse().unwrap()], value_columns, ..Options::default() };
    let (reader, index) =
        (Reader::new([Input::Path(input.into())], options).unwrap(), input.with_extension("kr"));
    let (report, notes) =
        dumps::build(builder, reader, Rules::default(), &index).map_err(|it| it.to_string())?;
    assert_eq!(report.spilled_bytes > 0, builder.test_budget.is_some_and(|it| it.spools < 1 << 20));
    Ok((std::fs::read(index).unwrap(), notes.warnings()))
}

#[test]
fn bytes_warnings_and_errors_are_the_same_on_any_threads_spilled_or_not() {
    let folder = tempfile::tempdir().unwrap();
    let (input, sound) = (folder.path().join("table.csv"), table());
    let faulty = format!("{sound}a,b,c\n{sound}too,short\n");
    let last = Builder::new().duplicates(Duplicates::Last).store_keys(true);
    for (builder, text, error) in [
        (last.clone().ordered(true).fingerprint_bits(9), &sound, None),
        (last.clone().duplicates(Duplicates::First).compress(true), &sound, None),
        (Builder::new(), &sound, Some("has another value on line")),
        (last, &faulty, Some("line 50008: the value `b`")),
    ] {
        std::fs::write(&input, text).unwrap();
        let expected = outcome(&builder.clone().threads(1), &input);
        match (&expected, error) {
            (Ok((_, warnings)), None) => assert_eq!(warnings.len(), 1),
            (Err(said), Some(error)) => assert!(said.contains(error), "{said}"),
            _ => panic!("{builder:?}: {:?}", expected.err()),
        }
        for (workers, spills) in [(1, true), (2, false), (7, true), (64, false), (64, true)] {
            let found = outcome(&delayed(&builder, workers, spills), &input);
            assert!(found == expected, "{builder:?} on {workers} threads, spilled: {spills}");
        }
    }
}

#[test]
fn progress_and_bytes_of_several_chunks_do_not_depend_on_timing() {
    // One repeat, in whichever chunk, and enough keys for two.
    let keys = Vec::from_iter((0..630_000).chain([7]));
    let run = |builder: Builder| {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let reports = seen.clone();
        let builder = builder.fingerprint_bits(3).progress(move |progress| {
            reports.lock().unwrap().push((progress.phase, progress.done, progress.total));
            ControlFlow::Continue(())
        });
        let (bytes, mut seen) =
            (builder.build_to_vec(&keys).unwrap(), seen.lock().unwrap().clone());
        seen.dedup();
        (bytes, seen)
    };
    let expected = run(Builder::new().threads(1).memory(8 << 30));
    // Placement runs once: its first report, which has level 0's total, does not come again.
    let placing = || expected.1.iter().filter(|report| report.0 == crate::Phase::Place);
    assert_eq!(placing().filter(|&report| Some(report) == placing().next()).count(), 1);
    for workers in [2, 7, 64] {
        assert!(run(delayed(&Builder::new(), workers, false)) == expected, "{workers} threads");
    }
}
