//! Records, on standard output: what `fetch` prints.

use std::io::{self, IsTerminal, Read, Seek, Write};

use anyhow::Result;
use keyrack_builder::dumps::FetchError;
use tempfile::SpooledTempFile;

use crate::keys::KeyList;
use crate::{fields, rows};

/// More of one key's records than this wait in a temporary file.
const HELD_BYTES: usize = 16 << 20;

/// Prints the records of batches of keys. Nothing is sure to be out until [`Self::flush`].
pub struct RecordPrinter {
    /// `None` unless the output is JSON.
    held: Option<Held>,
    on_terminal: bool,
    buffer: Vec<u8>,
    /// The position in its batch of the key whose records are coming, and how many have come.
    key: usize,
    records: u64,
    /// Some key had no record.
    pub missed: bool,
}

/// The records of one key, each after its length. In JSON they are all spelt in hexadecimal if one
/// of them is not UTF-8, so none can be printed before the last has come.
struct Held {
    records: SpooledTempFile,
    is_text: bool,
}

impl RecordPrinter {
    pub fn new(json: bool) -> Self {
        let held = json.then(|| Held { records: SpooledTempFile::new(HELD_BYTES), is_text: true });
        Self {
            held,
            on_terminal: io::stdout().is_terminal(),
            buffer: Vec::new(),
            key: 0,
            records: 0,
            missed: false,
        }
    }

    /// Takes a record of the key at a position. Positions must not fall within a batch.
    pub fn record(&mut self, keys: &KeyList, at: usize, record: &[u8]) -> Result<()> {
        self.end_keys_before(keys, at)?;
        self.records += 1;
        if let Some(held) = &mut self.held {
            held.is_text &= str::from_utf8(record).is_ok();
            let parts = [&record.len().to_ne_bytes(), record];
            return Ok(parts
                .iter()
                .try_for_each(|part| held.records.write_all(part))
                .map_err(FetchError::Spill)?);
        }
        self.buffer.extend_from_slice(record);
        self.buffer.push(b'\n');
        self.flush_if_full()
    }

    pub fn end_batch(&mut self, keys: &KeyList) -> Result<()> {
        self.end_keys_before(keys, keys.len())?;
        self.key = 0;
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        rows::flush(&mut self.buffer, self.on_terminal, self.held.is_some())
    }

    fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= 64 << 10 { self.flush() } else { Ok(()) }
    }

    fn end_keys_before(&mut self, keys: &KeyList, end: usize) -> Result<()> {
        while self.key < end {
            if self.held.is_some() {
                fields::json(&mut self.buffer, b"{", "key", keys.get(self.key))?;
                self.print_held()?;
            }
            self.missed |= self.records == 0;
            (self.key, self.records) = (self.key + 1, 0);
        }
        Ok(())
    }

    fn print_held(&mut self) -> Result<()> {
        let empty = Held { records: SpooledTempFile::new(HELD_BYTES), is_text: true };
        let Some(Held { mut records, is_text }) = self.held.replace(empty) else { return Ok(()) };
        write!(self.buffer, ",\"records{}\":[", if is_text { "" } else { "_hex" })?;
        records.rewind().map_err(FetchError::Spill)?;
        for number in 0..self.records {
            let record = read_record(&mut records).map_err(FetchError::Spill)?;
            self.buffer.extend((number > 0).then_some(b','));
            match str::from_utf8(&record) {
                Ok(text) if is_text => serde_json::to_writer(&mut self.buffer, text)?,
                _ => fields::hex(&mut self.buffer, &record)?,
            }
            self.flush_if_full()?;
        }
        self.buffer.extend_from_slice(b"]}\n");
        self.flush_if_full()
    }
}

fn read_record(held: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut length = 0usize.to_ne_bytes();
    held.read_exact(&mut length)?;
    let mut record = vec![0; usize::from_ne_bytes(length)];
    held.read_exact(&mut record).map(|()| record)
}
