use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use clap::Args;
use keyrack_builder::KeyType;
use keyrack_codegen::{Error, Generated, Generator, Language, Method};
use keyrack_input::{Field, quote};
use serde_json::json;

use super::Outcome;
use crate::messages::{self, count};
use crate::options::{self, InputArgs, choice};
use crate::{output, rows};

/// Generate C or Rust source for a small set
///
/// The output is one file that needs no library. Its function, PREFIX_index, returns a key's
/// position among the distinct keys of the input, from 0, and rejects every other key.
#[derive(Args)]
pub struct Generate {
    /// The keys, in any form that `build` reads; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    /// The source file to write; an existing file must be from `gen`, be empty or have a C, C++ or
    /// Rust extension
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// A header for C99 and C++, or no_std Rust [default: rust if FILE ends in .rs, or else c]
    #[arg(long, value_parser = choice([("c", Language::C), ("rust", Language::Rust)]))]
    lang: Option<Language>,

    /// Call the function PREFIX_index [default: FILE's name, without its extension]
    #[arg(long, value_name = "PREFIX")]
    name: Option<String>,

    /// Take keys as exact bytes, or as decimal or 0x numbers
    #[arg(long, value_name = "TYPE", default_value = "bytes", value_parser = options::key_type())]
    key_type: KeyType,

    /// Make the function treat A to Z as a to z
    #[arg(long)]
    ignore_case: bool,

    /// A repeated key: merge or first keeps it once, where it first stands, error refuses every
    /// repeat
    #[arg(long = "duplicates", value_name = "POLICY", default_value = "merge",
        action = clap::ArgAction::Set,
        value_parser = choice([("merge", false), ("first", false), ("error", true)]))]
    refuse_repeats: bool,

    /// Print the method, its parameters and the sizes as JSON
    #[arg(long)]
    json: bool,

    /// Print no summary; warnings stay
    #[arg(short, long)]
    quiet: bool,

    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    input: InputArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
struct MethodArgs {
    /// auto makes the quickest lookup that it can find, and never fails
    #[arg(long, default_value = "auto", value_parser = choice([
        ("auto", Method::Auto),
        ("letters", Method::Letters),
        ("rows", Method::Rows),
        ("linear", Method::Linear),
        ("displace", Method::Displace),
    ]))]
    method: Method,

    /// For letters: allow up to N slots if no minimal table is found
    #[arg(long, value_name = "N")]
    table_size: Option<usize>,

    /// For rows: the side of the square [default: the best of many]
    #[arg(long, value_name = "T")]
    width: Option<u64>,

    /// For linear: the table entries that a lookup adds, 2 to 5 [default: 5, or fewer for large
    /// sets]
    #[arg(long, value_name = "M")]
    terms: Option<usize>,

    /// For linear: the table entries a key, 1 to 10 [default: the least that can be solved]
    #[arg(long, value_name = "R")]
    ratio: Option<f64>,
}

/// The keys as they were read, with repeats. One of the two lists stays empty.
#[derive(Default)]
struct KeysAsRead {
    strings: Vec<Vec<u8>>,
    numbers: Vec<u64>,
    /// Each key's input and line.
    origins: Vec<(usize, u64)>,
    /// Each input's name and what its lines are called.
    places: Vec<String>,
    arguments: Vec<String>,
}

impl KeysAsRead {
    fn origin(&self, index: usize) -> String {
        let (input, line) = self.origins[index];
        format!("{} {line}", self.places[input])
    }

    fn first_repeat(&self) -> Option<String> {
        let numbers = self.numbers.iter().map(|number| number.to_string().into_bytes());
        let mut seen = HashMap::new();
        self.strings.iter().cloned().chain(numbers).enumerate().find_map(|(index, key)| {
            let first = seen.insert(key.clone(), index)?;
            let [here, before] = [index, first].map(|index| self.origin(index));
            Some(format!("{here}: the key {} is a repeat of {before}", quote(&key)))
        })
    }
}

impl Generate {
    pub fn run(self) -> Result<Outcome> {
        output::check(&self.output, &self.inputs, &output::SOURCE)?;
        let keys = self.read()?;
        if let Some(repeat) = keys.first_repeat() {
            ensure!(!self.input.strict, "{repeat}; remove it, or drop --strict");
            if self.refuse_repeats {
                bail!("{repeat}; remove it, or give --duplicates merge");
            }
            messages::warn(format_args!("{repeat}; positions count only distinct keys"));
        }
        let code = match self.key_type {
            KeyType::U64 => self.generator().generate_u64(keys.numbers.iter().copied()),
            _ => self.generator().generate(&keys.strings),
        };
        let code = code.map_err(|error| explain(error, &keys))?;
        output::replace(&self.output, &code.source, self.input.strict)?;
        self.report(&code, keys.origins.len() - code.keys)?;
        Ok(Outcome::Success)
    }

