//! What all the stages of one build share: its options, threads, budget and spill folder.

mod board;
mod in_order;
mod old;
pub(crate) mod simd;

use std::path::Path;
use std::sync::Arc;

use keyrack_reader::format::hash::Hasher;

pub(crate) use self::in_order::Step;
use self::simd::Simd;
use crate::options::budget::{Budget, MIN_BUDGET, default_budget};
use crate::options::{Geometry, Schema};
use crate::storage::Storage;
use crate::{Builder, Error, Phase, Progress};

pub(crate) struct Job {
    pub options: Builder,
    pub geometry: Geometry,
    pub schema: Schema,
    pub hasher: Hasher,
    pub simd: Simd,
    pub budget: Budget,
    pub storage: Arc<Storage>,
    /// The threads besides the caller's. A shared pool could be full of tasks that wait for us.
    pub pool: Option<rayon::ThreadPool>,
}

impl Job {
    /// Checks the options. Spill files go in `folder` unless the options name another.
    pub fn new(options: &Builder, folder: &Path) -> Result<Self, Error> {
        let invalid = |option, reason| Err(Error::InvalidOption { option, reason });
        if options.fingerprint_bits > 32 {
            let reason = format!("{} is more than 32", options.fingerprint_bits);
            return invalid("fingerprint_bits", reason);
        }
        let memory = options.memory.unwrap_or_else(default_budget);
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
        let storage = Storage::new(options.temp_dir.as_deref().unwrap_or(folder), budget.spools);
        if options.temp_dir.is_some() {
            storage.check_folder()?;
        }
        let (hasher, simd) = (Hasher::new(options.seed), Simd::choose()?);
        let (geometry, schema) = (Geometry::of(options.preset), Schema::of(options)?);
        Ok(Self { options: options.clone(), geometry, schema, hasher, simd, budget, storage, pool })
    }

    /// How many workers are worth having for some tasks.
    pub fn workers_for(&self, tasks: u64) -> usize {
        tasks.clamp(1, self.budget.workers as u64) as usize
    }

    /// Tells the caller how far the build is, and stops it if the caller says so.
    pub fn report(&self, phase: Phase, done: u64, total: Option<u64>) -> Result<(), Error> {
        match &self.options.progress {
            Some(callback) if callback(Progress { phase, done, total }).is_break() => {
                Err(Error::Cancelled)
            }
            _ => Ok(()),
        }
    }
}
