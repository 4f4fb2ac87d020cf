//! Gaussian elimination modulo a prime, for equations with few terms.
//!
//! Dense elimination takes cubic time, so as little as possible is left to it:
//!
//! 1. An equation with an unknown that no other has can be met last, whatever the rest need.
//!    Such equations are peeled off.
//! 2. In the rest, the commonest unknowns are deferred one by one: treated as if known. Each time
//!    that leaves an equation with a single open unknown, the equation defines it.
//! 3. An equation left with no open unknown is rewritten in the deferred unknowns alone. Only
//!    these are eliminated densely.
//!
//! This is structured elimination (LaMacchia and Odlyzko), in the lazy form of Genuzio, Ottaviano
//! and Vigna.

use std::cmp::Reverse;

use super::StepBudget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Singular,
    /// The dense part would take more than half the budget.
    TooDense,
}

/// Finds values for `unknowns` unknowns such that the i-th group of `terms` indices in `picks`
/// sums to i, modulo the prime `modulus`.
pub(super) fn solve(
    picks: &[usize],
    terms: usize,
    unknowns: usize,
    modulus: u64,
    budget: &mut StepBudget,
) -> Result<Vec<u64>, Failure> {
    let system = System::new(picks, terms, unknowns, modulus);
    let mut live = vec![true; picks.len() / terms];
    let (peeled, uses) = system.peel(&mut live);
    // With fewer unknowns than equations, only luck could make them consistent.
    if uses.iter().filter(|&&uses| uses > 0).count() < live.len() - peeled.len() {
        return Err(Failure::Singular);
    }
    let order = system.defer(&live, &uses);
    let size = order.dense.len() as u128;
    let steps = size * size * order.deferred.len() as u128 / 3;
    if steps > u128::from(budget.0 / 2) {
        return Err(Failure::TooDense);
    }
    budget.0 -= steps as u64;

    let mut echelon = Echelon { modulus, rows: vec![None; order.deferred.len()] };
    for &equation in &order.dense {
        echelon.insert(system.in_deferred(equation, &order))?;
    }
    let mut values = vec![0; unknowns];
    for (&unknown, value) in order.deferred.iter().zip(echelon.solution()) {
        values[unknown] = value;
    }
    for pivot in order.defined.iter().chain(peeled.iter().rev()) {
        // The pivot's own value is still 0, so it adds nothing here.
        let others: u64 =
            system.terms(pivot.equation).iter().map(|term| term.times * values[term.unknown]).sum();
        values[pivot.unknown] =
            (pivot.equation as u64 + modulus - others % modulus) * pivot.inverse % modulus;
    }
    Ok(values)
}

struct Term {
    unknown: usize,
    times: u64,
}

/// An equation that gives an unknown its value.
struct Pivot {
    equation: usize,
    unknown: usize,
    /// The inverse of the unknown's coefficient.
    inverse: u64,
}

#[derive(Default)]
struct Order {
    deferred: Vec<usize>,
    /// Each depends only on deferred unknowns and earlier pivots.
    defined: Vec<Pivot>,
    dense: Vec<usize>,
}

struct System {
    modulus: u64,
    terms: Vec<Term>,
    term_starts: Vec<usize>,
    /// The equations, grouped by the unknowns that they hold.
    users: Vec<usize>,
    user_starts: Vec<usize>,
}

impl System {
    fn new(picks: &[usize], group: usize, unknowns: usize, modulus: u64) -> Self {
        let (mut terms, mut term_starts) = (Vec::new(), vec![0]);
        let mut user_starts = vec![0; unknowns + 1];
        for equation in picks.chunks(group) {
            for (nth, &unknown) in equation.iter().enumerate() {
                let times = equation.iter().filter(|&&other| other == unknown).count() as u64;
                if !equation[..nth].contains(&unknown) && !times.is_multiple_of(modulus) {
                    terms.push(Term { unknown, times });
                    user_starts[unknown] += 1;
                }
            }
            term_starts.push(terms.len());
        }
        // A counting sort: each count becomes its group's end, and falls to its start as it fills.
        for unknown in 0..unknowns {
            user_starts[unknown + 1] += user_starts[unknown];
        }
        let mut users = vec![0; terms.len()];
        for (equation, range) in term_starts.windows(2).enumerate() {
            for term in &terms[range[0]..range[1]] {
                user_starts[term.unknown] -= 1;
                users[user_starts[term.unknown]] = equation;
            }
        }
        Self { modulus, terms, term_starts, users, user_starts }
    }

