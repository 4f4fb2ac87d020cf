//! The greedy search for seeds: one sweep, whose inner loop has a file for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;
mod sweep;

pub(super) use sweep::Work;

use crate::job::simd::Simd;

/// Finds a seed for every bucket of `work`, or bumps it.
pub(super) fn sweep(simd: Simd, work: Work<'_>) {
    match simd {
        Simd::Portable => portable::sweep(work),
        // SAFETY: the variant holds proof that the processor has the features.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2(_) => unsafe { avx2::sweep(work) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512(_) => unsafe { avx512::sweep(work) },
    }
}
