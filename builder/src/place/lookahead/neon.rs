//! The thorough search in NEON. The compiler vectorises the loops that are not here.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::rounds::{Watch, search_with};
use super::survey::{Closures, WEIGHTS};
use crate::Error;
use crate::place::outlook::Outlook;
use crate::place::search::Work;

#[target_feature(enable = "neon")]
pub fn search(work: Work<'_>, outlook: &Outlook, watch: Watch<'_>) -> Result<(), Error> {
    let loops = Closures::new(
        |prices, least| weight(prices, least),
        |prices, limit| at_most(prices, limit),
    );
    search_with(work, outlook, watch, loops)
}

#[inline]
#[target_feature(enable = "neon")]
fn weight(prices: &[[u8; 64]], least: u8) -> u32 {
    let mut total = 0;
    // A block adds two weights to each sum, so 128 blocks cannot overflow 16 bits.
    for blocks in prices.chunks(128) {
        let mut sums = [vdupq_n_u16(0); 4];
        for &block in blocks {
            for (sum, prices) in sums.iter_mut().zip(cast::<_, [uint8x16_t; 4]>(block)) {
                // A lookup beyond the table gives 0.
                let weights = vqtbl1q_u8(cast(WEIGHTS), vsubq_u8(prices, vdupq_n_u8(least)));
                *sum = vpadalq_u8(*sum, weights);
            }
        }
        total += sums.map(|sum| vaddlvq_u16(sum)).iter().sum::<u32>();
    }
    total
}

#[inline]
#[target_feature(enable = "neon")]
fn at_most(prices: &[u8; 64], limit: u8) -> u64 {
    // Each flag keeps its own bit of a byte, and three rounds of sums of neighbours gather them.
    let bits = cast([0x8040_2010_0804_0201_u64; 2]);
    let flags = |prices| vandq_u8(vcleq_u8(prices, vdupq_n_u8(limit)), bits);
    let [a, b, c, d] = cast(*prices);
    let fours = vpaddq_u8(vpaddq_u8(flags(a), flags(b)), vpaddq_u8(flags(c), flags(d)));
    vgetq_lane_u64::<0>(cast(vpaddq_u8(fours, fours)))
}
