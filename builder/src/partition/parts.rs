//! A level's records, ready to be read one chunk at a time.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Partition;
use super::record::{Record, Records};
use crate::job::Job;
use crate::storage::{IO_BYTES, Spool};
use crate::{Error, Phase};

/// A level has 2^`chunk_bits` chunks, of half a million to a million keys. The seam between two
/// costs a few hundred bumped keys.
pub(crate) fn chunk_bits(keys: u64) -> u32 {
    (keys >> 19).max(1).ilog2()
}

/// Records whose sort keys are hashes.
pub(crate) enum Parts<R> {
    /// In bins, none of which spans two chunks.
    Binned(Partition<R>),
    /// In order of hash, so that they can be cut anywhere.
    Sorted(Spool),
}

/// The records of one chunk.
pub(crate) struct Part<'p, R> {
    parts: &'p Parts<R>,
    /// Bins, or positions among the sorted records.
    range: Range<u64>,
    buffer: Vec<u32>,
}

impl<R: Record> Partition<R> {
    /// Whether its bins are fine enough to be read as 2^`chunk_bits` chunks.
    pub fn serves(&self, chunk_bits: u32) -> bool {
        self.bins().ilog2() >= chunk_bits
    }
}

impl<R: Record> Parts<R> {
    /// Makes a sealed partition readable as 2^`chunk_bits` chunks.
    pub fn new(job: &Job, partition: Partition<R>, chunk_bits: u32) -> Result<Self, Error> {
        if partition.serves(chunk_bits) {
            return Ok(Self::Binned(partition));
        }
        let mut sorted = Spool::new(&job.storage);
        partition.sorted(job, Phase::Place, |records| sorted.append(cast_slice(records)))?;
        Ok(Self::Sorted(sorted))
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::Binned(partition) => partition.len(),
            Self::Sorted(spool) => spool.len() / size_of::<R>() as u64,
        }
    }

    pub fn part(&self, chunk_bits: u32, chunk: u64) -> Result<Part<'_, R>, Error> {
        let range = self.start_of(chunk_bits, chunk)?..self.start_of(chunk_bits, chunk + 1)?;
        Ok(Part { parts: self, range, buffer: Vec::new() })
    }

    fn start_of(&self, chunk_bits: u32, chunk: u64) -> Result<u64, Error> {
        let spool = match self {
            Self::Binned(partition) => return Ok(chunk * (partition.bins() as u64 >> chunk_bits)),
            Self::Sorted(spool) => spool,
        };
        let (mut low, mut high, mut record) = (0, self.len(), R::zeroed());
        while low < high {
            let middle = low.midpoint(high);
            spool.read_at(middle * size_of::<R>() as u64, bytemuck::bytes_of_mut(&mut record))?;
            if record.sort_key().unbounded_shr(64 - chunk_bits) < chunk {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low)
    }

    pub fn free(self, job: &Job) {
        if let Self::Binned(partition) = self {
            partition.free(job);
        }
    }
}

impl<R: Record> Part<'_, R> {
    pub fn len(&self) -> u64 {
        match self.parts {
            Parts::Binned(bins) => self.range.clone().map(|bin| bins.len_of(bin as usize)).sum(),
            Parts::Sorted(_) => self.range.end - self.range.start,
        }
    }
}

impl<R: Record> Records<R> for Part<'_, R> {
    #[inline(always)]
    fn scan(&mut self, mut each: impl FnMut(&[R]) -> Result<(), Error>) -> Result<(), Error> {
        match self.parts {
            Parts::Binned(partition) => {
                for bin in self.range.clone() {
                    for shard in &partition.shards {
                        shard.read(bin as usize, &mut self.buffer, false, &mut each)?;
                    }
                }
            }
            Parts::Sorted(spool) => {
                let (size, step) = (size_of::<R>(), IO_BYTES / size_of::<R>());
                self.buffer.resize(IO_BYTES / 4, 0);
                for start in self.range.clone().step_by(step) {
                    let records = (self.range.end - start).min(step as u64) as usize;
                    let bytes = &mut cast_slice_mut(&mut self.buffer)[..records * size];
                    spool.read_at(start * size as u64, bytes)?;
                    each(cast_slice(bytes))?;
                }
            }
        }
        Ok(())
    }
}
