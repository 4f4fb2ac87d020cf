//! Stage 2: drops repeated keys. What counts as a repeat depends on what a record knows of its key.

use std::collections::HashMap;

use crate::intake::Given;
use crate::intake::keys::{AtHand, Integers, Keys, Rows, Streamed};
use crate::job::Job;
use crate::partition::Partition;
use crate::partition::record::{Indexed, Record, Row};
use crate::storage::Spool;
use crate::{Duplicates, Error, Phase};

/// Keys whose repeats can be told.
pub(crate) trait Dedupe: Keys {
    /// One record for each distinct key, in order of hash.
    fn drop_repeats(
        &self,
        job: &Job,
        records: Partition<Self::Record>,
        _given: &Given<'_>,
    ) -> Result<Spool, Error> {
        keep_distinct(job, records, |kept, next| Ok(kept == next))
    }
}

impl Dedupe for Integers {}

impl Dedupe for Streamed {}

const MOST_SHARING: usize = 1 << 15;

/// If more than [`MOST_SHARING`] keys share a first hash, they fail as crowded, and need records
/// that have the second too.
impl Dedupe for AtHand<'_> {
    fn drop_repeats(
        &self,
        job: &Job,
        records: Partition<Indexed>,
        _given: &Given<'_>,
    ) -> Result<Spool, Error> {
        // The rows of the different keys that share the latest first hash, by their second.
        let (mut first, mut rows) = (0, HashMap::new());
        keep_distinct(job, records, |kept, next| {
            let key = (self.key)(next.row);
            if (self.key)(kept.row) == key {
                return Ok(true);
            }
            if first != kept.first || rows.is_empty() {
                (first, rows) = (kept.first, HashMap::from([(self.second(kept), kept.row)]));
            }
            if rows.len() == MOST_SHARING {
                return Err(Error::Crowded { keys: MOST_SHARING as u64 });
            }
            match *rows.entry(self.second(next)).or_insert(next.row) {
                row if row == next.row => Ok(false),
                row if (self.key)(row) == key => Ok(true),
                row => Err(Error::Collision { first_row: row.into(), second_row: next.row.into() }),
            }
        })
    }
}

impl Dedupe for Rows {
    fn drop_repeats(
        &self,
        job: &Job,
        records: Partition<Row>,
        given: &Given<'_>,
    ) -> Result<Spool, Error> {
        // The earliest row that breaks the policy, with its key's first row.
        let mut fault = (u64::MAX, 0);
        let distinct = keep_distinct(job, records, |kept, next| {
            if kept.second != next.second {
                return Ok(false);
            }
            let same = given.same_key.map(|same_key| same_key(kept.row, next.row));
            if same.or_else(|| given.logs.same_key(kept.row, next.row)) == Some(false) {
                let [first_row, second_row] = given.logs.origins([kept.row, next.row])?;
                return Err(Error::Collision { first_row, second_row });
            }
            match self.0 {
                Duplicates::First => {}
                Duplicates::Last => kept.value_tag = next.value_tag,
                Duplicates::Merge if kept.value_tag == next.value_tag => {}
                Duplicates::Merge | Duplicates::Error => fault = fault.min((next.row, kept.row)),
            }
            Ok(true)
        })?;
        if fault.0 == u64::MAX {
            return Ok(distinct);
        }
        let key = given.logs.key_as_text(fault.1)?;
        let [second_row, first_row] = given.logs.origins(fault.into())?;
        Err(match self.0 {
            Duplicates::Error => Error::Repeat { key, first_row, second_row },
            _ => Error::Conflict { key, first_row, second_row },
        })
    }
}

/// Sorts the records, and asks `absorb` about each one that has the first hash of the last one
/// kept. It says whether that is a repeat.
fn keep_distinct<R: Record>(
    job: &Job,
    records: Partition<R>,
    mut absorb: impl FnMut(&mut R, &R) -> Result<bool, Error> + Send,
) -> Result<Spool, Error> {
    let (mut distinct, mut last) = (Spool::new(&job.storage), None::<R>);
    records.sorted(job, Phase::DropRepeats, |records| {
        for next in records {
            if let Some(kept) = &mut last {
                if kept.sort_key() == next.sort_key() && absorb(kept, next)? {
                    continue;
                }
                distinct.push(*kept)?;
            }
            last = Some(*next);
        }
        Ok(())
    })?;
    last.into_iter().try_for_each(|kept| distinct.push(kept))?;
    Ok(distinct)
}
