//! The thorough search in plain Rust.

use super::rounds::{Watch, search_with};
use super::survey::{Loops, WEIGHTS};
use crate::Error;
use crate::place::outlook::Outlook;
use crate::place::search::Work;

pub fn search(work: Work<'_>, outlook: &Outlook, watch: Watch<'_>) -> Result<(), Error> {
    search_with(work, outlook, watch, Portable)
}

struct Portable;

impl Loops for Portable {
    /// Few prices weigh anything, so it looks those up and no others.
    #[inline(always)]
    fn weight(&self, prices: &[[u8; 64]], least: u8) -> u32 {
        let (limit, mut sum) = (least.saturating_add(WEIGHTS.len() as u8 - 1), 0);
        for prices in prices {
            let mut cheap = self.at_most(prices, limit);
            while cheap != 0 {
                let steps = prices[cheap.trailing_zeros() as usize] - least;
                sum += u32::from(WEIGHTS[usize::from(steps)]);
                cheap &= cheap - 1;
            }
        }
        sum
    }

    #[inline(always)]
    fn at_most(&self, prices: &[u8; 64], limit: u8) -> u64 {
        let flags: [u8; 64] = std::array::from_fn(|lane| u8::from(prices[lane] <= limit));
        // The product gathers the low bits of eight bytes in its top byte.
        let gather =
            |flags| (u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        u64::from_le_bytes(std::array::from_fn(|byte| gather(flags.as_chunks().0[byte])))
    }
}
