//! Stage 2: leaves one tuple for each key.
//!
//! The geometry of a level follows from the number of distinct keys, so that number must be known
//! before any key is placed. A key's rows share their hashes, and therefore a bin, so workers take
//! one bin each. `screen` says quickly whether a bin may have repeats. Only such a bin is sorted,
//! which brings each key's rows together for the `reducer`.

mod reducer;
mod screen;
mod tell;
mod totals;

use bytemuck::cast_slice;

pub(crate) use tell::Repeats;
pub(crate) use totals::Total;

use self::reducer::Reducer;
use self::screen::Screen;
use self::tell::Reduction;
use crate::intake::{Given, Log};
use crate::job::Job;
use crate::options::{ColumnType, Policy};
use crate::partition::tuple::Tuple;
use crate::partition::{Bin, Partition, Parts};
use crate::storage::{IO_BYTES, Spool};
use crate::{Error, Phase};

/// Returns the distinct keys' tuples, which can be read as 2^`chunk_bits` chunks or fewer, and the
/// reducer's log of results.
pub(crate) fn drop_repeats<K: Repeats>(
    job: &Job,
    (keys, given): (&K, &Given<'_>),
    mut tuples: Partition<K::Tuple>,
    chunk_bits: u32,
) -> Result<(Parts<K::Tuple>, Log), Error> {
    tuples.seal(job)?;
    let must_sort = !tuples.serves(chunk_bits) || job.policy.has_results();
    let logged_keys = given.log.directory().filter(|_| given.log.key == Some(ColumnType::Bytes));
    let tuples_a_row = if job.policy == Policy::Sum { job.schema.values.len() as u64 } else { 1 };
    let (mut sorted, mut breach, mut results) = (Vec::new(), None, Log::new(job));
    tuples.each_bin(
        (job, Phase::DropRepeats),
        &mut job.workers(tuples.bins() as u64, Screen::default),
        |screen, bin| {
            // The earlier bins may not be done, so their number of results is not known. This bin's
            // are numbered from the most that they can have, which leaves gaps in the log.
            let first_result = job.policy.value_rows(bin.first / tuples_a_row);
            let mut reduction =
                Reduction::new(given, logged_keys.as_ref(), Reducer::new(job, first_result));
            let distinct = match must_sort || screen.may_have_repeats(bin)? {
                true => Some(distinct(job, keys, bin, &mut reduction)?),
                false => None,
            };
            Ok((distinct, reduction.finish()?, first_result))
        },
        |(distinct, mut reducer, first_result)| {
            sorted.push(distinct);
            results.append(&mut reducer.results, first_result);
            breach = breach.into_iter().chain(reducer.breach).min();
            Ok(())
        },
    )?;
    match breach {
        None => Ok((Parts::new(job, tuples, sorted), results)),
        Some(breach) => Err(breach.error(job, given)?),
    }
}

/// Sorts a bin, and keeps the first tuple of each key.
fn distinct<K: Repeats>(
    job: &Job,
    keys: &K,
    bin: &mut Bin<'_, K::Tuple>,
    reduction: &mut Reduction<'_>,
) -> Result<Spool, Error> {
    let (mut spool, mut kept) = (Spool::new(&job.storage), Vec::<K::Tuple>::new());
    bin.sorted(|tuples| {
        for next in tuples {
            if let Some(last) = kept.last_mut() {
                if last.sort_key() == next.sort_key() && keys.absorb(last, next, reduction)? {
                    continue;
                }
                keys.close(last, reduction);
            }
            if kept.len() == IO_BYTES / size_of::<K::Tuple>() {
                spool.join(Spool::of(&job.storage, cast_slice(&kept))?)?;
                kept.clear();
            }
            keys.open(next, reduction);
            kept.push(*next);
        }
        Ok(())
    })?;
    if let Some(last) = kept.last_mut() {
        keys.close(last, reduction);
    }
    spool.join(Spool::of(&job.storage, cast_slice(&kept))?)?;
    bin.release().map(|()| spool)
}
