//! The thorough search, in which buckets learn what their neighbours need before they choose.
//!
//! The greedy sweep gives a bucket the cheapest seed that fits, and may so take the one slot that a
//! later bucket could not do without. That wastes about 2.6 bits of each seed. Here some eighty
//! buckets are *open* at once, and they bargain over the slots by belief propagation:
//!
//! - Each slot has a **demand**: a small weight for leaving it empty, plus what buckets **claim**.
//! - A seed's **weight** is the product, over its slots, of one over the *other* buckets' demand. So
//!   a seed is heavy if nobody else wants its slots. Being bumped is one more choice, with a fixed
//!   weight for each key. A choice's share of the bucket's total weight is its probability.
//! - A seed whose odds are `p / (1 - p)` claims, on each of its slots, those odds times the others'
//!   demand. A bucket with one good seed thus drives all others off its slots, while a bucket with
//!   many asks little of any.
//!
//! A *round* weighs each open bucket anew, *fixes* the few that are surest of their best choice, and
//! opens as many more. Fixing a sure bucket costs the others little, as they had made room already.
//!
//! Weighing thousands of seeds in every round would be slow, and nearly all of them weigh next to
//! nothing. So a bucket keeps a list of about fifteen *likely* seeds, and only those claim slots. The
//! rest are its *tail*, which claims the whole window evenly, as do the buckets that are not open
//! yet. Every few rounds a *survey* prices all the seeds roughly, to find new likely ones and to
//! weigh the tail. A **price** is the logarithm of a demand in one byte, so that a product becomes
//! a sum, and one vector addition serves 32 or 64 seeds.
//!
//! Every path writes the same bytes, for keys in any order. Whatever is summed over a bucket's keys
//! or in vectors is an integer. The floating-point steps are additions, products and quotients, which
//! IEEE 754 defines exactly, and they come in a fixed order.
//!
//! Belief propagation is Pearl's. Its form for matchings is from Bayati, Shah and Sharma, and fixing
//! the surest choice first is the *decimation* of Mézard, Parisi and Zecchina.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod bucket;
mod cost;
mod field;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod reference;
mod rounds;
mod survey;

pub(crate) use rounds::Watch;

use super::outlook::Outlook;
use super::search::Work;
use crate::Error;
use crate::job::simd::Simd;

/// Finds a seed for every bucket of `work`, or bumps it.
pub(super) fn search(
    simd: Simd,
    work: Work<'_>,
    outlook: &Outlook,
    watch: Watch<'_>,
) -> Result<(), Error> {
    match simd {
        Simd::Portable => portable::search(work, outlook, watch),
        // SAFETY: the variant holds proof that the processor has the features.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx2(_) => unsafe { avx2::search(work, outlook, watch) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Simd::Avx512(_) => unsafe { avx512::search(work, outlook, watch) },
        // SAFETY: the variant holds proof that the processor has NEON.
        #[cfg(target_arch = "aarch64")]
        Simd::Neon(_) => unsafe { neon::search(work, outlook, watch) },
    }
}
