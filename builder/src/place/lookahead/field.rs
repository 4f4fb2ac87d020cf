//! The demand on the slots near the open buckets, and their prices.

use std::ops::Range;

use keyrack_reader::format::level::WORD;

use super::cost::{BIT, Cost, log};

/// The slots that the field holds at once. Slot `s` is kept at `s % HELD`.
pub const HELD: usize = 1 << 15;
/// The cost of one step of price.
pub const PRICE_STEP: Cost = BIT / 2;
/// The price of a taken slot, and of a seed that is out of the question.
pub const PRICELESS: u8 = u8::MAX;
/// The demand on a taken slot. No claim changes it, and no cost is higher than its own.
const TAKEN: f32 = -1e30;
const SLOTS: usize = WORD as usize;

/// Slots are counted from [`Work::first_slot`](crate::place::search::Work::first_slot).
pub struct Field<'a> {
    pub demands: Box<[f32; HELD]>,
    /// As of the last [`Self::refresh`], but for slots that were taken since.
    prices: Box<[u8; HELD]>,
    /// The cost of a slot whose price is 0: one that no bucket claims.
    pub least_cost: Cost,
    hole: f32,
    /// For each word of the chunk, the even claims that its slots' demands still lack.
    pending: Vec<f32>,
    /// The first word that has not been in the field yet.
    unseen: usize,
    free: &'a mut [u32],
    window: usize,
}

impl<'a> Field<'a> {
    /// `hole` is the weight of leaving a slot empty.
    pub fn new(free: &'a mut [u32], window: usize, hole: f32) -> Self {
        let (pending, least_cost) = (vec![0.0; free.len() + 1], log(hole));
        let (demands, prices) = (Box::new([TAKEN; HELD]), Box::new([PRICELESS; HELD]));
        Self { demands, prices, least_cost, hole, pending, unseen: 0, free, window }
    }

    /// Adds to the demand on all of a window, at the next refresh.
    #[inline(always)]
    pub fn claim_evenly(&mut self, start: usize, claim: f32) {
        let words = &mut self.pending[(start + SLOTS / 2) / SLOTS..][..self.window / SLOTS];
        words.iter_mut().for_each(|pending| *pending += claim);
    }

    /// Brings the demands and the prices of some slots up to date.
    #[inline(always)]
    pub fn refresh(&mut self, slots: Range<usize>) {
        let (words, held) = (slots.start / SLOTS..slots.end.div_ceil(SLOTS), HELD / SLOTS);
        let demands = self.demands.as_chunks_mut::<SLOTS>().0;
        for word in self.unseen..words.end {
            let demand = |bit| if self.free[word] >> bit & 1 == 1 { self.hole } else { TAKEN };
            demands[word % held] = std::array::from_fn(demand);
        }
        self.unseen = self.unseen.max(words.end);

        let (prices, floor) = (self.prices.as_chunks_mut::<SLOTS>().0, self.least_cost);
        for word in words {
            let pending = std::mem::take(&mut self.pending[word]);
            for (demand, price) in demands[word % held].iter_mut().zip(&mut prices[word % held]) {
                *demand += pending;
                let steps = (log(*demand) - floor + PRICE_STEP / 2) >> PRICE_STEP.ilog2();
                *price = steps.clamp(0, PRICELESS.into()) as u8;
            }
        }
    }

    /// Fills `out` with the prices from slot `start` on.
    #[inline(always)]
    pub fn copy_prices(&self, start: usize, out: &mut [u8]) {
        let from_start = &self.prices[start % HELD..];
        let (first, second) = out.split_at_mut(out.len().min(from_start.len()));
        first.copy_from_slice(&from_start[..first.len()]);
        second.copy_from_slice(&self.prices[..second.len()]);
    }

    /// Takes all of some distinct slots, or none if one is taken already.
    #[inline(always)]
    pub fn take(&mut self, slots: impl Iterator<Item = usize> + Clone) -> bool {
        let all_free = slots.clone().all(|slot| self.free[slot / SLOTS] >> (slot % SLOTS) & 1 == 1);
        for slot in slots.filter(|_| all_free) {
            self.free[slot / SLOTS] &= !(1 << (slot % SLOTS));
            (self.demands[slot % HELD], self.prices[slot % HELD]) = (TAKEN, PRICELESS);
        }
        all_free
    }
}
