//! Looks out for the keys of `--expect` among the rows of a block.

use std::collections::BTreeSet;

use crate::bytes::field::parse_u64;
use crate::options::Options;
use crate::row::Field;

pub(super) struct Expected<'a> {
    /// Each key with its text, in order of key.
    keys: Vec<(Field<'a>, &'a [u8])>,
    /// The texts of those that were seen.
    pub(super) found: BTreeSet<Vec<u8>>,
}

impl<'a> Expected<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        let key = |text: &'a Vec<u8>| match options.u64_keys {
            true => Some((Field::U64(parse_u64(text)?), &text[..])),
            false => Some((Field::Bytes(text), &text[..])),
        };
        let mut keys: Vec<_> = options.expect.iter().filter_map(key).collect();
        keys.sort_unstable();
        Self { keys, found: BTreeSet::new() }
    }

    #[inline(always)]
    pub(super) fn see(&mut self, key: Field<'_>) {
        if !self.keys.is_empty() {
            self.search(key);
        }
    }

    #[inline(never)]
    fn search(&mut self, key: Field<'_>) {
        // A number may have been given in several spellings.
        let from = self.keys.partition_point(|expected| expected.0 < key);
        let equal = self.keys[from..].iter().take_while(|expected| expected.0 == key);
        self.found.extend(equal.map(|expected| expected.1.to_vec()));
    }
}
