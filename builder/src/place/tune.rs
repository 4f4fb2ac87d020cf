//! A search for better constants in `tuning.rs`, by simulation:
//!
//! ```text
//! TUNE="default 10000000 2048" cargo test --release -p keyrack-builder tune -- --ignored --nocapture
//! ```
//!
//! `TUNE` gives a preset, a number of keys and a window, then optionally the bits to charge for a
//! bumped key. Its true cost is about 12; charging more buys faster lookups.

use keyrack_reader::format::hash::scramble;
use keyrack_reader::format::level::seed_bits;

use super::tuning::{Shape, Tuning};
use super::{Chunk, Plan};
use crate::job::simd::Simd;
use crate::options::Geometry;

/// Bits a key for seeds, and the share of keys bumped, over some hundred thousand keys.
fn simulate(geometry: Geometry, keys: u64, shape: Shape) -> (f64, f64) {
    let (tuning, mut chunk) = (Tuning::new(geometry, shape), Chunk::default());
    let plan = Plan::tuned(geometry, keys, &tuning);
    let (keys_a_chunk, mut bumped) = (keys >> plan.chunk_bits, 0);
    let (sets, number) = (300_000u64.div_ceil(keys_a_chunk), plan.chunks() / 2);
    for set in 0..sets {
        let top = number.unbounded_shl(64 - plan.chunk_bits);
        let hash = |i| top | (scramble(set << 32 | i) >> plan.chunk_bits);
        let mut hashes: Vec<u64> = (0..keys_a_chunk).map(hash).collect();
        chunk.place(&plan, number, Simd::choose().unwrap(), &mut hashes[..]).unwrap();
        let count = |_: &u64| {
            bumped += 1;
            Ok(())
        };
        chunk.bumped(&hashes, count).unwrap();
    }
    let seeds = plan.level.buckets() * u64::from(seed_bits(geometry.preset()));
    (seeds as f64 / keys as f64, f64::from(bumped) / (sets * keys_a_chunk) as f64)
}

#[test]
#[ignore = "a tool, not a test"]
fn tune() {
    let request = std::env::var("TUNE").expect("TUNE is set");
    let words: Vec<_> = request.split(' ').collect();
    let geometry = [Geometry::Default, Geometry::Compact, Geometry::Fast]
        .into_iter()
        .find(|geometry| geometry.preset().name() == words[0])
        .expect("TUNE starts with a preset");
    let keys = words[1].parse().unwrap();
    let charge: f64 = words.get(3).map_or(12.0, |word| word.parse().unwrap());
    let score = |shape| {
        let (seeds, bumped) = simulate(geometry, keys, shape);
        (seeds + charge * bumped, bumped)
    };

    let mut best = Shape { window: words[2].parse().unwrap(), ..Tuning::of(geometry, keys).shape };
    let mut lowest = score(best);
    for step in [8, 4, 4, 2, 1] {
        for knob in 0..8 {
            for step in [step, -step] {
                loop {
                    let mut shape = best;
                    match knob {
                        0 => shape.load += 3 * step,
                        1 => shape.bend += 12 * step,
                        2 => shape.bend_slope += 12 * step,
                        _ => shape.lead[knob - 3] = (shape.lead[knob - 3] + 10 * step).max(0),
                    }
                    let found = score(shape);
                    if found.0 >= lowest.0 {
                        break;
                    }
                    (best, lowest) = (shape, found);
                }
            }
        }
    }
    println!("{request}: {:.4} bits, {:.2}% bumped, {best:?}", lowest.0, 100.0 * lowest.1);
}
