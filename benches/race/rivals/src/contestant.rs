//! What a contestant provides, and the timed loops, which are compiled once for each contestant.

use std::hint::black_box;

use anyhow::Result;

/// The answer for a key that a contestant rejects.
pub const MISS: u64 = u64::MAX;

/// What a contestant takes up, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Size {
    /// All that a lookup needs.
    pub whole: u64,
    /// The hash function alone, without a header of fixed size, where that is known.
    pub function: Option<u64>,
    /// What the build wrote to temporary files, where that is known.
    pub spilled: Option<u64>,
}

impl Size {
    /// A size with no known parts.
    pub fn of(bytes: usize) -> Self {
        Self { whole: bytes as u64, ..Self::default() }
    }
}

/// A built index. Implementations mark their lookups `#[inline(always)]`.
pub trait Contestant<K: Copy>: Sync {
    /// Whether [`Self::fold_batch`] is more than a loop.
    const BATCHES: bool = false;

    /// The id of a key, or [`MISS`].
    fn id(&self, key: K) -> u64;

    /// Folds over the ids of `keys`, in order, by the contestant's batched lookup.
    #[inline(always)]
    fn fold_batch<B>(&self, keys: &[K], start: B, step: impl FnMut(B, u64) -> B) -> B {
        keys.iter().map(|&key| self.id(key)).fold(start, step)
    }

    /// Puts together the key of an id, in `buffer` if need be, and returns its length. `None` if the
    /// contestant cannot go from an id to its key.
    #[inline(always)]
    fn key_length(&self, _id: u64, _buffer: &mut Vec<u8>) -> Option<usize> {
        None
    }

    /// What it takes up.
    fn size(&self) -> Size;
}

/// A contestant behind a pointer: one virtual call runs a whole loop. Sums wrap.
pub trait Timed<K>: Sync {
    /// The sum of the ids, by independent lookups.
    fn sum_loop(&self, keys: &[K]) -> u64;
    /// The same, but each lookup waits for the answer of the last.
    fn sum_chain(&self, keys: &[K]) -> u64;
    /// The same, by the batched lookup.
    fn sum_batch(&self, keys: &[K]) -> u64;
    /// The sum of the lengths of the keys that have these ids, if it can tell.
    fn sum_keys(&self, ids: &[u64]) -> Option<u64>;
    /// Whether there is a batched lookup.
    fn batches(&self) -> bool;
    /// Every id, for checking.
    fn ids(&self, keys: &[K], batched: bool) -> Vec<u64>;
    /// What it takes up.
    fn size(&self) -> Size;
}

impl<K: Copy, C: Contestant<K>> Timed<K> for C {
    fn sum_loop(&self, keys: &[K]) -> u64 {
        let mut sum = 0u64;
        for &key in keys {
            sum = sum.wrapping_add(self.id(key));
        }
        sum
    }

    fn sum_chain(&self, keys: &[K]) -> u64 {
        // The next key's address depends on the last id, through a mask that is secretly zero.
        let zero = black_box(0);
        let (mut sum, mut id) = (0u64, 0);
        for at in 0..keys.len() {
            id = self.id(keys[at + (id as usize & zero)]);
            sum = sum.wrapping_add(id);
        }
        sum
    }

    fn sum_batch(&self, keys: &[K]) -> u64 {
        self.fold_batch(keys, 0, u64::wrapping_add)
    }

    fn sum_keys(&self, ids: &[u64]) -> Option<u64> {
        let mut buffer = Vec::new();
        ids.iter().map(|&id| self.key_length(id, &mut buffer).map(|len| len as u64)).sum()
    }

    fn batches(&self) -> bool {
        C::BATCHES
    }

    fn ids(&self, keys: &[K], batched: bool) -> Vec<u64> {
        if !batched {
            return keys.iter().map(|&key| self.id(key)).collect();
        }
        let mut ids = Vec::with_capacity(keys.len());
        self.fold_batch(keys, (), |(), id| ids.push(id));
        ids
    }

    fn size(&self) -> Size {
        Contestant::size(self)
    }
}

/// How much of a full run's time a contestant is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Every round at every size.
    Leader,
    /// Every round, but one build of a huge set.
    Middle,
    /// Every round, but no huge set.
    Variant,
    /// One build of a large set, and no huge set.
    Slow,
}

/// The result of a build.
pub type Built<K> = Result<Box<dyn Timed<K>>>;

type Build<K> = Box<dyn Fn(&[K]) -> Built<K>>;

/// A way to build a contestant, and what to expect of it.
pub struct Entrant<K> {
    /// Its name in options and tables.
    pub name: &'static str,
    /// How much time it is given.
    pub pace: Pace,
    /// It accepts an unknown key with probability 2^-bits; 64 stands for never.
    pub fingerprint_bits: Option<u32>,
    /// A key's id must be its position in the input.
    pub ordered: bool,
    /// Its build is timed. False where another entrant has the same build.
    pub times_build: bool,
    /// Its lookups are timed. False where another entrant has the same lookups.
    pub times_lookups: bool,
    /// Builds it from distinct keys, on the threads of the current rayon pool.
    pub build: Build<K>,
}

impl<K: Copy> Entrant<K> {
    /// An entrant that does not recognise unknown keys.
    pub fn new<C: Contestant<K> + 'static>(
        name: &'static str,
        pace: Pace,
        build: impl Fn(&[K]) -> Result<C> + 'static,
    ) -> Self {
        Self {
            name,
            pace,
            fingerprint_bits: None,
            ordered: false,
            times_build: true,
            times_lookups: true,
            build: Box::new(move |keys| Ok(Box::new(build(keys)?))),
        }
    }

    /// Expects it to reject unknown keys by fingerprints.
    pub fn fingerprints(self, bits: u32) -> Self {
        Self { fingerprint_bits: Some(bits), ..self }
    }

    /// Expects it to be an exact map from a key to its position.
    pub fn exact_map(self) -> Self {
        Self { ordered: true, ..self.fingerprints(64) }
    }
}
