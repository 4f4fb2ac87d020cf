//! The thorough search in AVX2. The compiler vectorises the loops that are not here.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::rounds::{Watch, search_with};
use super::survey::{Closures, WEIGHTS};
use crate::Error;
use crate::place::outlook::Outlook;
use crate::place::search::Work;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub fn search(work: Work<'_>, outlook: &Outlook, watch: Watch<'_>) -> Result<(), Error> {
    let loops = Closures::new(
        |prices, least| weight(prices, least),
        |prices, limit| at_most(prices, limit),
    );
    search_with(work, outlook, watch, loops)
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn weight(prices: &[[u8; 64]], least: u8) -> u32 {
    let (zero, least) = (_mm256_setzero_si256(), _mm256_set1_epi8(least as i8));
    let mut sums = zero;
    for &half in prices.as_flattened().as_chunks::<32>().0 {
        let steps = _mm256_min_epu8(_mm256_sub_epi8(cast(half), least), _mm256_set1_epi8(15));
        let weights = _mm256_shuffle_epi8(cast([WEIGHTS; 2]), steps);
        sums = _mm256_add_epi64(sums, _mm256_sad_epu8(weights, zero));
    }
    cast::<_, [u64; 4]>(sums).iter().sum::<u64>() as u32
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn at_most(prices: &[u8; 64], limit: u8) -> u64 {
    let ([low, high], limit) = (cast(*prices), _mm256_set1_epi8(limit as i8));
    let bits = |half| _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(half, limit), half));
    cast([bits(low), bits(high)])
}
