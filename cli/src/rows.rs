//! Results, on standard output: the rows that `get`, `key` and `dump` print.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use keyrack_input::Waiting;
use keyrack_reader::{Column, Entry, Error, StoreFile, Value};

use crate::fields;

/// How many keys or ids to look up at once.
pub const BATCH: usize = 1024;

/// The largest index that is verified before a lookup, which should not have to read a large one.
pub const SMALL_INDEX_BYTES: usize = 4 << 20;

/// Writes to standard output now.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = Waiting(io::stdout().lock());
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(|error| {
        let message = format!("cannot write to standard output: {error}");
        anyhow::Error::new(error).context(message)
    })
}

/// Prints rows now, and empties their buffer.
pub fn flush(rows: &mut Vec<u8>, on_terminal: bool, json: bool) -> Result<()> {
    if !rows.is_empty() && on_terminal {
        *rows = fields::for_terminal(rows, json);
    }
    print(&rows)?;
    rows.clear();
    Ok(())
}

pub fn open_index(path: &Path) -> Result<StoreFile<'static>> {
    // SAFETY: keyrack replaces an index and never changes one. The manual asks others to do so too.
    unsafe { StoreFile::map(path) }.map_err(|error| index_error(path, error))
}

/// Opens an index, and verifies it if it is small.
pub fn open_for_lookups(path: &Path) -> Result<StoreFile<'static>> {
    let index = open_index(path)?;
    if index.as_bytes().len() <= SMALL_INDEX_BYTES {
        index.verify().map_err(|error| index_error(path, error))?;
    }
    Ok(index)
}

/// Adds the file's name to an error that lacks it.
pub fn index_error(path: &Path, error: Error) -> anyhow::Error {
    match error {
        Error::Io { .. } => error.into(),
        _ => anyhow!("{}: {error}", path.display()),
    }
}

/// How rows are spelled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Fields between tabs, with escapes.
    Text,
    Json,
    /// The one value as it is, and nothing for a miss.
    Raw,
}

impl Style {
    pub fn json_if(json: bool) -> Self {
        if json { Self::Json } else { Self::Text }
    }
}

/// Prints rows of one index. Nothing is sure to be out until [`Self::flush`].
pub struct RowPrinter<'a> {
    index: &'a StoreFile<'a>,
    path: &'a Path,
    json: bool,
    is_raw: bool,
    on_terminal: bool,
    /// The columns of values, each with its name as it stands between quotes in JSON.
    columns: Vec<(Column<'a>, String)>,
    /// A batch's values, one column after another.
    values: Vec<Option<Entry<'a>>>,
    decoded: Vec<u8>,
    buffer: Vec<u8>,
    /// Each key gets exactly one line.
    pub is_one_for_one: bool,
    /// Some key or id was not found.
    pub missed: bool,
}