    fn read(&self) -> Result<KeysAsRead> {
        let mut reader = options::open_inputs(&self.inputs, self.input.options(self.key_type))?;
        let mut keys =
            KeysAsRead { arguments: reader.arguments().to_vec(), ..KeysAsRead::default() };
        let notes = reader.for_each(|input, row| {
            keys.origins.push((input, row.line));
            match row.key {
                Field::Bytes(key) => keys.strings.push(key.to_vec()),
                Field::U64(key) => keys.numbers.push(key),
            }
        })?;
        reader.check(&notes)?;
        messages::warn_of(&notes);
        if !self.quiet {
            notes.reading().into_iter().for_each(messages::say);
            messages::say_dropped(0, &notes);
        }
        let inputs = keys.origins.last().map_or(0, |&(last, _)| last + 1);
        keys.places = (0..inputs)
            .map(|at| reader.names().get(at))
            .map(|(name, unit)| format!("{name}, {unit}"))
            .collect();
        Ok(keys)
    }

    fn generator(&self) -> Generator {
        let is_rust = self.output.extension().is_some_and(|extension| extension == "rs");
        let language = self.lang.unwrap_or(if is_rust { Language::Rust } else { Language::C });
        let name = self.name.clone().unwrap_or_else(|| name_of(&self.output));
        let MethodArgs { method, table_size, width, terms, ratio } = self.method;
        let generator = Generator::new(name, language).method(method).ignore_case(self.ignore_case);
        let generator = table_size.into_iter().fold(generator, Generator::table_size);
        let generator = width.into_iter().fold(generator, Generator::width);
        let generator = terms.into_iter().fold(generator, Generator::terms);
        ratio.into_iter().fold(generator, Generator::ratio)
    }

    fn report(&self, code: &Generated, repeats: usize) -> Result<()> {
        if code.keys == 0 {
            messages::warn("the input has no keys, so the function rejects every key");
        }
        if !self.quiet {
            let sizes = [(code.keys, "key"), (code.table_size, "slot"), (code.table_bytes, "byte")];
            let [keys, slots, bytes] = sizes.map(|(number, thing)| count(number as u64, thing));
            let (output, method) = (self.output.display(), code.method);
            messages::say(format_args!(
                "Wrote {output} by {method}: {keys}, {slots}, {bytes} of tables."
            ));
            if repeats > 0 {
                messages::say(format_args!("Dropped {}.", count(repeats as u64, "repeat")));
            }
        }
        if !self.json {
            return Ok(());
        }
        let mut report = json!({
            "method": code.method.to_string(),
            "keys": code.keys,
            "table_size": code.table_size,
            "table_bytes": code.table_bytes,
        });
        for &(name, value) in &code.parameters {
            report[name] = value.into();
        }
        rows::print(format!("{report}\n"))
    }
}

/// A file's name, made into an identifier.
fn name_of(output: &Path) -> String {
    let stem = output.file_stem().unwrap_or_default().to_string_lossy();
    let name = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name } else { format!("keys_{name}") }
}

/// Words an error with the command's options, and says where the keys are.
fn explain(error: Error, keys: &KeysAsRead) -> anyhow::Error {
    let flag = |option: &str| format!("--{}", option.replace('_', "-"));
    let inputs = keys.arguments.join(", ");
    match error {
        Error::InvalidOption { option, reason, .. } => anyhow!("{} {reason}", flag(option)),
        Error::CaseClash { keys: [first, second], rows, .. } => anyhow!(
            "the keys {} ({}) and {} ({}) differ only by case; remove one, or drop --ignore-case",
            quote(&first),
            keys.origin(rows[0]),
            quote(&second),
            keys.origin(rows[1]),
        ),
        Error::Unsuitable { method, reason, raise, .. } => anyhow!(
            "{inputs}: --method {method} cannot serve these keys: {reason}; {}use --method \
             displace or auto, which take any set",
            raise.map(|option| format!("give a larger {}, or ", flag(option))).unwrap_or_default(),
        ),
        other => anyhow!("{inputs}: {other}"),
    }
}
