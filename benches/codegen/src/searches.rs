//! How often `linear` finds a solvable system, and how long each method searches.

use std::time::Instant;

use keyrack_codegen::{Error, Generated, Generator, Language, Method};

use crate::random::Random;

fn using(method: Method) -> Generator {
    Generator::new("set", Language::C).method(method)
}

fn random_words(count: usize, random: &mut Random) -> Vec<String> {
    let mut word =
        || (0..8 + random.below(8)).map(|_| char::from(b'a' + random.below(26) as u8)).collect();
    (0..count).map(|_| word()).collect()
}

/// Terms, ratio and the mean rate that Seiden and Hirschberg report.
const PAPER: [(usize, f64, f64); 10] = [
    (2, 2.40, 0.78),
    (3, 1.05, 0.06),
    (3, 1.10, 0.73),
    (3, 1.20, 0.98),
    (4, 1.01, 0.15),
    (4, 1.03, 0.84),
    (4, 1.05, 1.00),
    (5, 1.005, 0.50),
    (5, 1.01, 0.86),
    (5, 1.03, 1.00),
];

const TRIALS: usize = 200;

/// The share of `TRIALS` systems for `count` keys that have a solution.
fn rate(generator: &Generator, count: usize, random: &mut Random) -> f64 {
    let (mut tried, mut solved) = (0, 0);
    // Each attempt is one system, and only the last was solved. A refusal has tried over `TRIALS`.
    while let Ok(code) = generator.generate(random_words(count, random)) {
        tried += code.parameter("attempts").expect("`linear` counts its attempts") as usize;
        if tried > TRIALS {
            break;
        }
        solved += 1;
    }
    f64::from(solved) / TRIALS as f64
}

pub fn rates() {
    let mut random = Random(1);
    println!("| Terms | Ratio | Paper | Measured | Standard error |\n|--:|--:|--:|--:|--:|");
    for (terms, ratio, paper) in PAPER {
        let generator = using(Method::Linear).terms(terms).ratio(ratio);
        let rates: Vec<_> =
            (50..=900).step_by(50).map(|count| rate(&generator, count, &mut random)).collect();
        let sizes = rates.len() as f64;
        let mean = rates.iter().sum::<f64>() / sizes;
        let variance: f64 = rates.iter().map(|rate| rate * (1.0 - rate) / TRIALS as f64).sum();
        println!(
            "| {terms} | {ratio:.3} | {paper:.2} | {mean:.3} | {:.3} |",
            variance.sqrt() / sizes
        );
    }
}

fn time(what: &str, generate: impl Fn() -> Result<Generated, Error>) {
    let start = Instant::now();
    let result = generate();
    let seconds = start.elapsed().as_secs_f64();
    let outcome = result.map_or_else(
        |_| "refused".to_owned(),
        |code| {
            let chosen = code.parameters.iter().map(|(name, value)| format!(", {name} {value}"));
            format!("slots {}{}", code.table_size, chosen.collect::<String>())
        },
    );
    println!("| {what} | {seconds:.4} | {outcome} |");
}

pub fn times() {
    let mut random = Random(1);
    let words = random_words(1_000_000, &mut random);
    let numbers: Vec<_> = (0..100_000).map(|_| random.below(1_000_000) as u64).collect();
    let [letters, rows, linear, displace, auto] =
        [Method::Letters, Method::Rows, Method::Linear, Method::Displace, Method::Auto].map(using);

    println!("| Search | Seconds | Result |\n|---|--:|---|");
    for (name, keys) in [
        ("weekdays", "sunday monday tuesday wednesday thursday friday saturday"),
        ("C keywords", include_str!("../keys/c.txt")),
        ("Rust keywords", include_str!("../keys/rust.txt")),
        ("HTTP headers", include_str!("../keys/http.txt")),
        ("C++ keywords", include_str!("../keys/cpp.txt")),
        ("SQL keywords", include_str!("../keys/sql.txt")),
    ] {
        time(&format!("`letters`, {name}"), || letters.generate(keys.split_whitespace()));
    }
    for count in [1000, 100_000] {
        let keys = || numbers[..count].iter().copied();
        time(&format!("`rows`, {count} draws below 10^6"), || rows.generate_u64(keys()));
    }
    for count in [900, 10_000] {
        let tight = linear.clone().ratio(1.01);
        time(&format!("`linear`, {count} words, ratio 1.01"), || tight.generate(&words[..count]));
    }
    for count in [900, 10_000, 100_000] {
        time(&format!("`linear`, {count} words"), || linear.generate(&words[..count]));
    }
    time("`displace`, 1000000 words", || displace.generate(&words));
    time("`auto`, 10000 words", || auto.generate(&words[..10_000]));
}
