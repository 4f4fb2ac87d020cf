//! The check of every byte, in parts that any threads can run in any order.
//!
//! Their results are then taken in the order of the parts, which gives the error of `verify`:
//!
//! ```
//! use keyrack_reader::{StoreFile, VerifyTally};
//!
//! # let bytes = include_bytes!("../../tests/golden/bytes-default-all.kr");
//! let file = StoreFile::from_bytes(bytes)?;
//! let (index, mut total) = (file.inner(), VerifyTally::default());
//! for part in index.checksum_parts().chain(index.list_parts(1 << 16)) {
//!     let tally = index.verify_part(part, &mut || ()); // on any thread
//!     total.add(tally?)?; // in order
//! }
//! # Ok::<(), keyrack_reader::Error>(())
//! ```

use super::OpenedIndex;
use crate::columns::{Bytes, Entry};
use crate::error::Error;
use crate::format::hash::scramble;
use crate::format::remap::select;

/// Entries of a list between two calls of `pause`.
const ENTRIES_A_STEP: u64 = 256;
/// A compressed key of no more bytes is decoded on the stack, and a longer one hashed in pieces.
const SHORT_KEY: usize = 256;
const BAD_RANKS: Error = Error::damaged("ranks", "they are not each id once");

/// One part of the check. Internal to keyrack, and outside the compatibility promise.
#[derive(Clone, Copy, Debug)]
pub struct VerifyPart {
    subject: Subject,
    /// The entries to check, if the subject is a list.
    start: u64,
    end: u64,
}

#[derive(Clone, Copy, Debug)]
enum Subject {
    /// By its position in the directory.
    Section(usize),
    Remap,
    Ranks,
    Keys,
    RowStarts,
    /// By its position among the columns of values.
    Values(usize),
}

/// What a part cannot judge alone: whether the ranks hold each id once. Internal to keyrack, and
/// outside the compatibility promise.
#[derive(Clone, Copy, Debug, Default)]
#[must_use = "the ranks are checked only when the tallies are added"]
pub struct VerifyTally {
    /// The ranks' hashes less their slots' hashes. Over all slots that is 0 for a permutation, which
    /// tells it from anything else without a bit for each key.
    balance: u64,
    has_last_slot: bool,
}

impl VerifyTally {
    /// Adds the tally of the next part.
    pub fn add(&mut self, next: Self) -> Result<(), Error> {
        self.balance = self.balance.wrapping_add(next.balance);
        if next.has_last_slot && self.balance != 0 { Err(BAD_RANKS) } else { Ok(()) }
    }
}

