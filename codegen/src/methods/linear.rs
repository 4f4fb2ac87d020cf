//! An order-preserving function from a linear system (Seiden and Hirschberg 1994).
//!
//! A key's position is the sum of `terms` entries of a table, modulo the least prime that is not
//! below the number of keys. Hashes of the key pick the entries. That is one equation a key, with
//! the entries as unknowns. If the equations have no solution, new hashes are tried.
//! The slot is the position itself, so no table of positions is needed.

use super::elimination::{self, Failure};
use super::{Method, Solution, StepBudget};
use crate::Error;
use crate::hash::{Random, hash_keys, scale};
use crate::keys::KeySet;
use crate::lookup::Expr;

/// The steps for all attempts together: several seconds. A step is one multiplication of the
/// dense elimination, and setting up a key's equation costs about `STEPS_A_KEY` of them.
const STEPS: u64 = 20_000_000_000;
const STEPS_A_KEY: usize = 1000;
const MAX_ATTEMPTS: usize = 1000;

pub(crate) fn plan(
    keys: &KeySet,
    terms: Option<usize>,
    ratio: Option<f64>,
) -> Result<Solution, Error> {
    let count = keys.len();
    // More terms allow a smaller table, but leave more of the system to dense elimination.
    let terms = terms.unwrap_or(match count {
        0..=12_000 => 5,
        12_001..=20_000 => 4,
        _ => 3,
    });
    let modulus = least_prime_from(count as u64);
    let mut entries = entries_at(count, ratio.unwrap_or_else(|| least_ratio(terms, count)));
    let attempts_a_size = (4000 / count).clamp(1, 16);
    let mut random = Random::default();
    let mut budget = StepBudget(STEPS);
    let mut failure = Failure::Singular;

    for attempt in 1..=MAX_ATTEMPTS {
        if budget.spend(STEPS_A_KEY * count).is_none() {
            break;
        }
        let (words, mut lookup) = hash_keys(keys, random.odd());
        let factors: Vec<u64> = (0..terms).map(|_| random.odd()).collect();
        let picks: Vec<usize> = (words.iter())
            .flat_map(|word| {
                factors.iter().map(|&factor| scale(word.wrapping_mul(factor), entries))
            })
            .collect();
        match elimination::solve(&picks, terms, entries, modulus, &mut budget) {
            Ok(table) => {
                lookup.table("entries", table);
                let term = |&factor| Expr::entry("entries", (Expr::WORD * factor).scale(entries));
                let sum =
                    factors[1..].iter().fold(term(&factors[0]), |sum, factor| sum + term(factor));
                lookup.define("slot", sum % modulus);
                lookup.require_within("slot", 0, count as u64 - 1);
                return Ok(Solution::new(Method::Linear, (0..count).collect(), lookup)
                    .with("terms", terms)
                    .with("entries", entries)
                    .with("modulus", modulus as usize)
                    .with("attempts", attempt));
            }
            Err(why) => failure = why,
        }
        if ratio.is_none() && attempt % attempts_a_size == 0 {
            let spare = entries - count;
            entries += (spare / if failure == Failure::TooDense { 4 } else { 16 }).max(1);
        }
    }
    let system = format!("{count} keys, {terms} terms and {entries} entries");
    let reason = match failure {
        Failure::Singular => format!("no system that it tried for {system} has a solution"),
        Failure::TooDense => format!("the system for {system} would take too long to solve"),
    };
    Err(Error::too_tight(Method::Linear, reason, "ratio"))
}

/// Where the search for the smallest table starts: just below the ratio at which large systems
/// become solvable. Small ones are sometimes solvable at any ratio.
fn least_ratio(terms: usize, count: usize) -> f64 {
    if count < 500 { 1.0 } else { [1.8, 1.07, 1.018, 1.004][terms - 2] }
}

fn entries_at(count: usize, ratio: f64) -> usize {
    // The allowance keeps 100 keys at 1.1 from rounding up to 111.
    (count as f64 * ratio - 1e-6).ceil() as usize
}

fn least_prime_from(mut number: u64) -> u64 {
    while number < 2 || (2..=number.isqrt()).any(|divisor| number.is_multiple_of(divisor)) {
        number += 1;
    }
    number
}
