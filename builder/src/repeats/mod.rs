//! Stage 2: leaves one record for each key.
//!
//! The geometry of a level follows from the number of distinct keys, so that number must be known
//! before any key is placed. A key's rows share their hashes, and therefore a bin, so workers take
//! one bin each. `screen` says quickly whether a bin may have repeats. Only such a bin is sorted,
//! which brings each key's rows together for `reduce`.

mod reduce;
mod screen;

use bytemuck::cast_slice;

pub(crate) use reduce::Repeats;

use self::reduce::Reduction;
use self::screen::Screen;
use crate::intake::Given;
use crate::job::Job;
use crate::partition::record::Record;
use crate::partition::{Bin, Partition, Parts};
use crate::storage::{IO_BYTES, Spool};
use crate::{Error, Phase};

/// The distinct keys' records, which can be read as 2^`chunk_bits` chunks or fewer.
pub(crate) fn drop_repeats<K: Repeats>(
    job: &Job,
    (keys, given): (&K, &Given<'_>),
    mut records: Partition<K::Record>,
    chunk_bits: u32,
) -> Result<Parts<K::Record>, Error> {
    records.seal(job)?;
    let (must_sort, mut sorted, mut breach) = (!records.serves(chunk_bits), Vec::new(), None);
    records.each_bin(
        (job, Phase::DropRepeats),
        &mut job.workers(records.bins() as u64, Screen::default),
        |screen, bin| {
            let mut reduction = Reduction::new(given);
            let distinct = match must_sort || screen.may_have_repeats(bin)? {
                true => {
                    Some(distinct(job, bin, |kept, next| keys.absorb(kept, next, &mut reduction))?)
                }
                false => None,
            };
            Ok((distinct, reduction.breach))
        },
        |(distinct, own)| {
            sorted.push(distinct);
            breach = breach.into_iter().chain(own).min();
            Ok(())
        },
    )?;
    match breach {
        None => Ok(Parts::new(job, records, sorted)),
        Some(breach) => {
            let rows = given.log.origins([breach.first_row, breach.row])?;
            Err(job.policy.error(given.log.key_as_text(breach.first_row)?, rows))
        }
    }
}

/// Sorts a bin, and asks `absorb` about each record that has the first hash of the last one kept.
/// It says whether that is a repeat.
fn distinct<R: Record>(
    job: &Job,
    bin: &mut Bin<'_, R>,
    mut absorb: impl FnMut(&mut R, &R) -> Result<bool, Error>,
) -> Result<Spool, Error> {
    let (mut spool, mut kept) = (Spool::new(&job.storage), Vec::<R>::new());
    bin.sorted(|records| {
        for next in records {
            if let Some(last) = kept.last_mut()
                && last.sort_key() == next.sort_key()
                && absorb(last, next)?
            {
                continue;
            }
            if kept.len() == IO_BYTES / size_of::<R>() {
                spool.join(Spool::of(&job.storage, cast_slice(&kept))?)?;
                kept.clear();
            }
            kept.push(*next);
        }
        Ok(())
    })?;
    spool.join(Spool::of(&job.storage, cast_slice(&kept))?)?;
    bin.release().map(|()| spool)
}
