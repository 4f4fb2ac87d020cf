use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use keyrack_input::{Block, Field, Notes, Options, parse_u64, quote};
use keyrack_reader::{KeyType, OpenedIndex, Value};

use super::Outcome;
use crate::messages;
use crate::options::{self, InputArgs};
use crate::rows::{self, BATCH, RowPrinter};

const FORMAT_HELP: &str = "How standard input divides into keys [default: lines, or detected with a column or a delimiter]";

/// Look keys up
///
/// Prints a row for each key: its id, a tab and the key, then a tab before each of its
/// values. In an index built with --duplicates all, it prints one for each of the key's rows of
/// values. A miss has - for its id. Tab, newline, carriage return and backslash are written \t, \n,
/// \r and \\.
///
/// An index of up to 4 MiB is verified first. A larger one that is damaged may give wrong answers,
/// so run `verify` on it after a copy or a download.
#[derive(Args)]
#[command(mut_arg("format", |format| format.help(FORMAT_HELP)))]
pub struct Get {
    /// The index
    file: PathBuf,

    /// Keys, taken exactly; put -- before one that starts with a dash [default: read standard
    /// input, and answer each line as it comes]
    #[arg(value_name = "KEY", allow_negative_numbers = true)]
    keys: Vec<OsString>,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    input: InputArgs,
}

impl Get {
    pub fn run(self) -> Result<Outcome> {
        self.check_keys()?;
        let index = rows::open_for_lookups(&self.file)?;
        let mut batch = PendingKeys::new(index.inner());
        let mut rows = RowPrinter::new(&index, &self.file, self.json);
        if self.keys.is_empty() {
            self.answer_input(index.key_type(), &mut batch, &mut rows)?;
        }
        for key in self.keys.iter().map(|key| key.as_encoded_bytes()) {
            batch.push(match index.key_type() {
                KeyType::U64 => Field::U64(parse_u64(key).with_context(|| {
                    let (file, key) = (self.file.display(), quote(key));
                    format!(
                        "{file} has u64 keys, and {key} is not one; give a decimal or 0x number"
                    )
                })?),
                _ => Field::Bytes(key),
            });
        }
        batch.answer(&mut rows)?;
        rows.flush()?;
        Ok(Outcome::negative_if(rows.missed))
    }

    /// Catches an input that was given where keys belong.
    fn check_keys(&self) -> Result<()> {
        let way_out = match &self.keys[..] {
            [] => return Ok(()),
            [only] if only == "-" => Some("to read standard input or `< FILE`, give no key".into()),
            [only] if Path::new(only).is_file() => {
                Some(format!("to look up the keys in that file, write `< {}`", only.display()))
            }
            _ => None,
        };
        let key = quote(self.keys[0].as_encoded_bytes());
        if let Some(option) = self.input.given() {
            let way_out = way_out.as_deref().unwrap_or("drop it, or give the keys with `< FILE`");
            bail!("{option} is for standard input, but {key} is given as a key; {way_out}");
        } else if let Some(way_out) = way_out {
            ensure!(!self.input.strict, "{key} would be taken as a key; {way_out}");
            messages::warn(format_args!("{key} is taken as a key; {way_out}"));
        }
        Ok(())
    }

    fn answer_input(
        &self,
        key_type: KeyType,
        batch: &mut PendingKeys<'_>,
        rows: &mut RowPrinter<'_>,
    ) -> Result<()> {
        let input = Options { eager: true, ..self.input.options(key_type) };
        let mut reader = options::open_inputs(&["-".into()], input)?;
        let (mut block, mut notes, mut said) = (Block::default(), Notes::default(), Vec::new());
        while reader.next_block(&mut block)? {
            if self.input.strict {
                // No key of a doubtful block is answered.
                reader.check_warnings(&block.parse(|_| {}).unwrap_or_default())?;
            }
            let parsed = block.try_parse(|record| {
                if batch.push(record.key) < BATCH { Ok(()) } else { batch.answer(rows) }
            });
            // Before an error too, and before the next read, which may wait.
            batch.answer(rows)?;
            rows.flush()?;
            notes.merge(parsed?);
            let warnings = notes.warnings();
            warnings.iter().filter(|warning| !said.contains(*warning)).for_each(messages::warn);
            said = warnings;
        }
        Ok(())
    }
}

/// Keys that wait to be looked up together.
struct PendingKeys<'a> {
    index: &'a OpenedIndex<'a>,
    numbers: Vec<u64>,
    /// Byte keys end to end, and the offsets that part them, from 0.
    bytes: Vec<u8>,
    offsets: Vec<i64>,
}

impl<'a> PendingKeys<'a> {
    fn new(index: &'a OpenedIndex<'a>) -> Self {
        Self { index, numbers: Vec::new(), bytes: Vec::new(), offsets: vec![0] }
    }

    /// Returns how many keys wait now.
    fn push(&mut self, key: Field<'_>) -> usize {
        match key {
            Field::Bytes(key) => {
                self.bytes.extend_from_slice(key);
                self.offsets.push(self.bytes.len() as i64);
            }
            Field::U64(key) => self.numbers.push(key),
        }
        self.numbers.len() + self.offsets.len() - 1
    }

    fn answer(&mut self, rows: &mut RowPrinter<'_>) -> Result<()> {
        let Self { index, numbers, bytes, offsets } = self;
        let printed = if !numbers.is_empty() {
            rows.keys(numbers.iter().copied().map(Value::U64), index.get_many_u64(numbers)?)
        } else if offsets.len() > 1 {
            let key = |ends: &[i64]| Value::Bytes(&bytes[ends[0] as usize..ends[1] as usize]);
            rows.keys(offsets.windows(2).map(key), index.get_many_between(offsets, bytes)?)
        } else {
            Ok(())
        };
        numbers.clear();
        bytes.clear();
        offsets.truncate(1);
        printed
    }
}
