//! The keys that `get` and `fetch` are asked for: as arguments, or on standard input.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use keyrack_input::{Block, Field, Goal, Notes, Options, parse_u64, quote};
use keyrack_reader::{KeyType, OpenedIndex, Value};

use crate::messages;
use crate::options::{self, InputArgs};
use crate::rows::BATCH;

/// What `--format` means to a command that takes [`KeyArgs`].
pub const FORMAT_HELP: &str = "How standard input divides into keys [default: lines, or detected with a column or a delimiter]";

#[derive(Args)]
pub struct KeyArgs {
    /// Keys, taken exactly; put -- before one that starts with a dash [default: read standard
    /// input, and answer each line as it comes]
    #[arg(value_name = "KEY", allow_negative_numbers = true)]
    keys: Vec<OsString>,
}

impl KeyArgs {
    /// Whether the keys are to come from standard input.
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// Catches an input that was given where keys belong.
    pub fn check(&self, input: &InputArgs) -> Result<()> {
        let way_out = match &self.keys[..] {
            [] => return Ok(()),
            [only] if only == "-" => Some("to read standard input or `< FILE`, give no key".into()),
            [only] if Path::new(only).is_file() => {
                Some(format!("to look up the keys in that file, write `< {}`", only.display()))
            }
            _ => None,
        };
        let key = quote(self.keys[0].as_encoded_bytes());
        if let Some(option) = input.given() {
            let way_out = way_out.as_deref().unwrap_or("drop it, or give the keys with `< FILE`");
            bail!("{option} is for standard input, but {key} is given as a key; {way_out}");
        } else if let Some(way_out) = way_out {
            ensure!(!input.strict, "{key} would be taken as a key; {way_out}");
            messages::warn(format_args!("{key} is taken as a key; {way_out}"));
        }
        Ok(())
    }

    /// The keys, for the index at `path`.
    pub fn list(&self, input: &InputArgs, key_type: KeyType, path: &Path) -> Result<KeyList> {
        let mut list = KeyList::default();
        for key in &self.keys {
            let key = if input.ascii_lowercase { &key.to_ascii_lowercase() } else { key };
            let key = key.as_encoded_bytes();
            list.push(match key_type {
                KeyType::U64 => Field::U64(parse_u64(key).with_context(|| {
                    let (file, key) = (path.display(), quote(key));
                    format!(
                        "{file} has u64 keys, and {key} is not one; give a decimal or 0x number"
                    )
                })?),
                _ => Field::Bytes(key),
            });
        }
        Ok(list)
    }
}

/// Reads keys from standard input, and gives them to `answer` in batches. That is told if the
/// next read may wait, as the answers must be out by then.
pub fn read(options: Options, mut answer: impl FnMut(&KeyList, bool) -> Result<()>) -> Result<()> {
    let Options { strict, every_row, u64_keys, .. } = options;
    let options = Options { eager: true, goal: Goal::ExistingIndex, ..options };
    let mut reader = options::open_inputs(&["-".into()], options)?;
    let (mut block, mut notes, mut said) = (Block::default(), Notes::default(), Vec::new());
    let mut batch = KeyList::default();
    while reader.next_block(&mut block)? {
        if strict {
            // No key of a doubtful block is answered.
            reader.check_warnings(&block.parse(|_| {}).unwrap_or_default())?;
        }
        let mut take = |key: Option<Field<'_>>| {
            if key.is_none() {
                batch.blanks.push(batch.len());
            }
            let stand_in = if u64_keys { Field::U64(0) } else { Field::Bytes(b"") };
            if batch.push(key.unwrap_or(stand_in)) < BATCH {
                return Ok(());
            }
            let answered = answer(&batch, false);
            batch.clear();
            answered
        };
        let parsed = match every_row {
            true => block.parse_every_row(&mut take),
            false => block.try_parse(|row| take(Some(row.key))),
        };
        // Before an error too.
        answer(&batch, true)?;
        batch.clear();
        notes.merge(parsed?);
        let warnings = notes.warnings();
        warnings.iter().filter(|warning| !said.contains(*warning)).for_each(messages::warn);
        said = warnings;
    }
    Ok(())
}

/// Keys of one type that wait to be looked up together.
#[derive(Clone)]
pub struct KeyList {
    numbers: Vec<u64>,
    /// Byte keys end to end, and the offsets that part them, from 0.
    bytes: Vec<u8>,
    offsets: Vec<i64>,
    /// The positions of the rows that have no key, and so hold a stand-in.
    blanks: Vec<usize>,
}

impl Default for KeyList {
    fn default() -> Self {
        Self { numbers: Vec::new(), bytes: Vec::new(), offsets: vec![0], blanks: Vec::new() }
    }
}

impl KeyList {
    /// Returns how many keys wait now.
    pub fn push(&mut self, key: Field<'_>) -> usize {
        match key {
            Field::Bytes(key) => {
                self.bytes.extend_from_slice(key);
                self.offsets.push(self.bytes.len() as i64);
            }
            Field::U64(key) => self.numbers.push(key),
        }
        self.len()
    }

    pub fn len(&self) -> usize {
        self.numbers.len() + self.offsets.len() - 1
    }

    /// Adds the keys of a list that has no blank rows.
    pub fn append(&mut self, other: &Self) {
        self.numbers.extend_from_slice(&other.numbers);
        self.offsets.extend(other.offsets[1..].iter().map(|end| end + self.bytes.len() as i64));
        self.bytes.extend_from_slice(&other.bytes);
    }

    /// The bytes in all the byte keys.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    /// [`Self::get`], or `None` for a row with no key.
    #[inline]
    pub fn row(&self, at: usize) -> Option<Value<'_>> {
        (self.blanks.is_empty() || self.blanks.binary_search(&at).is_err()).then(|| self.get(at))
    }

    pub fn numbers(&self) -> &[u64] {
        &self.numbers
    }

    #[inline]
    pub fn get(&self, at: usize) -> Value<'_> {
        match self.numbers.get(at) {
            Some(&number) => Value::U64(number),
            None => {
                Value::Bytes(&self.bytes[self.offsets[at] as usize..self.offsets[at + 1] as usize])
            }
        }
    }

    /// Each key's id, or `u64::MAX` for a miss.
    pub fn ids(&self, index: &OpenedIndex<'_>) -> Result<Vec<u64>> {
        let or_miss = |id: Option<u64>| id.unwrap_or(u64::MAX);
        Ok(match self.offsets.len() {
            1 if self.numbers.is_empty() => Vec::new(),
            1 => index.get_many_u64(&self.numbers)?.map(or_miss).collect(),
            _ => index.get_many_between(&self.offsets, &self.bytes)?.map(or_miss).collect(),
        })
    }

    pub fn clear(&mut self) {
        self.numbers.clear();
        self.bytes.clear();
        self.offsets.truncate(1);
        self.blanks.clear();
    }
}
