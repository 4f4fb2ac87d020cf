//! The kinds of key. Each has its own type of record, which holds no more than it must.

use keyrack_reader::format::hash::{Hasher, level_hash};
use keyrack_reader::format::prefetch;

use crate::options::Policy;
use crate::partition::record::{Bumped, Hashes, Indexed, Record, Row};

/// The keys behind one type of record. A record's sort key is its key's first hash.
pub(crate) trait Keys: Sync {
    type Record: Record;

    /// The key's second hash.
    fn second(&self, record: &Self::Record) -> u64;

    /// A key's first row and the row of its values, if records have rows.
    #[inline(always)]
    fn rows_of(&self, _record: &Self::Record) -> [u64; 2] {
        [0; 2]
    }

    /// Starts to fetch what the second hashes of these records read.
    fn prefetch(&self, _records: &[Self::Record]) {}

    /// The record that takes a key from level 0 to level 1.
    fn bump(&self, record: &Self::Record) -> Bumped {
        let (first, second) = (record.sort_key(), self.second(record));
        let [row, value_row] = self.rows_of(record);
        Bumped { level_hash: level_hash(first, second, 1), first, second, row, value_row }
    }
}

/// Integer keys, which are the same exactly when their first hashes are.
pub(crate) struct Integers(pub Hasher);

impl Keys for Integers {
    type Record = u64;

    fn second(&self, _: &u64) -> u64 {
        self.0.second_of_u64()
    }
}

/// Byte keys that are gone. They count as the same when both their hashes are.
pub(crate) struct Streamed;

impl Keys for Streamed {
    type Record = Hashes;

    fn second(&self, record: &Hashes) -> u64 {
        record.second
    }
}

/// Byte keys that the caller still holds, by row. Only the few that are bumped get a second hash.
pub(crate) struct AtHand<'k> {
    pub hasher: Hasher,
    pub key: &'k (dyn Fn(u32) -> &'k [u8] + Sync),
}

impl Keys for AtHand<'_> {
    type Record = Indexed;

    fn second(&self, record: &Indexed) -> u64 {
        self.hasher.second_of_bytes((self.key)(record.row))
    }

    fn prefetch(&self, records: &[Indexed]) {
        records.iter().for_each(|record| prefetch((self.key)(record.row), 0));
    }
}

/// Keys of either type with rows, and the policy for their repeats.
pub(crate) struct WithRows(pub Policy);

impl Keys for WithRows {
    type Record = Row;

    fn second(&self, record: &Row) -> u64 {
        record.second
    }

    #[inline(always)]
    fn rows_of(&self, record: &Row) -> [u64; 2] {
        [record.row, self.0.value_row(record.row, record.tag)]
    }
}
