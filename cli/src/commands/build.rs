use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::{Args, value_parser};
use keyrack_builder::{Duplicates, KeyType, Preset, Report, ValueType, dumps};
use keyrack_input::{Column, Notes, Options};

use super::Outcome;
use crate::messages::{self, count, say};
use crate::options::{self, InputArgs, ResourceArgs, choice};
use crate::{output, progress};

/// Build an index
///
/// Each distinct key gets its own id in 0..n. The index does not know its keys, so an unknown key
/// gets an arbitrary id too, unless you give --fingerprint-bits or --store-keys. An old index stays
/// whole until the new one replaces it.
#[derive(Args)]
pub struct Build {
    /// One key a line, or a .csv, .tsv or .jsonl table; may be gzip, zstd, xz or bzip2; - is
    /// standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    /// The index to write; an existing file must be an index, be empty or end in .kr
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Print no progress bar and no summary; warnings stay
    #[arg(short, long)]
    quiet: bool,

    #[command(flatten)]
    index: IndexArgs,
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

    /// Make a key's id its position among the distinct keys of the input, from 0
    #[arg(long)]
    ordered: bool,

    /// Store this column of a table as each key's value: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    value_column: Option<Column>,

    /// Keep values as text, or pack them as numbers [default: bytes]
    #[arg(long, value_name = "TYPE", requires = "value_column", conflicts_with = "line_numbers",
        value_parser = choice([ValueType::Bytes, ValueType::U64].map(|it| (it.name(), it))))]
    value_type: Option<ValueType>,

    /// Store each key's line in its input, from 1, as its value
    #[arg(long, conflicts_with = "value_column")]
    line_numbers: bool,

    /// Take keys as exact bytes, or as decimal or 0x numbers
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = options::key_type())]
    key_type: KeyType,

    /// A repeated key: merge keeps it once and refuses values that differ, first or last keeps that
    /// value, error refuses every repeat
    #[arg(long, value_name = "POLICY", default_value = "merge", value_parser = choice([
        ("merge", Duplicates::Merge),
        ("first", Duplicates::First),
        ("last", Duplicates::Last),
        ("error", Duplicates::Error),
    ]))]
    duplicates: Duplicates,

    /// fast is the quickest to build and to query, and compact makes a smaller index, more slowly
    #[arg(long, default_value = "default",
        value_parser = options::preset())]
    preset: Preset,

    /// Choose other hash functions, and so other ids
    #[arg(long, value_name = "N", default_value = "0", value_parser = options::number)]
    seed: u64,
}

impl Build {
    pub fn run(self) -> Result<Outcome> {
        let (start, index) = (Instant::now(), &self.index);
        let input = Options {
            value_column: index.value_column.clone(),
            u64_values: index.value_type == Some(ValueType::U64),
            ..self.input.options(index.key_type)
        };
        output::check(&self.output, &self.inputs, &output::INDEX)?;
        let reader = options::open_inputs(&self.inputs, input)?;
        let builder = (self.resources.builder())
            .preset(index.preset)
            .seed(index.seed)
            .fingerprint_bits(index.fingerprint_bits.unwrap_or(0))
            .ordered(index.ordered)
            .store_keys(index.store_keys)
            .duplicates(index.duplicates);
        let (report, notes) = progress::watched(builder, self.quiet, |builder| {
            dumps::build(builder, reader, index.line_numbers, &self.output)
        })?;
        messages::warn_of(&notes);
        if report.keys == 0 {
            messages::warn("the input has no keys, so the index is empty");
        }
        if !self.quiet {
            self.summarise(&report, &notes, start.elapsed());
        }
        Ok(Outcome::Success)
    }

    fn summarise(&self, report: &Report, notes: &Notes, time: Duration) {
        notes.reading().into_iter().for_each(say);
        say(format_args!(
            "Built {} in {:.3} s: {}, {}, {:.2} bits a key.",
            self.output.display(),
            time.as_secs_f64(),
            count(report.keys, "key"),
            count(report.file_bytes, "byte"),
            report.bits_per_key(),
        ));
        let dropped = [
            (report.repeats, "repeat"),
            (notes.blank_rows, "blank row"),
            (notes.title_rows, "title row"),
        ];
        let dropped = dropped.into_iter().filter(|&(number, _)| number > 0);
        let dropped: Vec<_> = dropped.map(|(number, thing)| count(number, thing)).collect();
        if !dropped.is_empty() {
            say(format_args!("Dropped {}.", dropped.join(", ")));
        }
        if report.spilled_bytes > 0 {
            say(format_args!(
                "Used {} of temporary disk.",
                indicatif::HumanBytes(report.spilled_bytes)
            ));
        }
        let (stores, bits) = (self.index.store_keys, self.index.fingerprint_bits.unwrap_or(0));
        let advice =
            if stores || bits > 0 { "" } else { "; --fingerprint-bits or --store-keys rejects it" };
        say(format_args!(
            "An unknown key gets {}{advice}.",
            messages::unknown_key_gets(stores, bits)
        ));
    }
}
