//! Hashes a batch of integer keys with AVX-512's multiplication of 64-bit lanes, which AVX2 lacks.
//!
//! That one instruction is written as assembly, since its intrinsic needs Rust 1.89. It works on 256
//! bits, so the rest of a batch is the code in `avx2`.

use core::arch::x86_64::*;

use super::Key;
use super::processor::Avx512Proof;
use crate::batches::BATCH;
use crate::format::hash::{Hasher, STIR};
use crate::types::Value;

/// Hashes the first batch of `items`, or returns false if there is no whole batch of integers.
#[inline(always)]
pub(super) fn hash<'k, T, K: Key>(
    (_, hasher): (Avx512Proof, Hasher),
    items: &'k [T],
    key_of: &impl Fn(&'k T) -> K,
    firsts: &mut [u64; BATCH],
) -> bool {
    let Some(batch) = items.first_chunk::<BATCH>() else { return false };
    for (firsts, items) in firsts.chunks_exact_mut(4).zip(batch.chunks_exact(4)) {
        let mut keys = [0; 4];
        for (key, item) in keys.iter_mut().zip(items) {
            let Value::U64(number) = key_of(item).value() else { return false };
            *key = number ^ hasher.second_of_u64();
        }
        // SAFETY: the first argument proves AVX2 and AVX-512. Both arrays have 32 bytes.
        unsafe {
            let x = _mm256_loadu_si256(keys.as_ptr().cast());
            let x = multiply(_mm256_xor_si256(x, _mm256_srli_epi64::<30>(x)), STIR[0]);
            let x = multiply(_mm256_xor_si256(x, _mm256_srli_epi64::<27>(x)), STIR[1]);
            _mm256_storeu_si256(firsts.as_mut_ptr().cast(), x);
        }
    }
    true
}

/// The low 64 bits of each lane's product.
///
/// # Safety
///
/// The processor must have AVX-512's DQ and VL.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn multiply(mut lanes: __m256i, factor: u64) -> __m256i {
    // SAFETY: the caller's promise. The instruction touches only these registers.
    unsafe {
        core::arch::asm!("vpmullq {0}, {0}, {1}", inout(ymm_reg) lanes,
            in(ymm_reg) _mm256_set1_epi64x(factor as i64), options(pure, nomem, nostack, preserves_flags));
    }
    lanes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::hash::scramble;

    #[test]
    fn vectors_give_the_hashes_of_single_keys() {
        let Some(avx512) = Avx512Proof::detect() else { return };
        for round in 0..200 {
            let keys: Vec<_> = (0..70).map(|at| scramble(round << 8 | at) >> (at % 64)).collect();
            let (hasher, mut firsts) = (Hasher::new(round), [0; BATCH]);
            assert!(hash((avx512, hasher), &keys, &|&key| key, &mut firsts));
            assert_eq!(firsts, core::array::from_fn(|at| hasher.first_of_u64(keys[at])));
        }
    }
}
