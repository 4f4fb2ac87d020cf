//! A search for better constants in `outlook.rs`:
//!
//! ```text
//! TUNE="default 200000 100 fixed=2 load hole bump" cargo test --release -p keyrack-builder tune::thorough -- --ignored --nocapture
//! ```
//!
//! `TUNE` gives a preset, a number of keys, a number of steps, and then constants. One with a value is
//! set to it, and one without is tuned. Only size counts, so set those that trade it for time.
//!
//! Results are noisy, so a step does not try the constants one by one. It moves all of them at
//! random, tries that and the opposite on the same keys, and goes towards the better: Spall's
//! simultaneous perturbation.

use std::time::Instant;

use keyrack_reader::format::hash::scramble;

use super::{geometry_named, simulate};
use crate::place::outlook::Outlook;
use crate::place::tuning::Tuning;

/// Changes the constant of that name.
fn change(outlook: &mut Outlook, name: &str, to: impl Fn(f64) -> f64) {
    macro_rules! among {
        ($($whole:ident)*; $($real:ident)*) => {
            match name {
                $(stringify!($whole) => outlook.$whole = to(outlook.$whole as f64).round() as _,)*
                $(stringify!($real) => outlook.$real = to(outlook.$real.into()) as f32,)*
                _ => panic!("no constant is named {name}"),
            }
        };
    }
    among!(window load lead open fixed survey_every; hole bump waiting likely unlikely tail haste caution);
}

#[test]
#[ignore = "a tool, not a test"]
fn tune() {
    let request = std::env::var("TUNE").expect("TUNE is set");
    let words: Vec<_> = request.split(' ').collect();
    let geometry = geometry_named(words[0]);
    let [keys, steps]: [u64; 2] = [1, 2].map(|word| words[word].parse().unwrap());
    let mut start = Tuning::thorough_of(geometry, keys).and_then(|it| it.outlook).unwrap();
    let mut names = Vec::new();
    for word in &words[3..] {
        match word.split_once('=') {
            Some((name, value)) => change(&mut start, name, |_| value.parse().unwrap()),
            None => names.push(*word),
        }
    }

    // A point has a coordinate for each name: how many times it has been multiplied by its factor.
    let outlook_at = |point: &[f64]| {
        let mut outlook = start;
        for (&name, &times) in names.iter().zip(point) {
            let factor: f64 = if name == "load" { 1.01 } else { 1.35 };
            change(&mut outlook, name, |value| value * factor.powf(times));
        }
        outlook
    };
    let score = |outlook, sample| {
        let (seeds, bumped) =
            simulate(geometry, keys, &Tuning::thorough(geometry, outlook), sample);
        // A bumped key takes a seed's share in the next level, and an entry in the remap.
        (seeds + bumped * (6.0 - bumped.max(1e-9).log2()), bumped)
    };
    let mut point = vec![0.0; names.len()];
    for step in 0..steps {
        let moved = |by: f64| {
            let sign = |name: usize| if scramble(!step) >> name & 1 == 1 { by } else { -by };
            point.iter().enumerate().map(|(name, times)| times + sign(name)).collect::<Vec<_>>()
        };
        let [back, forth] = [-1.0, 1.0].map(|by| score(outlook_at(&moved(by)), (step, 40_000)).0);
        let cooling = 1.0 - 0.7 * step as f64 / steps as f64;
        point = moved(((back - forth) / 0.025).clamp(-0.6, 0.6) * cooling);
    }

    let (best, began, at_least) = (outlook_at(&point), Instant::now(), 200_000);
    let (bits, bumped) = score(best, (1 << 16, at_least));
    let (percent, time) = (100.0 * bumped, began.elapsed());
    println!("{request}: {bits:.4} bits, {percent:.2}% bumped, in {time:.2?}\n{best:?}");
}
