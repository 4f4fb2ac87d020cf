//! Builds from keys that are all in memory, which need not be copied or hashed twice.

use std::path::Path;

use keyrack_reader::format::prefetch;

use super::table::{self, Table};
use crate::intake::Intake;
use crate::intake::keys::AtHand;
use crate::job::{Job, ranges};
use crate::options::budget::MIN_BUDGET;
use crate::options::{ColumnType, check_len};
use crate::partition::tuple::{Indexed, Tuple};
use crate::partition::{Forecast, Partition};
use crate::pipeline::{self, Build};
use crate::save::{Destination, InMemory, Output};
use crate::{AsValue, Builder, Error, Phase, Report, Value};

/// The keys that one task hashes.
const BLOCK: usize = 1 << 15;
/// So many keys build in a few milliseconds.
const FEW: usize = 1 << 19;
/// How many keys ahead their bytes are fetched.
const AHEAD: usize = 48;

impl Builder {
    /// Builds an index of `keys`, and writes it to `path`.
    ///
    /// The file is written aside, synced and renamed into place. So a failed or killed build leaves
    /// an old index whole, and processes that have the old one mapped go on undisturbed.
    pub fn build<K: AsValue>(&self, keys: &[K], path: impl AsRef<Path>) -> Result<Report, Error> {
        build(Build::open(&self.for_slice(keys), Output::new(path.as_ref())?)?, keys)
    }

    /// Builds an index of `keys`, and returns the bytes of its file.
    pub fn build_to_vec<K: AsValue>(&self, keys: &[K]) -> Result<Vec<u8>, Error> {
        build(Build::open(&self.for_slice(keys), InMemory)?, keys)
    }

    fn for_slice<K: AsValue>(&self, keys: &[K]) -> Self {
        let mut options = self.clone().key_type(K::KEY_TYPE.unwrap_or(self.key_type));
        if keys.len() <= BLOCK {
            // Starting threads would take longer than this.
            options.threads = 1;
        }
        if keys.len() <= FEW && !options.needs_rows() {
            // Asking the system for its memory is slow too. So few keys touch less than this, which
            // has room for four threads.
            options.memory = options.memory.or(Some(4 * MIN_BUDGET));
        }
        options
    }
}

fn build<K: AsValue, D: Destination>(build: Build<D>, keys: &[K]) -> Result<D::Saved, Error> {
    let job = &build.job;
    if K::KEY_TYPE.is_none() || job.options.needs_rows() {
        return build_as_stream(build, keys);
    }
    let (hasher, rows) = (job.hasher, keys.len() as u64);
    let built = match job.schema.key {
        ColumnType::Number(_) => {
            let first = |key: &K, _| Ok(hasher.first_of_u64(key.to_value().as_u64().unwrap_or(0)));
            pipeline::run_integers(job, partition(job, keys, first)?, rows)?
        }
        ColumnType::Bytes if u32::try_from(keys.len()).is_err() => {
            return build_as_stream(build, keys);
        }
        ColumnType::Bytes => {
            let key = |row: u32| keys[row as usize].to_value().as_bytes().unwrap_or_default();
            let tuples = partition(job, keys, |key, row| {
                let key = key.to_value().as_bytes().unwrap_or_default();
                check_len(key, row as u64)?;
                Ok(Indexed { first: hasher.first_of_bytes(key), row: row as u32 })
            })?;
            match pipeline::run_at_hand(job, &AtHand { hasher, key: &key }, tuples, rows) {
                Err(Error::Crowded { .. }) => return build_as_stream(build, keys),
                built => built?,
            }
        }
    };
    build.save(built)
}

fn partition<K: AsValue, R: Tuple>(
    job: &Job,
    keys: &[K],
    tuple_of: impl Fn(&K, usize) -> Result<R, Error> + Sync,
) -> Result<Partition<R>, Error> {
    let len = keys.len();
    let (forecast, shards) = (Forecast::exactly(len as u64, u64::MAX), len.div_ceil(BLOCK) as u64);
    let mut tuples = Partition::new(job, forecast, job.workers_for(shards), job.budget.partition)?;
    job.map(
        &mut tuples.shards,
        ranges(0..len as u64, BLOCK as u64),
        |shard, rows| {
            let rows = rows.start as usize..rows.end as usize;
            let (mut tuples, all) = ([R::zeroed(); 512], keys);
            for (keys, start) in keys[rows.clone()].chunks(512).zip(rows.clone().step_by(512)) {
                for ((tuple, key), row) in tuples.iter_mut().zip(keys).zip(start..) {
                    prefetch(all, ((row + 4 * AHEAD) * size_of::<K>()) as u64);
                    if let Some(Value::Bytes(later)) = all.get(row + AHEAD).map(K::to_value) {
                        prefetch(later, 0);
                    }
                    *tuple = tuple_of(key, row)?;
                }
                shard.extend(&tuples[..keys.len()])?;
            }
            Ok(rows.end as u64)
        },
        |done| job.report(Phase::Read, done, Some(len as u64)),
    )?;
    Ok(tuples)
}

fn build_as_stream<K: AsValue, D: Destination>(
    build: Build<D>,
    keys: &[K],
) -> Result<D::Saved, Error> {
    struct Keys<'k, K>(&'k [K]);

    impl<K: AsValue> Table for Keys<'_, K> {
        fn rows(&self) -> usize {
            self.0.len()
        }

        fn key(&self, row: usize) -> Value<'_> {
            self.0[row].to_value()
        }
    }

    let key = |row: u64| keys[row as usize].to_value();
    let same_key = |one, other| key(one) == key(other);
    let mut intake = Intake::new(&build.job, Some(keys.len() as u64))?;
    intake.given.same_key = Some(&same_key);
    table::feed(&build.job, &mut intake, &Keys(keys))?;
    build.finish(intake)
}
