//! The greedy search, which gives each bucket in turn the cheapest seed that fits.

mod rings;
mod sheets;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod unaligned;
mod work;

pub(super) use work::Work;

use crate::job::simd::Simd;
use crate::options::Geometry;

/// Finds a seed for every bucket of `work`, or bumps it.
pub(super) fn sweep(simd: Simd, work: Work<'_>) {
    match work.plan.geometry {
        Geometry::Default | Geometry::Compact => sheets::sweep(simd, work),
        Geometry::Fast => rings::sweep(simd, work),
    }
}
