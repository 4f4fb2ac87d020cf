//! Reads a partition in sorted order: workers sort whole bins, and hand them on in turn.

use super::Partition;
use super::merge::Runs;
use super::record::Record;
use crate::job::Job;
use crate::{Error, Phase};

/// Each can have a spill file open.
const MOST_SORTERS: u64 = 128;

/// A worker's buffers, and the bin that is in them.
struct Sorter<R> {
    bin: usize,
    loaded: Vec<R>,
    sorted: Vec<R>,
    starts: Vec<u32>,
    /// Where a bin that is too large for the buffers goes, in sorted pieces.
    runs: Option<Runs<R>>,
}

impl<R: Record> Partition<R> {
    /// Gives `each` all the records, least first, in pieces.
    pub fn sorted(
        mut self,
        job: &Job,
        phase: Phase,
        mut each: impl FnMut(&[R]) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        self.seal(job)?;
        let room = (job.budget.sort / (2 * size_of::<R>() + 4)).max(2);
        let new = |_| Sorter { bin: 0, loaded: vec![], sorted: vec![], starts: vec![], runs: None };
        let mut sorters: Vec<_> =
            (0..job.workers_for(MOST_SORTERS.min(self.bins() as u64))).map(new).collect();
        let (mut bins, total, mut done) = (0..self.bins(), self.len(), 0);
        let mut hand_on = |records: &[R]| {
            each(records)?;
            done += records.len() as u64;
            job.report(phase, done, Some(total))
        };
        job.in_order(
            &mut sorters,
            |sorter| Ok(bins.next().map(|bin| sorter.bin = bin).is_some()),
            |sorter| sorter.load(job, &self, room),
            |sorter| match sorter.runs.take() {
                Some(runs) => runs.merge(job, &mut hand_on),
                None => hand_on(&sorter.sorted),
            },
        )?;
        self.free(job);
        Ok(())
    }
}

impl<R: Record> Sorter<R> {
    fn load(&mut self, job: &Job, partition: &Partition<R>, room: usize) -> Result<(), Error> {
        let (bin, mut buffer) = (self.bin, Vec::new());
        self.loaded.reserve_exact(partition.len_of(bin).min(room as u64) as usize);
        for shard in &partition.shards {
            shard.read(bin, &mut buffer, true, &mut |mut records: &[R]| {
                while self.loaded.len() + records.len() > room {
                    let fitting;
                    (fitting, records) = records.split_at(room - self.loaded.len());
                    self.loaded.extend_from_slice(fitting);
                    self.sort();
                    self.runs.get_or_insert_with(|| Runs::new(job)).add(&self.sorted)?;
                }
                self.loaded.extend_from_slice(records);
                Ok(())
            })?;
        }
        self.sort();
        self.runs.as_mut().map_or(Ok(()), |runs| runs.add(&self.sorted))
    }

    /// Moves `loaded` to `sorted`. One counting pass leaves evenly spread keys nearly in order.
    fn sort(&mut self) {
        let (loaded, len) = (&self.loaded[..], self.loaded.len());
        let bounds = |(low, high): (u64, u64), key: u64| (low.min(key), high.max(key));
        let (low, high) = loaded.iter().map(R::sort_key).fold((u64::MAX, 0), bounds);
        let span = high.saturating_sub(low);
        let shift = (64 - span.leading_zeros()).saturating_sub(len.max(2).ilog2());
        let cell = |record: &R| ((record.sort_key() - low) >> shift) as usize;

        self.starts.clear();
        self.starts.resize((span >> shift) as usize + 1, 0);
        loaded.iter().for_each(|record| self.starts[cell(record)] += 1);
        let (mut total, mut largest) = (0, 0);
        for start in &mut self.starts {
            (total, largest, *start) = (total + *start, largest.max(*start), total);
        }
        self.sorted.reserve_exact(len.saturating_sub(self.sorted.len()));
        self.sorted.resize(len, R::zeroed());
        let sorted = &mut self.sorted[..];
        for record in loaded {
            let start = &mut self.starts[cell(record)];
            sorted[*start as usize] = *record;
            *start += 1;
        }

        const SMALL_CELL: u32 = 24;
        if largest > SMALL_CELL {
            let mut start = 0;
            for &end in &self.starts {
                if end - start > SMALL_CELL {
                    sorted[start as usize..end as usize].sort_unstable();
                }
                start = end;
            }
        }
        for next in 1..len {
            let (record, mut at) = (sorted[next], next);
            while at > 0
                && sorted[at - 1].sort_key() >= record.sort_key()
                && sorted[at - 1] > record
            {
                sorted[at] = sorted[at - 1];
                at -= 1;
            }
            sorted[at] = record;
        }
        self.loaded.clear();
    }
}
