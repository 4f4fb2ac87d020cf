//! The kinds of key. Each has its own type of tuple, which holds no more than it must.

use keyrack_reader::format::hash::{Hasher, level_hash};
use keyrack_reader::format::prefetch;

use crate::options::Policy;
use crate::partition::tuple::{Bumped, Hashes, Indexed, Tagged, Tuple};

/// The keys behind one type of tuple. A tuple's sort key is its key's first hash.
pub(crate) trait Keys: Sync {
    type Tuple: Tuple;

    /// The key's second hash.
    fn second(&self, tuple: &Self::Tuple) -> u64;

    /// A key's first row and the row of its values, if tuples have rows.
    #[inline(always)]
    fn rows_of(&self, _tuple: &Self::Tuple) -> [u64; 2] {
        [0; 2]
    }

    /// Starts to fetch what the second hashes of these tuples read.
    fn prefetch(&self, _tuples: &[Self::Tuple]) {}

    /// The tuple that takes a key from level 0 to level 1.
    fn bump(&self, tuple: &Self::Tuple) -> Bumped {
        let (first, second) = (tuple.sort_key(), self.second(tuple));
        let [row, value_row] = self.rows_of(tuple);
        Bumped { level_hash: level_hash(first, second, 1), first, second, row, value_row }
    }
}

/// Integer keys, which are the same exactly when their first hashes are.
pub(crate) struct Integers(pub Hasher);

impl Keys for Integers {
    type Tuple = u64;

    fn second(&self, _: &u64) -> u64 {
        self.0.second_of_u64()
    }
}

/// Byte keys that are gone. They count as the same when both their hashes are.
pub(crate) struct Streamed;

impl Keys for Streamed {
    type Tuple = Hashes;

    fn second(&self, tuple: &Hashes) -> u64 {
        tuple.second
    }
}

/// Byte keys that the caller still holds, by row. Only the few that are bumped get a second hash.
pub(crate) struct AtHand<'k> {
    pub hasher: Hasher,
    pub key: &'k (dyn Fn(u32) -> &'k [u8] + Sync),
}

impl Keys for AtHand<'_> {
    type Tuple = Indexed;

    fn second(&self, tuple: &Indexed) -> u64 {
        self.hasher.second_of_bytes((self.key)(tuple.row))
    }

    fn prefetch(&self, tuples: &[Indexed]) {
        tuples.iter().for_each(|tuple| prefetch((self.key)(tuple.row), 0));
    }
}

/// Keys of either type with rows, and the policy for their repeats.
pub(crate) struct WithRows(pub Policy);

impl Keys for WithRows {
    type Tuple = Tagged;

    fn second(&self, tuple: &Tagged) -> u64 {
        tuple.second
    }

    #[inline(always)]
    fn rows_of(&self, tuple: &Tagged) -> [u64; 2] {
        [tuple.row, self.0.value_row(tuple.row, tuple.tag)]
    }
}
