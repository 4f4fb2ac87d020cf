//! An external merge sort, for a bin that is too large to sort in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::cast_slice;

use super::tuple::Tuple;
use crate::Error;
use crate::job::Job;
use crate::storage::{IO_BYTES, Spool};

/// Runs merged at once. Each needs a read buffer.
const FAN_IN: u64 = 16;

/// Sorted runs, end to end. All but the last have the same length.
pub(super) struct Runs<R> {
    spool: Spool,
    run_len: u64,
    tuples: PhantomData<R>,
}

impl<R: Tuple> Runs<R> {
    pub fn new(job: &Job) -> Self {
        Self { spool: Spool::new(&job.storage), run_len: 1, tuples: PhantomData }
    }

    pub fn add(&mut self, run: &[R]) -> Result<(), Error> {
        self.run_len = self.run_len.max(run.len() as u64);
        self.spool.append(cast_slice(run))
    }

    /// Gives `each` all the tuples, least first, in pieces.
    pub fn merge(
        mut self,
        job: &Job,
        each: &mut dyn FnMut(&[R]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let len = self.spool.len() / size_of::<R>() as u64;
        while self.run_len * FAN_IN < len {
            let (mut longer, run_len) = (Spool::new(&job.storage), self.run_len * FAN_IN);
            for start in (0..len.div_ceil(run_len)).map(|run| run * run_len) {
                self.merge_range(start..len.min(start + run_len), &mut |tuples| {
                    job.heed()?;
                    longer.append(cast_slice(tuples))
                })?;
            }
            (self.spool, self.run_len) = (longer, run_len);
        }
        self.merge_range(0..len, &mut |tuples| job.heed().and_then(|()| each(tuples)))
    }

    fn merge_range(
        &self,
        range: Range<u64>,
        each: &mut dyn FnMut(&[R]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut runs, mut heads) = (Vec::new(), BinaryHeap::new());
        for run in 0..(range.end - range.start).div_ceil(self.run_len) {
            let (start, mut cursor) = (range.start + run * self.run_len, self.spool.cursor());
            heads.push(Reverse((cursor.item::<R>(start)?, runs.len())));
            runs.push((cursor, start + 1..range.end.min(start + self.run_len)));
        }
        let mut merged = Vec::with_capacity(IO_BYTES / size_of::<R>());
        while let Some(mut head) = heads.peek_mut() {
            let Reverse((tuple, run)) = *head;
            merged.push(tuple);
            let (cursor, left) = &mut runs[run];
            match left.next() {
                Some(next) => head.0.0 = cursor.item(next)?,
                None => drop(PeekMut::pop(head)),
            }
            if merged.len() == merged.capacity() {
                each(&merged)?;
                merged.clear();
            }
        }
        each(&merged)
    }
}
