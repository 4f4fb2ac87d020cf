//! Times `auto` and its rivals on the same queries, in interleaved rounds.

use std::hint::black_box;
use std::time::Instant;

use crate::random::Random;

/// Too many for the branch predictor to learn their order.
const QUERIES: usize = 200_000;
const ROUNDS: usize = 21;

struct Set {
    name: &'static str,
    keys: &'static [&'static str],
    entrants: &'static [Entrant],
}

struct Entrant {
    name: &'static str,
    slots: Option<usize>,
    /// Looks up every query. Each hit adds at least 1 to the result, and a miss nothing.
    sum: fn(&Queries) -> usize,
}

#[repr(C)]
struct CQuery {
    key: *const u8,
    len: usize,
}

/// The same strings, as each language takes them. A NUL follows each, for gperf's `strcmp`.
struct Queries<'a> {
    rust: Vec<&'a str>,
    c: Vec<CQuery>,
}

impl<'a> Queries<'a> {
    fn new(text: &'a str) -> Self {
        assert!(text.ends_with('\0'));
        let rust: Vec<_> = text.split_terminator('\0').collect();
        let c = rust.iter().map(|key| CQuery { key: key.as_ptr(), len: key.len() }).collect();
        Self { rust, c }
    }
}

macro_rules! c_entrant {
    ($name:literal, $slots:literal, $function:ident) => {{
        unsafe extern "C" {
            fn $function(queries: *const CQuery, count: usize) -> usize;
        }
        // SAFETY: each query points at `len` bytes and a NUL, in the text that `Queries` borrows.
        let sum = |queries: &Queries| unsafe { $function(queries.c.as_ptr(), queries.c.len()) };
        Entrant { name: $name, slots: Some($slots), sum }
    }};
}

macro_rules! rust_entrant {
    ($name:literal, $slots:expr, $function:ident) => {
        Entrant {
            name: $name,
            slots: $slots,
            sum: |queries| {
                let found = queries.rust.iter().filter_map(|key| $function(key.as_ref()));
                found.map(|position| position + 1).sum()
            },
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/sets.rs"));

/// Hits, misses, near misses, and hits in an order that the processor can learn.
fn workloads(set: &Set) -> [String; 4] {
    let mut random = Random(1);
    let others = SETS.iter().flat_map(|other| other.keys).map(|key| key.to_string());
    let mut near = Vec::new();
    for key in set.keys.repeat(20) {
        let at = random.below(key.len());
        let letter = char::from(b'a' + random.below(26) as u8);
        near.push(format!("{}{letter}{}", &key[..at], &key[at + 1..]));
    }
    let hits = set.keys.iter().map(|key| key.to_string()).collect();
    let [others, near] = [others.collect(), near].map(|mut keys: Vec<String>| {
        keys.retain(|key| !set.keys.contains(&key.as_str()));
        keys
    });
    let [hits, others, near] = [hits, others, near].map(|keys: Vec<String>| {
        (0..QUERIES).flat_map(|_| [&keys[random.below(keys.len())], "\0"]).collect()
    });
    [
        hits,
        others,
        near,
        set.keys.iter().cycle().take(QUERIES).flat_map(|key| [key, "\0"]).collect(),
    ]
}

pub fn run() {
    println!("| Set | Lookup | Slots | Hit | Miss | Near miss | Hit, in a cycle |");
    println!("|---|---|--:|--:|--:|--:|--:|");
    for set in SETS {
        let mut best = vec![[f64::INFINITY; 4]; set.entrants.len()];
        for (column, text) in workloads(set).iter().enumerate() {
            let queries = Queries::new(text);
            for entrant in set.entrants {
                for key in &queries.rust[..2000] {
                    let found = (entrant.sum)(&Queries::new(&format!("{key}\0"))) > 0;
                    assert_eq!(found, set.keys.contains(key), "{} on {key}", entrant.name);
                }
            }
            for _ in 0..ROUNDS {
                for (entrant, best) in set.entrants.iter().zip(&mut best) {
                    let start = Instant::now();
                    black_box((entrant.sum)(black_box(&queries)));
                    let each = start.elapsed().as_secs_f64() * 1e9 / QUERIES as f64;
                    best[column] = best[column].min(each);
                }
            }
        }
        for (entrant, best) in set.entrants.iter().zip(best) {
            let slots = entrant.slots.map(|slots| slots.to_string()).unwrap_or_default();
            let times = best.map(|time| format!("{time:.1}")).join(" | ");
            println!("| {} | {} | {slots} | {times} |", set.name, entrant.name);
        }
    }
}
