//! Results, on standard output: the rows that `get`, `key` and `dump` print.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use keyrack_input::{Waiting, printable};
use keyrack_reader::{Error, IndexFile, Value};

/// How many keys or ids to look up at once.
pub const BATCH: usize = 1024;

/// The largest index that is verified before a lookup, which should not have to read a large one.
const SMALL_INDEX_BYTES: usize = 4 << 20;

/// Writes to standard output now.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = Waiting(io::stdout().lock());
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(|error| {
        let message = format!("cannot write to standard output: {error}");
        anyhow::Error::new(error).context(message)
    })
}

pub fn open_index(path: &Path) -> Result<IndexFile<'static>> {
    // SAFETY: keyrack replaces an index and never changes one. The manual asks others to do so too.
    unsafe { IndexFile::map(path) }.map_err(|error| index_error(path, error))
}

/// Opens an index, and verifies it if it is small.
pub fn open_for_lookups(path: &Path) -> Result<IndexFile<'static>> {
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

/// Prints rows of one index. Nothing is sure to be out until [`Self::flush`].
pub struct Rows<'a> {
    index: &'a IndexFile<'a>,
    path: &'a Path,
    json: bool,
    on_terminal: bool,
    buffer: Vec<u8>,
    /// Some key or id was not found.
    pub missed: bool,
}

impl<'a> Rows<'a> {
    pub fn new(index: &'a IndexFile<'a>, path: &'a Path, json: bool) -> Self {
        let on_terminal = io::stdout().is_terminal();
        Self { index, path, json, on_terminal, buffer: Vec::new(), missed: false }
    }

    /// Prints keys with their ids, where they have any.
    pub fn keys<'k>(
        &mut self,
        keys: impl Iterator<Item = Value<'k>>,
        ids: impl Iterator<Item = Option<u64>>,
    ) -> Result<()> {
        let ids: Vec<_> = ids.map(|id| id.unwrap_or(u64::MAX)).collect();
        for ((key, &id), value) in keys.zip(&ids).zip(self.index.value_at_many(&ids)) {
            self.row((id != u64::MAX).then_some(id), key, value)?;
        }
        Ok(())
    }

    /// Prints ids with their stored keys.
    pub fn ids(&mut self, ids: &[u64]) -> Result<()> {
        let entries = self.index.key_at_many(ids).zip(self.index.value_at_many(ids));
        for (&id, (key, value)) in ids.iter().zip(entries) {
            if id < self.index.len() {
                self.row(Some(id), key.with_context(|| self.damaged())?, value)?;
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
        if !self.buffer.is_empty() && self.on_terminal {
            self.buffer = for_terminal(&self.buffer, self.json);
        }
        print(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    fn damaged(&self) -> String {
        format!("{}: the index is damaged; copy or build it again", self.path.display())
    }

    fn row(&mut self, id: Option<u64>, key: Value<'_>, value: Option<Value<'_>>) -> Result<()> {
        if id.is_some() && value.is_none() && self.index.value_type().is_some() {
            bail!(self.damaged());
        }
        self.missed |= id.is_none();
        let (start, no_id, end): (&[u8], &[u8], &[u8]) =
            if self.json { (b"{\"id\":", b"null", b"}\n") } else { (b"", b"-", b"\n") };
        let out = &mut self.buffer;
        out.extend_from_slice(start);
        match id {
            Some(id) => number(out, id),
            None => out.extend_from_slice(no_id),
        }
        for (name, field) in [("key", Some(key)), ("value", value)] {
            match field {
                Some(field) if self.json => json_field(out, name, field)?,
                Some(field) => text_field(out, field),
                None => {}
            }
        }
        out.extend_from_slice(end);
        if out.len() >= 64 << 10 { self.flush() } else { Ok(()) }
    }
}

/// Escapes the control characters in rows, which a terminal would obey. The rows' own tabs and line
/// ends stay.
fn for_terminal(rows: &[u8], json: bool) -> Vec<u8> {
    let mut safe = String::new();
    for chunk in rows.utf8_chunks() {
        for c in chunk.valid().chars() {
            match printable(c.encode_utf8(&mut [0; 4]).as_bytes()) {
                _ if matches!(c, '\t' | '\n') => safe.push(c),
                shown if json && shown.chars().count() > 1 => {
                    safe += &format!("\\u{:04x}", c as u32)
                }
                shown => safe += &shown,
            }
        }
        safe += &printable(chunk.invalid());
    }
    safe.into_bytes()
}

fn number(out: &mut Vec<u8>, number: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn text_field(out: &mut Vec<u8>, field: Value<'_>) {
    out.push(b'\t');
    let bytes = field.as_bytes().unwrap_or_default();
    if let Some(value) = field.as_u64() {
        number(out, value);
    } else if !bytes.iter().fold(false, |any, &byte| any | (byte <= b'\r') | (byte == b'\\')) {
        out.extend_from_slice(bytes);
    } else {
        for &byte in bytes {
            match byte {
                b'\t' => out.extend_from_slice(b"\\t"),
                b'\n' => out.extend_from_slice(b"\\n"),
                b'\r' => out.extend_from_slice(b"\\r"),
                b'\\' => out.extend_from_slice(b"\\\\"),
                _ => out.push(byte),
            }
        }
    }
}

/// JSON strings cannot hold bytes that are not UTF-8, so those go in `NAME_hex` instead.
fn json_field(out: &mut Vec<u8>, name: &str, field: Value<'_>) -> io::Result<()> {
    out.extend_from_slice(b",\"");
    out.extend_from_slice(name.as_bytes());
    let bytes = field.as_bytes().unwrap_or_default();
    let Ok(text) = str::from_utf8(bytes) else {
        out.extend_from_slice(b"_hex\":\"");
        bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
        return out.write_all(b"\"");
    };
    out.extend_from_slice(b"\":");
    match field.as_u64() {
        Some(value) => number(out, value),
        None => serde_json::to_writer(out, text)?,
    }
    Ok(())
}

#[test]
fn a_terminal_gets_no_control_character() {
    let row = "0\t\x1b]0;ż\x07\u{9b}\x7f".bytes().chain(*b"\x9b\n").collect::<Vec<_>>();
    let shown = "0\t\\u{1b}]0;ż\\u{7}\\u{9b}\\u{7f}\\x9b\n";
    assert_eq!(for_terminal(&row, false), shown.as_bytes());
    assert_eq!(for_terminal("\"ż\u{9b}\"\n".as_bytes(), true), "\"ż\\u009b\"\n".as_bytes());
}