    fn terms(&self, equation: usize) -> &[Term] {
        &self.terms[self.term_starts[equation]..self.term_starts[equation + 1]]
    }

    fn users(&self, unknown: usize) -> &[usize] {
        &self.users[self.user_starts[unknown]..self.user_starts[unknown + 1]]
    }

    /// Makes a pivot of the first unknown of `equation` that is `wanted`.
    fn pivot(&self, equation: usize, wanted: impl Fn(usize) -> bool) -> Option<Pivot> {
        let term = self.terms(equation).iter().find(|term| wanted(term.unknown))?;
        Some(Pivot { equation, unknown: term.unknown, inverse: inverse(term.times, self.modulus) })
    }

    /// Step 1. Returns the peeled equations, and how many live ones hold each unknown.
    fn peel(&self, live: &mut [bool]) -> (Vec<Pivot>, Vec<usize>) {
        let mut uses: Vec<usize> =
            self.user_starts.windows(2).map(|range| range[1] - range[0]).collect();
        let mut lonely: Vec<usize> =
            (0..uses.len()).filter(|&unknown| uses[unknown] == 1).collect();
        let mut peeled = Vec::new();
        while let Some(unknown) = lonely.pop() {
            let Some(&equation) = self.users(unknown).iter().find(|&&user| live[user]) else {
                continue;
            };
            live[equation] = false;
            peeled.extend(self.pivot(equation, |other| other == unknown));
            for term in self.terms(equation) {
                uses[term.unknown] -= 1;
                if uses[term.unknown] == 1 {
                    lonely.push(term.unknown);
                }
            }
        }
        (peeled, uses)
    }

    /// Step 2.
    fn defer(&self, live: &[bool], uses: &[usize]) -> Order {
        let mut commonest: Vec<usize> =
            (0..uses.len()).filter(|&unknown| uses[unknown] > 0).collect();
        commonest.sort_by_key(|&unknown| Reverse(uses[unknown]));
        let mut commonest = commonest.into_iter();
        let mut is_open = vec![true; uses.len()];
        let mut open: Vec<usize> =
            (0..live.len()).map(|equation| self.terms(equation).len()).collect();
        let mut ready: Vec<usize> =
            (0..live.len()).filter(|&at| live[at] && open[at] <= 1).collect();
        let mut order = Order::default();
        loop {
            let closed = if let Some(equation) = ready.pop() {
                let Some(pivot) = self.pivot(equation, |unknown| is_open[unknown]) else {
                    order.dense.push(equation);
                    continue;
                };
                let unknown = pivot.unknown;
                order.defined.push(pivot);
                unknown
            } else if let Some(unknown) = commonest.find(|&unknown| is_open[unknown]) {
                order.deferred.push(unknown);
                unknown
            } else {
                return order;
            };
            is_open[closed] = false;
            for &user in self.users(closed).iter().filter(|&&user| live[user]) {
                open[user] -= 1;
                if open[user] == 1 {
                    ready.push(user);
                }
            }
        }
    }

    /// Step 3: the coefficients of the deferred unknowns, then the right side, none yet reduced.
    fn in_deferred(&self, equation: usize, order: &Order) -> Vec<u64> {
        let modulus = self.modulus;
        let mut row = vec![0; self.user_starts.len() - 1];
        let mut right = equation as u64;
        self.terms(equation).iter().for_each(|term| row[term.unknown] = term.times);
        for pivot in order.defined.iter().rev() {
            if row[pivot.unknown] != 0 {
                let factor = modulus - row[pivot.unknown] * pivot.inverse % modulus;
                self.terms(pivot.equation)
                    .iter()
                    .for_each(|term| row[term.unknown] += factor * term.times);
                right += factor * pivot.equation as u64;
            }
        }
        order.deferred.iter().map(|&unknown| row[unknown]).chain([right]).collect()
    }
}

/// Dense equations in echelon form.
struct Echelon {
    modulus: u64,
    /// For each column, the row that starts there with a 1: all that follows the 1.
    rows: Vec<Option<Vec<u32>>>,
}

