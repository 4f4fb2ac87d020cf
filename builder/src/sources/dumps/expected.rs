//! The keys that a result must have.
//!
//! They are compared with the keys themselves as those are read, so the test needs neither stored
//! keys nor fingerprints in the result.

use keyrack_input::{Notes, Options};

use super::Error;

/// Each key as it was given, and whether the result has it so far.
pub(super) struct Expected(Vec<(Vec<u8>, bool)>);

impl Expected {
    pub fn new(options: &Options) -> Self {
        Self(options.expect.iter().map(|key| (key.clone(), false)).collect())
    }

    /// Takes the notes on dumps whose keys were added, or else removed.
    pub fn see_dumps(&mut self, notes: &Notes, are_added: bool) {
        self.0.iter_mut().filter(|it| notes.has_found(&it.0)).for_each(|it| it.1 = are_added);
    }

    pub fn check(&self) -> Result<(), Error> {
        let mut missing = self.0.iter().filter(|it| !it.1);
        let Some((key, _)) = missing.next() else { return Ok(()) };
        Err(Error::Missing { key: key.clone(), others: missing.count() })
    }
}
