//! The check of every byte.

use xxhash_rust::xxh3::Xxh3Default;

use crate::entry::{Bytes, Entry};
use crate::error::Error;
use crate::file::IndexFile;
use crate::format::hash::scramble;
use crate::format::header::{self, Section};
use crate::format::slice_at;
use crate::types::{Coding, ValueType};

/// Bytes of a checksum, and entries of a list, between two calls of `pause`.
const BYTES_A_STEP: usize = 1 << 20;
const ENTRIES_A_STEP: u64 = 256;
/// A compressed key of no more bytes is decoded on the stack, and a longer one hashed in pieces.
const SHORT_KEY: usize = 256;

impl IndexFile<'_> {
    /// Checks every byte: each section's checksum, the padding between sections, and that the lists
    /// in them make sense. Stored keys are each looked up. Allocates nothing.
    ///
    /// Checksums catch accidents. They do not show who wrote the file.
    pub fn verify(&self) -> Result<(), Error> {
        self.verify_in_steps(&mut || ())
    }

    /// [`Self::verify`], with a call of `pause` after every few pages read. Internal to keyrack,
    /// and outside the compatibility promise.
    #[doc(hidden)]
    pub fn verify_in_steps(&self, pause: &mut dyn FnMut()) -> Result<(), Error> {
        self.verify_checksums(pause)?;
        let mut each = |count: u64, part, fault, holds: &mut dyn FnMut(u64) -> bool| {
            let all = (0..count).all(|index| {
                if index % ENTRIES_A_STEP == 0 {
                    pause();
                }
                holds(index)
            });
            if all { Ok(()) } else { Err(Error::damaged(part, fault)) }
        };
        let keys = self.len();
        let mut last = 0;
        each(self.function.lower_slots(), "remap", "it falls or leaves the ids", &mut |index| {
            let hole = self.function.remap.get(index).filter(|hole| (last..keys).contains(hole));
            hole.inspect(|&hole| last = hole).is_some()
        })?;
        if let Some(ranks) = &self.ranks {
            // A sum of hashes tells a permutation from anything else without a bit for each key.
            let mut balance = 0u64;
            each(keys, "ranks", "they are not each id once", &mut |slot| {
                let rank = ranks.get(slot).unwrap_or(keys);
                balance = balance.wrapping_add(scramble(!rank)).wrapping_sub(scramble(!slot));
                rank < keys && (slot + 1 < keys || balance == 0)
            })?;
        }
        if let Some(column) = self.key_column() {
            each(keys, "stored keys", "a key does not lead to its id", &mut |id| match column
                .get(id)
            {
                Some(Entry::Bytes(key)) => key.is_sound() && self.id_of_stored(key) == Some(id),
                Some(Entry::U64(key)) => self.id_of(key) == Some(id),
                _ => false,
            })?;
        }
        for (_, column) in (0..self.value_columns()).filter_map(|at| self.value_column(at)) {
            let part = if self.head.is_some() { "columns" } else { "value_lengths" };
            if column.value_type == ValueType::Bytes || column.coding() == Coding::Table {
                each(
                    if column.is_constant() { keys.min(1) } else { keys },
                    part,
                    "a value lies outside its section",
                    &mut |id| match column.get(id) {
                        Some(Entry::Bytes(value)) => value.is_sound(),
                        other => other.is_some(),
                    },
                )?;
            }
        }
        Ok(())
    }

    /// Looks a stored key up, with no buffer of its length.
    fn id_of_stored(&self, key: Bytes<'_>) -> Option<u64> {
        if let Some(key) = key.as_slice() {
            return self.id_of(key);
        }
        let (mut short, mut len) = ([0; SHORT_KEY], 0);
        for piece in key.pieces() {
            let Some(room) = short.get_mut(len..len + piece.len()) else {
                let (first, second) = self.hasher.both_of_pieces(key.pieces());
                return self.id_of_hashes(first, second);
            };
            room.copy_from_slice(piece);
            len += piece.len();
        }
        self.id_of(&short[..len])
    }

    /// The first step of [`Self::verify_in_steps`], which finds all accidents. Internal to keyrack,
    /// and outside the compatibility promise.
    #[doc(hidden)]
    pub fn verify_checksums(&self, pause: &mut dyn FnMut()) -> Result<(), Error> {
        let mut end = header::directory_end(self.sections().len()) as u64;
        for entry in header::directory(&self.bytes) {
            let name = Section(entry).name();
            let padding = slice_at(&self.bytes, end, entry.offset - end).unwrap_or_default();
            if padding.iter().any(|&byte| byte != 0) {
                return Err(Error::damaged(name, "the padding before it is not zero"));
            }
            let mut checksum = Xxh3Default::new();
            for piece in entry.bytes(&self.bytes).chunks(BYTES_A_STEP) {
                checksum.update(piece);
                pause();
            }
            if checksum.digest() != entry.checksum {
                return Err(Error::damaged(name, "its checksum does not match"));
            }
            end = entry.offset + entry.len;
        }
        Ok(())
    }
}
