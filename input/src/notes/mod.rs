//! How input was read, and what was skipped or doubtful in it.

mod doubt;
mod tallies;
mod warning;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

pub use self::doubt::Doubt;
pub(crate) use self::doubt::Evidence;
use self::tallies::Numbering;
pub use self::tallies::Skipped;
use self::warning::Raised;
pub use self::warning::Warning;
use crate::advice::{self, Adviser, Spelling};
use crate::error::Origin;
use crate::row::Field;

/// Notes forget inputs each time that they have so many more. They keep the first [`NAMED_INPUTS`] of
/// those that were read in each way.
const INPUTS_AT_ONCE: usize = 1024;
const NAMED_INPUTS: usize = 100;

/// Memory that a format needs, whatever the budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Forced {
    Window,
    Pages,
}

/// How one input was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    pub(crate) origin: Origin,
    /// Completes "Read NAME as". Inputs that agree in it were read the same way.
    pub(crate) way: String,
    /// What follows `way`, and may differ between such inputs.
    pub(crate) detail: String,
    pub(crate) guess: Option<Guess>,
}

/// What was found when a delimiter had to be guessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guess {
    OneColumn,
    Delimiter(u8),
}

impl Reading {
    pub(crate) fn new(origin: &Origin, way: &str) -> Self {
        Self { origin: origin.clone(), way: way.into(), detail: String::new(), guess: None }
    }
}

/// Counts and warnings from some blocks. Merging gives the same notes in any order, as long as
/// the inputs keep theirs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// Blank lines, and rows with only empty cells, that were skipped. Comment lines are among them.
    pub blank_rows: u64,
    /// Rows above a header that were skipped.
    pub title_rows: u64,
    /// Lines in which a pattern found no match.
    pub unmatched_lines: Skipped,
    /// Rows that were skipped for a null.
    pub null_rows: Skipped,
    /// What the caller adds to each of the [`Self::warnings`] that advise an option. It is not merged.
    pub advice: Option<&'static str>,
    pub(crate) comment_rows: u64,
    /// Hidden files and links in folders and archives.
    pub(crate) skipped_files: u64,
    /// Files that `--include` left out.
    pub(crate) unmatched_files: u64,
    /// The most memory that a format has needed.
    forced: Option<(u64, Forced)>,
    /// The memory that the caller has set aside for the input, if it keeps to a budget. It is not merged.
    pub spare_memory: Option<u64>,
    /// A bit for each input that has keys, and has been forgotten.
    forgotten: Vec<u64>,
    /// By input.
    readings: BTreeMap<usize, Reading>,
    /// The line and the text of the first key of each input that has any.
    first_keys: BTreeMap<usize, (u64, String)>,
    /// The input and the line of the first blank below any header, and of the last key.
    pub(crate) first_blank: Option<(usize, u64)>,
    pub(crate) last_key: (usize, u64),
    /// The input and the line where each doubt first arose.
    first: BTreeMap<Doubt, Raised>,
    /// The doubts that other rows or inputs have settled: see [`Self::holds`].
    witnessed: BTreeSet<Doubt>,
    pub(crate) numbering: Numbering,
    /// Those of the expected keys that were read.
    pub(crate) found: BTreeSet<Vec<u8>>,
}

impl Notes {
    /// Adds the notes of other blocks.
    pub fn merge(&mut self, other: Self) {
        self.blank_rows += other.blank_rows;
        self.title_rows += other.title_rows;
        self.comment_rows += other.comment_rows;
        self.skipped_files += other.skipped_files;
        self.unmatched_files += other.unmatched_files;
        self.forced = self.forced.max(other.forced);
        let is_due = other.readings.keys().any(|input| (input + 1).is_multiple_of(INPUTS_AT_ONCE));
        self.readings.extend(other.readings);
        for (input, key) in other.first_keys {
            let kept = self.first_keys.entry(input).or_insert_with(|| key.clone());
            *kept = key.min(std::mem::take(kept));
        }
        self.first_blank = self.first_blank.into_iter().chain(other.first_blank).min();
        self.last_key = self.last_key.max(other.last_key);
        for (doubt, raised) in other.first {
            if self.first(doubt).is_none_or(|first| raised.place() < first) {
                self.first.insert(doubt, raised);
            }
        }
        self.unmatched_lines.merge(other.unmatched_lines);
        self.null_rows.merge(other.null_rows);
        self.witnessed.extend(other.witnessed);
        self.numbering.merge(other.numbering);
        self.found.extend(other.found);
        if is_due {
            self.forget_inputs();
        }
    }

