//! The options that are tried, the cases that cover all their pairs, and which are refused.

use std::collections::BTreeSet;

/// Each group's choices. The first is what a user gets without asking.
const GROUPS: [&[&str]; 17] = [
    &["csv", "tsv", "jsonl", "json", "pattern", "escape"],
    &["file", "gzip", "include", "pipe"],
    &["no preamble", "skip", "comment"],
    &["one key", "two keys", "u64"],
    &["any case", "ascii-lowercase"],
    &["no values", "text", "number", "numbers", "line-numbers", "store-records", "offsets"],
    &["no nulls", "skip-nulls", "fill-null"],
    &["merge", "first", "last", "error", "all", "sum", "count"],
    &["unordered", "ordered"],
    &["no keys", "store-keys", "fingerprints"],
    &["plain", "compress"],
    &["default", "fast"],
    &["no guard", "expect"],
    &["1G", "32M"],
    &["no update", "replace", "keep", "add up", "append"],
    &["no removal", "remove-keys-of"],
    &["master", "no-store-keys"],
];

const PATTERN: &str = r"^k=(?<k>\S+)\sj=(?<j>\S+)\sn=(?<n>\S+)?\sx=(?<x>\S+)\st=(?<t>.*)";

/// SplitMix64, so that a seed gives the same cases for ever.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (keyrack_reader::format::hash::scramble(self.0) % end as u64) as usize
    }
}

#[derive(Debug)]
pub struct Case {
    choices: [&'static str; GROUPS.len()],
    /// Of its rows.
    pub seed: u64,
}

impl Case {
    /// These choices, which spaces divide, and the first of each other group.
    pub fn of(names: &str) -> Self {
        let is_named = |choice: &&&str| names.split(' ').any(|name| name == **choice);
        Self { choices: GROUPS.map(|it| *it.iter().find(is_named).unwrap_or(&it[0])), seed: 0 }
    }

    /// Cases in which every two choices meet. A refusal hides a case's other pairs, so a pair counts
    /// as met in a refused case only if no case was found in which it works.
    pub fn for_every_pair(seed: u64) -> Vec<Self> {
        let all = Vec::from_iter(
            (0..)
                .zip(GROUPS)
                .flat_map(|(group, choices)| choices.iter().map(move |&choice| (group, choice))),
        );
        let pairs = all.iter().flat_map(|&one| all.iter().map(move |&other| [one, other]));
        let mut unmet = BTreeSet::from_iter(pairs.filter(|[one, other]| one.0 < other.0));
        let (mut random, mut cases) = (Random(seed), Vec::new());
        while let Some(wanted) = unmet.pop_first() {
            let mut draw = || {
                let mut choices = GROUPS.map(|group| group[random.below(group.len())]);
                wanted.into_iter().for_each(|(group, choice)| choices[group] = choice);
                Self { choices, seed: random.below(usize::MAX) as u64 }
            };
            let reasons =
                |it: &Self| it.reasons_against_build().len() + it.reasons_against_update().len();
            let mut drawn = Vec::from_iter((0..100).map(|_| draw()));
            let fewest = drawn.iter().map(reasons).min().unwrap();
            drawn.retain(|case| reasons(case) == fewest);
            let news = |case: &Self| case.pairs().filter(|pair| unmet.contains(pair)).count();
            let case = drawn.into_iter().take(10).max_by_key(news).unwrap();
            case.pairs().filter(|_| fewest == 0).for_each(|pair| _ = unmet.remove(&pair));
            cases.push(case);
        }
        cases
    }

