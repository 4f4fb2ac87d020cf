//! One block of keys, hashed into tuples.

use std::sync::Arc;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use keyrack_reader::format::hash::Hasher;

use super::log::{Log, Pages, SharedPage};
use super::pack;
use super::siphash::Seconds;
use crate::job::Job;
use crate::options::{ColumnType, Policy};
use crate::partition::Shard;
use crate::partition::tuple::{Pair, Tagged, Tuple};
use crate::storage::{Segment, Storage};
use crate::{Error, Value};

/// The bits of hash that index [`Batch::recent`].
const RECENT_BITS: u32 = 16;

/// The most rows whose tuples a batch holds in its own memory. A block of lines has no more, but
/// one long line can have millions of matches of a pattern.
const HELD_ROWS: u64 = 1 << 17;

/// One block's keys, hashed. Aligned so that two batches share no cache line.
#[repr(align(128))]
pub(crate) struct Batch {
    hasher: Hasher,
    seconds: Seconds,
    with_rows: bool,
    logs_keys: bool,
    notes_origins: bool,
    policy: Policy,
    len: u64,
    /// The tuples, as words.
    words: Vec<u64>,
    pages: Pages,
    /// For a count: a small hash table, by the top bits of the first hash, of positions among the
    /// tuples. It is not cleared between blocks, so each hit is checked.
    recent: Vec<u32>,
    /// Pairs of a row and its *origin*, the number that errors give for it, such as a line. A row
    /// is listed only if its origin is not one more than that of the row before it.
    origins: Vec<Pair>,
    storage: Arc<Storage>,
    /// The `words` and the `origins` of each [`HELD_ROWS`] earlier rows, or why they were lost.
    earlier: Result<Vec<[Segment; 2]>, Error>,
}

impl Batch {
    pub(super) fn new(job: &Job) -> Self {
        let (words, origins) = Default::default();
        Self {
            hasher: job.hasher,
            seconds: Seconds::new(job),
            with_rows: job.options.needs_rows(),
            logs_keys: job.logged_key().is_some(),
            notes_origins: job.logged_key().is_some() || job.policy.needs_keys(),
            policy: job.policy,
            len: 0,
            words,
            pages: Pages::new(job),
            recent: vec![0; usize::from(job.policy == Policy::Count) << RECENT_BITS],
            origins,
            storage: job.storage.clone(),
            earlier: Ok(Vec::new()),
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
        let first = match key {
            Value::Bytes(key) => self.hasher.first_of_bytes(key),
            key => self.hasher.first_of_u64(key.as_u64().unwrap_or(0)),
        };
        if self.with_rows {
            self.add_row((key, first), values, origin);
        } else {
            self.words.push(first);
            if let Value::Bytes(key) = key {
                self.seconds.push(key, &mut self.words);
            }
        }
        self.len += 1;
        if self.len.is_multiple_of(HELD_ROWS) {
            self.put_away();
        }
    }

    /// Moves the tuples so far to the storage, which keeps within the budget.
    #[cold]
    fn put_away(&mut self) {
        self.seconds.flush(&mut self.words);
        if let Ok(earlier) = &mut self.earlier {
            let keep = |bytes| self.storage.keep(&[bytes]);
            let words = keep(cast_slice(&self.words));
            match words.and_then(|words| Ok([words, keep(cast_slice(&self.origins))?])) {
                Ok(segments) => earlier.push(segments),
                Err(error) => self.earlier = Err(error),
            }
        }
        self.words.clear();
        self.origins.clear();
    }

    /// Makes a key's [`Tagged`] tuple, and logs what the columns will need.
    fn add_row<'v>(
        &mut self,
        (key, first): (Value<'_>, u64),
        values: impl Iterator<Item = Value<'v>>,
        origin: u64,
    ) {
        let row = self.len;
        if self.notes_origins
            && self.origins.last().is_none_or(|last| last.number + (row - last.to) != origin)
        {
            self.origins.push(Pair { to: row, number: origin });
        }
        if self.policy == Policy::Count && self.count_again(key, first) {
            return self.pages.end_row();
        }
        if self.logs_keys {
            pack(key, &mut self.pages.packed);
        }
        match self.policy {
            Policy::Count => {
                self.start_tuple(key, first, row);
                self.words.push(1);
            }
            Policy::Sum => {
                for (value, column) in values.zip(0..) {
                    self.start_tuple(key, first, row | column << Tagged::COLUMN_SHIFT);
                    self.words.push(value.bits().unwrap_or(0));
                }
            }
            _ => {
                self.start_tuple(key, first, row);
                self.log_values(values);
            }
        }
        self.pages.end_row();
    }

    /// All of a [`Tagged`] tuple but its tag.
    #[inline(always)]
    fn start_tuple(&mut self, key: Value<'_>, first: u64, row: u64) {
        self.words.push(first);
        match key {
            Value::Bytes(key) => self.seconds.push(key, &mut self.words),
            _ => self.words.push(self.hasher.second_of_u64()),
        }
        self.words.push(row);
    }

    #[inline(always)]
    fn log_values<'v>(&mut self, values: impl Iterator<Item = Value<'v>>) {
        let packed = &mut self.pages.packed;
        let (start, mut count, mut last) = (packed.len(), 0, None);
        for value in values {
            pack(value, packed);
            (count, last) = (count + 1, Some(value));
        }
        // The tag. A lone number is its own digest.
        match last.and_then(Value::bits) {
            _ if !self.policy.compares_values() => self.words.push(0),
            Some(bits) if count == 1 => self.words.push(bits),
            _ => self.seconds.push(&packed[start..], &mut self.words),
        }
    }