    /// Drops what no message will need of the inputs before the last, as there may be a million.
    fn forget_inputs(&mut self) {
        let last = self.readings.keys().next_back().copied().unwrap_or(0);
        let mut counts = HashMap::new();
        self.forgotten.resize(self.forgotten.len().max(last / 64 + 1), 0);
        self.readings.retain(|&input, reading| {
            let has_keys = self.first_keys.contains_key(&input);
            let count = counts.entry((reading.way.clone(), reading.guess)).or_insert(0);
            *count += usize::from(has_keys);
            let has_first_blank = self.first_blank.is_some_and(|blank| blank.0 == input);
            let is_kept = input == last || has_first_blank || has_keys && *count <= NAMED_INPUTS;
            if !is_kept && self.first_keys.remove(&input).is_some() {
                self.forgotten[input / 64] |= 1 << (input % 64);
            }
            is_kept
        });
    }

    /// Whether one of the keys in [`Options::expect`](crate::Options::expect) was read.
    pub fn has_found(&self, expected: &[u8]) -> bool {
        self.found.contains(expected)
    }

    /// The index of the input, and the line, where a doubt first arose.
    pub fn first(&self, doubt: Doubt) -> Option<(usize, u64)> {
        self.first.get(&doubt).map(Raised::place)
    }

    /// How an input was read, in words that follow "as".
    pub(crate) fn way_of(&self, input: usize) -> Option<String> {
        self.readings.get(&input).map(|reading| format!("{}{}", reading.way, reading.detail))
    }

    /// A sentence on how the first input with keys was read, and one on each later input that was
    /// read another way. Then come [`Self::passed_over`], and one if the format needed more than
    /// [`Self::spare_memory`].
    pub fn reading(&self) -> Vec<String> {
        let first = self.with_keys().next();
        let is_new = |(reading, _): &(&Reading, _)| {
            first.is_some_and(|(first, _)| first == *reading || first.way != reading.way)
        };
        let sentence = |(Reading { origin, way, detail, .. }, key): (&Reading, _)| {
            format!("Read {} as {way}{detail}, first key {key}.", origin.name)
        };
        let forced = self.forced.filter(|forced| self.spare_memory.is_some_and(|it| forced.0 > it));
        let forced = forced.map(|(bytes, cause)| {
            let cause = match cause {
                Forced::Window => "the decompressor's window",
                Forced::Pages => "the pages of Parquet",
            };
            format!(
                "The format forced more memory than the budget: {} MiB for {cause}.",
                bytes.div_ceil(1 << 20)
            )
        });
        self.with_keys()
            .filter(is_new)
            .map(sentence)
            .chain(self.passed_over())
            .chain(forced)
            .collect()
    }

    /// A sentence on the lines with no match, and one on the rows with a null, if any were skipped.
    pub fn passed_over(&self) -> impl Iterator<Item = String> {
        let unmatched = self.unmatched_lines.sentence("line", "no match");
        unmatched.into_iter().chain(self.null_rows.sentence("row", "a null"))
    }

    /// How many of each kind of thing were skipped, where there were any.
    pub fn skipped(&self) -> Vec<(u64, &'static str)> {
        let counts = [
            (self.blank_rows.saturating_sub(self.comment_rows), "blank row"),
            (self.title_rows, "title row"),
            (self.comment_rows, "comment line"),
            (self.skipped_files, "hidden or special file"),
            (self.unmatched_files, "unmatched file"),
        ];
        counts.into_iter().filter(|&(count, _)| count > 0).collect()
    }

