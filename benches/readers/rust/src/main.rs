//! The Rust contestant of `race.py`, which describes its arguments, input and output.

use std::cell::LazyCell;
use std::collections::HashMap;
use std::error::Error;
use std::time::Instant;
use std::{env, fs, io};

use keyrack_reader::Index;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, index, keys, queries] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: rust-lookups INDEX KEYS QUERIES".into());
    };
    // SAFETY: the benchmark has finished writing the file.
    let index = unsafe { Index::map(index) }?;
    let (keys, queries) = (fs::read_to_string(keys)?, fs::read_to_string(queries)?);
    let map = LazyCell::new(|| keys.lines().zip(0..).collect::<HashMap<&str, u32>>());
    let queries: Vec<&str> = queries.lines().collect();
    for way in io::stdin().lines() {
        let (way, start) = (way?, Instant::now());
        let sum: u64 = match way.as_str() {
            "loop" | "strings" => queries.iter().filter_map(|key| index.get(key)).sum(),
            "batch" => index.get_many(&queries).flatten().sum(),
            _ => queries.iter().map(|key| u64::from(map[key])).sum(),
        };
        println!("{} {sum}", start.elapsed().as_nanos());
    }
    Ok(())
}
