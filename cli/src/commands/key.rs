use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::Outcome;
use crate::options;
use crate::rows::{self, RowPrinter};

/// Print the key that has an id
///
/// The index must have been built with --store-keys. Rows are as for `get`. For an id that is out
/// of range, the row is -, a tab and that id.
///
/// An index of up to 4 MiB is verified first. A larger one that is damaged may give wrong answers,
/// so run `verify` on it after a copy or a download.
#[derive(Args)]
pub struct KeyCommand {
    /// The index
    file: PathBuf,

    /// Ids, from 0
    #[arg(value_name = "ID", required = true, allow_negative_numbers = true)]
    #[arg(value_parser = options::number)]
    ids: Vec<u64>,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,
}

impl KeyCommand {
    pub fn run(self) -> Result<Outcome> {
        let index = rows::open_for_lookups(&self.file)?;
        let mut rows = RowPrinter::new(&index, &self.file, self.json);
        rows.need_stored_keys()?;
        rows.ids(&self.ids)?;
        rows.flush()?;
        Ok(Outcome::negative_if(rows.missed))
    }
}
