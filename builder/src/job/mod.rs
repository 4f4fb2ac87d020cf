//! What all the stages of one build share: its options, threads, budget and spill folder.

mod board;
mod in_order;
pub(crate) mod simd;

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use keyrack_reader::format::hash::Hasher;

pub(crate) use self::in_order::Step;
use self::simd::Simd;
use crate::options::budget::{Budget, MIN_BUDGET};
use crate::options::{ColumnType, Geometry, Policy, Schema};
use crate::storage::{Storage, lock};
use crate::{Builder, Error, Phase, Progress};

pub(crate) struct Job {
    pub options: Builder,
    pub geometry: Geometry,
    pub schema: Schema,
    pub policy: Policy,
    pub hasher: Hasher,
    pub simd: Simd,
    pub budget: Budget,
    pub storage: Arc<Storage>,
    /// The threads besides the caller's. A shared pool could be full of tasks that wait for us.
    pub pool: Option<rayon::ThreadPool>,
    /// The latest report of progress, or `None` once the caller has said to stop.
    pub reported: Mutex<Option<Progress>>,
}

impl Job {
    /// Checks the options. Spill files go in `folder` unless the options name another.
    pub fn new(options: &Builder, folder: &Path) -> Result<Self, Error> {
        let invalid = |option, reason| Err(Error::InvalidOption { option, reason });
        if options.fingerprint_bits > 32 {
            let reason = format!("{} is more than 32", options.fingerprint_bits);
            return invalid("fingerprint_bits", reason);
        }
        let memory = options.budget_bytes();
        if memory < MIN_BUDGET {
            let reason = format!("{memory} bytes is too small; give at least 32M ({MIN_BUDGET})");
            return invalid("memory", reason);
        }
        let threads = match options.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        let budget = Budget::share(memory, threads, options.needs_rows());
        #[cfg(test)]
        let budget = options.test_budget.unwrap_or(budget);
        let mut pool = None;
        if budget.workers > 1 {
            match rayon::ThreadPoolBuilder::new().num_threads(budget.workers - 1).build() {
                Ok(threads) => pool = Some(threads),
                Err(error) => return invalid("threads", format!("{error}; ask for fewer")),
            }
        }
        let storage = Storage::new(options.temp_dir.as_deref().unwrap_or(folder), &budget);
        if options.temp_dir.is_some() {
            storage.check_folder()?;
        }
        let (hasher, simd) = (Hasher::new(options.seed), Simd::choose()?);
        let (geometry, schema) = (Geometry::of(options.preset), Schema::of(options)?);
        let (options, policy) = (options.clone(), options.policy());
        let reported = Mutex::new(Some(Progress { phase: Phase::Read, done: 0, total: None }));
        Ok(Self {
            options,
            geometry,
            schema,
            policy,
            hasher,
            simd,
            budget,
            storage,
            pool,
            reported,
        })
    }

    /// The type of the keys, if they go to the log: to be stored, or for the policy.
    pub fn logged_key(&self) -> Option<ColumnType> {
        let is_needed = self.policy.needs_keys() && !self.options.rereads_keys;
        (self.options.store_keys || is_needed).then_some(self.schema.key)
    }

    /// How many workers are worth having for some tasks.
    pub fn workers_for(&self, tasks: u64) -> usize {
        tasks.clamp(1, self.budget.workers as u64) as usize
    }

    /// The state of each of those workers.
    pub fn workers<W>(&self, tasks: u64, new: impl FnMut() -> W) -> Vec<W> {
        std::iter::repeat_with(new).take(self.workers_for(tasks)).collect()
    }

    /// Tells the caller how far the build is, and stops it if the caller says so. Only ordered
    /// steps should call this, or else the figures would depend on timing.
    pub fn report(&self, phase: Phase, done: u64, total: Option<u64>) -> Result<(), Error> {
        self.tell(|_| Progress { phase, done, total })
    }

    /// Repeats the latest report, so that the caller can stop the build during a long task.
    pub fn heed(&self) -> Result<(), Error> {
        self.tell(|latest| latest)
    }

    /// The callback runs on one thread at a time, and never again once it has said to stop.
    fn tell(&self, next: impl FnOnce(Progress) -> Progress) -> Result<(), Error> {
        let Some(callback) = &self.options.progress else { return Ok(()) };
        let reported = &mut *lock(&self.reported);
        *reported = reported.take().map(next).filter(|next| callback(next.clone()).is_continue());
        reported.as_ref().map(drop).ok_or(Error::Cancelled)
    }
}

/// Cuts a range into tasks of `step`. Only the last can be shorter.
pub(crate) fn ranges(all: Range<u64>, step: u64) -> impl Iterator<Item = Range<u64>> + Send {
    let Range { start, end } = all;
    let starts = (0..(end - start).div_ceil(step)).map(move |task| start + task * step);
    starts.map(move |start| start..end.min(start + step))
}
