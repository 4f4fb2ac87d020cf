//! Tells which of a bin's sorted tuples repeat a key.
//!
//! Integers and streamed keys are told by their hashes alone. Where the keys' bytes are still in
//! memory, in the caller's slice or in the log, those are compared too.

use std::collections::HashMap;

use super::reducer::Reducer;
use crate::Error;
use crate::intake::keys::{AtHand, Integers, Keys, Streamed, WithRows};
use crate::intake::{Directory, Given};
use crate::options::ColumnType;
use crate::partition::tuple::{Indexed, Tagged};

/// So many rows are fetched from the log together, to compare their keys.
const COMPARED_AT_ONCE: usize = 512;

/// What is remembered while one bin's sorted tuples go by.
pub(crate) struct Reduction<'g> {
    given: &'g Given<'g>,
    /// The log, if it has the keys' bytes and is in memory.
    logged_keys: Option<&'g Directory<'g>>,
    /// Pairs of rows with the same hashes, whose logged keys are yet to be compared.
    pairs: Vec<u64>,
    reducer: Reducer<'g>,
    /// For keys at hand: a first hash that different keys share, and their rows by second hash.
    sharing: Option<(u64, HashMap<u64, u32>)>,
}

impl<'g> Reduction<'g> {
    pub(super) fn new(
        given: &'g Given<'g>,
        logged_keys: Option<&'g Directory<'g>>,
        reducer: Reducer<'g>,
    ) -> Self {
        Self { given, logged_keys, pairs: Vec::new(), reducer, sharing: None }
    }

    pub(super) fn finish(mut self) -> Result<Reducer<'g>, Error> {
        self.compare_pairs()?;
        self.reducer.results.end().map(|()| self.reducer)
    }

    /// Fails, now or later, if two rows with the same hashes can be seen to have different keys.
    fn expect_same_key(&mut self, rows: [u64; 2]) -> Result<(), Error> {
        match self.given.same_key {
            Some(same_key) if !same_key(rows[0], rows[1]) => return Err(self.collision(rows)?),
            None if self.logged_keys.is_some() => self.pairs.extend(rows),
            _ => {}
        }
        if self.pairs.len() < COMPARED_AT_ONCE { Ok(()) } else { self.compare_pairs() }
    }

    fn compare_pairs(&mut self) -> Result<(), Error> {
        let Some(directory) = self.logged_keys else { return Ok(()) };
        let (mut earlier, mut done) = (None, 0);
        directory.read(&self.pairs, |mut row| {
            let key = row.value(ColumnType::Bytes);
            match earlier.take() {
                None => earlier = Some(key),
                Some(earlier) if earlier == key => done += 2,
                Some(_) => return Err(self.collision([self.pairs[done], self.pairs[done + 1]])?),
            }
            Ok(())
        })?;
        self.pairs.clear();
        Ok(())
    }

    fn collision(&self, rows: [u64; 2]) -> Result<Error, Error> {
        let [first_row, second_row] = self.given.log.origins(rows)?;
        Ok(Error::Collision { first_row, second_row })
    }
}

/// Keys whose repeats can be told.
pub(crate) trait Repeats: Keys {
    /// Takes a key's first tuple.
    #[inline(always)]
    fn open(&self, _first: &Self::Tuple, _: &mut Reduction<'_>) {}

    /// Takes two tuples with the same first hash, in sorted order. If `next` repeats a key, this
    /// folds it into `kept` and returns true.
    #[inline(always)]
    fn absorb(
        &self,
        kept: &mut Self::Tuple,
        next: &Self::Tuple,
        _: &mut Reduction<'_>,
    ) -> Result<bool, Error> {
        Ok(kept == next)
    }

    /// Takes a key's tuple once it has absorbed all the others.
    #[inline(always)]
    fn close(&self, _kept: &mut Self::Tuple, _: &mut Reduction<'_>) {}
}

impl Repeats for Integers {}

impl Repeats for Streamed {}

const MOST_SHARING: usize = 1 << 15;

/// If more than [`MOST_SHARING`] keys share a first hash, they fail as crowded, and need tuples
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
    #[inline(always)]
    fn open(&self, first: &Tagged, reduction: &mut Reduction<'_>) {
        reduction.reducer.open(first);
    }

    fn absorb(
        &self,
        kept: &mut Tagged,
        next: &Tagged,
        reduction: &mut Reduction<'_>,
    ) -> Result<bool, Error> {
        if kept.second != next.second {
            return Ok(false);
        } else if next.column() == 0 {
            reduction.expect_same_key([kept.row, next.row])?;
        }
        reduction.reducer.add(kept, next);
        Ok(true)
    }

    #[inline(always)]
    fn close(&self, kept: &mut Tagged, reduction: &mut Reduction<'_>) {
        reduction.reducer.close(kept);
    }
}