impl<'a> RowPrinter<'a> {
    pub fn new(index: &'a StoreFile<'a>, path: &'a Path, style: Style) -> Self {
        let (json, is_raw) = (style == Style::Json, style == Style::Raw);
        let on_terminal = io::stdout().is_terminal();
        let named = |column: Column<'a>| {
            let quoted = serde_json::Value::from(column.name().unwrap_or("value")).to_string();
            (column, quoted[1..quoted.len() - 1].into())
        };
        let (columns, (values, decoded, buffer)) =
            (index.columns().map(named).collect(), Default::default());
        Self {
            index,
            path,
            json,
            is_raw,
            on_terminal,
            columns,
            values,
            decoded,
            buffer,
            is_one_for_one: false,
            missed: false,
        }
    }

    /// Prints keys with their ids, of which `u64::MAX` is a miss. So is a row with no key.
    pub fn keys<'k>(
        &mut self,
        key_at: impl Fn(usize) -> Option<Value<'k>>,
        ids: &[u64],
    ) -> Result<()> {
        self.fetch_values(ids);
        for (at, &id) in ids.iter().enumerate() {
            match key_at(at) {
                Some(key) => self.lines((id != u64::MAX).then_some(id), key, (at, ids.len()))?,
                None if self.json => {
                    self.missed = true;
                    self.buffer.extend_from_slice(b"{\"id\":null,\"key\":null}\n");
                }
                None => self.line(None, Value::Bytes(b""), (at, ids.len()))?,
            }
        }
        Ok(())
    }

    /// Prints ids with their stored keys.
    pub fn ids(&mut self, ids: &[u64]) -> Result<()> {
        let (keys, mut decoded) = (self.index.key_column().context("keys are stored")?, Vec::new());
        self.fetch_values(ids);
        for (at, (&id, key)) in ids.iter().zip(keys.get_many(ids)).enumerate() {
            if id < self.index.len() {
                let key = key.with_context(|| self.damaged())?.to_value(&mut decoded);
                self.lines(Some(id), key, (at, ids.len()))?;
                continue;
            }
            self.missed = true;
            match self.json {
                true => writeln!(self.buffer, "{{\"id\":{id},\"key\":null}}")?,
                false => writeln!(self.buffer, "-\t{id}")?,
            }
        }
        Ok(())
    }

    /// Fails unless [`Self::ids`] can work.
    pub fn need_stored_keys(&self) -> Result<()> {
        if !self.index.stores_keys() {
            let path = self.path.display();
            bail!("{path}: the index does not store its keys; build it again with --store-keys");
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        flush(&mut self.buffer, self.on_terminal, self.json)
    }

    fn damaged(&self) -> String {
        format!("{}: the index is damaged; copy or build it again", self.path.display())
    }

    fn fetch_values(&mut self, ids: &[u64]) {
        self.values.clear();
        self.columns.iter().for_each(|(column, _)| self.values.extend(column.get_many(ids)));
    }

    /// Prints a line for each row of key `at` in a batch of `len`, whose first values have been fetched.
    fn lines(&mut self, id: Option<u64>, key: Value<'_>, (at, len): (usize, usize)) -> Result<()> {
        self.line(id, key, (at, len))?;
        let Some(known) = id.filter(|_| self.index.keeps_all_rows() && !self.is_one_for_one) else {
            return Ok(());
        };
        for row in self.index.inner().rows_of(known).with_context(|| self.damaged())?.skip(1) {
            for (number, (column, _)) in self.columns.iter().enumerate() {
                self.values[number * len + at] = column.at_row(row);
            }
            self.line(id, key, (at, len))?;
        }
        Ok(())
    }

    fn line(&mut self, id: Option<u64>, key: Value<'_>, (at, len): (usize, usize)) -> Result<()> {
        let values = (0..self.columns.len()).map(|column| self.values[column * len + at]);
        if id.is_some() && values.clone().any(|value| value.is_none()) {
            bail!(self.damaged());
        }
        self.missed |= id.is_none();
        if self.is_raw {
            if let Some(value) = self.values[at].filter(|_| id.is_some()) {
                fields::raw(&mut self.buffer, value.to_value(&mut self.decoded))?;
            }
            self.buffer.extend((id.is_some() || self.is_one_for_one).then_some(b'\n'));
            return self.flush_if_full();
        }
        let (start, no_id, end): (&[u8], &[u8], &[u8]) =
            if self.json { (b"{\"id\":", b"null", b"}\n") } else { (b"", b"-", b"\n") };
        let out = &mut self.buffer;
        out.extend_from_slice(start);
        match id {
            Some(id) => fields::number(out, id),
            None => out.extend_from_slice(no_id),
        }
        match self.json {
            true => fields::json(out, b",", "key", key)?,
            false => fields::text(out, key)?,
        }
        let nests = self.json && id.is_some() && self.columns.len() > 1;
        // A row with no key was looked up as a stand-in, whose values are not the row's.
        let values = values.flatten().filter(|_| id.is_some());
        for (column, (value, (_, name))) in values.zip(&self.columns).enumerate() {
            let before: &[u8] = if nests && column == 0 { b",\"values\":{" } else { b"," };
            match self.json {
                true => fields::json(out, before, name, value.to_value(&mut self.decoded))?,
                false => fields::text(out, value.to_value(&mut self.decoded))?,
            }
        }
        out.extend(nests.then_some(b'}'));
        out.extend_from_slice(end);
        self.flush_if_full()
    }

    #[inline]
    fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= 64 << 10 { self.flush() } else { Ok(()) }
    }
}
