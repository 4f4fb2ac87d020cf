//! Hands a partition's bins to workers, which read or sort them.

use super::Partition;
use super::merge::Runs;
use super::sort::Sorter;
use super::tuple::{Tuple, Tuples};
use crate::job::Job;
use crate::{Error, Phase};

/// One bin, in a worker's hands.
pub(crate) struct Bin<'b, R> {
    job: &'b Job,
    partition: &'b Partition<R>,
    number: usize,
    /// How many tuples all the bins before it have, and how many it has.
    pub first: u64,
    pub len: u64,
    sorter: &'b mut Sorter<R>,
    buffer: &'b mut Vec<u32>,
}

impl<R: Tuple> Partition<R> {
    /// Has `work` make a result of each bin of a sealed partition, on one thread for each of
    /// `workers`. `commit` takes the results in order of sort key.
    pub fn each_bin<W: Send, O: Send>(
        &self,
        (job, phase): (&Job, Phase),
        workers: &mut [W],
        work: impl Fn(&mut W, &mut Bin<'_, R>) -> Result<O, Error> + Sync,
        mut commit: impl FnMut(O) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let workers = workers.iter_mut().take(self.bins());
        let mut workers: Vec<_> = workers.map(|own| (own, Sorter::new(), Vec::new())).collect();
        let (lens, mut next) = (self.lens(), 0);
        let total = lens.iter().sum();
        let bins = lens.into_iter().enumerate().map(|(number, len)| {
            next += len;
            (number, next - len, len)
        });
        job.map(
            &mut workers,
            bins,
            |(own, sorter, buffer), (number, first, len)| {
                sorter.loaded.clear();
                let bin = &mut Bin { job, partition: self, number, first, len, sorter, buffer };
                Ok((work(own, bin)?, first + len))
            },
            |(result, done)| commit(result).and_then(|()| job.report(phase, done, Some(total))),
        )
    }
}

impl<R: Tuple> Bin<'_, R> {
    /// The tuples that a worker sorts at once. The rest of its memory is for the stage's own use.
    fn room(&self) -> usize {
        Sorter::<R>::room(self.job.budget.worker / 3 * 2)
    }

    /// Fills the sorter, unless it has the bin already. Each time that it is full, its tuples go
    /// to the runs that are returned.
    fn load(&mut self) -> Result<Option<Runs<R>>, Error> {
        let (job, room, mut runs) = (self.job, self.room(), None);
        let sorter = &mut *self.sorter;
        if sorter.loaded.is_empty() {
            sorter.loaded.reserve_exact(self.len.min(room as u64) as usize);
            self.partition.read(self.number, self.buffer, &mut |mut tuples: &[R]| {
                while sorter.loaded.len() + tuples.len() > room {
                    let fitting;
                    (fitting, tuples) = tuples.split_at(room - sorter.loaded.len());
                    sorter.loaded.extend_from_slice(fitting);
                    runs.get_or_insert_with(|| Runs::new(job)).add(sorter.sort())?;
                    job.heed()?;
                }
                sorter.loaded.extend_from_slice(tuples);
                Ok(())
            })?;
        }
        Ok(runs)
    }

    /// Gives `each` the tuples least first, in pieces.
    pub fn sorted(&mut self, mut each: impl FnMut(&[R]) -> Result<(), Error>) -> Result<(), Error> {
        match self.load()? {
            None => each(self.sorter.sort()),
            Some(mut runs) => {
                runs.add(self.sorter.sort())?;
                runs.merge(self.job, &mut each)
            }
        }
    }

    /// Frees the disk space of a bin that will not be read again.
    pub fn release(&self) -> Result<(), Error> {
        self.partition.shards.iter().try_for_each(|shard| shard.release(self.number))
    }
}

impl<R: Tuple> Tuples<R> for Bin<'_, R> {
    /// A bin on disk is read only once, if it fits in memory.
    #[inline(always)]
    fn scan(&mut self, mut each: impl FnMut(&[R]) -> Result<(), Error>) -> Result<(), Error> {
        if self.partition.has_spilled() && self.len <= self.room() as u64 {
            self.load()?;
            return each(&self.sorter.loaded);
        }
        self.partition.read(self.number, self.buffer, &mut each)
    }
}
