//! Letter values (Cichelli 1980, with Pescio's improvements of 1996).
//!
//! A key's slot is `value[first byte] + value[last byte] + length`. The keys with the commonest
//! letters go first, each followed at once by the keys whose letters it has fixed, so that a bad
//! value shows early. The search backtracks over the values of the letters in that order, and
//! tries only those that put keys between the first and the last free slot.
//!
//! Where the first and last bytes cannot tell two keys apart, or yield no table, other or more
//! places are read.

use std::cmp::Reverse;

use super::places::{KeyPlace, separate};
use super::{Method, Solution, StepBudget};
use crate::Error;
use crate::error::quoted;
use crate::hash::{Random, mix};
use crate::keys::length_range;
use crate::lookup::{Expr, Lookup};

/// There are only 256 values to choose, so larger sets are not worth a search.
const MAX_KEYS: usize = 2000;
const MAX_PLACES: usize = 8;
const MAX_SLOTS: usize = 1 << 20;
/// A search that went wrong early rarely recovers, so many short ones beat one long one.
/// Their product with the number of choices of places is the time that a refusal takes.
const RESTARTS: usize = 500;
const STEPS_A_RESTART: u64 = 20_000;

pub(crate) fn plan(
    keys: &[Vec<u8>],
    ignore_case: bool,
    allowed: Option<usize>,
) -> Result<Solution, Error> {
    let count = keys.len();
    let allowed = allowed.unwrap_or(count);
    if allowed < count {
        let reason = format!("must be at least the number of keys, {count}, not {allowed}");
        return Err(Error::invalid_option("table_size", reason));
    }
    if count > MAX_KEYS {
        let reason = format!("it takes at most {MAX_KEYS} keys, and there are {count}");
        return Err(Error::unsuitable(Method::Letters, reason));
    }
    if keys.iter().any(Vec::is_empty) {
        return Err(Error::unsuitable(Method::Letters, "the empty key has no letters"));
    }
    let choices = choices_of_places(keys)?;
    let looser = (allowed > count).then_some(allowed.min(MAX_SLOTS));
    for size in [count].into_iter().chain(looser) {
        for places in &choices {
            if let Some(values) = find_values(keys, places, size) {
                return Ok(finish(keys, places, &values, ignore_case));
            }
        }
    }
    let reason = format!("the search found no letter values for {count} keys in {allowed} slots");
    Err(Error::too_tight(Method::Letters, reason, "table_size"))
}

/// Lists of places at which all the keys differ, the shortest first.
fn choices_of_places(keys: &[Vec<u8>]) -> Result<Vec<Vec<KeyPlace>>, Error> {
    // A sum does not see the order of its letters.
    fn signature(key: &[u8], places: &[KeyPlace]) -> u64 {
        let letters = places.iter().map(|place| mix(place.piece(key, 1) + 1));
        letters.fold(key.len() as u64, u64::wrapping_add)
    }
    let (first, second, last) = (KeyPlace::FIRST, KeyPlace::FromStart(1), KeyPlace::LAST);
    let starts: [&[KeyPlace]; 8] = [
        &[first, last],
        &[first, second],
        &[first, KeyPlace::Middle],
        &[second, last],
        &[KeyPlace::Middle, last],
        &[first, KeyPlace::Middle, last],
        &[first, first, last],
        &[first],
    ];
    let found = starts.map(|start| separate(keys, start.to_vec(), MAX_PLACES, &signature));
    let mut choices: Vec<_> = found.iter().flatten().cloned().collect();
    if let (true, Err(pair)) = (choices.is_empty(), &found[0]) {
        let [one, other] = pair.map(|index| quoted(&keys[index]));
        let reason =
            format!("{MAX_PLACES} letters a key do not tell all apart, such as {one} and {other}");
        return Err(Error::unsuitable(Method::Letters, reason));
    }
    // One place helps where two would only ever give even sums, but the classic two come first.
    choices.sort_by_key(|places| places.len().max(2));
    Ok(choices)
}

/// A key as the search sees it.
struct LetterSum {
    letters: Vec<usize>,
    length: i64,
}

/// A letter, and the keys whose slots are known once it has a value.
struct LetterTurn {
    letter: usize,
    fixes: Vec<LetterSum>,
}

/// The order in which the letters get their values.
fn turns(keys: &[Vec<u8>], places: &[KeyPlace]) -> Vec<LetterTurn> {
    let letters_of = |key| places.iter().map(|place| place.letter(key)).collect();
    let mut sums: Vec<_> = keys
        .iter()
        .map(|key| LetterSum { letters: letters_of(key), length: key.len() as i64 })
        .collect();
    let mut frequency = [0_usize; 256];
    for &letter in sums.iter().flat_map(|sum| &sum.letters) {
        frequency[letter] += 1;
    }
    // A key with a letter all to itself can reach any slot, so it waits to fill a last hole.
    sums.sort_by_key(|sum| {
        let frequencies = sum.letters.iter().map(|&letter| frequency[letter]);
        (frequencies.clone().min() == Some(1), Reverse(frequencies.sum::<usize>()))
    });
    let mut turns = Vec::new();
    let mut turn_of = [None; 256];
    for mut sum in sums {
        sum.letters.sort_by_key(|&letter| Reverse(frequency[letter]));
        let mut latest = 0;
        for &letter in &sum.letters {
            latest = latest.max(*turn_of[letter].get_or_insert_with(|| {
                turns.push(LetterTurn { letter, fixes: Vec::new() });
                turns.len() - 1
            }));
        }
        turns[latest].fixes.push(sum);
    }
    turns
}

