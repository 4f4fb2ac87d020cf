//! The search among seeds of 12 or 16 bits: one sweep, and its inner loop for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod narrow;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod shifted;
mod sweep;

use super::work::Work;
use crate::job::simd::Simd;

pub(super) fn sweep(simd: Simd, work: Work<'_>) {
    match simd {
        Simd::Portable => portable::sweep(work),
        // SAFETY: the variant holds proof that the processor has the features.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2(_) => unsafe { avx2::sweep(work) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512(_) => unsafe { avx512::sweep(work) },
        // SAFETY: the variant holds proof that the processor has NEON.
        #[cfg(target_arch = "aarch64")]
        Simd::Neon(_) => unsafe { neon::sweep(work) },
    }
}
