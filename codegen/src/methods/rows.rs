//! First-fit decreasing row displacement, as Gettys describes it.
//!
//! The keys lie in a square of side `width`: key `k` is in row `k / width` and column
//! `k % width`. Each row, the fullest first, slides to the first offset at which it hits no key
//! of an earlier row. A key's slot is its row's offset plus its column.
//!
//! A row may start left of slot 0 as long as its keys do not, which keeps sparse sets small.

use std::cmp::Reverse;

use super::{Method, Solution, StepBudget};
use crate::Error;
use crate::lookup::{Expr, Lookup};

/// Above this the square has more than 65,536 rows, each with an entry in the table of offsets.
const MAX_KEY: u64 = u32::MAX as u64;
const MAX_SLOTS: usize = 1 << 22;
/// The steps for one width, and for all further widths together. A step tests 64 offsets.
const STEPS_FOR_ONE: u64 = 1_000_000_000;
const STEPS_FOR_MORE: u64 = 20_000_000;

pub(crate) fn plan(keys: &[u64], width: Option<u64>) -> Result<Solution, Error> {
    let largest = keys.iter().copied().max().unwrap_or(0);
    if largest > MAX_KEY {
        let reason = format!("it takes keys below 2^32, and the largest is {largest}");
        return Err(Error::unsuitable(Method::Rows, reason));
    }
    let least = largest.isqrt() + 1;
    if let Some(width) = width.filter(|&width| width < least || width > MAX_KEY + 1) {
        let reason = format!(
            "must be from {least} to 2^32, so that its square is above the key {largest}, not {width}"
        );
        return Err(Error::invalid_option("width", reason));
    }
    let mut sorted = keys.to_vec();
    sorted.sort_unstable();

    let first = width.unwrap_or(least);
    let mut best = slide_rows(&sorted, first, &mut StepBudget(STEPS_FOR_ONE)).ok_or_else(|| {
        let reason =
            format!("the search found no table of up to {MAX_SLOTS} slots at width {first}");
        Error::unsuitable(Method::Rows, reason)
    })?;
    if width.is_none() {
        let mut budget = StepBudget(STEPS_FOR_MORE);
        let others =
            (least + 1..=largest + 1).map_while(|width| slide_rows(&sorted, width, &mut budget));
        for square in others {
            if square.cost() < best.cost() {
                best = square;
            }
        }
    }
    Ok(finish(keys, best))
}

struct Square {
    width: u64,
    /// Each row's offset plus `bias`, which keeps them from being negative.
    offsets: Vec<u64>,
    bias: u64,
    slots: usize,
}

impl Square {
    /// The slots, then the bytes of the one table that can differ at equal slots.
    fn cost(&self) -> (usize, usize) {
        (self.slots, self.offsets.len() * crate::lookup::entry_bytes(&self.offsets))
    }
}

fn slide_rows(sorted: &[u64], width: u64, budget: &mut StepBudget) -> Option<Square> {
    let mut rows: Vec<&[u64]> = sorted.chunk_by(|a, b| a / width == b / width).collect();
    rows.sort_by_key(|row| Reverse(row.len()));
    let mut offsets = vec![None; (sorted.last()? / width) as usize + 1];
    budget.spend(offsets.len() + 4 * sorted.len())?;
    let mut taken = Taken::default();
    let mut slots = 0;
    for row in rows {
        let start = taken.first_fit(row, budget)?;
        let end = start as u64 + (row[row.len() - 1] - row[0]);
        slots = slots.max(usize::try_from(end).ok().filter(|&end| end < MAX_SLOTS)? + 1);
        row.iter().for_each(|key| taken.insert(start + (key - row[0]) as usize));
        offsets[(row[0] / width) as usize] = Some(start as i64 - (row[0] % width) as i64);
    }
    let lowest = *offsets.iter().flatten().min()?;
    let offsets = offsets.iter().map(|offset| (offset.unwrap_or(lowest) - lowest) as u64).collect();
    // The fullest row's first key is in slot 0, so the lowest offset is not above 0.
    Some(Square { width, offsets, bias: lowest.unsigned_abs(), slots })
}

/// The taken slots, one bit each.
#[derive(Default)]
struct Taken {
    words: Vec<u64>,
    full_words: usize,
}

impl Taken {
    fn insert(&mut self, slot: usize) {
        self.words.resize(self.words.len().max(slot / 64 + 1), 0);
        self.words[slot / 64] |= 1 << (slot % 64);
        while self.words.get(self.full_words) == Some(&u64::MAX) {
            self.full_words += 1;
        }
    }

    /// The bits of the 64 slots from `slot` on.
    fn from(&self, slot: u64) -> u64 {
        let word = |at: u64| u128::from(self.words.get(at as usize).copied().unwrap_or(0));
        ((word(slot / 64 + 1) << 64 | word(slot / 64)) >> (slot % 64)) as u64
    }

    /// The first slot for the row's first key that leaves all its keys on free slots.
    fn first_fit(&self, row: &[u64], budget: &mut StepBudget) -> Option<usize> {
        let mut start = self.full_words * 64;
        loop {
            let mut blocked = 0;
            for key in row {
                budget.spend(1)?;
                blocked |= self.from(start as u64 + (key - row[0]));
                if blocked == u64::MAX {
                    break;
                }
            }
            if blocked != u64::MAX {
                return Some(start + blocked.trailing_ones() as usize);
            }
            start += 64;
        }
    }
}

fn finish(keys: &[u64], Square { width, offsets, bias, slots: size }: Square) -> Solution {
    let slot = |key: &u64| (offsets[(key / width) as usize] + key % width - bias) as usize;
    let slots = keys.iter().map(slot).collect();
    let rows = offsets.len();
    let mut lookup = Lookup::default();
    lookup.define("row", Expr::KEY / width);
    lookup.require_within("row", 0, rows as u64 - 1);
    lookup.table("offsets", offsets);
    lookup.define("slot", Expr::entry("offsets", Expr::Name("row")) + Expr::KEY % width - bias);
    lookup.require_within("slot", 0, size as u64 - 1);
    let mut plan = Solution::new(Method::Rows, slots, lookup);
    plan.parameters.push(("width", width));
    plan.with("rows", rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hash::Random;

    #[test]
    fn the_worked_example_has_the_published_offsets() {
        let keys = [0, 3, 4, 7, 10, 13, 15, 18, 19, 21, 22, 24, 26, 29, 30, 34];
        let square = slide_rows(&keys, 6, &mut StepBudget(1000)).unwrap();
        assert_eq!((square.offsets, square.bias, square.slots), (vec![2, 7, 12, 0, 7, 10], 0, 16));
    }

    #[test]
    fn first_fit_agrees_with_trying_each_offset() {
        let mut random = Random::default();
        let (mut taken, mut plain) = (Taken::default(), std::collections::HashSet::new());
        for _ in 0..500 {
            let mut row: Vec<u64> =
                (0..=random.below(6)).map(|_| random.below(200) as u64).collect();
            row.sort_unstable();
            let slots = |start: usize| {
                row.iter().map(|key| start + (key - row[0]) as usize).collect::<Vec<_>>()
            };
            let start = (0..).find(|&start| slots(start).iter().all(|slot| !plain.contains(slot)));
            assert_eq!(taken.first_fit(&row, &mut StepBudget(u64::MAX)), start);
            for slot in slots(start.unwrap()) {
                taken.insert(slot);
                plain.insert(slot);
            }
        }
    }
}
