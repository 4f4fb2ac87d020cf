mod keys;
mod plot;
mod race;
mod results;
mod timing;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, value_parser};
use keyrack_builder::{Builder, KeyType, Preset};
use keyrack_input::Waiting;
use keyrack_reader::StoreFile;

use self::keys::{BenchKeys, TimedKey};
use self::results::Point;
use super::Outcome;
use crate::messages::{self, count, say};
use crate::options::{self, InputArgs};
use crate::{output, rows};

/// Time builds and lookups on this machine
///
/// For each size, builds an index of the first so many distinct keys in memory. Then it looks keys
/// up on one thread, hashing included: one at a time and in batches in input order, then shuffled,
/// and then keys that the index lacks. Presets and numbers of threads take turns for several rounds.
/// Each time is the best round's, in nanoseconds a key. Beside it stands its spread: three rounds in
/// four took at most so much longer.
#[derive(Args)]
pub struct Bench {
    /// Keys, in any form that `build` reads [default: generated URLs, or integers with --key-type
    /// u64]
    input: Option<PathBuf>,

    /// The numbers of keys. An input with fewer is timed whole [default: 1e5,1e6,1e7; with --index,
    /// 1e7]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = size)]
    sizes: Vec<usize>,

    /// Build nothing, and time lookups of the input's keys in this index
    #[arg(long, value_name = "FILE", requires = "input", conflicts_with = "BuildArgs")]
    index: Option<PathBuf>,

    /// Print a JSON list rather than a table
    #[arg(long)]
    json: bool,

    /// Also draw throughput against size, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Time byte keys, or integers [default: bytes, or the type of --index]
    #[arg(long, value_name = "TYPE", value_parser = options::key_type())]
    key_type: Option<KeyType>,

    #[command(flatten)]
    builds: BuildArgs,
    #[command(flatten)]
    reading: InputArgs,
}

#[derive(Args)]
#[command(next_help_heading = "What to build")]
struct BuildArgs {
    /// The presets to compare, such as fast,default
    #[arg(long, value_name = "PRESET,...", value_delimiter = ',', default_value = "default",
        value_parser = options::preset())]
    preset: Vec<Preset>,

    /// The numbers of threads to compare, such as 1,4 [default: one for each core]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    threads: Vec<u16>,

    /// Time the far longer search for a smaller index
    #[arg(long)]
    thorough: bool,

    /// Time an index with fingerprints of N bits, 1 to 32
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=32))]
    fingerprint_bits: Option<u32>,

    /// Time an index that stores its keys
    #[arg(long)]
    store_keys: bool,

    /// Compress those keys
    #[arg(long, requires = "store_keys")]
    compress: bool,

    /// Time an index whose ids are in input order
    #[arg(long)]
    ordered: bool,
}

const DEFAULT_SIZES: [usize; 3] = [100_000, 1_000_000, 10_000_000];
/// Suffixes that promise another kind of picture than SVG.
const OTHER_PICTURES: [&str; 14] = [
    "png", "jpg", "jpeg", "gif", "webp", "avif", "heic", "bmp", "tif", "tiff", "pdf", "eps", "ps",
    "svgz",
];

impl Bench {
    pub fn run(self) -> Result<Outcome> {
        // Found out now, and not after the timing.
        self.plot.iter().try_for_each(|plot| self.check_plot(plot))?;
        let index = self.index.as_deref().map(rows::open_index).transpose()?;
        let key_type = self.key_type(index.as_ref())?;
        let mut sizes = match (&self.sizes[..], &index) {
            ([], None) => DEFAULT_SIZES.into(),
            ([], Some(_)) => DEFAULT_SIZES[2..].into(),
            _ => self.sizes.clone(),
        };
        sizes.sort_unstable();
        let (name, keys) = self.keys(key_type, sizes[sizes.len() - 1])?;
        let available = keys.len();
        ensure!(available > 0, "{name} has no keys to time");
        if self.sizes.iter().any(|&size| size > available) {
            let distinct = count(available as u64, "distinct key");
            ensure!(!self.reading.strict, "{name} has only {distinct}; give smaller --sizes");
            messages::warn(format_args!("{name} has only {distinct}, so that is the last size"));
        }
        sizes.iter_mut().for_each(|size| *size = available.min(*size));
        sizes.dedup();

        let title = match &self.index {
            Some(path) => format!("{name} in {}", path.display()),
            None => format!("{name}{}", self.builds.describe()),
        };
        say(format_args!("Timing {title}."));
        let points = match &keys {
            BenchKeys::Integers(keys) => self.time(keys, &sizes, index)?,
            BenchKeys::Bytes(text) => self.time(&text.keys(), &sizes, index)?,
        };
        if let Some(path) = &self.plot {
            output::replace(path, &plot::draw(&title, &points)?, self.reading.strict)?;
        }
        Ok(Outcome::Success)
    }

