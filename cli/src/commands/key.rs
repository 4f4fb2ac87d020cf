use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use keyrack_input::{Fault, Format, Options};

use super::Outcome;
use crate::disk::Disk;
use crate::rows::{self, RowPrinter, Style};
use crate::{keys, options};

/// Print the key that has an id
///
/// The index must have been built with --store-keys. Lines are as for `get`. For an id that is out
/// of range, the line is -, a tab and that id.
///
/// An index of up to 4 MiB is verified first. A larger one that is damaged may give wrong answers,
/// so run `verify` on it after a copy or a download.
#[derive(Args)]
pub struct KeyCommand {
    /// The index
    file: PathBuf,

    /// Ids, from 0
    #[arg(value_name = "ID", required_unless_present = "stdin", allow_negative_numbers = true)]
    #[arg(value_parser = options::number)]
    ids: Vec<u64>,

    /// Read the ids from standard input, one a line, and answer each as it comes
    #[arg(long, conflicts_with = "ids")]
    stdin: bool,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,
}

impl KeyCommand {
    pub fn run(self) -> Result<Outcome> {
        let index = rows::open_for_lookups(&self.file)?;
        let mut rows = RowPrinter::new(&index, &self.file, Style::json_if(self.json));
        rows.need_stored_keys()?;
        let mut disk = Disk::new(&index);
        let mut answer = |ids: &[u64], flushes: bool| {
            disk.announce_ids(ids);
            rows.ids(ids)?;
            if flushes { rows.flush() } else { Ok(()) }
        };
        if self.stdin {
            let lines =
                Options { format: Some(Format::Lines), u64_keys: true, ..Options::default() };
            keys::read(lines, |ids, flushes| answer(ids.numbers(), flushes))
                .map_err(as_about_ids)?;
        } else {
            answer(&self.ids, true)?;
        }
        Ok(Outcome::negative_if(rows.missed))
    }
}

/// The reader's words for a bad number are about keys, and advise options that this command lacks.
fn as_about_ids(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<keyrack_input::Error>().map(|it| (it.fault(), it.line())) {
        Some((Fault::BadNumber { text, .. }, Some(line))) => {
            anyhow!(
                "standard input, line {line}: {text} is not an id; give one decimal or 0x number a line"
            )
        }
        _ => error,
    }
}
