//! The distinct keys, in input order.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use crate::Error;

pub(crate) enum KeySet {
    /// With `ignore_case` the keys are in lower case.
    Bytes {
        keys: Vec<Vec<u8>>,
        ignore_case: bool,
    },
    Numbers(Vec<u64>),
}

impl KeySet {
    pub fn bytes(input: &[&[u8]], ignore_case: bool) -> Result<Self, Error> {
        let mut first_seen = HashMap::new();
        let mut keys = Vec::new();
        for (index, &key) in input.iter().enumerate() {
            match first_seen.entry(if ignore_case {
                key.to_ascii_lowercase()
            } else {
                key.to_vec()
            }) {
                Entry::Vacant(entry) => {
                    keys.push(entry.key().clone());
                    entry.insert(index);
                }
                Entry::Occupied(entry) if input[*entry.get()] != key => {
                    let rows = [*entry.get(), index];
                    return Err(Error::CaseClash { keys: rows.map(|i| input[i].to_vec()), rows });
                }
                Entry::Occupied(_) => {}
            }
        }
        Ok(Self::Bytes { keys, ignore_case })
    }

    pub fn numbers(input: impl IntoIterator<Item = u64>) -> Self {
        let mut seen = HashSet::new();
        Self::Numbers(input.into_iter().filter(|&key| seen.insert(key)).collect())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Bytes { keys, .. } => keys.len(),
            Self::Numbers(keys) => keys.len(),
        }
    }

    pub fn ignore_case(&self) -> bool {
        matches!(self, Self::Bytes { ignore_case: true, .. })
    }
}

/// The lengths of the shortest and the longest key.
pub(crate) fn length_range(keys: &[Vec<u8>]) -> (usize, usize) {
    let lengths = keys.iter().map(Vec::len);
    (lengths.clone().min().unwrap_or(0), lengths.max().unwrap_or(0))
}