    fn check_plot(&self, plot: &Path) -> Result<()> {
        let folder = plot.parent().filter(|folder| !folder.as_os_str().is_empty());
        let is_file = !plot.is_dir() && folder.is_none_or(Path::is_dir);
        let inputs: Vec<_> = self.input.iter().chain(&self.index).cloned().collect();
        ensure!(
            is_file && output::check_not_input(plot, &inputs).is_ok(),
            "{}: give --plot a file in a folder that exists, and not the input",
            plot.display()
        );
        output::check(plot, &[], &output::PLOT)?;
        let suffix = plot.extension().unwrap_or_default();
        if OTHER_PICTURES.iter().any(|other| suffix.eq_ignore_ascii_case(other)) {
            say(format_args!("note: {} will hold SVG, whatever its name says", plot.display()));
        }
        Ok(())
    }

    fn key_type(&self, index: Option<&StoreFile<'_>>) -> Result<KeyType> {
        let Some(own) = index.map(StoreFile::key_type) else {
            return Ok(self.key_type.unwrap_or(KeyType::Bytes));
        };
        ensure!(
            self.key_type.is_none_or(|given| given == own),
            "the index's keys are of the type {}; leave out --key-type",
            own.name()
        );
        Ok(own)
    }

    /// At most `wanted` distinct keys, and what to call them.
    fn keys(&self, key_type: KeyType, wanted: usize) -> Result<(String, BenchKeys)> {
        let Some(path) = &self.input else {
            let name = if key_type == KeyType::U64 { "integers" } else { "URLs" };
            return Ok((format!("generated {name}"), BenchKeys::generate(key_type, wanted)?));
        };
        let options = self.reading.options(key_type);
        let mut reader = options::open_inputs(std::slice::from_ref(path), options)?;
        let (keys, notes) = BenchKeys::read(&mut reader, key_type, wanted)?;
        reader.check(&notes)?;
        messages::warn_of(&notes);
        Ok((reader.arguments()[0].clone(), keys))
    }

    /// Times each size, and prints the results: a table's rows as they come.
    fn time<K: TimedKey>(
        &self,
        keys: &[K],
        sizes: &[usize],
        index: Option<StoreFile<'static>>,
    ) -> Result<Vec<Point>> {
        let index = index.map(K::open).transpose()?;
        if let Some(index) = &index {
            let missed = K::ids(keys, index).filter(Option::is_none).count() as u64;
            if missed > 0 {
                let doubt =
                    format!("the index lacks at least {} of the input", count(missed, "key"));
                ensure!(!self.reading.strict, "{doubt}; give the keys that it was built from");
                messages::warn(format_args!("{doubt}, so every time includes misses"));
            }
        }
        let (mut out, mut points) = (Waiting(io::stdout().lock()), Vec::new());
        if !self.json {
            writeln!(out, "{}", results::heading(index.is_none()))?;
        }
        for keys in sizes.iter().map(|&size| &keys[..size]) {
            let new = match &index {
                Some(index) => vec![race::lookups(index, keys)?],
                None => race::builds(&self.builds.presets(), &self.builds.threads(), keys)?,
            };
            if !self.json {
                new.iter().try_for_each(|point| writeln!(out, "{}", point.to_row()))?;
            }
            points.extend(new);
        }
        if self.json {
            writeln!(out, "{:#}", serde_json::Value::from_iter(points.iter().map(Point::to_json)))?;
        } else {
            say(
                "Times are the best round's nanoseconds a key. Three rounds in four were within the +%.",
            );
        }
        Ok(points)
    }
}

impl BuildArgs {
    /// A builder for each preset.
    fn presets(&self) -> Vec<Builder> {
        let builder = (Builder::new().thorough(self.thorough))
            .fingerprint_bits(self.fingerprint_bits.unwrap_or(0))
            .store_keys(self.store_keys)
            .compress(self.compress)
            .ordered(self.ordered);
        once_each(self.preset.clone()).into_iter().map(|it| builder.clone().preset(it)).collect()
    }

    fn threads(&self) -> Vec<usize> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let given = if self.threads.is_empty() { &[0] } else { &self.threads[..] };
        once_each(
            given.iter().map(|&given| if given == 0 { cores } else { given.into() }).collect(),
        )
    }

    /// What all the contestants have in common, each part after a comma.
    fn describe(&self) -> String {
        let fingerprints = format!(", {}-bit fingerprints", self.fingerprint_bits.unwrap_or(0));
        let parts = [
            (self.thorough, ", thorough"),
            (self.fingerprint_bits.is_some(), &fingerprints),
            (self.store_keys, if self.compress { ", compressed keys" } else { ", stored keys" }),
            (self.ordered, ", ordered"),
        ];
        parts.into_iter().filter_map(|(given, part)| given.then_some(part)).collect()
    }
}

/// The items in their order, without repeats.
fn once_each<T: PartialEq + Copy>(items: Vec<T>) -> Vec<T> {
    (0..items.len()).filter(|&at| !items[..at].contains(&items[at])).map(|at| items[at]).collect()
}

/// Parses a number of keys, such as `1000`, `1_000` or `2.5e6`.
fn size(text: &str) -> Result<usize, &'static str> {
    let number = text.trim().replace('_', "").parse::<f64>().ok();
    (number.filter(|number| (1.0..=1e12).contains(number) && number.fract() == 0.0))
        .map(|number| number as usize)
        .ok_or("give a whole number from 1 to 1e12, such as 5000 or 1e6")
}
