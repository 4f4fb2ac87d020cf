//! A level's tuples, ready to be read one chunk at a time.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Partition;
use super::tuple::{Tuple, Tuples};
use crate::job::Job;
use crate::storage::{IO_BYTES, Spool};
use crate::{Error, Phase};

/// A partition of tuples whose sort keys are hashes.
pub(crate) struct Parts<R> {
    partition: Partition<R>,
    /// For each bin, the tuples that take its place, in order of hash. A bin has these if it had
    /// repeats, or if it spans several chunks and so must be cut.
    sorted: Vec<Option<Spool>>,
    /// The number of tuples that each bin has now.
    lens: Vec<u64>,
    is_on_disk: bool,
}

/// The tuples of one chunk.
pub(crate) struct Part<'p, R> {
    parts: &'p Parts<R>,
    bins: Range<usize>,
    /// The chunk's positions among the sorted tuples of its bin, if it is only a part of that.
    within: Option<Range<u64>>,
    buffer: Vec<u32>,
    held: Option<&'p [R]>,
}

impl<R: Tuple> Partition<R> {
    /// Whether its bins are fine enough to be read as 2^`chunk_bits` chunks.
    pub fn serves(&self, chunk_bits: u32) -> bool {
        self.bins().ilog2() >= chunk_bits
    }
}

impl<R: Tuple> Parts<R> {
    /// Takes a sealed partition, and what takes the place of each bin.
    pub fn new(job: &Job, mut partition: Partition<R>, sorted: Vec<Option<Spool>>) -> Self {
        let (mut lens, is_on_disk) = (partition.lens(), partition.has_spilled());
        for (len, spool) in lens.iter_mut().zip(&sorted) {
            *len = spool.as_ref().map_or(*len, |spool| spool.len() / size_of::<R>() as u64);
        }
        if sorted.iter().all(Option::is_some) {
            Partition { shards: std::mem::take(&mut partition.shards) }.free(job);
        }
        Self { partition, sorted, lens, is_on_disk }
    }

    /// Makes a sealed partition readable as 2^`chunk_bits` chunks.
    pub fn cut(job: &Job, partition: Partition<R>, chunk_bits: u32) -> Result<Self, Error> {
        let mut sorted = Vec::new();
        if !partition.serves(chunk_bits) {
            partition.each_bin(
                (job, Phase::Place),
                &mut vec![(); job.budget.workers],
                |(), bin| {
                    let mut spool = Spool::new(&job.storage);
                    bin.sorted(|tuples| spool.append(cast_slice(tuples)))?;
                    bin.release().and(spool.take())
                },
                |spool| {
                    sorted.push(Some(spool));
                    Ok(())
                },
            )?;
        }
        sorted.resize_with(partition.bins(), || None);
        Ok(Self::new(job, partition, sorted))
    }

    pub fn len(&self) -> u64 {
        self.lens.iter().sum()
    }

    pub fn part(&self, chunk_bits: u32, chunk: u64) -> Result<Part<'_, R>, Error> {
        let bin_of = |chunk: u64| ((chunk * self.sorted.len() as u64) >> chunk_bits) as usize;
        let (mut bins, mut within) = (bin_of(chunk)..bin_of(chunk + 1), None);
        if self.sorted.len().ilog2() < chunk_bits {
            let spool =
                self.sorted[bins.start].as_ref().expect("a bin of several chunks is sorted");
            let start_of = |chunk| {
                spool.partition_point(|tuple: R| tuple.sort_key() >> (64 - chunk_bits) < chunk)
            };
            (bins.end, within) = (bins.start + 1, Some(start_of(chunk)?..start_of(chunk + 1)?));
        }
        Ok(Part { parts: self, bins, within, buffer: Vec::new(), held: None })
    }

    pub fn free(self, job: &Job) {
        self.partition.free(job);
        job.free_segments(self.sorted.into_iter().flatten().flat_map(Spool::into_segments));
    }
}

impl<'p, R: Tuple> Part<'p, R> {
    /// Placement scans a chunk three times. This reads one that is on disk into `tuples` once and
    /// for all, if it takes no more than `room` bytes.
    pub fn hold(&mut self, tuples: &'p mut Vec<R>, room: usize) -> Result<(), Error> {
        let len: u64 = self.parts.lens[self.bins.clone()].iter().sum();
        if self.parts.is_on_disk && len <= (room / size_of::<R>()) as u64 {
            tuples.clear();
            tuples.reserve_exact(len as usize);
            self.scan(|more| {
                tuples.extend_from_slice(more);
                Ok(())
            })?;
            self.held = Some(tuples);
        }
        Ok(())
    }
}

impl<R: Tuple> Tuples<R> for Part<'_, R> {
    #[inline(always)]
    fn scan(&mut self, mut each: impl FnMut(&[R]) -> Result<(), Error>) -> Result<(), Error> {
        if let Some(tuples) = self.held {
            return each(tuples);
        }
        for bin in self.bins.clone() {
            let Some(spool) = &self.parts.sorted[bin] else {
                self.parts.partition.read(bin, &mut self.buffer, &mut each)?;
                continue;
            };
            let (size, all) = (size_of::<R>(), 0..self.parts.lens[bin]);
            self.buffer.resize(IO_BYTES / 4, 0);
            for some in
                crate::job::ranges(self.within.clone().unwrap_or(all), (IO_BYTES / size) as u64)
            {
                let bytes = &mut cast_slice_mut(&mut self.buffer)
                    [..(some.end - some.start) as usize * size];
                spool.read_at(some.start * size as u64, bytes)?;
                each(cast_slice(bytes))?;
            }
        }
        Ok(())
    }
}
