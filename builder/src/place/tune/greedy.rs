//! A search for better constants in `tuning.rs`, by simulation:
//!
//! ```text
//! TUNE="default 10000000 2048" cargo test --release -p keyrack-builder tune::greedy -- --ignored --nocapture
//! ```
//!
//! `TUNE` gives a preset, a number of keys and a window, then optionally the bits to charge for a
//! bumped key. Its true cost is about 12; charging more buys faster lookups.

use super::{geometry_named, simulate};
use crate::place::tuning::{Shape, Tuning};

#[test]
#[ignore = "a tool, not a test"]
fn tune() {
    let request = std::env::var("TUNE").expect("TUNE is set");
    let words: Vec<_> = request.split(' ').collect();
    let geometry = geometry_named(words[0]);
    let keys = words[1].parse().unwrap();
    let charge: f64 = words.get(3).map_or(12.0, |word| word.parse().unwrap());
    let score = |shape| {
        let (seeds, bumped) = simulate(geometry, keys, &Tuning::new(geometry, shape), (0, 300_000));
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
