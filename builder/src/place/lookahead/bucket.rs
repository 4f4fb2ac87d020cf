//! An open bucket: its likely seeds, and their claims.

use keyrack_reader::format::level::place_in_window;

use super::cost::{Cost, ENDLESS, exp, log, log_of_product};
use super::field::{Field, HELD, PRICE_STEP, PRICELESS};
use super::survey::{Loops, Survey, WEIGHTS};
use crate::place::outlook::Outlook;

/// The most likely seeds of a bucket. With bumping, its choices have a bit each in a word.
const MOST_LIKELY: usize = 63;
/// The number of the choice to be bumped.
const BUMP: usize = MOST_LIKELY;
/// The highest odds of a seed, and its highest claim. Without them, two buckets that need the same
/// slot would outbid each other for ever.
const MOST_ODDS: f32 = 50.0;
const MOST_CLAIM: f32 = 30.0;

/// What one seed adds to the demand on one slot.
#[derive(Clone, Copy)]
struct Claim {
    /// Where the field keeps the slot.
    slot: u32,
    amount: f32,
}

#[derive(Default)]
pub struct Bucket<'a> {
    pub number: usize,
    /// The first slot of its window.
    pub start: usize,
    pub hashes: &'a [u32],
    /// The round of its next survey.
    pub next_survey: usize,
    /// The probability of its best choice.
    pub sureness: f32,
    best: usize,
    /// The likely seeds, and for each of them a claim for each key.
    seeds: Vec<u16>,
    claims: Vec<Claim>,
    /// The cost of those seeds and of bumping, taken together; and that of all other seeds.
    listed: Cost,
    tail: Cost,
    /// Its claim on every slot of its window.
    even: f32,
}

impl<'a> Bucket<'a> {
    /// What a bucket of `keys` keys claims of every slot in its window until it is opened.
    pub fn waiting_claim(keys: usize, outlook: &Outlook) -> f32 {
        outlook.waiting * keys as f32 / outlook.window as f32
    }

    /// Opens another bucket in the room of this one, which has been withdrawn.
    pub fn reopen(self, number: usize, start: usize, hashes: &'a [u32], outlook: &Outlook) -> Self {
        let (listed, even) =
            (bump_cost(hashes.len(), outlook), Self::waiting_claim(hashes.len(), outlook));
        Self { number, start, hashes, next_survey: 0, listed, even, ..self }
    }

    /// The best seed, unless being bumped is better.
    pub fn best_seed(&self) -> Option<u16> {
        self.seeds.get(self.best).copied()
    }