    /// One line for each kind of doubt, with the first place where it arose.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_in(advice::as_flags)
    }

    /// The same, with a front end's spelling of options.
    pub fn warnings_in(&self, spelling: Spelling) -> Vec<String> {
        let text = |warning: Warning| match self.advice {
            Some(more) if warning.advice.iter().any(|it| !it.settings.is_empty()) => {
                format!("{}; {more}", warning.message(spelling))
            }
            _ => warning.message(spelling),
        };
        self.doubts().map(text).collect()
    }

    /// Warns if uneven rows, as well as `repeats`, show that a table's keys may have been cut short.
    pub fn check_cuts(&mut self, repeats: u64) {
        if repeats > 0 {
            self.witness(Doubt::CutIntoRepeats);
        }
    }

    /// Warns if blanks or `repeats` keep the positions of the distinct keys from being those in
    /// the input.
    pub fn check_positions(&mut self, repeats: u64) {
        let Some((first, _)) = self.with_keys().next() else { return };
        let first = first.origin.clone();
        if let Some((input, line)) = self.first_blank.filter(|&blank| blank < self.last_key) {
            let origin = self.readings.get(&input).map_or(first, |it| it.origin.clone());
            self.add(Doubt::BlankShifts, &origin, line);
        } else if repeats > 0 {
            self.add(Doubt::RepeatsShift, &first, 0);
        }
    }

    /// One warning for each kind of doubt.
    pub fn doubts(&self) -> impl Iterator<Item = Warning> {
        let mut guessed = self.with_keys().map(|it| it.0).filter(|it| it.guess.is_some());
        let first = guessed.next().and_then(|first| first.guess);
        let other = guessed.find(|reading| reading.guess != first);
        let other =
            other.map(|it| Raised::new(&it.origin, 0, Evidence::None).warning(Doubt::OtherGuess));
        let held = self.first.iter().filter(|(doubt, _)| self.holds(doubt));
        held.map(|(doubt, raised)| raised.warning(*doubt)).chain(other)
    }

    /// Whether a doubt stands. A few arise in one place, but depend on all the input.
    fn holds(&self, doubt: &Doubt) -> bool {
        match doubt {
            Doubt::RowAmongLines | Doubt::CutIntoRepeats => self.witnessed.contains(doubt),
            Doubt::NeverThere(_) => !self.witnessed.contains(doubt),
            Doubt::Renumbered => self.numbering.is_whole(),
            _ => true,
        }
    }

    pub(crate) fn has_keys(&self, input: usize) -> bool {
        let had_keys =
            self.forgotten.get(input / 64).is_some_and(|bits| bits >> (input % 64) & 1 == 1);
        had_keys || self.first_keys.contains_key(&input)
    }

    pub(crate) fn force(&mut self, bytes: u64, cause: Forced) {
        // Less than a MiB is not worth a note, which would make a block of its own.
        self.forced = self.forced.max((bytes >= 1 << 20).then_some((bytes, cause)));
    }

    fn with_keys(&self) -> impl Iterator<Item = (&Reading, &str)> {
        let keys = self.first_keys.iter();
        keys.filter_map(|(input, (_, key))| Some((self.readings.get(input)?, key.as_str())))
    }

    pub(crate) fn add(&mut self, doubt: Doubt, origin: &Origin, line: u64) {
        self.add_with(doubt, origin, line, || Evidence::None);
    }

    pub(crate) fn add_with(
        &mut self,
        doubt: Doubt,
        origin: &Origin,
        line: u64,
        evidence: impl FnOnce() -> Evidence,
    ) {
        if self.first(doubt).is_none_or(|first| (origin.input, line) < first) {
            self.first.insert(doubt, Raised::new(origin, line, evidence()));
        }
    }

    pub(crate) fn witness(&mut self, doubt: Doubt) {
        self.witnessed.insert(doubt);
    }

    /// Has the advice about one input tried, when it is wanted.
    pub(crate) fn add_adviser(&mut self, input: usize, adviser: &Adviser) {
        for raised in self.first.values_mut().filter(|raised| raised.origin.input == input) {
            raised.adviser = Some(adviser.clone());
        }
    }

    pub(crate) fn add_blank(&mut self, origin: &Origin, line: u64) {
        self.blank_rows += 1;
        self.first_blank.get_or_insert((origin.input, line));
    }

    /// Adds a doubt about a file that may hold several inputs.
    pub(crate) fn add_for_file(&mut self, doubt: Doubt, name: &str) {
        self.add(doubt, &Origin { input: 0, name: name.into(), unit: "line" }, 0);
    }

    pub(crate) fn add_reading(&mut self, reading: Reading) {
        self.readings.insert(reading.origin.input, reading);
    }

    #[cold]
    pub(crate) fn add_first_key(&mut self, input: usize, line: u64, key: Field<'_>) {
        self.first_keys.insert(input, (line, key.shown()));
    }
}

/// Notes from the streams below a format's reader, which the next block takes along.
#[derive(Clone, Default)]
pub(crate) struct Aside(Arc<Mutex<Notes>>);

impl Aside {
    pub(crate) fn with<T>(&self, then: impl FnOnce(&mut Notes) -> T) -> T {
        then(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
