//! How input was read, and what was skipped or doubtful in it.

mod doubt;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

pub use self::doubt::Doubt;
use crate::error::{Origin, quote};
use crate::record::Field;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    OneColumn,
    Delimiter(u8),
}

impl Reading {
    pub(crate) fn new(origin: &Origin, way: &str) -> Self {
        Self { origin: origin.clone(), way: way.into(), detail: String::new(), guess: None }
    }
}

/// Counts and warnings from some blocks. Merging gives the same notes in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// Blank lines, and rows with only empty cells, that were skipped. Comment lines are among them.
    pub blank_rows: u64,
    /// Rows above a header that were skipped.
    pub title_rows: u64,
    /// What the caller adds to each of the [`Self::warnings`]. It is not merged.
    pub advice: Option<&'static str>,
    pub(crate) comment_rows: u64,
    /// Hidden files and links in folders and archives.
    pub(crate) skipped_files: u64,
    /// By input.
    readings: BTreeMap<usize, Reading>,
    /// The line and the text of the first key of each input that has any.
    first_keys: BTreeMap<usize, (u64, String)>,
    /// The input and the line of the first blank below any header, and of the last key.
    pub(crate) first_blank: Option<(usize, u64)>,
    pub(crate) last_key: (usize, u64),
    /// The input and the line where each doubt first arose.
    first: BTreeMap<Doubt, (Origin, u64)>,
}

impl Notes {
    /// Adds the notes of other blocks.
    pub fn merge(&mut self, other: Self) {
        self.blank_rows += other.blank_rows;
        self.title_rows += other.title_rows;
        self.comment_rows += other.comment_rows;
        self.skipped_files += other.skipped_files;
        self.readings.extend(other.readings);
        for (input, key) in other.first_keys {
            let kept = self.first_keys.entry(input).or_insert_with(|| key.clone());
            *kept = key.min(std::mem::take(kept));
        }
        self.first_blank = self.first_blank.into_iter().chain(other.first_blank).min();
        self.last_key = self.last_key.max(other.last_key);
        for (doubt, (origin, line)) in other.first {
            self.add(doubt, &origin, line);
        }
    }

    /// The index of the input, and the line, where a doubt first arose.
    pub fn first(&self, doubt: Doubt) -> Option<(usize, u64)> {
        self.first.get(&doubt).map(|(origin, line)| (origin.input, *line))
    }

    /// How an input was read, in words that follow "as".
    pub(crate) fn way_of(&self, input: usize) -> Option<String> {
        self.readings.get(&input).map(|reading| format!("{}{}", reading.way, reading.detail))
    }

    /// A sentence on how the first input with keys was read, and one on each later input that was
    /// read another way.
    pub fn reading(&self) -> Vec<String> {
        let first = self.with_keys().next();
        let is_new = |(reading, _): &(&Reading, _)| {
            first.is_some_and(|(first, _)| first == *reading || first.way != reading.way)
        };
        let sentence = |(Reading { origin, way, detail, .. }, key): (&Reading, _)| {
            format!("Read {} as {way}{detail}, first key {key}.", origin.name)
        };
        self.with_keys().filter(is_new).map(sentence).collect()
    }

    /// How many of each kind of thing were skipped, where there were any.
    pub fn skipped(&self) -> Vec<(u64, &'static str)> {
        let counts = [
            (self.blank_rows.saturating_sub(self.comment_rows), "blank row"),
            (self.title_rows, "title row"),
            (self.comment_rows, "comment line"),
            (self.skipped_files, "hidden or special file"),
        ];
        counts.into_iter().filter(|&(count, _)| count > 0).collect()
    }

    /// One line for each kind of doubt, with the first place where it arose.
    pub fn warnings(&self) -> Vec<String> {
        let advice = self.advice.map(|advice| format!("; {advice}")).unwrap_or_default();
        let text = |(origin, line, warning): (&Origin, u64, String)| match line {
            0 => format!("{}: {warning}{advice}", origin.name),
            _ => format!("{}, {} {line}: {warning}{advice}", origin.name, origin.unit),
        };
        self.doubts().map(text).collect()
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

    /// Each doubt's place and words. Line 0 stands for the whole input.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = (&Origin, u64, String)> {
        let mut guessed = self.with_keys().map(|it| it.0).filter(|it| it.guess.is_some());
        let first = guessed.next().and_then(|first| first.guess);
        let other = guessed.find(|reading| reading.guess != first);
        let other = other.map(|reading| (&reading.origin, 0, Doubt::OtherGuess.warning()));
        self.first
            .iter()
            .map(|(doubt, (origin, line))| (origin, *line, doubt.warning()))
            .chain(other)
    }

    pub(crate) fn has_keys(&self, input: usize) -> bool {
        self.first_keys.contains_key(&input)
    }

    fn with_keys(&self) -> impl Iterator<Item = (&Reading, &str)> {
        let keys = self.first_keys.iter();
        keys.filter_map(|(input, (_, key))| Some((self.readings.get(input)?, key.as_str())))
    }

    pub(crate) fn add(&mut self, doubt: Doubt, origin: &Origin, line: u64) {
        if self.first(doubt).is_none_or(|first| (origin.input, line) < first) {
            self.first.insert(doubt, (origin.clone(), line));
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
        let key = match key {
            Field::Bytes(bytes) => quote(bytes),
            Field::U64(number) => number.to_string(),
        };
        self.first_keys.insert(input, (line, key));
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
