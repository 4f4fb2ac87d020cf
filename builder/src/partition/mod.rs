//! Partitions tuples by the top bits of their sort key, in memory or on disk.
//!
//! Each worker fills a [`Shard`] of its own. The finished [`Partition`] gives back any run of bins,
//! or hands its bins to workers, which can sort them.

mod bins;
mod merge;
mod parts;
mod shard;
mod sort;
pub(crate) mod tuple;

use std::sync::Arc;

pub(crate) use bins::Bin;
pub(crate) use parts::Parts;
pub(crate) use shard::Shard;

use crate::Error;
use crate::job::Job;
use crate::storage::MOST_FILES;
use shard::Layout;
use tuple::Tuple;

/// A bin of about this many tuples, and no more bytes, stays in the L2 cache while it is sorted,
/// or spread over its buckets.
const BIN_TUPLES: u64 = 1 << 16;
const BIN_BYTES: u64 = 1 << 20;
/// With more bins than this, filling them misses the cache too often.
const MOST_BINS: u64 = 1024;

/// The chunks of a large level have from this many keys to twice as many.
pub(crate) const LARGE_CHUNK_KEYS: u64 = 1 << 19;

/// What is known of a partition's tuples beforehand.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    /// Sort keys are spread about evenly up to this.
    pub largest_sort_key: u64,
    /// About how many tuples will come.
    pub tuples: u64,
    /// No more than this will.
    pub most_tuples: u64,
}

impl Forecast {
    /// A known number of tuples, with sort keys up to `largest_sort_key`.
    pub fn exactly(tuples: u64, largest_sort_key: u64) -> Self {
        Self { largest_sort_key, tuples, most_tuples: tuples }
    }
}

pub(crate) struct Partition<R> {
    pub shards: Vec<Shard<R>>,
}

impl<R: Tuple> Partition<R> {
    /// A partition with a number of shards, which together hold no more than `bytes` in memory.
    pub fn new(job: &Job, forecast: Forecast, shards: usize, bytes: usize) -> Result<Self, Error> {
        let (size, Forecast { largest_sort_key, tuples, most_tuples }) =
            (size_of::<R>() as u64, forecast);
        let room = (bytes / shards) as u64 / size;
        // A chunk is read as whole bins, or else those must be sorted first. So a set with more
        // chunks than `MOST_BINS` gets a bin for each chunk.
        let most = (tuples / LARGE_CHUNK_KEYS).clamp(MOST_BINS, 1 << 14);
        // Each spill writes one run for each bin, and each run is read back on its own. So keep the
        // bins few enough that a full shard has some KiB in each.
        let most = most.min(room / (8192 / size).min(256));
        let wanted = (tuples / BIN_TUPLES.min(BIN_BYTES / size)).min(most).max(1);
        let shift = (0..64).find(|shift| largest_sort_key >> shift < wanted).unwrap_or(64);
        let bins = largest_sort_key.unbounded_shr(shift) + 1;
        // Pages that are partly full take at most a quarter of the room, and of the tuples.
        let page =
            (room.min((tuples / shards as u64).max(bins * 128)) / bins / 4).clamp(1, 4096 / size);
        let layout = Layout { shift: shift.min(63), bins: bins as usize, page: 1 << page.ilog2() };
        let room = room.min(most_tuples.saturating_add(bins * layout.page as u64)) as usize;
        let files: Vec<_> = (0..shards.min(MOST_FILES)).map(|_| Arc::default()).collect();
        let new = |file| Shard::new(layout, room, &job.storage, file);
        Ok(Self { shards: files.iter().cycle().take(shards).map(new).collect::<Result<_, _>>()? })
    }

    /// Ends the filling. If any tuples are on disk, all go there, which frees the memory.
    pub fn seal(&mut self, job: &Job) -> Result<(), Error> {
        if !self.has_spilled() {
            return Ok(());
        }
        let workers = &mut job.workers(self.shards.len() as u64, || ());
        job.map(workers, self.shards.iter_mut(), |(), shard| shard.seal(), Ok)
    }

    pub fn free(self, job: &Job) {
        if self.len() > BIN_TUPLES {
            job.free(self.shards);
        }
    }

    fn has_spilled(&self) -> bool {
        self.shards.iter().any(|shard| shard.has_spilled)
    }

    pub fn len(&self) -> u64 {
        self.lens().into_iter().sum()
    }

    pub fn bins(&self) -> usize {
        self.shards.first().map_or(0, Shard::bins)
    }

    /// The number of tuples in each bin.
    fn lens(&self) -> Vec<u64> {
        let mut lens = vec![0; self.bins()];
        for shard in self.shards.iter().filter(|shard| !shard.is_unused()) {
            lens.iter_mut().enumerate().for_each(|(bin, len)| *len += shard.len_of(bin));
        }
        lens
    }

    /// Gives `each` the tuples of a bin, in no order.
    #[inline(always)]
    fn read(
        &self,
        bin: usize,
        buffer: &mut Vec<u32>,
        each: &mut impl FnMut(&[R]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.shards
            .iter()
            .filter(|shard| !shard.is_unused())
            .try_for_each(|shard| shard.read(bin, buffer, each))
    }
}
