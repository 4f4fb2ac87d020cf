//! Partitions records by the top bits of their sort key, in memory or on disk.
//!
//! Each worker fills a [`Shard`] of its own. The finished [`Partition`] gives back any run of bins,
//! or all its records in sorted order.

mod merge;
mod parts;
pub(crate) mod record;
mod shard;
mod sort;

use std::sync::Arc;

pub(crate) use parts::{Parts, chunk_bits};
pub(crate) use shard::Shard;

use crate::Error;
use crate::job::Job;
use record::Record;
use shard::Layout;

/// A bin of about this many records is sorted, or spread over its buckets, in the second cache.
const BIN_RECORDS: u64 = 1 << 16;
/// With more bins than this, filling them misses the cache too often.
const MOST_BINS: u64 = 1024;

/// What is known of a partition's records beforehand.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    /// Sort keys are spread about evenly up to this.
    pub largest_sort_key: u64,
    /// About how many records will come.
    pub records: u64,
    /// No more than this will.
    pub most_records: u64,
}

impl Forecast {
    /// A known number of records, with sort keys up to `largest_sort_key`.
    pub fn exactly(records: u64, largest_sort_key: u64) -> Self {
        Self { largest_sort_key, records, most_records: records }
    }
}

pub(crate) struct Partition<R> {
    pub shards: Vec<Shard<R>>,
}

impl<R: Record> Partition<R> {
    /// A partition with a number of shards, which together hold no more than `bytes` in memory.
    pub fn new(job: &Job, forecast: Forecast, shards: usize, bytes: usize) -> Result<Self, Error> {
        let room = (bytes / shards / size_of::<R>()) as u64;
        // A chunk must not be smaller than a bin, so a very large set needs more than the most.
        let chunks = 1 << chunk_bits(forecast.records);
        let wanted = (forecast.records / BIN_RECORDS).clamp(1, MOST_BINS.max(chunks.min(1 << 14)));
        // Pages that are partly full take at most a quarter of the room.
        let bin_bits = wanted.min((room / 256).max(1)).ilog2();
        let layout = Layout {
            shift: (64 - forecast.largest_sort_key.leading_zeros())
                .saturating_sub(bin_bits)
                .min(63),
            bins: 1 << bin_bits,
            page: 1 << (room >> (bin_bits + 2)).clamp(1, 4096 / size_of::<R>() as u64).ilog2(),
        };
        let slack = (layout.bins * layout.page) as u64;
        let room = room.min(forecast.most_records.saturating_add(slack)) as usize;
        let file = Arc::default();
        let shards = (0..shards).map(|_| Shard::new(layout, room, &job.storage, &file));
        Ok(Self { shards: shards.collect::<Result<_, _>>()? })
    }

    /// Ends the filling. If any records are on disk, all go there, which frees the memory.
    pub fn seal(&mut self, job: &Job) -> Result<(), Error> {
        if !self.shards.iter().any(Shard::has_spilled) {
            return Ok(());
        }
        let mut shards: Vec<_> = self.shards.iter_mut().map(|shard| (shard, Ok(()))).collect();
        job.on_each(&mut shards, |(shard, result)| *result = shard.spill().map(|()| shard.free()));
        shards.into_iter().try_for_each(|(_, result)| result)
    }

    /// Drops the partition. Returning memory to the system takes time, so all threads help.
    pub fn free(mut self, job: &Job) {
        if self.len() > BIN_RECORDS {
            job.on_each(&mut self.shards, Shard::free);
        }
    }

    pub fn len(&self) -> u64 {
        (0..self.bins()).map(|bin| self.len_of(bin)).sum()
    }

    fn bins(&self) -> usize {
        self.shards[0].bins()
    }

    fn len_of(&self, bin: usize) -> u64 {
        self.shards.iter().map(|shard| shard.len_of(bin)).sum()
    }
}
