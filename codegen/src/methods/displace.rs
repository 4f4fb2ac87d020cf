//! Hash and displace.
//!
//! A key's word picks a bucket, and the bucket's seed picks the key's slot. The buckets are
//! placed largest first, while there is most room. Each takes the first seed that puts all its
//! keys on free slots. There are as many slots as keys.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::{Method, Solution, StepBudget};
use crate::hash::{Random, hash_keys, scale};
use crate::keys::KeySet;
use crate::lookup::{Expr, Lookup};

/// The greatest mean size of a bucket. Larger buckets need fewer seeds and a much longer search.
const KEYS_A_BUCKET: usize = 3;

/// Serves any set, by a hash of the whole key.
pub(crate) fn plan(keys: &KeySet) -> Solution {
    let mut random = Random::default();
    // A salt fails when two keys share a hash or the search is unlucky; neither is likely.
    loop {
        let (words, lookup) = hash_keys(keys, random.odd());
        if let Some(plan) = plan_words(&words, &lookup, &mut random) {
            return plan;
        }
    }
}

/// Places keys by the words that `start` computes for them.
pub(super) fn plan_words(words: &[u64], start: &Lookup, random: &mut Random) -> Option<Solution> {
    let count = words.len();
    let bits = count.div_ceil(KEYS_A_BUCKET).next_power_of_two().ilog2().max(1);
    // The last bucket tries about `count` seeds, which says how narrow a seed can hope to be.
    let limits = [u8::MAX.into(), u16::MAX.into(), u32::MAX.into()];
    for limit in limits.into_iter().filter(|&limit| count as u64 <= limit) {
        let mut budget = StepBudget(200_000 + 200 * count as u64);
        while budget.spend(count).is_some() {
            let layout = Displacement {
                count,
                bits,
                to_bucket: random.odd(),
                rule: Rule::Scatter(random.odd()),
            };
            let seeds = 1..=u64::min(limit, 255 + 32 * count as u64);
            if let Some(seeds) = layout.find_seeds(words, seeds, &mut budget) {
                return Some(layout.finish(words, seeds, start.clone()));
            }
        }
    }
    None
}

/// The same under [`Rule::Slide`], whose search takes quadratic time and more buckets.
pub(super) fn plan_windows(words: &[u64], start: &Lookup, random: &mut Random) -> Option<Solution> {
    let count = words.len();
    let bits = (count * 2 / 3).next_power_of_two().ilog2().max(1);
    // In a narrower window a bucket's keys collide. With a wider one, too few keys can reach the
    // ends of the table.
    let window = (count / 4).max(2).ilog2();
    let last_seed = count.checked_sub(1 << window)? as u64;
    let mut budget = StepBudget(10_000_000);
    while budget.spend(10 * count).is_some() {
        let layout =
            Displacement { count, bits, to_bucket: random.odd(), rule: Rule::Slide(window) };
        if let Some(seeds) = layout.find_seeds(words, 0..=last_seed, &mut budget) {
            return Some(layout.finish(words, seeds, start.clone()).with("window", 1 << window));
        }
    }
    None
}

/// How a seed picks a key's slot.
#[derive(Clone, Copy)]
enum Rule {
    /// The word, times this factor, times the seed, scaled to the table.
    Scatter(u64),
    /// The seed is where the bucket's window starts, and this many bits of the hash are the key's
    /// offset in it. That saves a lookup three multiplications.
    Slide(u32),
}

struct Displacement {
    count: usize,
    /// There are `2^bits` buckets.
    bits: u32,
    to_bucket: u64,
    rule: Rule,
}

impl Displacement {
    fn bucket(&self, word: u64) -> usize {
        (word.wrapping_mul(self.to_bucket) >> (64 - self.bits)) as usize
    }

    fn slot(&self, word: u64, seed: u64) -> usize {
        match self.rule {
            Rule::Scatter(factor) => {
                scale(word.wrapping_mul(factor).wrapping_mul(seed), self.count)
            }
            Rule::Slide(window) => {
                let offset = word.wrapping_mul(self.to_bucket) << self.bits >> (64 - window);
                (seed + offset) as usize
            }
        }
    }

    fn find_seeds(
        &self,
        words: &[u64],
        tried: RangeInclusive<u64>,
        budget: &mut StepBudget,
    ) -> Option<Vec<u64>> {
        let mut words = words.to_vec();
        words.sort_unstable_by_key(|word| word.wrapping_mul(self.to_bucket));
        let mut buckets: Vec<_> =
            words.chunk_by(|&a, &b| self.bucket(a) == self.bucket(b)).collect();
        // Among equals, high offsets go last: only they can slide to the last slots.
        buckets.sort_by_key(|bucket| (Reverse(bucket.len()), self.slot(bucket[0], 0)));

        let mut seeds = vec![0; 1 << self.bits];
        let mut taken = vec![false; self.count];
        for bucket in buckets {
            let fits =
                |&seed: &u64| claim(&mut taken, bucket.iter().map(|&word| self.slot(word, seed)));
            let seed = tried.clone().take_while(|_| budget.spend(1).is_some()).find(fits)?;
            seeds[self.bucket(bucket[0])] = seed;
        }
        Some(seeds)
    }

    fn finish(&self, words: &[u64], seeds: Vec<u64>, mut lookup: Lookup) -> Solution {
        let slots = words.iter().map(|&word| self.slot(word, seeds[self.bucket(word)])).collect();
        let (spread, seed) = (Expr::Name("spread"), Expr::Name("seed"));
        let below_bucket = u64::from(64 - self.bits);
        lookup.table("seeds", seeds);
        lookup.define("spread", Expr::WORD * self.to_bucket);
        lookup.define("seed", Expr::entry("seeds", spread.clone() >> below_bucket));
        let slot = match self.rule {
            Rule::Scatter(factor) => (Expr::WORD * factor * seed).scale(self.count),
            Rule::Slide(window) => {
                seed + ((spread >> (below_bucket - u64::from(window))) & ((1_u64 << window) - 1))
            }
        };
        lookup.define("slot", slot);
        Solution::new(Method::Displace, slots, lookup).with("buckets", 1 << self.bits)
    }
}

/// Takes all of `slots`, or none if one is taken or comes twice.
pub(super) fn claim(taken: &mut [bool], slots: impl Iterator<Item = usize> + Clone) -> bool {
    for (placed, slot) in slots.clone().enumerate() {
        if std::mem::replace(&mut taken[slot], true) {
            slots.take(placed).for_each(|slot| taken[slot] = false);
            return false;
        }
    }
    true
}
