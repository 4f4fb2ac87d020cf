//! Folds a key's later rows into its first. How a repeat is told depends on what a record knows.

use std::collections::HashMap;

use crate::Error;
use crate::intake::Given;
use crate::intake::keys::{AtHand, Integers, Keys, Streamed, WithRows};
use crate::partition::record::{Indexed, Row};

/// A row that the policy forbids, with its key's first row. The earliest one is reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Breach {
    pub row: u64,
    pub first_row: u64,
}

/// What is remembered while one bin's sorted records go by.
pub(crate) struct Reduction<'g> {
    given: &'g Given<'g>,
    pub(super) breach: Option<Breach>,
    /// For keys at hand: a first hash that different keys share, and their rows by second hash.
    sharing: Option<(u64, HashMap<u64, u32>)>,
}

impl<'g> Reduction<'g> {
    pub(super) fn new(given: &'g Given<'g>) -> Self {
        Self { given, breach: None, sharing: None }
    }
}

/// Keys whose repeats can be told.
pub(crate) trait Repeats: Keys {
    /// Takes two records with the same first hash, in sorted order. If `next` repeats a key, this
    /// folds it into `kept` and returns true.
    #[inline(always)]
    fn absorb(
        &self,
        kept: &mut Self::Record,
        next: &Self::Record,
        _: &mut Reduction<'_>,
    ) -> Result<bool, Error> {
        Ok(kept == next)
    }
}

impl Repeats for Integers {}

impl Repeats for Streamed {}

const MOST_SHARING: usize = 1 << 15;

/// If more than [`MOST_SHARING`] keys share a first hash, they fail as crowded, and need records
/// that have the second too.
impl Repeats for AtHand<'_> {
    fn absorb(
        &self,
        kept: &mut Indexed,
        next: &Indexed,
        reduction: &mut Reduction<'_>,
    ) -> Result<bool, Error> {
        let key = (self.key)(next.row);
        if (self.key)(kept.row) == key {
            return Ok(true);
        }
        reduction.sharing.take_if(|(first, _)| *first != { kept.first });
        let new = || (kept.first, HashMap::from([(self.second(kept), kept.row)]));
        let (_, rows) = reduction.sharing.get_or_insert_with(new);
        if rows.len() == MOST_SHARING {
            return Err(Error::Crowded { keys: MOST_SHARING as u64 });
        }
        match *rows.entry(self.second(next)).or_insert(next.row) {
            row if row == next.row => Ok(false),
            row if (self.key)(row) == key => Ok(true),
            row => Err(Error::Collision { first_row: row.into(), second_row: next.row.into() }),
        }
    }
}

impl Repeats for WithRows {
    fn absorb(
        &self,
        kept: &mut Row,
        next: &Row,
        reduction: &mut Reduction<'_>,
    ) -> Result<bool, Error> {
        if kept.second != next.second {
            return Ok(false);
        }
        let Given { same_key, log, .. } = reduction.given;
        let same = same_key.map(|same_key| same_key(kept.row, next.row));
        if same.or_else(|| log.same_key(kept.row, next.row)) == Some(false) {
            let [first_row, second_row] = log.origins([kept.row, next.row])?;
            return Err(Error::Collision { first_row, second_row });
        }
        match self.0.reduce(kept.tagged(), next.tagged()) {
            Some(tag) => kept.tag = tag,
            None => {
                let breach = Breach { row: next.row, first_row: kept.row };
                reduction.breach = Some(reduction.breach.map_or(breach, |other| other.min(breach)));
            }
        }
        Ok(true)
    }
}
