use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow};
use clap::{Args, ValueHint};
use keyrack_builder::dumps::{FetchError, Fetcher};

use super::Outcome;
use crate::disk::Disk;
use crate::keys::{self, FORMAT_HELP, KeyArgs, KeyList};
use crate::options::InputArgs;
use crate::records::RecordPrinter;
use crate::rows;

/// So many keys, or bytes of keys, are fetched together from compressed dumps.
const MOST_KEYS: usize = 1 << 19;
const MOST_KEY_BYTES: usize = 16 << 20;
/// A program that has sent so many keys at once is not waiting for each answer. It gets a pause to
/// send more, since every batch decodes its frames anew.
const MANY_KEYS: usize = 64;
const PAUSE: Duration = Duration::from_millis(50);

/// Print the records of keys
///
/// The index must have been built with --offsets or --store-records, or else have stored keys and
/// one column of text. Each record is printed exactly, and then a newline. A miss prints nothing.
///
/// With offsets, the records are read from the dumps. One that is missing or has changed is an
/// error.
#[derive(Args)]
#[command(mut_arg("format", |format| format.help(FORMAT_HELP)))]
pub struct Fetch {
    /// The index
    file: PathBuf,

    #[command(flatten)]
    keys: KeyArgs,

    /// Print a JSON object for each key, with a list of its records
    #[arg(long)]
    json: bool,

    /// Where an input of the build is now. Give it once for each, in order [default: where it was,
    /// relative to the index]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    dump: Vec<PathBuf>,

    #[command(flatten)]
    input: InputArgs,
}

impl Fetch {
    pub fn run(self) -> Result<Outcome> {
        self.keys.check(&self.input)?;
        let index = rows::open_for_lookups(&self.file)?;
        let fetcher =
            Fetcher::new(&index, &self.file, &self.dump).map_err(|it| self.naming(it.into()))?;
        let (mut printer, mut disk) = (RecordPrinter::new(self.json), Disk::new(&index));
        let mut answer = |keys: &KeyList, flushes: bool| {
            disk.announce(keys.len(), &|at| keys.get(at));
            let fetched =
                fetcher.fetch(&index, (keys.len(), &|at| keys.get(at)), &mut |at, record| {
                    printer.record(keys, at, record)
                });
            let ended = fetched.and_then(|()| printer.end_batch(keys));
            if flushes || ended.is_err() {
                printer.flush()?;
            }
            ended.map_err(|error| self.naming(error))
        };
        let options = self.input.options(index.key_type());
        if !self.keys.is_empty() {
            answer(&self.keys.list(&self.input, index.key_type(), &self.file)?, true)?;
        } else if fetcher.needs_decoding() {
            read_ahead(options, |keys| answer(keys, true))?;
        } else {
            keys::read(options, answer)?;
        }
        Ok(Outcome::negative_if(printer.missed))
    }

    /// Adds the index's name to an error that is about the index.
    fn naming(&self, error: anyhow::Error) -> anyhow::Error {
        match error.downcast_ref() {
            None | Some(FetchError::Dump(_) | FetchError::Spill(_)) => error,
            Some(fault) => anyhow!("{}: {fault}", self.file.display()),
        }
    }
}

/// As [`keys::read`], but gives `answer` all the keys that can be had without waiting long.
fn read_ahead(
    options: keyrack_input::Options,
    mut answer: impl FnMut(&KeyList) -> Result<()>,
) -> Result<()> {
    let (sender, batches) = mpsc::sync_channel(4);
    // After an error nobody waits for this thread, as it may be waiting for input.
    let reader = thread::Builder::new()
        .spawn(move || keys::read(options, |keys, _| Ok(sender.send(keys.clone())?)))?;
    while let Ok(mut keys) = batches.recv() {
        while keys.len() < MOST_KEYS && keys.bytes() < MOST_KEY_BYTES {
            let pause = if keys.len() < MANY_KEYS { Duration::ZERO } else { PAUSE };
            let Ok(more) = batches.recv_timeout(pause) else { break };
            keys.append(&more);
        }
        answer(&keys)?;
    }
    reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
