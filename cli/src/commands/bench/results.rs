//! The figures of one contestant at one size, as a row of the table and as JSON.

use indicatif::HumanCount;
use keyrack_builder::Preset;
use serde_json::{Value, json};

use super::timing::Time;

/// The ways to look keys up: each one's name in the table and in JSON, and its title in the plot.
pub const LOOKUPS: [(&str, &str); 4] = [
    ("lookup", "lookup in input order"),
    ("batch", "batched lookup"),
    ("shuffled", "shuffled lookup"),
    ("miss", "lookup of unknown keys"),
];

pub struct Point {
    pub keys: usize,
    pub preset: Preset,
    pub bits_per_key: f64,
    /// `None` for an index that was built already.
    pub build: Option<Build>,
    /// For each of [`LOOKUPS`].
    pub lookups: [Time; LOOKUPS.len()],
}

#[derive(Clone, Copy)]
pub struct Build {
    pub threads: usize,
    pub time: Time,
}

/// The table's first row.
pub fn heading(has_builds: bool) -> String {
    let build = if has_builds { format!(" threads {:>12}", "build ns") } else { String::new() };
    let lookups = LOOKUPS.map(|(name, _)| format!(" {:>12}", format!("{name} ns"))).concat();
    format!("{:>11} {:7} {:>8}{build}{lookups}", "keys", "preset", "bits/key")
}

impl Point {
    pub fn to_row(&self) -> String {
        let cell = |Time { best, spread }| {
            let decimals = usize::from(best < 1000.0);
            format!(" {best:6.decimals$} {:>+4.0}%", 100.0 * spread)
        };
        let build = self.build.map(|build| format!(" {:7}{}", build.threads, cell(build.time)));
        format!(
            "{:>11} {:7} {:8.3}{}{}",
            HumanCount(self.keys as u64).to_string(),
            self.preset.name(),
            self.bits_per_key,
            build.unwrap_or_default(),
            self.lookups.map(cell).concat()
        )
    }

    pub fn to_json(&self) -> Value {
        let mut object = json!({
            "keys": self.keys,
            "preset": self.preset.name(),
            "threads": self.build.map(|build| build.threads),
            "bits_per_key": self.bits_per_key,
        });
        let lookups = LOOKUPS.iter().zip(self.lookups).map(|((name, _), time)| (*name, Some(time)));
        for (name, time) in lookups.chain([("build", self.build.map(|build| build.time))]) {
            object[format!("{name}_ns")] = json!(time.map(|time| time.best));
            object[format!("{name}_spread")] = json!(time.map(|time| time.spread));
        }
        object
    }
}
