//! Seeded key sets for tests and benchmarks.
//!
//! Key `i` is a pure function of `(seed, i)`, and under one seed different `i` give different
//! keys. So a set never has repeats, a smaller set is a prefix of a larger one, and keys from
//! `n` on are certain misses for the first `n`.
//!
//! ```
//! let urls = keyrack_datasets::urls(7, 100);
//! let mut key = Vec::new();
//! keyrack_datasets::url(7, 42, &mut key);
//! assert_eq!(key, urls[42].as_bytes());
//! ```

mod integer;
mod url;

pub use integer::{integer, integers};
pub use url::url;

/// The first `n` URLs under `seed`.
pub fn urls(seed: u64, n: usize) -> Vec<String> {
    let mut key = Vec::new();
    (0..n as u64)
        .map(|i| {
            key.clear();
            url(seed, i, &mut key);
            str::from_utf8(&key).expect("URLs are ASCII").to_owned()
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn integers_are_distinct_and_depend_on_the_seed() {
        let all: HashSet<u64> = (0..3).flat_map(|seed| integers(seed, 50_000)).collect();
        assert_eq!(all.len(), 150_000);
    }

    #[test]
    fn urls_are_distinct_and_about_60_bytes() {
        let keys = urls(1, 100_000);
        assert_eq!(keys.iter().collect::<HashSet<_>>().len(), keys.len());
        let mean = keys.iter().map(String::len).sum::<usize>() / keys.len();
        assert!((58..=62).contains(&mean), "mean length {mean}");
        let well_formed =
            |key: &String| key.starts_with("http") && key.bytes().all(|b| b.is_ascii_graphic());
        assert!(keys.iter().all(well_formed));
        assert_ne!(urls(2, 10), keys[..10]);
    }
}
