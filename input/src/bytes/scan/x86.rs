//! [`find_all`](super::find_all) in AVX-512 and AVX2.

use std::arch::x86_64::*;

use super::{Positions, STRETCH, find_by_masks};

#[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
pub(super) fn find_all_avx512(
    stretch: &[u8; STRETCH],
    from: usize,
    byte: u8,
    found: &mut Positions,
) -> usize {
    // SAFETY: the array has 64 bytes, and the load needs no alignment.
    let load = |bytes: &[u8; 64]| unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) };
    let offsets = load(&std::array::from_fn(|offset| offset as u8));
    let mut count = 0;
    for (bytes, base) in stretch.as_chunks().0.iter().zip((from..).step_by(64)) {
        let mask = _mm512_cmpeq_epi8_mask(load(bytes), _mm512_set1_epi8(byte as i8));
        let (mut packed, mut next) = (_mm512_maskz_compress_epi8(mask, offsets), count);
        count += mask.count_ones() as usize;
        loop {
            let sixteen = _mm512_cvtepu8_epi32(_mm512_castsi512_si128(packed));
            let sixteen = _mm512_add_epi32(sixteen, _mm512_set1_epi32(base as i32));
            // SAFETY: the slice has 64 bytes, and the store needs no alignment.
            unsafe { _mm512_storeu_si512(found[next..next + 16].as_mut_ptr().cast(), sixteen) };
            next += 16;
            if next >= count {
                break;
            }
            packed = _mm512_alignr_epi32::<4>(packed, packed);
        }
    }
    count
}

#[target_feature(enable = "avx2,bmi1,popcnt")]
pub(super) fn find_all_avx2(text: &[u8], from: usize, byte: u8, found: &mut Positions) -> usize {
    find_by_masks(text, from, found, |bytes| {
        let half = |half: &[u8]| {
            // SAFETY: each half has 32 bytes, and the load needs no alignment.
            let half = unsafe { _mm256_loadu_si256(half.as_ptr().cast()) };
            let equal = _mm256_cmpeq_epi8(half, _mm256_set1_epi8(byte as i8));
            u64::from(_mm256_movemask_epi8(equal) as u32)
        };
        half(&bytes[..32]) | half(&bytes[32..]) << 32
    })
}
