use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::{Args, value_parser};
use keyrack_builder::{Builder, Changes, Duplicates, Existing, KeyType, Preset, dumps};

use super::Outcome;
use crate::messages::say;
use crate::options::{self, ExpectArgs, InputArgs, ResourceArgs, ValueArgs};
use crate::summary::Summary;
use crate::{output, progress, rows};

const EXISTING: [(&str, Existing); 5] = [
    ("replace", Existing::Replace),
    ("keep", Existing::Keep),
    ("sum", Existing::Sum),
    ("append", Existing::Append),
    ("error", Existing::Error),
];

/// Add, remove and merge keys, without the original dumps
///
/// The index must have been built with --store-keys. The result keeps its options, and is the file
/// that a fresh build would write. Removal comes first. In an ordered index old keys keep their ids,
/// and in any other any id may change.
#[derive(Args)]
pub struct UpdateCommand {
    /// The index to start from
    index: PathBuf,

    /// Keys to add: anything that `build` reads, or another index that stores its keys
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    add: Vec<PathBuf>,

    /// Keys to remove, one a line
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    remove: Vec<PathBuf>,

    /// Remove the keys of anything that --add takes, read with the same input options
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    remove_keys_of: Vec<PathBuf>,

    /// The index to write, which may be INDEX
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// An added key that the index has already: replace its values, keep the old ones, sum the two,
    /// append the new rows in an index with all rows, or fail with an error [default: replace]
    #[arg(long, value_name = "POLICY", value_parser = options::choice(EXISTING))]
    existing: Option<Existing>,

    /// Under --strict, let an input have no keys, as on a day with no changes
    #[arg(long)]
    allow_empty: bool,

    /// Allow removal in an ordered index, where it moves the later ids down
    #[arg(long)]
    renumber: bool,

    /// Also write each old id, a tab and its new id, or - if its key was removed
    #[arg(long, value_name = "FILE")]
    id_map: Option<PathBuf>,

    /// A key that comes twice in the added input, as in `build` [default: all for an index with all
    /// rows, and otherwise merge]
    #[arg(long, value_name = "POLICY", value_parser = options::duplicates())]
    duplicates: Option<Duplicates>,

    /// Fail, and leave the old index as it is, if fewer keys would remain
    #[arg(long, value_name = "N")]
    min_keys: Option<u64>,

    /// Print no progress bar and no summary; warnings stay
    #[arg(short, long)]
    quiet: bool,

    /// Print the summary and the warnings as JSON, on standard output
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    expected: ExpectArgs,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    values: ValueArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

#[derive(Args)]
#[command(next_help_heading = "In place of the index's own options")]
struct Overrides {
    /// Spend N bits a key, up to 32, on rejecting unknown keys early; 0 for none
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(0..=32))]
    fingerprint_bits: Option<u32>,

    /// Keep today's ids from now on, and give new keys the next ones
    #[arg(long, conflicts_with = "no_ordered")]
    ordered: bool,

    /// Drop the order, which makes the index smaller
    #[arg(long)]
    no_ordered: bool,

    /// Compress the keys and the values
    #[arg(long, conflicts_with = "no_compress")]
    compress: bool,

    /// Store them plainly
    #[arg(long)]
    no_compress: bool,

    /// Another preset
    #[arg(long, value_parser = options::preset())]
    preset: Option<Preset>,

    /// Search far longer for a smaller index. A file does not record this, so give it each time
    #[arg(long)]
    thorough: bool,

    /// Other hash functions
    #[arg(long, value_name = "N", value_parser = options::number)]
    seed: Option<u64>,

    /// The key type, which must be the index's
    #[arg(long, value_name = "TYPE", value_parser = options::key_type(), hide = true)]
    key_type: Option<KeyType>,

    /// Write the result without its keys, as a small file to ship; -o must be another file
    #[arg(long, conflicts_with = "_store_keys")]
    no_store_keys: bool,

    /// The result stores its keys, as it does by default
    #[arg(long = "store-keys", hide = true)]
    _store_keys: bool,
}

impl Overrides {
    fn apply(&self, builder: Builder) -> Builder {
        let either = |yes: bool, no: bool| (yes || no).then_some(yes);
        let builder = self.fingerprint_bits.into_iter().fold(builder, Builder::fingerprint_bits);
        let builder =
            either(self.ordered, self.no_ordered).into_iter().fold(builder, Builder::ordered);
        let builder =
            either(self.compress, self.no_compress).into_iter().fold(builder, Builder::compress);
        let builder = self.preset.into_iter().fold(builder, Builder::preset);
        self.seed.into_iter().fold(builder, Builder::seed).thorough(self.thorough)
    }
}

impl UpdateCommand {
    pub fn run(self) -> Result<Outcome> {
        let start = Instant::now();
        self.check_files()?;
        let input = self.values.add_to(self.input.options(KeyType::Bytes))?;
        let input = self.expected.add_to(input);
        let request = dumps::Request {
            add: self.add.clone(),
            input: keyrack_input::Options { allow_empty: self.allow_empty, ..input },
            has_types: !self.values.value_type.is_empty(),
            remove: self.remove.clone(),
            remove_keys_of: self.remove_keys_of.clone(),
            rules: dumps::Rules {
                line_numbers: self.values.line_numbers,
                min_keys: self.min_keys.unwrap_or(0),
                ..Default::default()
            },
        };
        let ((changes, notes), duplicates) = progress::watched(self.quiet, |watch| {
            let options = |own| {
                let builder = self.resources.apply(self.overrides.apply(own));
                watch(self.duplicates.into_iter().fold(builder, Builder::duplicates))
            };
            let mut update = keyrack_builder::Update::open(&self.index, &self.output, options)?;
            update.renumber(self.renumber);
            update.existing(self.existing.unwrap_or_default())?;
            update.store_keys(!self.overrides.no_store_keys)?;
            self.id_map.iter().try_for_each(|path| update.id_map(path))?;
            let duplicates = update.duplicates();
            dumps::update(update, request).map(|done| (done, duplicates))
        })?;

        let Changes { report, added, changed, removed, not_found, .. } = changes;
        let summary = Summary { output: &self.output, report, notes, time: start.elapsed() };
        summary.warn();
        if !self.quiet {
            summary.say("Wrote", Some(duplicates));
            let [added, changed, removed, not_found] =
                [added, changed, removed, not_found].map(indicatif::HumanCount);
            say(format_args!(
                "Keys: {added} added, {changed} changed, {removed} removed, {not_found} not found."
            ));
        }
        if self.json {
            let mut json = summary.to_json();
            let counts = [
                ("added", added),
                ("changed", changed),
                ("removed", removed),
                ("not_found", not_found),
            ];
            counts.into_iter().for_each(|(name, count)| json[name] = count.into());
            rows::print(format!("{json}\n"))?;
        }
        Ok(Outcome::Success)
    }

    fn check_files(&self) -> Result<()> {
        let inputs = [&self.add[..], &self.remove, &self.remove_keys_of].concat();
        // An index that is merged in may be replaced, and a dump may not.
        let dumps: Vec<_> =
            inputs.iter().filter(|path| rows::open_index(path).is_err()).cloned().collect();
        output::check(&self.output, &dumps, &output::INDEX)?;
        self.id_map.iter().try_for_each(|path| output::check(path, &inputs, &output::ID_MAP))?;
        if let Some(wanted) = self.overrides.key_type {
            let (index, own) = (self.index.display(), rows::open_index(&self.index)?.key_type());
            anyhow::ensure!(own == wanted, "{index} has keys of {}; drop --key-type", own.name());
        }
        Ok(())
    }
}