    /// The slots of the keys under a seed.
    #[inline(always)]
    pub fn slots(&self, seed: u16, of: &Survey) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let (preset, mask, start) = (of.geometry.preset(), of.window as u32 - 1, self.start);
        let place = move |&hash| place_in_window(preset, hash, seed.into(), mask) as usize;
        self.hashes.iter().map(move |hash| start + place(hash))
    }

    /// Takes back all its claims.
    #[inline(always)]
    pub fn withdraw(&mut self, field: &mut Field<'_>) {
        for claim in self.claims.drain(..) {
            field.demands[claim.slot as usize % HELD] -= claim.amount;
        }
        self.seeds.clear();
        self.claim_evenly(field, 0.0);
    }

    #[inline(always)]
    fn claim_evenly(&mut self, field: &mut Field<'_>, claim: f32) {
        field.claim_evenly(self.start, claim - std::mem::replace(&mut self.even, claim));
    }

    /// Lists the seeds that have become likely, and makes the tail's claim.
    #[inline(always)]
    pub fn survey(
        &mut self,
        field: &mut Field<'_>,
        (survey, loops): (&mut Survey, &impl Loops),
        outlook: &Outlook,
    ) {
        let (keys, window) = (self.hashes.len(), survey.window);
        field.copy_prices(self.start, &mut survey.slots[..window]);
        let taken_off = loops.price(survey, self.hashes);
        // Leave two kinds of seed out of the survey. Seed 0 marks a bumped bucket. The likely seeds
        // are weighed exactly by `weigh`, which also discounts their own claims.
        survey.seeds[0] = PRICELESS;
        self.seeds.iter().for_each(|&seed| survey.seeds[usize::from(seed)] = PRICELESS);
        let least = least_of(&survey.seeds);
        self.tail = ENDLESS;
        if least == PRICELESS {
            return self.claim_evenly(field, 0.0);
        }

        // Here weights are multiples of the cheapest seed's.
        let steps = Cost::from(least) + Cost::from(taken_off);
        let cheapest = steps * PRICE_STEP + keys as Cost * field.least_cost;
        let multiple = |weight: u32| weight as f32 / f32::from(WEIGHTS[0]);
        let blocks = survey.seeds.as_chunks().0;
        let mut rest = loops.weight(blocks, least);
        let total = multiple(rest) + exp(cheapest - self.listed);
        let reach = (-log(total * outlook.likely)).div_euclid(PRICE_STEP);
        if reach >= 0 || self.seeds.is_empty() {
            let reach = reach.clamp(0, WEIGHTS.len() as Cost - 2) as u8;
            let limit = least.saturating_add(reach).min(PRICELESS - 1);
            for (block, prices) in blocks.iter().enumerate() {
                let mut likely = loops.at_most(prices, limit);
                while likely != 0 && self.seeds.len() < MOST_LIKELY {
                    let lane = likely.trailing_zeros() as usize;
                    likely &= likely - 1;
                    rest -= u32::from(WEIGHTS[usize::from(prices[lane] - least)]);
                    self.list((64 * block + lane) as u16, survey);
                }
            }
        }

        let tail = multiple(rest) * outlook.tail;
        if rest > 0 {
            self.tail = cheapest - log(tail);
        }
        // The tail's keys fall on each slot in inverse proportion to its demand.
        let slots = &survey.slots[..window];
        let least = least_of(slots);
        let room = multiple(loops.weight(slots.as_chunks().0, least));
        let least_demand = exp(Cost::from(least) * PRICE_STEP + field.least_cost);
        let claim = tail / total * keys as f32 * least_demand / room;
        self.claim_evenly(field, claim.min(MOST_CLAIM));
    }

    #[inline(always)]
    fn list(&mut self, seed: u16, survey: &Survey) {
        let slots = self.slots(seed, survey);
        self.seeds.push(seed);
        self.claims.extend(slots.map(|slot| Claim { slot: (slot % HELD) as u32, amount: 0.0 }));
    }

    /// Weighs the likely seeds against the others' demand, drops the unlikely, and claims anew.
    #[inline(always)]
    pub fn weigh(&mut self, field: &mut Field<'_>, outlook: &Outlook) {
        // Loops of a known length take half the time.
        macro_rules! unrolled {
            ($($keys:literal)*) => {
                match self.hashes.len() {
                    $($keys => self.weigh_keys($keys, &mut field.demands, outlook),)*
                    keys => self.weigh_keys(keys, &mut field.demands, outlook),
                }
            };
        }
        unrolled!(2 3 4 5 6 7 8 9 10 11 12 13 14)
    }

    #[inline(always)]
    fn weigh_keys(&mut self, keys: usize, demands: &mut [f32; HELD], outlook: &Outlook) {
        let (bump, mut costs) = (bump_cost(keys, outlook), [ENDLESS; MOST_LIKELY + 1]);
        let ranked = |cost: Cost, choice: usize| (i64::from(cost) << 8) | choice as i64;
        let mut best = ranked(bump, BUMP);
        for (choice, (claims, cost)) in self.claims.chunks_exact(keys).zip(&mut costs).enumerate() {
            let others = |claim: &Claim| demands[claim.slot as usize % HELD] - claim.amount;
            let bits = claims.iter().map(|claim| u64::from(others(claim).to_bits()));
            *cost = log_of_product(bits.sum(), keys);
            best = best.min(ranked(*cost, choice));
        }
        self.best = best as u8 as usize;
        let best = (best >> 8) as Cost;

        // Weights are multiples of the heaviest, and are summed in eight lanes.
        let (unit, mut weights, mut sums) = (best.min(self.tail), [0.0; MOST_LIKELY + 1], [0.0; 8]);
        let groups = weights.as_chunks_mut::<8>().0.iter_mut().zip(costs.as_chunks::<8>().0);
        for (weights, costs) in groups.take(self.seeds.len().div_ceil(8)) {
            for lane in 0..8 {
                weights[lane] = exp(unit - costs[lane]);
                sums[lane] += weights[lane];
            }
        }
        let [a, b, c, d, e, f, g, h] = sums;
        let listed = exp(unit - bump) + (((a + e) + (c + g)) + ((b + f) + (d + h)));
        let total = listed + exp(unit - self.tail);
        (self.listed, self.sureness) = (unit - log(listed), exp(unit - best) / total);

        let (least_kept, least_rest) = (total * outlook.unlikely, total / MOST_ODDS);
        let mut dropped = 0u64;
        for (choice, (claims, &weight)) in
            self.claims.chunks_exact_mut(keys).zip(&weights).enumerate()
        {
            let keep = (weight >= least_kept) | (choice == self.best);
            dropped |= u64::from(!keep) << choice;
            let rest = if total - weight > least_rest { total - weight } else { least_rest };
            let odds = f32::from(keep) * weight / rest;
            for claim in claims {
                let demand = &mut demands[claim.slot as usize % HELD];
                let others = *demand - claim.amount;
                // The demand on a taken slot is negative.
                let wanted = others.abs() * odds;
                claim.amount = if wanted < MOST_CLAIM { wanted } else { MOST_CLAIM };
                *demand = others + claim.amount;
            }
        }
        while dropped != 0 {
            let (choice, last) = (dropped.ilog2() as usize, self.seeds.len() - 1);
            dropped ^= 1 << choice;
            self.seeds.swap_remove(choice);
            self.claims.copy_within(last * keys..(last + 1) * keys, choice * keys);
            self.claims.truncate(last * keys);
            if self.best == last {
                self.best = choice;
            }
        }
    }
}

#[inline(always)]
fn bump_cost(keys: usize, outlook: &Outlook) -> Cost {
    -log(outlook.bump) * keys as Cost
}

#[inline(always)]
fn least_of(prices: &[u8]) -> u8 {
    prices.iter().fold(PRICELESS, |least, &price| price.min(least))
}
