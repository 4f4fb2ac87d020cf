//! Distinct keys in memory, generated or read.

use std::io::Write;
use std::ops::Deref;

use anyhow::{Result, anyhow};
use keyrack_builder::{AsValue, Builder, KeyType};
use keyrack_input::{Block, Field, Notes, Reader};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Error, Store, StoreFile, U64Store};

use crate::messages::count;

/// The most keys that are shuffled, or made unknown. Their copies take memory.
const MOST_COPIES: usize = 1_000_000;

pub enum BenchKeys {
    Integers(Vec<u64>),
    Bytes(ByteKeys),
}

/// Byte keys, end to end.
#[derive(Default)]
pub struct ByteKeys {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl ByteKeys {
    pub fn keys(&self) -> Vec<&[u8]> {
        let mut start = 0;
        self.ends.iter().map(|&end| &self.bytes[std::mem::replace(&mut start, end)..end]).collect()
    }

    fn push(&mut self, key: &[u8]) {
        self.bytes.extend(key);
        self.ends.push(self.bytes.len());
    }
}

impl BenchKeys {
    pub fn len(&self) -> usize {
        match self {
            Self::Integers(keys) => keys.len(),
            Self::Bytes(text) => text.ends.len(),
        }
    }

    pub fn generate(key_type: KeyType, wanted: usize) -> Result<Self> {
        /// A URL's bytes at most.
        const LONGEST: usize = 64;
        let too_many =
            |_| anyhow!("no memory for {}; give smaller --sizes", count(wanted as u64, "key"));
        // Multiplying by an odd number keeps them distinct.
        let numbers = (1..=wanted as u64).map(|i| i.wrapping_mul(0xd134_2543_de82_ef95));
        if key_type == KeyType::U64 {
            let mut keys = Vec::new();
            keys.try_reserve_exact(wanted).map_err(too_many)?;
            keys.extend(numbers);
            return Ok(Self::Integers(keys));
        }
        let mut text = ByteKeys::default();
        text.bytes.try_reserve_exact(wanted.saturating_mul(LONGEST)).map_err(too_many)?;
        text.ends.try_reserve_exact(wanted).map_err(too_many)?;
        for number in numbers {
            let folder =
                ["", "wiki/", "news/today/", "catalogue/items/"][(number >> 40) as usize % 4];
            write!(text.bytes, "https://site{}.example.org/{folder}{number:x}", number >> 51)?;
            text.ends.push(text.bytes.len());
        }
        Ok(Self::Bytes(text))
    }

    /// The first `wanted` distinct keys, or all if there are fewer. Reads little beyond them, so
    /// the input may be larger than memory.
    pub fn read(reader: &mut Reader, key_type: KeyType, wanted: usize) -> Result<(Self, Notes)> {
        let (mut block, mut notes) = (Block::default(), Notes::default());
        let mut keys = match key_type {
            KeyType::U64 => Self::Integers(Vec::new()),
            _ => Self::Bytes(ByteKeys::default()),
        };
        let mut more = true;
        while more && keys.len() < wanted {
            // The margin keeps a run of repeats from being sifted again after every block.
            let enough = wanted.max(keys.len() + wanted / 4);
            while more && keys.len() < enough {
                more = reader.next_block(&mut block)?;
                if more {
                    notes.merge(block.parse(|row| keys.push(row.key))?);
                }
            }
            keys = keys.first_distinct(wanted)?;
        }
        Ok((keys, notes))
    }

    fn push(&mut self, key: Field<'_>) {
        match (self, key) {
            (Self::Integers(keys), Field::U64(key)) => keys.push(key),
            (Self::Bytes(text), Field::Bytes(key)) => text.push(key),
            _ => unreachable!("the reader was given the key type"),
        }
    }

