//! Shortcuts that give the plain lookup's answers in fewer instructions.

use crate::file::IndexFile;
use crate::format::hash::fingerprint;
use crate::format::level::Preset;
use crate::key::Key;
use crate::route::Route;

impl IndexFile<'_> {
    /// The id of a key, by the index's route.
    #[inline(always)]
    pub(crate) fn id_of<K: Key>(&self, key: K) -> Option<u64> {
        let first = key.first(&self.hasher);
        if self.route == Route::Bare {
            return self.slot_of(Preset::Default, first, key);
        }
        if self.route == Route::FastBare {
            return self.slot_in_ring(first, key);
        }
        if self.route == Route::Plain {
            return self.plain_lookup(first, key);
        }
        let slot = match self.function.preset {
            Preset::Fast => self.slot_in_ring(first, key)?,
            _ => self.slot_of(Preset::Default, first, key)?,
        };
        let matches = match self.route {
            Route::Fingerprint8 => self.fingerprints.get_bytes::<1>(slot)? == fingerprint(first, 8),
            _ => self.fingerprints.get_bytes::<2>(slot)? == fingerprint(first, 16),
        };
        matches.then_some(slot)
    }

    #[inline(always)]
    fn slot_in_ring<K: Key>(&self, first: u64, key: K) -> Option<u64> {
        self.function.top_slot_in_ring(first).or_else(|| self.bumped_slot(first, key))
    }
}
