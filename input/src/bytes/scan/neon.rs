//! The passes in NEON. It cannot make a mask of a comparison in one instruction, which slows `memchr`.

use std::arch::aarch64::*;

use super::{Positions, find_by_masks};

#[inline]
#[target_feature(enable = "neon")]
fn load(bytes: &[u8; 64]) -> [uint8x16_t; 4] {
    // SAFETY: the array has 64 bytes, and the load needs no alignment.
    let uint8x16x4_t(a, b, c, d) = unsafe { vld1q_u8_x4(bytes.as_ptr()) };
    [a, b, c, d]
}

/// The numbers of LFs and of CRs.
#[target_feature(enable = "neon")]
pub(super) fn count_feeds_and_returns(text: &[u8]) -> [u64; 2] {
    const ENDS: [u8; 2] = *b"\n\r";
    let (whole, rest) = text.as_chunks();
    let mut counts = ENDS.map(|end| rest.iter().filter(|&&byte| byte == end).count() as u64);
    // Each lane of a sum is one byte.
    for blocks in whole.chunks(255) {
        let mut sums = [[vdupq_n_u8(0); 4]; 2];
        for block in blocks.iter().map(|block| load(block)) {
            for (sums, end) in sums.iter_mut().zip(ENDS) {
                for (sum, bytes) in sums.iter_mut().zip(block) {
                    // A match is -1.
                    *sum = vsubq_u8(*sum, vceqq_u8(bytes, vdupq_n_u8(end)));
                }
            }
        }
        for (count, sums) in counts.iter_mut().zip(sums) {
            *count += sums.into_iter().map(|sum| u64::from(vaddlvq_u8(sum))).sum::<u64>();
        }
    }
    counts
}

/// Whether no byte [is wild](super::is_wild).
#[target_feature(enable = "neon")]
pub(super) fn is_tame(text: &[u8]) -> bool {
    // All ones at LF and at CR. A lookup beyond the table gives 0.
    let ends = vcombine_u8(vcreate_u8(0), vcreate_u8((0xff << 16) | (0xff << 40)));
    let (whole, rest) = text.as_chunks();
    let is_tame = |blocks: &[[u8; 64]]| {
        let (mut least, mut nearest) = ([vdupq_n_u8(u8::MAX); 4], [vdupq_n_u8(u8::MAX); 4]);
        for block in blocks {
            for (at, bytes) in load(block).into_iter().enumerate() {
                // Moves the bytes from 0xe1 up, and those up to the space, to below 0x40.
                let moved = vaddq_u8(bytes, vdupq_n_u8(0x1f));
                least[at] = vminq_u8(least[at], vorrq_u8(moved, vqtbl1q_u8(ends, bytes)));
                nearest[at] = vminq_u8(nearest[at], veorq_u8(bytes, vdupq_n_u8(0xc2)));
            }
        }
        (0..4).all(|at| vminvq_u8(least[at]) >= 0x40 && vminvq_u8(nearest[at]) > 0)
    };
    whole.chunks(128).all(is_tame) && !rest.iter().copied().any(super::is_wild)
}

#[target_feature(enable = "neon")]
pub(super) fn find_all(text: &[u8], from: usize, byte: u8, found: &mut Positions) -> usize {
    // Each flag keeps its own bit of a byte, and three rounds of sums of neighbours gather them.
    let bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
    find_by_masks(text, from, found, |bytes| {
        let [a, b, c, d] = load(bytes);
        let flags = |sixteen| vandq_u8(vceqq_u8(sixteen, vdupq_n_u8(byte)), bits);
        let fours = vpaddq_u8(vpaddq_u8(flags(a), flags(b)), vpaddq_u8(flags(c), flags(d)));
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    })
}