    /// Adds one to a recent tuple of this key, if there is one. Most words of a text are found so,
    /// and then need no second hash, no tuple and no bytes in the log.
    #[inline(always)]
    fn count_again(&mut self, key: Value<'_>, first: u64) -> bool {
        let tuples: &mut [Tagged] = cast_slice_mut(&mut self.words);
        let (next, recent) =
            (tuples.len(), &mut self.recent[(first >> (64 - RECENT_BITS)) as usize]);
        if let Some(tuple) = tuples.get_mut(*recent as usize)
            && tuple.first == first
            && let Some(mut logged) = self.pages.recent((self.len - tuple.row) as usize)
            && (key.as_bytes().is_none() || logged.value(ColumnType::Bytes) == key)
        {
            tuple.tag += 1;
            return true;
        }
        *recent = next as u32;
        false
    }

    /// Finishes the hashes that were put off, and puts the last rows away.
    pub(super) fn end(&mut self) -> Result<(), Error> {
        self.seconds.flush(&mut self.words);
        self.earlier = Ok(std::mem::replace(&mut self.earlier, Ok(Vec::new()))?);
        self.pages.end_unless_short()
    }

    /// Adds the batch to the log, and its number of rows to `rows`. Returns its first row.
    pub(super) fn commit(
        &mut self,
        rows: &mut u64,
        log: &mut Log,
        shared: &mut SharedPage,
    ) -> Result<u64, Error> {
        let first = *rows;
        *rows += self.len;
        shared.append(log, &mut self.pages, first)?;
        let mut note = |origins: &mut [Pair]| {
            origins.iter_mut().for_each(|origin| origin.to += first);
            log.note_origins(origins)
        };
        for [_, origins] in self.earlier.iter().flatten() {
            note(&mut read_back(origins)?)?;
        }
        note(&mut self.origins).map(|()| first)
    }

    /// Counts the tuples' rows from `first`, moves the tuples to a shard, and empties the batch.
    pub(super) fn unload<R: Tuple>(
        &mut self,
        first: u64,
        shard: &mut Shard<R>,
    ) -> Result<(), Error> {
        let mut unload = |words: &mut [u64]| {
            if self.with_rows {
                cast_slice_mut::<u64, Tagged>(words).iter_mut().for_each(|it| it.row += first);
            }
            shard.extend(drop_close_repeats(cast_slice_mut(words)))
        };
        for [words, _] in self.earlier.iter_mut().flat_map(std::mem::take) {
            unload(&mut read_back(&words)?)?;
        }
        unload(&mut self.words)?;
        self.len = 0;
        self.words.clear();
        self.origins.clear();
        Ok(())
    }
}

fn read_back<T: Pod>(segment: &Segment) -> Result<Vec<T>, Error> {
    let mut items = vec![T::zeroed(); segment.len() as usize / size_of::<T>()];
    segment.read_at(0, cast_slice_mut(&mut items)).map(|()| items)
}

/// Drops most copies of a tuple that come soon after it, so that a very common key costs no disk.
/// It gives up early on tuples that show no copies.
fn drop_close_repeats<R: Tuple>(tuples: &mut [R]) -> &[R] {
    const SAMPLE: usize = 512;
    // Where the latest tuple with each few bits of hash was kept.
    let (mut latest, mut kept) = ([0; 1024], 0);
    for at in 0..tuples.len() {
        if at == SAMPLE && kept == SAMPLE {
            return tuples;
        }
        let (tuple, latest) = (tuples[at], &mut latest[(tuples[at].sort_key() >> 54) as usize]);
        if kept == 0 || tuples[*latest] != tuple {
            (tuples[kept], *latest) = (tuple, kept);
            kept += 1;
        }
    }
    &tuples[..kept]
}
