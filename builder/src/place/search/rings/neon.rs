//! The search among one-byte seeds in NEON: a byte for each seed, in sixteen registers.

use std::arch::aarch64::*;
use std::array::from_fn;

use bytemuck::cast;

use super::masks::join;
use super::sweep::{Bucket, LAYOUTS, sweep_with, take_seed};
use crate::place::search::Work;
use crate::place::tuning::ROTATIONS;

#[target_feature(enable = "neon")]
pub fn sweep(work: Work<'_>) {
    sweep_with(work, join, |bucket| search(bucket), take_seed);
}

#[inline]
#[target_feature(enable = "neon")]
fn search(bucket: &Bucket<'_>) -> u32 {
    let (&first, others) = bucket.hashes.split_first().expect("no empty bucket is searched");
    let costs = |hash, layout| cast::<_, [uint8x16_t; 4]>(*bucket.costs(hash, layout));
    let mut fits: [_; LAYOUTS] = from_fn(|layout| bucket.open[layout] & bucket.free(first, layout));
    let mut sums: [_; LAYOUTS] = from_fn(|layout| costs(first, layout));
    for &hash in others {
        for layout in 0..LAYOUTS {
            fits[layout] &= bucket.free(hash, layout);
            for (sum, costs) in sums[layout].iter_mut().zip(costs(hash, layout)) {
                *sum = vaddq_u8(*sum, costs);
            }
        }
    }

    // For each rotation, the byte of `fits` that has its bit, and that bit.
    let bytes: [uint8x16_t; 4] = cast(from_fn::<_, ROTATIONS, _>(|rotation| rotation as u8 / 8));
    let bits = cast([0x8040_2010_0804_0201_u64; 2]);
    for layout in 0..LAYOUTS {
        let shut = cast(vdupq_n_u64(!fits[layout]));
        for (sum, bytes) in sums[layout].iter_mut().zip(bytes) {
            // A seed that does not fit gets the highest cost. An OR would take the compiler one more step.
            *sum = vqaddq_u8(*sum, vtstq_u8(vqtbl1q_u8(shut, bytes), bits));
        }
    }

    // The least cost, the first rotation that has it, and that rotation's first layout that has it.
    let least_of = |[a, b, c, d]: [uint8x16_t; 4]| vminq_u8(vminq_u8(a, b), vminq_u8(c, d));
    let by_rotation = from_fn(|part| least_of(from_fn(|layout| sums[layout][part])));
    let cost = vminvq_u8(least_of(by_rotation));
    let numbers: [uint8x16_t; 4] = cast(from_fn::<_, ROTATIONS, _>(|rotation| rotation as u8));
    let tied =
        from_fn(|part| vornq_u8(numbers[part], vceqq_u8(by_rotation[part], vdupq_n_u8(cost))));
    let rotation = usize::from(vminvq_u8(least_of(tied))) % ROTATIONS;
    let sums: [[u8; ROTATIONS]; LAYOUTS] = cast(sums);
    let earlier =
        |later, layout: usize| if sums[layout][rotation] == cost { layout } else { later };
    let layout = (0..LAYOUTS - 1).rev().fold(LAYOUTS - 1, earlier);
    (u32::from(cost) << 8) | (rotation * LAYOUTS + layout) as u32
}
