//! The key sets. Byte keys lie end to end in the order in which they are looked up.

use std::collections::HashSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use race_rivals::Bytes;
use rayon::prelude::*;

const SEED: u64 = 1;
/// Generated keys from this number on are in no set.
const FIRST_STRANGER: usize = 1 << 40;
/// The most unknown keys that are looked up.
const STRANGERS: usize = 2_000_000;
/// Keys in one allocation of text.
const BLOCK: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Set {
    /// Random integers
    U64,
    /// Generated URLs
    Urls,
    /// Debian's wpolish
    Polish,
    /// Its first 1.5 million words
    PolishStart,
    /// All its words in a random order, as a service would ask for them
    PolishShuffled,
    /// Debian's wamerican-insane
    English,
    /// The paths of Debian's files
    Paths,
    /// URLs of papers and of Debian's upstream projects
    RealUrls,
}

/// Distinct keys, and others that are not among them.
pub struct Keys<K> {
    pub known: Vec<K>,
    pub strangers: Vec<K>,
}

pub enum AnyKeys {
    U64(Keys<u64>),
    Bytes(Keys<Bytes>),
}

impl Set {
    pub fn name(self) -> String {
        self.to_possible_value().expect("no set is hidden").get_name().into()
    }

    /// The files of a real set; none for a generated one.
    pub fn files(self) -> Result<Vec<PathBuf>> {
        let names: &[&str] = match self {
            Self::U64 | Self::Urls => &[],
            Self::Polish | Self::PolishStart | Self::PolishShuffled => &["polish.txt"],
            Self::English => &["american-insane.txt"],
            Self::Paths => &["paths.txt"],
            Self::RealUrls => &["paper-urls.txt", "homepages.txt"],
        };
        let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../datasets/real");
        let find = |name| {
            let missing = || format!("datasets/real/{name} is missing; run datasets/fetch.sh");
            dir.join(name).canonicalize().with_context(missing)
        };
        names.iter().map(find).collect()
    }

    /// The first `count` keys of a generated set, or all of a real one.
    pub fn load(self, count: usize) -> Result<AnyKeys> {
        let ranges = [0..count, FIRST_STRANGER..FIRST_STRANGER + count.min(STRANGERS)];
        Ok(match self {
            Self::U64 => {
                let integer = |i| keyrack_datasets::integer(SEED, i as u64);
                let [known, strangers] = ranges.map(|r| r.into_par_iter().map(integer).collect());
                AnyKeys::U64(Keys { known, strangers })
            }
            Self::Urls => {
                let url = |i, text: &mut _| keyrack_datasets::url(SEED, i as u64, text);
                let [known, strangers] = ranges.map(|range| pack(range, url));
                AnyKeys::Bytes(Keys { known, strangers })
            }
            _ => AnyKeys::Bytes(self.read()?),
        })
    }

    /// The distinct lines of a real set, in the set's order. Rivals do not take repeats.
    pub fn read(self) -> Result<Keys<Bytes>> {
        let texts = self.files()?.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?;
        let mut lines: Vec<&[u8]> = texts.iter().flat_map(|t| t.split(|&b| b == b'\n')).collect();
        lines.retain(|line| !line.is_empty());
        if self == Self::PolishStart {
            lines.truncate(1_500_000);
        }
        if !lines.is_sorted_by(|a, b| a < b) {
            let mut seen = HashSet::with_capacity(lines.len());
            lines.retain(|line| seen.insert(*line));
        }
        if self == Self::PolishShuffled {
            lines = random_order(lines.len()).into_iter().map(|i| lines[i]).collect();
        }
        ensure!(!lines.is_empty(), "{} has no lines; choose a real set", self.name());
        // No line ends in a line feed, so this makes a stranger of the same length.
        let stranger = |i: usize, text: &mut Vec<u8>| {
            text.extend(&lines[i][..lines[i].len() - 1]);
            text.push(b'\n');
        };
        Ok(Keys {
            known: pack(0..lines.len(), |i, text| text.extend(lines[i])),
            strangers: pack(0..lines.len().min(STRANGERS), stranger),
        })
    }
}

/// A copy of the keys in a seeded random order.
pub fn shuffled(keys: &[Bytes]) -> Vec<Bytes> {
    let order = random_order(keys.len());
    pack(0..keys.len(), |i, text| text.extend(keys[order[i]]))
}

fn random_order(count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.par_sort_unstable_by_key(|&i| keyrack_datasets::integer(SEED, i as u64));
    order
}

/// The keys that `write` appends for each number. Their text is never freed.
fn pack(numbers: Range<usize>, write: impl Fn(usize, &mut Vec<u8>) + Sync) -> Vec<Bytes> {
    let mut keys: Vec<Bytes> = vec![&[]; numbers.len()];
    keys.par_chunks_mut(BLOCK).enumerate().for_each(|(block, keys)| {
        let mut text = Vec::with_capacity(64 * keys.len());
        let mut lengths = Vec::with_capacity(keys.len());
        for number in (numbers.start + block * BLOCK..).take(keys.len()) {
            let start = text.len();
            write(number, &mut text);
            lengths.push(text.len() - start);
        }
        let mut rest: Bytes = text.leak();
        for (key, length) in keys.iter_mut().zip(lengths) {
            (*key, rest) = rest.split_at(length);
        }
    });
    keys
}
