mod keys;
mod plot;
mod timing;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use indicatif::HumanCount;
use keyrack_builder::{Builder, KeyType, Preset};
use keyrack_input::Waiting;

use self::keys::BenchKeys;
use self::timing::{Point, TimedKey};
use super::Outcome;
use crate::messages::{self, count, say};
use crate::options::{self, InputArgs};
use crate::output;

/// Time builds and lookups on this machine
///
/// For each size, builds an index of the first so many distinct keys in memory. Then it looks them
/// up in input order, hashing included, on one thread: one at a time, and in batches. Each time is
/// the best of several rounds, in nanoseconds a key.
#[derive(Args)]
pub struct Bench {
    /// Keys, in any form that `build` reads [default: generated URLs, or integers with --key-type
    /// u64]
    input: Option<PathBuf>,

    /// The numbers of keys. An input with fewer is timed whole [default: 1e5,1e6,1e7]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = size)]
    sizes: Vec<usize>,

    /// Print a JSON list rather than a table
    #[arg(long)]
    json: bool,

    /// Also draw throughput against size, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Time byte keys, or integers
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = options::key_type())]
    key_type: KeyType,

    /// The preset to time
    #[arg(long, default_value = "default",
        value_parser = options::preset())]
    preset: Preset,

    /// Time the far longer search for a smaller index
    #[arg(long)]
    thorough: bool,

    /// Time an index with fingerprints of N bits, 1 to 32
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=32))]
    fingerprint_bits: Option<u32>,

    /// The most threads to build with [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<u16>,

    #[command(flatten)]
    reading: InputArgs,
}

const DEFAULT_SIZES: [usize; 3] = [100_000, 1_000_000, 10_000_000];

impl Bench {
    pub fn run(self) -> Result<Outcome> {
        if let Some(plot) = &self.plot {
            // Found out now, and not after the timing.
            let folder = plot.parent().filter(|folder| !folder.as_os_str().is_empty());
            let is_file = !plot.is_dir() && folder.is_none_or(Path::is_dir);
            ensure!(
                is_file && output::check_not_input(plot, self.input.as_slice()).is_ok(),
                "{}: give --plot a file in a folder that exists, and not the input",
                plot.display()
            );
            output::check(plot, &[], &output::PLOT)?;
        }
        let mut sizes =
            if self.sizes.is_empty() { DEFAULT_SIZES.into() } else { self.sizes.clone() };
        sizes.sort_unstable();
        let (name, keys) = self.keys(sizes[sizes.len() - 1])?;
        let available = keys.len();
        ensure!(available > 0, "{name} has no keys to time");
        if self.sizes.iter().any(|&size| size > available) {
            let distinct = count(available as u64, "distinct key");
            ensure!(!self.reading.strict, "{name} has only {distinct}; give smaller --sizes");
            messages::warn(format_args!("{name} has only {distinct}, so that is the last size"));
        }
        sizes.iter_mut().for_each(|size| *size = available.min(*size));
        sizes.dedup();

        let title = format!("{name}, {}", self.setting());
        say(format_args!("Timing {title}."));
        let points = match &keys {
            BenchKeys::Integers(keys) => self.time(keys, &sizes)?,
            BenchKeys::Bytes(text) => self.time(&text.keys(), &sizes)?,
        };
        if let Some(path) = &self.plot {
            output::replace(path, &plot::draw(&title, &points)?, self.reading.strict)?;
        }
        Ok(Outcome::Success)
    }

    /// At most `wanted` distinct keys, and what to call them.
    fn keys(&self, wanted: usize) -> Result<(String, BenchKeys)> {
        let Some(path) = &self.input else {
            let name = if self.key_type == KeyType::U64 { "integers" } else { "URLs" };
            return Ok((format!("generated {name}"), BenchKeys::generate(self.key_type, wanted)?));
        };
        let options = self.reading.options(self.key_type);
        let mut reader = options::open_inputs(std::slice::from_ref(path), options)?;
        let (keys, notes) = BenchKeys::read(&mut reader, self.key_type, wanted)?;
        reader.check(&notes)?;
        messages::warn_of(&notes);
        Ok((reader.arguments()[0].clone(), keys))
    }

    fn setting(&self) -> String {
        let fingerprints = self.fingerprint_bits.map(|bits| format!(", {bits}-bit fingerprints"));
        let thorough = if self.thorough { ", thorough" } else { "" };
        format!("{} preset{thorough}{}", self.preset.name(), fingerprints.unwrap_or_default())
    }

    /// Times each size, and prints the results: a table's rows as they come.
    fn time(&self, keys: &[impl TimedKey], sizes: &[usize]) -> Result<Vec<Point>> {
        let builder = (Builder::new().preset(self.preset).thorough(self.thorough))
            .fingerprint_bits(self.fingerprint_bits.unwrap_or(0))
            .threads(self.threads.unwrap_or(0).into());
        let (mut out, mut points) = (Waiting(io::stdout().lock()), Vec::new());
        if !self.json {
            writeln!(out, "         keys  bits/key  build ns  lookup ns  batch ns")?;
        }
        for &size in sizes {
            let point = timing::measure(&builder, &keys[..size])?;
            if !self.json {
                let Point { bits_per_key: bits, build_ns, lookup_ns, batch_ns, .. } = point;
                let keys = HumanCount(size as u64).to_string();
                writeln!(
                    out,
                    "{keys:>13} {bits:9.3} {build_ns:9.1} {lookup_ns:10.1} {batch_ns:9.1}"
                )?;
            }
            points.push(point);
        }
        if self.json {
            writeln!(
                out,
                "{:#}",
                points.iter().copied().map(Point::to_json).collect::<serde_json::Value>()
            )?;
        }
        Ok(points)
    }
}

/// Parses a number of keys, such as `1000`, `1_000` or `2.5e6`.
fn size(text: &str) -> Result<usize, &'static str> {
    let number = text.trim().replace('_', "").parse::<f64>().ok();
    (number.filter(|number| (1.0..=1e12).contains(number) && number.fract() == 0.0))
        .map(|number| number as usize)
        .ok_or("give a whole number from 1 to 1e12, such as 5000 or 1e6")
}
