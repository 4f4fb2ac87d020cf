use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use keyrack_builder::{Builder, dumps};
use keyrack_input::{Goal, printable};
use keyrack_reader::Error;
use serde_json::json;

use super::Outcome;
use crate::options::{self, InputArgs, ResourceArgs, ValueArgs};
use crate::{messages, progress, rows};

/// Check an index's checksums and structure
///
/// With --keys, also check that the distinct keys of an input map one to one onto the ids. That
/// does not compare values or order. On a small index with no fingerprints and no stored keys, the
/// same number of wrong keys can pass by chance. The options for values only say which rows
/// --skip-nulls skips.
#[derive(Args)]
#[command(mut_group("InputArgs", |group| group.requires("keys")))]
#[command(mut_group("ValueArgs", |group| group.requires("keys")))]
pub struct Verify {
    /// The index
    file: PathBuf,

    /// The input that the index was built from; more may follow; - is standard input
    #[arg(long, value_name = "INPUT")]
    keys: Vec<PathBuf>,

    // So that both `--keys a.txt words.kr` and `words.kr --keys *.txt` work.
    #[arg(value_name = "INPUT", hide = true, requires = "keys")]
    more_keys: Vec<PathBuf>,

    /// Print only warnings and faults
    #[arg(short, long)]
    quiet: bool,

    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    values: ValueArgs,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

impl Verify {
    pub fn run(self) -> Result<Outcome> {
        let (builder, file) = (self.resources.apply(Builder::new()), self.file.display());
        let mut report = json!({"file": self.file.to_string_lossy(), "warnings": []});
        let mut fault = match dumps::verify_file(&builder, &self.file) {
            Ok(()) => None,
            Err(fault @ (Error::Damaged { .. } | Error::WrongLength { .. })) => {
                Some(rows::index_error(&self.file, fault).to_string())
            }
            Err(error) => return Err(rows::index_error(&self.file, error)),
        };
        if fault.is_none() {
            self.passed(format!("{file}: checksums and structure hold"));
            if !self.keys.is_empty() {
                fault = self.check_keys(builder, &mut report)?;
            }
        }
        fault.iter().for_each(messages::error);
        let outcome = Outcome::negative_if(fault.is_some());
        (report["ok"], report["fault"]) = (fault.is_none().into(), fault.into());
        match self.json.then(|| rows::print(format!("{report}\n"))) {
            // A closed pipe counts as success, which must not hide a fault.
            Some(Err(error)) if matches!(outcome, Outcome::Success) => Err(error),
            _ => Ok(outcome),
        }
    }

    /// Returns what is wrong with the keys, if anything is.
    fn check_keys(
        &self,
        builder: Builder,
        report: &mut serde_json::Value,
    ) -> Result<Option<String>> {
        let input = self.input.options(rows::open_index(&self.file)?.key_type());
        let mut input = self.values.add_to(input)?;
        input.goal = Goal::ExistingIndex;
        input.temp_dir = self.resources.temp_dir_for(None);
        let reader = options::open_inputs(&[&self.keys[..], &self.more_keys].concat(), input)?;
        let names = match reader.arguments() {
            [only] => only.clone(),
            names => format!("{} and {} more", names[0], names.len() - 1),
        };
        let (verdict, notes) = progress::watched(self.quiet, |watch| {
            dumps::verify_keys(&watch(builder), &self.file, reader)
        })?;
        messages::warn_of(&notes);
        report["warnings"] = notes.warnings().into();
        let dumps::Verdict { index_keys, keys, repeats, misses, clashes, .. } = verdict;
        let counts = [("index_keys", index_keys), ("keys", keys), ("repeats", repeats)];
        for (name, count) in counts.into_iter().chain([("misses", misses), ("clashes", clashes)]) {
            report[name] = count.into();
        }
        if verdict.holds() {
            self.passed(format!("{names}: {verdict}"));
            return Ok(None);
        }
        Ok(Some(format!(
            "{names}: {verdict}; give the inputs and input options that built {}, or build it again",
            self.file.display()
        )))
    }

    /// A closed pipe is no reason to stop: it would turn a later fault into success.
    fn passed(&self, check: String) {
        if !self.quiet && !self.json {
            let _ = rows::print(printable(check.as_bytes()) + "\n");
        }
    }
}
