//! An existing index as a source of rows.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use keyrack_reader::format::header::Kind;
use keyrack_reader::{Column, Entry, StoreFile};

use crate::intake::{Batch, pack};
use crate::job::Job;
use crate::sources::integrity;
use crate::sources::mapped::{Mapped, Pacer};
use crate::{Builder, Duplicates, Error, Value};

/// An index that is read within a share of the memory.
pub(crate) struct Stored {
    path: PathBuf,
    mapped: Mapped,
}

impl Stored {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let stored = Self::new(path, Mapped::open(path))?;
        if stored.file().inner().section(Kind::Dumps).is_some() {
            let reason = format!(
                "{} has offsets, which allow no update; build it again from its dumps",
                path.display()
            );
            return Err(Error::InvalidOption { option: "index", reason });
        }
        match stored.file().stores_keys() {
            true => Ok(stored),
            false => Err(Error::NoStoredKeys { path: path.into() }),
        }
    }

    /// An index that this process has just written to a file with no name, in `folder`.
    pub fn of_scratch(file: &File, folder: &Path, memory: u64) -> Result<Self, Error> {
        let mut stored = Self::new(folder, Mapped::new(file, folder))?;
        stored.mapped.keep_within(memory / 8);
        Ok(stored)
    }

    fn new(path: &Path, mapped: Result<Mapped, keyrack_reader::Error>) -> Result<Self, Error> {
        let mapped = mapped.map_err(|source| Error::Index { path: path.into(), source })?;
        Ok(Self { path: path.into(), mapped })
    }

    /// Checks the checksums, and from now on keeps the file's pages to a share of the memory.
    pub fn check(&mut self, options: &Builder) -> Result<(), Error> {
        self.mapped.keep_within(options.budget_bytes() / 8);
        let checked = integrity::check_sums(options, &self.mapped);
        checked.map_err(|source| Error::Index { path: self.path.clone(), source })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self) -> &StoreFile<'static> {
        self.mapped.file()
    }

    pub fn pacer(&self) -> Pacer<'_> {
        self.mapped.pacer()
    }

    pub fn release(&self, job: &Job) {
        self.mapped.release(job);
    }

    /// The options that built the index, as far as it tells.
    pub fn options(&self) -> Builder {
        let file = self.file();
        let builder = (Builder::new().preset(file.preset()).seed(file.seed()))
            .key_type(file.key_type())
            .fingerprint_bits(file.fingerprint_bits())
            .ordered(file.is_ordered())
            .store_keys(true)
            .duplicates(if file.keeps_all_rows() { Duplicates::All } else { Duplicates::Merge })
            .compress(file.is_compressed());
        file.columns().fold(builder, |builder, it| {
            builder.value_column(it.name().unwrap_or(""), it.value_type())
        })
    }

    /// The position here of each column of a build with these options.
    pub fn columns_for(&self, wanted: &Builder) -> Result<Vec<usize>, Error> {
        let own = self.options();
        let position = |column| own.values.iter().position(|own| own == column);
        let order: Vec<_> = wanted.values.iter().filter_map(position).collect();
        if own.key_type == wanted.key_type
            && [own.values.len(), wanted.values.len()] == [order.len(); 2]
        {
            return Ok(order);
        }
        let reason = format!("it has {}, but the index has {}", own.shape(), wanted.shape());
        Err(Error::Mismatch { path: self.path.clone(), reason })
    }

    /// Fails unless the keys here are of the type of a build's with these options.
    #[cfg(feature = "dumps")]
    pub fn check_key_type(&self, wanted: &Builder) -> Result<(), Error> {
        let [own, wanted] = [self.file().key_type(), wanted.key_type].map(|it| it.name());
        let path = self.path.display();
        let reason = format!("{path} has keys of {own}, but the index has keys of {wanted}");
        if own == wanted {
            Ok(())
        } else {
            Err(Error::InvalidOption { option: "remove_keys_of", reason })
        }
    }

    /// The position of every column.
    pub fn all_columns(&self) -> Vec<usize> {
        (0..self.file().columns().count()).collect()
    }

    #[inline]
    pub fn rows_of(&self, id: u64) -> Result<Range<u64>, Error> {
        self.file().inner().rows_of(id).ok_or_else(|| self.damaged())
    }

    /// One lookup, which touches the file at random.
    #[cfg(feature = "dumps")]
    pub fn has(&self, key: Value<'_>) -> bool {
        self.mapped.trim();
        self.file().inner().get(key).is_some()
    }

    pub(super) fn keys(&self) -> KeyReader<'_> {
        let column = self.file().key_column().expect("it stores its keys");
        let id_bytes = (self.file().as_bytes().len() as u64).div_ceil(self.file().len().max(1));
        KeyReader { stored: self, column, id_bytes, buffer: Vec::new(), pacer: self.pacer() }
    }

    /// What a missing entry means, in a file whose checksums hold.
    #[cold]
    pub fn damaged(&self) -> Error {
        match self.file().verify() {
            Err(source) => Error::Index { path: self.path.clone(), source },
            Ok(()) => unreachable!("a file that verifies has every entry"),
        }
    }

    /// About how many bytes a row takes once it is decoded. The file's size does not tell, as a long
    /// value that many rows share is stored once.
    pub fn mean_row_bytes(&self) -> u64 {
        const SAMPLE: u64 = 256;
        let (file, len) = (self.file(), self.file().len());
        let columns: Vec<_> = file.key_column().into_iter().chain(file.columns()).collect();
        let row_bytes = |id| {
            self.mapped.trim();
            let bytes = columns.iter().map(|column| match column.get(id) {
                Some(Entry::Bytes(bytes)) => 8 + bytes.len() as u64,
                _ => 8,
            });
            bytes.sum::<u64>()
        };
        let rows = len.min(SAMPLE);
        let sampled: u64 = (0..rows).map(|at| row_bytes(at * len / rows)).sum();
        (sampled / rows.max(1)).max(file.as_bytes().len() as u64 / file.rows().max(1))
    }
}

