//! What a command that wrote an index says at its end, in words or as JSON.

use std::path::Path;
use std::time::Duration;

use indicatif::HumanBytes;
use keyrack_builder::{Duplicates, Report};
use keyrack_input::Notes;
use serde_json::json;

use crate::messages::{self, count, say};

pub struct Summary<'a> {
    pub output: &'a Path,
    pub report: Report,
    pub notes: Vec<Notes>,
    pub time: Duration,
}

impl Summary<'_> {
    fn warnings(&self) -> Vec<String> {
        let empty =
            (self.report.keys == 0).then(|| "there are no keys, so the index is empty".into());
        [
            self.notes.iter().flat_map(Notes::warnings).collect(),
            self.report.warnings.clone(),
            Vec::from_iter(empty),
        ]
        .concat()
    }

    pub fn warn(&self) {
        self.warnings().into_iter().for_each(messages::warn);
    }

    /// `verb` is what was done to the index.
    pub fn say(&self, verb: &str, duplicates: Option<Duplicates>) {
        let Self { output, report, notes, time } = self;
        notes.iter().flat_map(Notes::reading).for_each(say);
        say(format_args!(
            "{verb} {} in {:.3} s: {}, {}, {:.2} bits a key.",
            output.display(),
            time.as_secs_f64(),
            count(report.keys, "key"),
            count(report.file_bytes, "byte"),
            report.bits_per_key(),
        ));
        let mut all = Notes::default();
        notes.iter().cloned().for_each(|notes| all.merge(notes));
        let kept = match duplicates {
            Some(Duplicates::All) => Some("Kept the values of"),
            Some(Duplicates::Sum) => Some("Added up"),
            Some(Duplicates::Count) => Some("Counted"),
            _ => None,
        };
        if let Some(kept) = kept.filter(|_| report.repeats > 0) {
            say(format_args!("{kept} {}.", count(report.repeats, "repeat")));
        }
        messages::say_dropped(if kept.is_some() { 0 } else { report.repeats }, &all);
        if report.spilled_bytes > 0 {
            say(format_args!("Used {} of temporary disk.", HumanBytes(report.spilled_bytes)));
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        json!({
            "output": self.output.to_string_lossy(),
            "keys": self.report.keys,
            "repeats": self.report.repeats,
            "unmatched_lines": self.notes.iter().map(|it| it.unmatched_lines.count).sum::<u64>(),
            "null_rows": self.notes.iter().map(|it| it.null_rows.count).sum::<u64>(),
            "file_bytes": self.report.file_bytes,
            "bits_per_key": self.report.bits_per_key(),
            "spilled_bytes": self.report.spilled_bytes,
            "seconds": self.time.as_secs_f64(),
            "warnings": self.warnings(),
        })
    }
}
