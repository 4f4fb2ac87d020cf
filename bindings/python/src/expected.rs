//! The keys that a build must have, under the option `expect`.

use keyrack_builder::table::Table;
use keyrack_reader::Value;

use crate::block::PyBlock;

/// The expected keys that no row has had yet.
pub struct Missing {
    /// In order. An integer is its eight bytes.
    keys: Vec<Vec<u8>>,
    is_found: Vec<bool>,
    /// A bit for the [`sketch`] of each key, which rules most rows out at a glance.
    sketches: [u64; 64],
    are_integers: bool,
}

fn with_bytes<T>(key: Value<'_>, then: impl FnOnce(&[u8]) -> T) -> T {
    match key.as_bytes() {
        Some(bytes) => then(bytes),
        None => then(&key.bits().unwrap_or_default().to_be_bytes()),
    }
}

/// A word and a bit in [`Missing::sketches`].
fn sketch(key: &[u8]) -> (usize, u64) {
    let byte = |at: usize| usize::from(key.get(at).copied().unwrap_or_default());
    ((key.len() + byte(key.len() / 2)) % 64, 1 << (byte(key.len().wrapping_sub(1)) % 64))
}

impl Missing {
    pub fn new<'b>(blocks: impl Iterator<Item = &'b PyBlock>) -> Self {
        let (mut keys, mut sketches, mut are_integers) = (Vec::new(), [0; 64], false);
        for key in blocks.flat_map(|block| (0..block.__len__()).map(|row| block.view().get(row))) {
            are_integers = key.as_bytes().is_none();
            keys.push(with_bytes(key, <[u8]>::to_vec));
        }
        keys.sort_unstable();
        keys.dedup();
        keys.iter().map(|key| sketch(key)).for_each(|(word, bit)| sketches[word] |= bit);
        Self { is_found: vec![false; keys.len()], keys, sketches, are_integers }
    }

    /// Notes the keys of a table's rows, but for those that are skipped.
    pub fn see(&mut self, table: &impl Table) {
        if !self.is_found.contains(&false) {
            return;
        }
        for row in (0..table.rows()).filter(|&row| !table.skips(row)) {
            with_bytes(table.key(row), |key| {
                let (word, bit) = sketch(key);
                if self.sketches[word] & bit != 0
                    && let Ok(at) = self.keys.binary_search_by(|other| other[..].cmp(key))
                {
                    self.is_found[at] = true;
                }
            });
        }
    }

    /// Each missing key, as a message shows it.
    pub fn shown(&self) -> Vec<String> {
        let show = |(key, _): (&Vec<u8>, _)| match key[..].try_into() {
            Ok(bytes) if self.are_integers => u64::from_be_bytes(bytes).to_string(),
            _ => keyrack_input::quote(key),
        };
        self.keys.iter().zip(&self.is_found).filter(|(_, is_found)| !**is_found).map(show).collect()
    }
}