/// Reads the keys of rising ids, and lets the pages behind it go.
pub(super) struct KeyReader<'s> {
    stored: &'s Stored,
    column: Column<'s>,
    /// The file's bytes for each id.
    id_bytes: u64,
    buffer: Vec<u8>,
    pacer: Pacer<'s>,
}

impl KeyReader<'_> {
    #[inline]
    pub fn get(&mut self, id: u64) -> Result<Value<'_>, Error> {
        let key = self.column.get(id).ok_or_else(|| self.stored.damaged())?;
        let key = key.to_value(&mut self.buffer);
        self.pacer.pass(size_of_value(key));
        Ok(key)
    }

    /// Counts some ids as read, as the system maps the pages round those that are touched.
    pub fn pass_over(&mut self, ids: u64) {
        self.pacer.pass(ids.saturating_mul(self.id_bytes));
    }
}

/// The same for the values of rising rows.
pub(super) struct RowReader<'s> {
    stored: &'s Stored,
    /// Each column, with room to decode a value in.
    columns: Vec<(Column<'s>, Vec<u8>)>,
    pacer: Pacer<'s>,
}

impl<'s> RowReader<'s> {
    /// Reads the columns at these positions.
    pub fn new(stored: &'s Stored, columns: &[usize]) -> Self {
        let columns =
            columns.iter().filter_map(|&at| Some((stored.file().column_at(at)?, Vec::new())));
        Self { stored, columns: columns.collect(), pacer: stored.pacer() }
    }

    /// Adds a key with the values of a row. Errors about it give `origin` as its row.
    #[inline]
    pub fn push(
        &mut self,
        key: Value<'_>,
        row: u64,
        origin: u64,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        let (mut is_whole, mut bytes) = (true, 0);
        let values = self.columns.iter_mut().map_while(|(column, buffer)| {
            let value = column.at_row(row).map(|entry| entry.to_value(buffer));
            is_whole &= value.is_some();
            value.inspect(|&value| bytes += size_of_value(value))
        });
        batch.push(key, values, origin);
        self.pacer.pass(bytes);
        if is_whole { Ok(()) } else { Err(self.stored.damaged()) }
    }

    /// Appends the values of a row, as the log would have them.
    pub fn pack(&mut self, row: u64, packed: &mut Vec<u8>) -> Result<(), Error> {
        for (column, buffer) in &mut self.columns {
            let value = column.at_row(row).ok_or_else(|| self.stored.damaged())?.to_value(buffer);
            pack(value, packed);
            self.pacer.pass(size_of_value(value));
        }
        Ok(())
    }
}

#[inline(always)]
fn size_of_value(value: Value<'_>) -> u64 {
    value.as_bytes().map_or(8, |bytes| 2 + bytes.len() as u64)
}

impl Builder {
    /// The key type and the columns, in words.
    pub(crate) fn shape(&self) -> String {
        let column = |(name, of_type): &(String, crate::ValueType)| match name.is_empty() {
            true => of_type.name().into(),
            false => format!("{name:?} ({})", of_type.name()),
        };
        let columns: Vec<_> = self.values.iter().map(column).collect();
        let values = if columns.is_empty() {
            "no values".into()
        } else {
            format!("values of {}", columns.join(", "))
        };
        format!("keys of {} and {values}", self.key_type.name())
    }
}