impl Echelon {
    /// Sums are reduced only when read, so the inner loop is a bare multiply-and-add. The budget
    /// allows a few thousand rows, whose products stay far below 2^64.
    fn insert(&mut self, mut row: Vec<u64>) -> Result<(), Failure> {
        let modulus = self.modulus;
        for column in 0..self.rows.len() {
            let (lead, rest) = (row[column] % modulus, &mut row[column + 1..]);
            if lead == 0 {
                continue;
            }
            let Some(pivot) = &self.rows[column] else {
                let inverse = inverse(lead, modulus);
                self.rows[column] = Some(
                    rest.iter().map(|sum| (sum % modulus * inverse % modulus) as u32).collect(),
                );
                return Ok(());
            };
            let factor = u64::from((modulus - lead) as u32);
            for (sum, &entry) in rest.iter_mut().zip(pivot) {
                *sum = sum.wrapping_add(factor.wrapping_mul(u64::from(entry)));
            }
        }
        if row[self.rows.len()].is_multiple_of(modulus) { Ok(()) } else { Err(Failure::Singular) }
    }

    /// A solution in which every free unknown is 0.
    fn solution(&self) -> Vec<u64> {
        let modulus = self.modulus;
        let mut values = vec![0; self.rows.len()];
        for (column, row) in self.rows.iter().enumerate().rev() {
            if let Some((&right, entries)) = row.as_ref().and_then(|row| row.split_last()) {
                let later = entries.iter().zip(&values[column + 1..]);
                let others: u64 = later.map(|(&entry, value)| u64::from(entry) * value).sum();
                values[column] = (u64::from(right) + modulus - others % modulus) % modulus;
            }
        }
        values
    }
}

/// By Fermat's little theorem.
fn inverse(value: u64, modulus: u64) -> u64 {
    let (mut result, mut base, mut exponent) = (1, value, modulus - 2);
    while exponent > 0 && base != 1 {
        if exponent % 2 == 1 {
            result = result * base % modulus;
        }
        base = base * base % modulus;
        exponent /= 2;
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hash::Random;

    #[test]
    fn every_solution_meets_every_equation() {
        let mut random = Random::default();
        let mut solved = 0;
        for (count, modulus) in [(1, 2), (2, 2), (3, 3), (5, 5), (12, 13), (60, 61), (200, 211)] {
            for round in 0..200 {
                let (terms, unknowns) = (2 + round % 4, count + random.below(count / 4 + 2));
                let picks: Vec<_> = (0..count * terms).map(|_| random.below(unknowns)).collect();
                let Ok(values) = solve(&picks, terms, unknowns, modulus, &mut StepBudget(u64::MAX))
                else {
                    continue;
                };
                let sums = picks
                    .chunks(terms)
                    .map(|group| group.iter().map(|&at| values[at]).sum::<u64>());
                assert!(sums.map(|sum| sum % modulus).eq(0..count as u64), "{picks:?}");
                solved += 1;
            }
        }
        assert!(solved > 700, "only {solved} of 1400 systems were solved");
    }

    #[test]
    fn the_same_systems_are_solvable_as_by_dense_elimination_alone() {
        let (count, modulus) = (60, 1_000_003);
        let mut random = Random::default();
        for round in 0..400 {
            let (terms, unknowns) = (2 + round % 4, count + round % 7 * (round % 11));
            let picks: Vec<_> = (0..count * terms).map(|_| random.below(unknowns)).collect();
            let mut echelon = Echelon { modulus, rows: vec![None; unknowns] };
            let dense = picks.chunks(terms).zip(0..).try_for_each(|(group, position)| {
                let mut row = vec![0; unknowns + 1];
                group.iter().for_each(|&unknown| row[unknown] += 1);
                row[unknowns] = position;
                echelon.insert(row)
            });
            let sparse = solve(&picks, terms, unknowns, modulus, &mut StepBudget(u64::MAX));
            assert_eq!(sparse.map(drop), dense, "{picks:?}");
        }
    }

    #[test]
    fn two_keys_with_the_same_entries_have_no_solution() {
        assert_eq!(solve(&[0, 1, 1, 0], 2, 2, 3, &mut StepBudget(100)), Err(Failure::Singular));
    }
}
