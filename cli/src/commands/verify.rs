use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use keyrack_builder::{Builder, dumps};
use keyrack_input::printable;
use keyrack_reader::Error;

use super::Outcome;
use crate::options::{self, InputArgs, ResourceArgs};
use crate::{messages, progress, rows};

/// Check an index's checksums and structure
///
/// With --keys, also check that the distinct keys of an input map one to one onto the ids. That
/// does not compare values or order. On a small index with no fingerprints and no stored keys, the
/// same number of wrong keys can pass by chance.
#[derive(Args)]
#[command(mut_group("InputArgs", |group| group.requires("keys")))]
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

    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    resources: ResourceArgs,
}

impl Verify {
    pub fn run(self) -> Result<Outcome> {
        let builder = self.resources.builder();
        match dumps::verify_file(&builder, &self.file) {
            Ok(()) => self.passed(format!("{}: checksums and structure hold", self.file.display())),
            Err(fault @ (Error::Damaged { .. } | Error::WrongLength { .. })) => {
                messages::error(rows::index_error(&self.file, fault));
                return Ok(Outcome::Negative);
            }
            Err(error) => return Err(rows::index_error(&self.file, error)),
        }
        if self.keys.is_empty() { Ok(Outcome::Success) } else { self.check_keys(builder) }
    }

    fn check_keys(&self, builder: Builder) -> Result<Outcome> {
        let input = self.input.options(rows::open_index(&self.file)?.key_type());
        let reader = options::open_inputs(&[&self.keys[..], &self.more_keys].concat(), input)?;
        let names = match reader.names() {
            [only] => only.clone(),
            names => format!("{} and {} more", names[0], names.len() - 1),
        };
        let (verdict, notes) = progress::watched(builder, self.quiet, |builder| {
            dumps::verify_keys(builder, &self.file, reader)
        })?;
        messages::warn_of(&notes);
        if verdict.holds() {
            self.passed(format!("{names}: {verdict}"));
        } else {
            messages::error(format_args!(
                "{names}: {verdict}; give the inputs and input options that built {}, or build it \
                 again",
                self.file.display()
            ));
        }
        Ok(Outcome::negative_if(!verdict.holds()))
    }

    /// A closed pipe is no reason to stop: it would turn a later fault into success.
    fn passed(&self, check: String) {
        if !self.quiet {
            let _ = rows::print(printable(check.as_bytes()) + "\n");
        }
    }
}