    fn pairs(&self) -> impl Iterator<Item = [(usize, &'static str); 2]> {
        let at = |group: usize| (group, self.choices[group]);
        (0..GROUPS.len()).flat_map(move |later| (0..later).map(move |it| [at(it), at(later)]))
    }

    pub fn has(&self, choice: &str) -> bool {
        self.choices.contains(&choice)
    }

    pub fn has_any(&self, choices: &[&str]) -> bool {
        choices.iter().any(|choice| self.has(choice))
    }

    pub fn has_records(&self) -> bool {
        self.has_any(&["store-records", "offsets"])
    }

    /// The update's policy for keys that the index has, if there is an update.
    pub fn existing(&self) -> Option<&'static str> {
        let policies =
            [("replace", "replace"), ("keep", "keep"), ("add up", "sum"), ("append", "append")];
        policies.into_iter().find(|it| self.has(it.0)).map(|it| it.1)
    }

    /// Words of which the build's error must have one. There are none if it must work.
    pub fn reasons_against_build(&self) -> Vec<&'static str> {
        let has_text = self.has_any(&["text", "store-records"]);
        let reasons = [
            (self.has("all") && self.has("no values"), "all keeps values"),
            (self.has("sum") && self.has("no values"), "sum adds up values"),
            (self.has("sum") && has_text, "sum cannot add up text"),
            (self.has_any(&["sum", "count"]) && self.has_records(), "keep records"),
            (self.has("count") && !self.has("no values"), "count makes each key's one value"),
            (self.has("fill-null") && !self.has_any(&["text", "number", "numbers"]), "--fill-null"),
            (self.has("offsets") && self.has("pipe"), "--store-records"),
        ];
        reasons.into_iter().filter(|it| it.0).map(|it| it.1).collect()
    }

    pub fn reasons_against_update(&self) -> Vec<&'static str> {
        let has_numbers = self.has_any(&["number", "numbers", "line-numbers", "count"]);
        let reasons = [
            (self.has("offsets") && self.existing().is_some(), "offsets"),
            (self.has("append") && !self.has("all"), "append needs an index that keeps all rows"),
            (self.has("add up") && self.has("all"), "sum needs one row for each key"),
            (self.has("add up") && !has_numbers, "sum needs columns of numbers"),
        ];
        reasons.into_iter().filter(|it| it.0).map(|it| it.1).collect()
    }

    pub fn to_build(&self) -> String {
        let own = self.options(|choice| match choice {
            "u64" => "--key-type u64",
            "ordered" => "--ordered",
            "fingerprints" => "--fingerprint-bits 9",
            "compress" => "--compress",
            "fast" => "--preset fast",
            _ => "",
        });
        let stores_keys = self.has("store-keys") || self.existing().is_some();
        format!("{} {own} {}", self.to_read(), if stores_keys { "--store-keys" } else { "" })
    }

    pub fn to_update(&self) -> String {
        let drops_keys = if self.has("no-store-keys") { "--no-store-keys" } else { "" };
        format!("{} {drops_keys} --existing {}", self.to_read(), self.existing().unwrap())
    }

    /// The options that a build and an update share.
    fn to_read(&self) -> String {
        let format = match self.choices[0] {
            "pattern" => format!("--pattern {PATTERN}"),
            "escape" => r"--format csv --escape \".into(),
            format if self.has("pipe") => format!("--format {format}"),
            _ => String::new(),
        };
        let others = self.options(|choice| match choice {
            "include" => "--include part-*",
            "skip" => "--skip 2",
            "comment" => "--comment #",
            "two keys" => "--key-column j",
            "ascii-lowercase" => "--ascii-lowercase",
            "text" => "--value-column t",
            "number" => "--value-column n --value-type i64",
            "numbers" => "--value-column n --value-type i64 --value-column x --value-type f32",
            "line-numbers" => "--line-numbers",
            "store-records" => "--store-records",
            "offsets" => "--offsets",
            "skip-nulls" => "--skip-nulls",
            "fill-null" => "--fill-null -7",
            "1G" => "--memory 1G --threads 3",
            "32M" => "--memory 32M",
            _ => "",
        });
        format!("{format} --key-column k {others} --duplicates {}", self.choices[7])
    }

    fn options(&self, of_choice: fn(&str) -> &str) -> String {
        self.choices.map(of_choice).join(" ")
    }
}
