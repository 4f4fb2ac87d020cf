//! The thorough search in AVX-512. The compiler vectorises the loops that are not here.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::rounds::{Watch, search_with};
use super::survey::{Closures, WEIGHTS};
use crate::Error;
use crate::place::outlook::Outlook;
use crate::place::search::Work;

#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
pub fn search(work: Work<'_>, outlook: &Outlook, watch: Watch<'_>) -> Result<(), Error> {
    let loops = Closures::new(
        |prices, least| weight(prices, least),
        |prices, limit| at_most(prices, limit),
    );
    search_with(work, outlook, watch, loops)
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
fn weight(prices: &[[u8; 64]], least: u8) -> u32 {
    let (zero, least) = (_mm512_setzero_si512(), _mm512_set1_epi8(least as i8));
    let mut sums = zero;
    for &prices in prices {
        let steps = _mm512_min_epu8(_mm512_sub_epi8(cast(prices), least), _mm512_set1_epi8(15));
        let weights = _mm512_shuffle_epi8(cast([WEIGHTS; 4]), steps);
        sums = _mm512_add_epi64(sums, _mm512_sad_epu8(weights, zero));
    }
    _mm512_reduce_add_epi64(sums) as u32
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2")]
fn at_most(prices: &[u8; 64], limit: u8) -> u64 {
    _mm512_cmple_epu8_mask(cast(*prices), _mm512_set1_epi8(limit as i8))
}