    fn first_distinct(&self, wanted: usize) -> Result<Self> {
        Ok(match self {
            Self::Integers(keys) => Self::Integers(distinct(keys)?.take(wanted).collect()),
            Self::Bytes(text) => {
                let mut kept = ByteKeys::default();
                distinct(&text.keys())?.take(wanted).for_each(|key| kept.push(key));
                Self::Bytes(kept)
            }
        })
    }
}

/// Each key where it first occurs. An index finds repeats in less time and memory than a hash set.
fn distinct<K: TimedKey>(keys: &[K]) -> Result<impl Iterator<Item = K>> {
    let index = K::open(StoreFile::from_owner(Builder::new().build_to_vec(keys)?)?)?;
    let mut seen = vec![false; keys.len()];
    let is_new = move |&key: &K| {
        key.id(&index).is_none_or(|id| !std::mem::replace(&mut seen[id as usize], true))
    };
    Ok(keys.iter().copied().filter(is_new))
}

/// Some keys from all over the list in random order, and as many that are not in the list. Both are
/// copies, so that reading them in turn costs no cache misses of its own.
pub fn shuffled_and_unknown<K: TimedKey>(keys: &[K]) -> (K::Copies, K::Copies) {
    let random = |seed: usize, below: usize| (scramble(seed as u64) % below as u64) as usize;
    let parts = keys.chunks(keys.len().div_ceil(MOST_COPIES)).enumerate();
    let mut picked: Vec<K> = parts.map(|(at, part)| part[random(!at, part.len())]).collect();
    for last in (1..picked.len()).rev() {
        picked.swap(last, random(last, last + 1));
    }
    (K::copy(&picked), K::alter(&picked))
}

/// A type of key, with the reader's handle for it.
pub trait TimedKey: AsValue + Copy {
    type Index: Deref<Target = StoreFile<'static>>;
    /// A list that owns its keys, and the keys that it lends.
    type Copies;
    type Lent<'a>: TimedKey<Index = Self::Index>;

    fn open(file: StoreFile<'static>) -> Result<Self::Index, Error>;
    fn id(self, index: &Self::Index) -> Option<u64>;
    fn ids(keys: &[Self], index: &Self::Index) -> impl Iterator<Item = Option<u64>>;
    fn copy(keys: &[Self]) -> Self::Copies;
    /// A different key for each, which is all but sure to be in no set.
    fn alter(keys: &[Self]) -> Self::Copies;
    fn lend(copies: &Self::Copies) -> Vec<Self::Lent<'_>>;
}

macro_rules! looked_up_in {
    ($index:ident) => {
        type Index = $index<'static>;

        fn open(file: StoreFile<'static>) -> Result<Self::Index, Error> {
            file.try_into()
        }

        #[inline(always)]
        fn id(self, index: &Self::Index) -> Option<u64> {
            index.get(self)
        }

        #[inline(always)]
        fn ids(keys: &[Self], index: &Self::Index) -> impl Iterator<Item = Option<u64>> {
            index.get_many(keys)
        }
    };
}

impl TimedKey for u64 {
    type Copies = Vec<u64>;
    type Lent<'a> = u64;
    looked_up_in!(U64Store);

    fn copy(keys: &[u64]) -> Vec<u64> {
        keys.into()
    }

    fn alter(keys: &[u64]) -> Vec<u64> {
        keys.iter().map(|key| scramble(!key)).collect()
    }

    fn lend(copies: &Vec<u64>) -> Vec<u64> {
        copies.clone()
    }
}

impl TimedKey for &[u8] {
    type Copies = ByteKeys;
    type Lent<'a> = &'a [u8];
    looked_up_in!(Store);

    fn copy(keys: &[Self]) -> ByteKeys {
        let mut copies = ByteKeys::default();
        keys.iter().for_each(|key| copies.push(key));
        copies
    }

    /// Appends a byte that UTF-8 never has.
    fn alter(keys: &[Self]) -> ByteKeys {
        let mut copies = ByteKeys::default();
        keys.iter().for_each(|key| copies.push(&[key, &b"\xff"[..]].concat()));
        copies
    }

    fn lend(copies: &ByteKeys) -> Vec<&[u8]> {
        copies.keys()
    }
}

#[test]
fn shuffled_keys_are_known_and_altered_ones_are_not() {
    let keys: Vec<u64> = (0..5000).collect();
    let (mut shuffled, unknown) = shuffled_and_unknown(&keys);
    assert!(shuffled.windows(2).filter(|two| two[0] + 1 == two[1]).count() < 10);
    shuffled.sort_unstable();
    assert_eq!(shuffled, keys);
    assert!(unknown.len() == 5000 && unknown.iter().all(|&key| key >= 5000));

    let (shuffled, unknown) = shuffled_and_unknown(&[&b""[..]]);
    assert_eq!((shuffled.keys(), unknown.keys()), (vec![&b""[..]], vec![&b"\xff"[..]]));
}