impl OpenedIndex<'_> {
    /// `verify`, with a call of `pause` after every few pages read.
    pub fn verify_in_steps(&self, pause: &mut dyn FnMut()) -> Result<(), Error> {
        let mut total = VerifyTally::default();
        let mut parts = self.checksum_parts().chain(self.list_parts(u64::MAX));
        self.container.scan(|| parts.try_for_each(|part| total.add(self.verify_part(part, pause)?)))
    }

    /// The first half of [`Self::verify_in_steps`], which finds all accidents.
    pub fn verify_checksums(&self, pause: &mut dyn FnMut()) -> Result<(), Error> {
        self.checksum_parts().try_for_each(|part| self.verify_part(part, pause).map(drop))
    }

    /// A part for each section's checksum. These come first, and their tallies are empty.
    pub fn checksum_parts(&self) -> impl Iterator<Item = VerifyPart> + use<> {
        let positions = 0..self.container.directory().entries().len();
        positions.map(|at| VerifyPart { subject: Subject::Section(at), start: 0, end: 0 })
    }

    /// Parts of at most `entries` entries, for the lists in the sections. A small damaged file can
    /// claim 2^40 entries, so do not collect the parts, and stop at the first that fails.
    pub fn list_parts(&self, entries: u64) -> impl Iterator<Item = VerifyPart> {
        let lists = [
            (Subject::Remap, self.function.lower_slots()),
            (Subject::Ranks, if self.is_ordered { self.len() } else { 0 }),
            (Subject::Keys, self.keys().map_or(0, |_| self.len())),
            (Subject::RowStarts, if self.catalog.starts.is_listed() { self.len() } else { 0 }),
        ];
        let values = (0..self.catalog.count())
            .filter_map(|at| Some((Subject::Values(at), self.values_at(at)?.rows_to_verify())));
        let step = entries.max(1);
        lists.into_iter().chain(values).flat_map(move |(subject, count)| {
            let starts = (0..count.div_ceil(step)).map(move |part| part * step);
            starts.map(move |start| VerifyPart {
                subject,
                start,
                end: start + step.min(count - start),
            })
        })
    }

    /// Runs one of this index's parts, with a call of `pause` after every few pages read.
    pub fn verify_part(
        &self,
        part: VerifyPart,
        pause: &mut dyn FnMut(),
    ) -> Result<VerifyTally, Error> {
        let (keys, mut tally) = (self.len(), VerifyTally::default());
        match part.subject {
            Subject::Section(position) => self.container.verify_section(position, pause)?,
            Subject::Remap => {
                let remap = &self.function.remap;
                let mut last =
                    part.start.checked_sub(1).and_then(|at| remap.get(at, select)).unwrap_or(0);
                part.check(pause, Error::damaged("remap", "it falls or leaves the ids"), |at| {
                    let hole = remap.get(at, select).filter(|hole| (last..keys).contains(hole));
                    hole.inspect(|&hole| last = hole).is_some()
                })?;
            }
            Subject::Ranks => {
                tally.has_last_slot = part.end == keys;
                part.check(pause, BAD_RANKS, |slot| {
                    let rank = self.ranks.get(slot).unwrap_or(keys);
                    let share = scramble(!rank).wrapping_sub(scramble(!slot));
                    tally.balance = tally.balance.wrapping_add(share);
                    rank < keys
                })?;
            }
            Subject::Keys => {
                let fault = Error::damaged("stored keys", "a key does not lead to its id");
                part.check(pause, fault, |id| match self.keys().and_then(|keys| keys.get(id)) {
                    Some(Entry::Bytes(key)) => key.is_sound() && self.id_of_stored(key) == Some(id),
                    Some(Entry::U64(key)) => self.id_of(key) == Some(id),
                    _ => false,
                })?;
            }
            Subject::RowStarts => {
                part.check(pause, Error::damaged("row_starts", "it does not rise from 0"), |id| {
                    self.rows_of(id).is_some_and(|rows| id > 0 || rows.start == 0)
                })?;
            }
            Subject::Values(position) => {
                let name = if self.catalog.is_plain() { "value_lengths" } else { "columns" };
                let fault = Error::damaged(name, "a value lies outside its section");
                let column = self.values_at(position);
                part.check(pause, fault, |row| {
                    match column.as_ref().and_then(|it| it.at_row(row)) {
                        Some(Entry::Bytes(value)) => value.is_sound(),
                        other => other.is_some(),
                    }
                })?;
            }
        }
        Ok(tally)
    }

    /// Looks a stored key up, with no buffer of its length.
    fn id_of_stored(&self, key: Bytes<'_>) -> Option<u64> {
        if let Some(key) = key.as_slice() {
            return self.id_of(key);
        }
        let (mut short, mut len) = ([0; SHORT_KEY], 0);
        for piece in key.pieces() {
            let Some(room) = short.get_mut(len..len + piece.len()) else {
                let (first, second) = self.function.hasher.both_of_pieces(key.pieces());
                return self.id_of_hashes(first, second);
            };
            room.copy_from_slice(piece);
            len += piece.len();
        }
        self.id_of(&short[..len])
    }
}

impl VerifyPart {
    /// Fails with `fault` unless each of the part's entries `holds`.
    fn check(
        self,
        pause: &mut dyn FnMut(),
        fault: Error,
        mut holds: impl FnMut(u64) -> bool,
    ) -> Result<(), Error> {
        let all = (self.start..self.end).all(|index| {
            if index % ENTRIES_A_STEP == 0 {
                pause();
            }
            holds(index)
        });
        if all { Ok(()) } else { Err(fault) }
    }
}
