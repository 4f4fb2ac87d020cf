use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;

use super::Outcome;
use crate::disk::Disk;
use crate::keys::{self, FORMAT_HELP, KeyArgs, KeyList};
use crate::options::InputArgs;
use crate::rows::{self, RowPrinter, Style};

/// Look keys up
///
/// Prints a line for each key: its id, a tab and the key, then a tab before each of its values. In
/// an index built with --duplicates all, it prints a line for each of the key's rows.
/// A miss has - for its id. Tab, newline, carriage return and backslash are written \t, \n,
/// \r and \\.
///
/// An index of up to 4 MiB is verified first. A larger one that is damaged may give wrong answers,
/// so run `verify` on it after a copy or a download.
#[derive(Args)]
#[command(mut_arg("format", |format| format.help(FORMAT_HELP)))]
pub struct Get {
    /// The index
    file: PathBuf,

    #[command(flatten)]
    keys: KeyArgs,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,

    /// Print only the value, with no escapes, and nothing for a miss
    #[arg(long, conflicts_with = "json")]
    raw: bool,

    /// Print exactly one line for each row of standard input, to paste beside it: a blank row or a
    /// null key is a miss, and a key with several rows of values gets the first
    #[arg(long)]
    every_row: bool,

    #[command(flatten)]
    input: InputArgs,
}

impl Get {
    pub fn run(self) -> Result<Outcome> {
        self.keys.check(&self.input)?;
        let index = rows::open_for_lookups(&self.file)?;
        let (columns, file) = (index.columns().len(), self.file.display());
        ensure!(
            !self.raw || columns == 1,
            "--raw needs one column of values, and {file} has {columns}"
        );
        let style = if self.raw { Style::Raw } else { Style::json_if(self.json) };
        let (mut rows, mut disk) = (RowPrinter::new(&index, &self.file, style), Disk::new(&index));
        rows.is_one_for_one = self.every_row;
        let mut input = self.input.options(index.key_type());
        (input.every_row, input.skip_nulls) = (self.every_row, input.skip_nulls || self.every_row);
        let mut answer = |keys: &KeyList, flushes: bool| {
            disk.announce(keys.len(), &|at| keys.get(at));
            rows.keys(|at| keys.row(at), &keys.ids(index.inner())?)?;
            if flushes { rows.flush() } else { Ok(()) }
        };
        match self.keys.is_empty() {
            true => keys::read(input, answer)?,
            false => answer(&self.keys.list(&self.input, index.key_type(), &self.file)?, true)?,
        }
        Ok(Outcome::negative_if(rows.missed))
    }
}