fn find_values(keys: &[Vec<u8>], places: &[KeyPlace], size: usize) -> Option<[Option<i64>; 256]> {
    let turns = turns(keys, places);
    let share = |total: usize| (total / places.len()) as i64;
    let mut search = LetterSearch {
        values: [None; 256],
        taken: vec![false; size],
        open_range: (-share(length_range(keys).1), share(size)),
        random: Random::default(),
        budget: StepBudget(0),
    };
    (0..RESTARTS).find_map(|_| {
        search.budget = StepBudget(STEPS_A_RESTART);
        search.assign(&turns).then_some(search.values)
    })
}

struct LetterSearch {
    values: [Option<i64>; 256],
    taken: Vec<bool>,
    /// The values to try for a letter that fixes no key yet.
    open_range: (i64, i64),
    random: Random,
    budget: StepBudget,
}

impl LetterSearch {
    /// Gives a value to the letter of every turn, or leaves all as it was and returns false.
    fn assign(&mut self, turns: &[LetterTurn]) -> bool {
        let Some((turn, later)) = turns.split_first() else { return true };
        // Each key that this turn fixes goes to the slot `known + times * value`.
        let lines: Vec<(i64, i64)> = (turn.fixes.iter())
            .map(|sum| {
                let known: i64 = sum.letters.iter().filter_map(|&letter| self.values[letter]).sum();
                let times = sum.letters.iter().filter(|&&letter| letter == turn.letter).count();
                (known + sum.length, times as i64)
            })
            .collect();
        let (low, high) = self.value_range(&lines);
        let start = low + self.random.below((high - low + 1).max(0) as usize) as i64;
        for value in (start..=high).chain(low..start) {
            let slots = lines.iter().map(|&(known, times)| (known + times * value) as usize);
            let placed = (slots.clone())
                .take_while(|&slot| !std::mem::replace(&mut self.taken[slot], true))
                .count();
            self.values[turn.letter] = Some(value);
            if placed == lines.len() && self.assign(later) {
                return true;
            }
            slots.take(placed).for_each(|slot| self.taken[slot] = false);
            if self.budget.spend(placed + 1).is_none() {
                break;
            }
        }
        self.values[turn.letter] = None;
        false
    }

    /// The least and the greatest value that put every key between the first and last free slot.
    fn value_range(&self, lines: &[(i64, i64)]) -> (i64, i64) {
        let first = self.taken.iter().position(|taken| !taken).unwrap_or(0) as i64;
        let last = self.taken.iter().rposition(|taken| !taken).unwrap_or(0) as i64;
        let lows =
            lines.iter().map(|&(known, times)| (first - known + times - 1).div_euclid(times));
        let highs = lines.iter().map(|&(known, times)| (last - known).div_euclid(times));
        lows.max().zip(highs.min()).unwrap_or(self.open_range)
    }
}

fn finish(
    keys: &[Vec<u8>],
    places: &[KeyPlace],
    values: &[Option<i64>; 256],
    ignore_case: bool,
) -> Solution {
    // The table is unsigned, so the values move up or down together and the sum is moved back.
    let least = values.iter().flatten().min().copied().unwrap_or(0);
    let table: Vec<u64> = (0..=u8::MAX)
        .map(|byte| if ignore_case { byte.to_ascii_lowercase() } else { byte })
        .map(|byte| values[usize::from(byte)].map_or(0, |value| (value - least) as u64))
        .collect();
    let sum = |key: &Vec<u8>| {
        let letters = places.iter().map(|place| table[place.letter(key)] as usize);
        letters.sum::<usize>() + key.len()
    };
    let base = keys.iter().map(sum).min().unwrap_or(0);
    let slots = keys.iter().map(|key| sum(key) - base).collect();

    let (shortest, longest) = length_range(keys);
    let mut lookup = Lookup::default();
    lookup.require_within("length", shortest as u64, longest as u64);
    lookup.table("values", table);
    let letters = places.iter().map(|place| Expr::entry("values", place.expr(1, shortest)));
    lookup.define("slot", letters.fold(Expr::LEN, |sum, letter| sum + letter) - base);
    let mut plan = Solution::new(Method::Letters, slots, lookup).with("letters", places.len());
    plan.lookup.require_within("slot", 0, plan.table_size as u64 - 1);
    plan
}
