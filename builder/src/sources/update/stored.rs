//! An existing index as a source of rows.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use keyrack_reader::{Column, Entry, StoreFile};

use crate::intake::{Batch, Intake};
use crate::job::{Job, ranges};
use crate::sources::integrity;
use crate::sources::mapped::Mapped;
use crate::storage::BLOCK_BYTES;
use crate::{Builder, Error, Phase, Value};

/// An index that stores its keys.
pub(super) struct Stored {
    path: PathBuf,
    mapped: Mapped,
}

/// Room to decode a row's values in.
pub(super) type Buffers = Vec<Vec<u8>>;

impl Stored {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let stored = Self::new(path, Mapped::open(path))?;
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

    pub fn trim(&self) {
        self.mapped.trim();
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

    #[inline]
    pub fn id_of(&self, key: Value<'_>) -> Option<u64> {
        self.file().inner().get(key)
    }

    /// What a missing entry means, in a file whose checksums hold.
    #[cold]
    pub fn damaged(&self) -> Error {
        match self.file().verify() {
            Err(source) => Error::Index { path: self.path.clone(), source },
            Ok(()) => unreachable!("a file that verifies has every entry"),
        }
    }

    /// Adds a row with a key, and with the values that `columns` of this index have for an id.
    #[inline]
    pub fn push(
        &self,
        (key, origin): (Value<'_>, u64),
        (columns, id): (&[Column<'_>], u64),
        buffers: &mut Buffers,
        batch: &mut Batch,
    ) -> Result<(), Error> {
        buffers.resize_with(columns.len(), Vec::new);
        let mut found = 0;
        let values = columns
            .iter()
            .zip(buffers)
            .map_while(|(column, buffer)| Some(column.get(id)?.to_value(buffer)));
        batch.push(key, values.inspect(|_| found += 1), origin);
        if found == columns.len() { Ok(()) } else { Err(self.damaged()) }
    }

    /// About how many bytes the rows take once they are decoded. The file's size does not tell, as
    /// a long value that many rows share is stored once.
    pub fn decoded_bytes(&self) -> u64 {
        const SAMPLE: u64 = 256;
        let (file, len) = (self.file(), self.file().len());
        let columns: Vec<_> = file.key_column().into_iter().chain(file.columns()).collect();
        let row_bytes = |id| {
            self.trim();
            let bytes = columns.iter().map(|column| match column.get(id) {
                Some(Entry::Bytes(bytes)) => 8 + bytes.len() as u64,
                _ => 8,
            });
            bytes.sum::<u64>()
        };
        let rows = len.min(SAMPLE);
        let sampled: u64 = (0..rows).map(|at| row_bytes(at * len / rows)).sum();
        (sampled / rows.max(1)).saturating_mul(len).max(file.as_bytes().len() as u64)
    }

    /// Calls `each` with every id and its key, on all the job's threads. It may push the row, and
    /// values of `other_bytes` in all from elsewhere.
    pub fn feed(
        &self,
        job: &Job,
        intake: &mut Intake<'_>,
        other_bytes: u64,
        each: impl Fn(u64, Value<'_>, &mut Buffers, &mut Batch) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let (keys, len) =
            (self.file().key_column().expect("it stores its keys"), self.file().len());
        let row_bytes = self.decoded_bytes().saturating_add(other_bytes) / len.max(1);
        let step = (BLOCK_BYTES as u64 / row_bytes.max(16)).max(1);
        let mut tasks = ranges(0..len, step);
        intake.feed(
            job,
            |(ids, ..): &mut (Range<u64>, Vec<u8>, Buffers)| {
                Ok(tasks.next().map(|next| *ids = next).is_some())
            },
            Vec::new(),
            |(ids, key, buffers), batch| {
                self.trim();
                ids.clone().try_for_each(|id| {
                    let key = keys.get(id).ok_or_else(|| self.damaged())?.to_value(key);
                    each(id, key, buffers, batch)
                })
            },
            |(ids, ..), _| job.report(Phase::Read, ids.end, Some(len)),
        )
    }

    /// Adds every row, with the columns at these positions.
    pub fn feed_all(
        &self,
        job: &Job,
        intake: &mut Intake<'_>,
        order: &[usize],
        first_row: u64,
    ) -> Result<(), Error> {
        let columns: Vec<_> = order.iter().filter_map(|&at| self.file().column_at(at)).collect();
        self.feed(job, intake, 0, |id, key, buffers, batch| {
            self.push((key, first_row + id), (&columns, id), buffers, batch)
        })
    }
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
