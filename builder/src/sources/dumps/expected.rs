//! The keys that a result must have.
//!
//! They are compared with the keys themselves as those are read, so the test needs neither stored
//! keys nor fingerprints in the result. An update applies its sources here in their order.

use std::path::Path;

use keyrack_input::{Notes, Options, parse_u64};

use super::Error;
use crate::Value;
use crate::sources::update::Stored;

pub(super) struct Expected {
    /// Each key as it was given, and whether the result has it so far.
    keys: Vec<(Vec<u8>, bool)>,
    are_numbers: bool,
}

/// What a source does with its keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Adds,
    Removes,
}

impl Expected {
    pub fn new(options: &Options) -> Self {
        let keys = options.expect.iter().map(|key| (key.clone(), false)).collect();
        Self { keys, are_numbers: options.u64_keys }
    }

    pub fn see_dumps(&mut self, notes: &Notes, source: Source) {
        for (_, is_there) in self.keys.iter_mut().filter(|key| notes.has_found(&key.0)) {
            *is_there = source == Source::Adds;
        }
    }

    pub fn see_index(&mut self, index: &Stored, source: Source) {
        let has = |key: &[u8]| match self.are_numbers {
            true => parse_u64(key).is_some_and(|key| index.has(Value::U64(key))),
            false => index.has(Value::Bytes(key)),
        };
        for (_, is_there) in self.keys.iter_mut().filter(|key| has(&key.0)) {
            *is_there = source == Source::Adds;
        }
    }

    pub fn see_index_at(&mut self, path: &Path, source: Source) -> Result<(), Error> {
        if !self.keys.is_empty() {
            self.see_index(&Stored::open(path)?, source);
        }
        Ok(())
    }

    pub fn check(&self) -> Result<(), Error> {
        let mut missing = self.keys.iter().filter(|key| !key.1);
        let Some((key, _)) = missing.next() else { return Ok(()) };
        Err(Error::Missing { key: key.clone(), others: missing.count() })
    }
}
