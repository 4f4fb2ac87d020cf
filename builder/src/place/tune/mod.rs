//! Tools that search for better constants by simulation. Each file says how to run its own.

mod greedy;
mod thorough;

use keyrack_reader::format::hash::scramble;
use keyrack_reader::format::level::seed_bits;

use super::tuning::Tuning;
use super::{Chunk, Plan};
use crate::job::simd::Simd;
use crate::options::Geometry;

fn geometry_named(name: &str) -> Geometry {
    [Geometry::Default, Geometry::Compact, Geometry::Fast]
        .into_iter()
        .find(|geometry| geometry.preset().name() == name)
        .expect("TUNE starts with a preset")
}

/// Bits a key for seeds, and the share of keys bumped, in a level of `keys` keys. It places whole
/// chunks of the random hashes that `sample` chooses, until it has placed `at_least` so many.
fn simulate(
    geometry: Geometry,
    keys: u64,
    tuning: &Tuning,
    (sample, at_least): (u64, u64),
) -> (f64, f64) {
    let (plan, mut chunk) = (Plan::tuned(geometry, keys, tuning), Chunk::default());
    let (keys_a_chunk, mut bumped) = (keys >> plan.chunk_bits, 0);
    let (sets, number) = (at_least.div_ceil(keys_a_chunk), plan.chunks() / 2);
    for set in sample * sets..(sample + 1) * sets {
        let top = number.unbounded_shl(64 - plan.chunk_bits);
        let hash = |i| top | (scramble(set << 32 | i) >> plan.chunk_bits);
        let mut hashes: Vec<u64> = (0..keys_a_chunk).map(hash).collect();
        chunk
            .place(&plan, number, (Simd::choose().unwrap(), &|_| Ok(())), &mut hashes[..])
            .unwrap();
        let count = |_: &u64| {
            bumped += 1;
            Ok(())
        };
        chunk.bumped(&hashes, count).unwrap();
    }
    let seeds = plan.level.buckets() * u64::from(seed_bits(geometry.preset()));
    (seeds as f64 / keys as f64, f64::from(bumped) / (sets * keys_a_chunk) as f64)
}
