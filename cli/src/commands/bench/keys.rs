//! Distinct keys in memory, generated or read.

use std::io::Write;

use anyhow::{Result, anyhow};
use keyrack_builder::{Builder, KeyType};
use keyrack_input::{Block, Field, Notes, Reader};

use super::timing::TimedKey;
use crate::messages::count;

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
                    notes.merge(block.parse(|record| keys.push(record.key))?);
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
    let index = K::open(Builder::new().build_to_vec(keys)?)?;
    let mut seen = vec![false; keys.len()];
    let is_new = move |&key: &K| {
        key.id(&index).is_none_or(|id| !std::mem::replace(&mut seen[id as usize], true))
    };
    Ok(keys.iter().copied().filter(is_new))
}
