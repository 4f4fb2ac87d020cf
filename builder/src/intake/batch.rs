//! One block of keys, hashed into records.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use keyrack_reader::format::hash::Hasher;

use super::log::{Log, Page};
use super::pack;
use super::siphash::Seconds;
use crate::job::Job;
use crate::options::Policy;
use crate::partition::Shard;
use crate::partition::record::{Pair, Record, Row};
use crate::storage::{BLOCK_BYTES, Storage};
use crate::{Error, Value};

/// One block's keys, hashed. Aligned so that two batches share no cache line.
#[repr(align(128))]
pub(crate) struct Batch {
    hasher: Hasher,
    seconds: Seconds,
    with_rows: bool,
    logs_keys: bool,
    policy: Policy,
    storage: Arc<Storage>,
    len: u64,
    /// The records, as words.
    words: Vec<u64>,
    /// The rows for the log's next page, with where each starts and the last ends.
    packed: Vec<u8>,
    bounds: Vec<u32>,
    pages: Vec<Page>,
    /// Why a page could not be put away. It waits for [`Self::end`], so that a push cannot fail.
    failure: Option<Error>,
    /// The origin of each row that does not follow on from the one before.
    origins: Vec<Pair>,
}

impl Batch {
    pub(super) fn new(job: &Job) -> Self {
        let (words, packed, pages, origins) = Default::default();
        Self {
            hasher: job.hasher,
            seconds: Seconds::new(job),
            with_rows: job.options.needs_rows(),
            logs_keys: job.logged_key().is_some(),
            policy: job.policy,
            storage: job.storage.clone(),
            len: 0,
            words,
            packed,
            bounds: vec![0],
            pages,
            failure: None,
            origins,
        }
    }

    /// Adds a key that `Schema::check` would accept. Errors about it give `origin` as its row.
    #[inline(always)]
    pub fn push<'v>(
        &mut self,
        key: Value<'_>,
        values: impl Iterator<Item = Value<'v>>,
        origin: u64,
    ) {
        let hasher = &self.hasher;
        if let Value::Bytes(key) = key {
            self.words.push(hasher.first_of_bytes(key));
            self.seconds.push(key, &mut self.words);
        } else if let Value::U64(key) = key {
            self.words.push(hasher.first_of_u64(key));
        }
        if self.with_rows {
            self.add_row(key, values, origin);
        }
        self.len += 1;
    }

    /// Completes a [`Row`], and logs what the columns will need.
    fn add_row<'v>(
        &mut self,
        key: Value<'_>,
        values: impl Iterator<Item = Value<'v>>,
        origin: u64,
    ) {
        let row = self.len;
        if let Value::U64(_) = key {
            self.words.push(self.hasher.second_of_u64());
        }
        self.words.push(row);
        if self.logs_keys {
            pack(key, &mut self.packed);
            if self.origins.last().is_none_or(|last| last.number + (row - last.to) != origin) {
                self.origins.push(Pair { to: row, number: origin });
            }
        }
        let (start, mut count, mut last) = (self.packed.len(), 0, None);
        for value in values {
            pack(value, &mut self.packed);
            (count, last) = (count + 1, Some(value));
        }
        // The tag. A lone number is its own digest.
        match last.and_then(Value::bits) {
            _ if !self.policy.compares_values() => self.words.push(0),
            Some(bits) if count == 1 => self.words.push(bits),
            _ => self.seconds.push(&self.packed[start..], &mut self.words),
        }
        if !self.packed.is_empty() {
            // A row is at most 65 times 16 MiB, so this fits.
            self.bounds.push(self.packed.len() as u32);
        }
        if self.packed.len() > 2 * BLOCK_BYTES {
            self.end_page();
        }
    }

    #[inline(never)]
    fn end_page(&mut self) {
        if self.failure.is_none() && !self.packed.is_empty() {
            let page = Page::new(&self.storage, &self.packed, &self.bounds);
            self.failure = page.map(|page| self.pages.push(page)).err();
        }
        self.bounds.truncate(1);
        self.packed.clear();
        // Lets go of the room that a very long row took.
        self.packed.shrink_to(4 * BLOCK_BYTES);
    }

    /// Finishes the hashes that were put off, and puts the last rows away.
    pub(super) fn end(&mut self) -> Result<(), Error> {
        self.seconds.flush(&mut self.words);
        self.end_page();
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Adds the batch to the log, and its number of rows to `rows`. Returns its first row.
    pub(super) fn commit(&mut self, rows: &mut u64, log: &mut Log) -> Result<u64, Error> {
        let first = *rows;
        *rows += self.len;
        self.origins.iter_mut().for_each(|origin| origin.to += first);
        log.append(&mut self.pages, &self.origins).map(|()| first)
    }

    /// Counts the records' rows from `first`, moves the records to a shard, and empties the batch.
    pub(super) fn unload<R: Record>(
        &mut self,
        first: u64,
        shard: &mut Shard<R>,
    ) -> Result<(), Error> {
        if self.with_rows {
            cast_slice_mut::<u64, Row>(&mut self.words).iter_mut().for_each(|it| it.row += first);
        }
        shard.extend(drop_close_repeats(cast_slice_mut(&mut self.words)))?;
        self.len = 0;
        self.words.clear();
        self.origins.clear();
        Ok(())
    }
}

/// Drops most copies of a record that come soon after it, so that a very common key costs no disk.
/// It gives up early on records that show no copies.
fn drop_close_repeats<R: Record>(records: &mut [R]) -> &[R] {
    const SAMPLE: usize = 512;
    // Where the latest record with each few bits of hash was kept.
    let (mut latest, mut kept) = ([0; 1024], 0);
    for at in 0..records.len() {
        if at == SAMPLE && kept == SAMPLE {
            return records;
        }
        let (record, latest) = (records[at], &mut latest[(records[at].sort_key() >> 54) as usize]);
        if kept == 0 || records[*latest] != record {
            (records[kept], *latest) = (record, kept);
            kept += 1;
        }
    }
    &records[..kept]
}
