use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::Outcome;
use crate::rows::{self, BATCH, RowPrinter, Style};

/// Print every key, in id order
///
/// The index must have been built with --store-keys. It is verified first, whatever its size. Lines
/// are as for `get`.
#[derive(Args)]
pub struct Dump {
    /// The index
    file: PathBuf,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,
}

impl Dump {
    pub fn run(self) -> Result<Outcome> {
        let index = rows::open_index(&self.file)?;
        let mut rows = RowPrinter::new(&index, &self.file, Style::json_if(self.json));
        rows.need_stored_keys()?;
        index.verify().map_err(|error| rows::index_error(&self.file, error))?;
        for first in (0..index.len()).step_by(BATCH) {
            rows.ids(&(first..index.len()).take(BATCH).collect::<Vec<_>>())?;
        }
        rows.flush()?;
        Ok(Outcome::Success)
    }
}
