//! The results as they are kept in JSON: a list of heats.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

/// A column of results. Less is better in all of them but the gains.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// Bits a key of the whole index
    Bits,
    /// Bits a key of the function without its header
    #[value(skip)]
    FunctionBits,
    /// Time to build, in ns a key
    Build,
    /// Peak resident memory of a build besides the keys, in bytes a key
    Peak,
    /// Temporary files of a build, in bytes a key
    #[value(skip)]
    Spill,
    /// Independent lookups of known keys, in ns
    Loop,
    /// Lookups that each wait for the last, in ns
    Latency,
    /// Batched lookups, in ns
    Batch,
    /// Independent lookups of known keys in a random order, in ns
    #[value(skip)]
    Shuffled,
    /// Independent lookups of unknown keys, in ns
    Miss,
    /// From ids in a random order to their keys, in ns
    #[value(skip)]
    Key,
    /// Opening and closing a file, in ns
    #[value(skip)]
    Open,
    /// An estimate of how many times as fast a build is on 16 cores as on one, in the worst round
    #[value(skip)]
    Gain16,
    /// The same on 64 cores
    #[value(skip)]
    Gain64,
}

impl Measure {
    /// The heading of its column.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Bits => "bits/key",
            Self::FunctionBits => "no header",
            Self::Build => "build ns",
            Self::Peak => "peak B/key",
            Self::Spill => "spill B/key",
            Self::Loop => "loop ns",
            Self::Latency => "latency ns",
            Self::Batch => "batch ns",
            Self::Shuffled => "shuffled ns",
            Self::Miss => "miss ns",
            Self::Key => "id to key ns",
            Self::Open => "open ns",
            Self::Gain16 => "est. gain, 16",
            Self::Gain64 => "est. gain, 64",
        }
    }

    /// A value, to as many places as it deserves.
    pub fn show(self, value: f64) -> String {
        let places = match self {
            _ if value >= 100.0 => 0,
            Self::Bits | Self::FunctionBits => 3,
            _ if value >= 10.0 => 1,
            _ => 2,
        };
        format!("{value:.places$}")
    }
}

/// The race that a heat belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Race {
    /// Hash functions, built in memory.
    Functions,
    /// The same builds, each after the machine has been idle.
    Idle,
    /// Files that map a word to its line number.
    Store,
    /// Builds through temporary files.
    Spill,
    /// One thread against an estimate for many.
    Threads,
    /// Opening a file.
    Open,
    /// Whole processes from a cold start.
    Cold,
    /// Whole processes that count the words of a text.
    Count,
}

/// Where a heat ran.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Machine {
    /// The processor.
    pub processor: String,
    /// The widest of keyrack's code paths that the processor runs.
    pub simd: String,
    /// The threads that a build may use.
    pub threads: usize,
}

/// The contestants that ran interleaved on one key set.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Heat {
    /// Its race.
    pub race: Race,
    /// The key set's name.
    pub set: String,
    /// The number of keys.
    pub keys: usize,
    /// Where it ran.
    pub machine: Machine,
    /// The cores that other processes kept busy meanwhile, on average.
    pub other_load: f64,
    /// One for each contestant.
    pub rows: Vec<Row>,
}

impl Heat {
    /// A contestant's figure, if it was measured.
    pub fn figure(&self, contestant: &str, measure: Measure) -> Option<f64> {
        self.rows.iter().find(|row| row.contestant == contestant)?.figure(measure)
    }

    fn identity(&self) -> (Race, &str, usize, usize) {
        (self.race, &self.set, self.keys, self.machine.threads)
    }
}

/// One contestant's results in a heat.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    /// Its name.
    pub contestant: String,
    /// A value for each round.
    pub samples: BTreeMap<Measure, Vec<f64>>,
}

impl Row {
    /// A row with no results yet.
    pub fn new(contestant: &str) -> Self {
        Self { contestant: contestant.into(), samples: BTreeMap::new() }
    }

    /// Records a round.
    pub fn record(&mut self, measure: Measure, value: f64) {
        self.samples.entry(measure).or_default().push(value);
    }

    /// The best round, since noise only adds time; but the worst for memory.
    pub fn figure(&self, measure: Measure) -> Option<f64> {
        let pick = if measure == Measure::Peak { f64::max } else { f64::min };
        self.samples.get(&measure)?.iter().copied().reduce(pick)
    }

    /// Whether this is one of keyrack's rows.
    pub fn is_ours(&self) -> bool {
        self.contestant.starts_with("keyrack")
    }
}

/// Reads and merges results. A later heat replaces an earlier one on the same keys and threads as
/// a whole, so that a ratio never compares two runs.
pub fn load(paths: &[PathBuf]) -> Result<Vec<Heat>> {
    let mut heats: Vec<Heat> = Vec::new();
    for path in paths {
        let read = || anyhow::Ok(serde_json::from_slice::<Vec<Heat>>(&fs::read(path)?)?);
        for heat in read().with_context(|| format!("cannot read results {}", path.display()))? {
            heats.retain(|old| old.identity() != heat.identity());
            heats.push(heat);
        }
    }
    heats.sort_by(|a, b| a.identity().cmp(&b.identity()));
    Ok(heats)
}

/// Writes results, one heat a line.
pub fn save(heats: &[Heat], path: &Path) -> Result<()> {
    let lines = heats.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
    fs::write(path, format!("[\n{}\n]\n", lines.join(",\n")))
        .with_context(|| format!("cannot write {}", path.display()))
}
