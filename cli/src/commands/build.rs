use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use keyrack_builder::{Builder, Duplicates, KeyType, Preset, dumps};
use keyrack_input::Records;

use super::Outcome;
use crate::messages::{self, say};
use crate::options::{self, ExpectArgs, InputArgs, ResourceArgs, ValueArgs};
use crate::summary::Summary;
use crate::{output, parts, progress, rows};

/// Build an index
///
/// Each distinct key gets its own id in 0..n. The index does not know its keys, so an unknown key
/// gets an arbitrary id too, unless you give --fingerprint-bits or --store-keys. An old index stays
/// whole until the new one replaces it.
#[derive(Args)]
pub struct BuildCommand {
    /// One key a line, or a table in CSV, TSV, JSON or Parquet; may be compressed, an archive or a
    /// folder; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    /// The index to write; an existing file must be an index, be empty or end in .kr
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Print no progress bar and no summary; warnings stay
    #[arg(short, long)]
    quiet: bool,

    /// Print the summary and the warnings as JSON, on standard output
    #[arg(long)]
    json: bool,

    /// Fail, and leave an old index as it is, if there are fewer distinct keys
    #[arg(long, value_name = "N")]
    min_keys: Option<u64>,

    #[command(flatten)]
    expected: ExpectArgs,
    #[command(flatten)]
    index: IndexArgs,
    #[command(flatten)]
    values: ValueArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

#[derive(Args)]
#[command(next_help_heading = "What the index holds")]
struct IndexArgs {
    /// Spend N more bits a key, 1 to 32, so that all but 1 in 2^N unknown keys are a miss
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=32))]
    fingerprint_bits: Option<u32>,

    /// Store the keys, so that an unknown key is always a miss, and `key` and `dump` work
    #[arg(long)]
    store_keys: bool,

    /// Make stored keys and values smaller
    #[arg(long)]
    compress: bool,

    /// Make a key's id its position among the input's distinct keys
    #[arg(long)]
    ordered: bool,

    /// Take keys as exact bytes, or as decimal or 0x numbers
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = options::key_type())]
    key_type: KeyType,

    /// A repeated key: merge keeps it once and refuses values that differ, first or last keeps that
    /// value, all keeps every value, sum adds them up, count stores its number of rows, error refuses
    /// every repeat [default: merge]
    #[arg(long, value_name = "POLICY", value_parser = options::duplicates())]
    duplicates: Option<Duplicates>,

    /// fast is the quickest to build and to query, and compact makes a smaller index, more slowly
    #[arg(long, default_value = "default",
        value_parser = options::preset())]
    preset: Preset,

    /// Search far longer, for a smaller index with the same lookups
    #[arg(long)]
    thorough: bool,

    /// Choose other hash functions, and so other ids
    #[arg(long, value_name = "N", default_value = "0", value_parser = options::number)]
    seed: u64,
}

impl BuildCommand {
    pub fn run(self) -> Result<Outcome> {
        let (start, index) = (Instant::now(), &self.index);
        let input = self.values.add_to(self.input.options(index.key_type))?;
        let mut input = self.expected.add_to(input);
        input.temp_dir = self.resources.temp_dir_for(Some(&self.output));
        let has_columns = index.store_keys
            || self.values.line_numbers
            || !input.given_values().is_empty()
            || index.duplicates == Some(Duplicates::Count);
        if index.compress && !has_columns {
            let doubt = "--compress does nothing without --store-keys or values";
            ensure!(!input.strict, doubt);
            messages::warn(doubt);
        }
        let records = input.records;
        output::check(&self.output, &self.inputs, &output::INDEX)?;
        let reader = options::open_inputs(&self.inputs, input)?;
        let builder = (self.resources.apply(Builder::new()))
            .preset(index.preset)
            .thorough(index.thorough)
            .seed(index.seed)
            .fingerprint_bits(index.fingerprint_bits.unwrap_or(0))
            .ordered(index.ordered)
            .store_keys(index.store_keys)
            .compress(index.compress)
            .duplicates(index.duplicates.unwrap_or_default());
        let rules = dumps::Rules {
            line_numbers: self.values.line_numbers,
            min_keys: self.min_keys.unwrap_or(0),
            expects_repeats: index.duplicates.is_some(),
        };
        let (report, notes) = progress::watched(self.quiet, |watch| {
            dumps::build(&watch(builder), reader, rules, &self.output)
        })?;
        let summary =
            Summary { output: &self.output, report, notes: vec![notes], time: start.elapsed() };
        summary.warn();
        if !self.quiet {
            summary.say("Built", index.duplicates);
            let (stores, bits) = (
                index.store_keys || records == Some(Records::Stored),
                index.fingerprint_bits.unwrap_or(0),
            );
            let gets = messages::unknown_key_gets(stores, bits);
            let advice = if stores || bits > 0 {
                ""
            } else if records.is_some() {
                ", but no record from `keyrack fetch`"
            } else {
                "; --fingerprint-bits or --store-keys rejects it"
            };
            say(format_args!("An unknown key gets {gets}{advice}."));
            if has_columns && !index.compress {
                parts::advice(&self.output).into_iter().for_each(say);
            }
        }
        if self.json {
            rows::print(format!("{}\n", summary.to_json()))?;
        }
        Ok(Outcome::Success)
    }
}
