//! A handle whose index can be replaced while lookups go on.

use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::{ArcSwap, Guard};

use super::{IndexFile, StoreFile};
use crate::error::Error;

/// An index that can be replaced while other threads look keys up. Needs the feature `reload`.
///
/// `T` is [`Index`](crate::Index), [`Store`](crate::Store), their kin for integer keys, or a type of
/// your own that dereferences to [`IndexFile`] or [`StoreFile`] and keeps data beside the index that it belongs to.
///
/// ```
/// use keyrack_reader::{Index, Reloadable};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/bytes-default-all.kr");
/// let current = Reloadable::new(Index::load(path)?)?;
///
/// // In each request, on any thread:
/// let index = current.snapshot();
/// assert_eq!(index.get("key 7"), Some(7));
///
/// // When a new file has arrived:
/// current.replace(Index::load(path)?)?;
/// assert_eq!(index.generation(), 0);
/// assert_eq!(current.snapshot().generation(), 1);
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Debug)]
pub struct Reloadable<T> {
    current: ArcSwap<Generation<T>>,
    /// The number of the current generation. Only [`Self::replace`] takes this lock.
    latest: Mutex<u64>,
}

#[derive(Debug)]
struct Generation<T> {
    number: u64,
    index: T,
}

mod sealed {
    /// A file that can check itself. Other crates can neither name nor implement this.
    pub trait Verifiable {
        fn verify(&self) -> Result<(), super::Error>;
    }
}

impl sealed::Verifiable for IndexFile<'static> {
    fn verify(&self) -> Result<(), Error> {
        self.verify()
    }
}

impl sealed::Verifiable for StoreFile<'static> {
    fn verify(&self) -> Result<(), Error> {
        self.verify()
    }
}

impl<T: Deref<Target: sealed::Verifiable>> Reloadable<T> {
    /// Verifies an index, and makes it generation 0.
    pub fn new(index: T) -> Result<Self, Error> {
        sealed::Verifiable::verify(&*index)?;
        let current = ArcSwap::from_pointee(Generation { number: 0, index });
        Ok(Self { current, latest: Mutex::new(0) })
    }

    /// The current index. Takes no lock, and allocates only in a thread's first call.
    ///
    /// Ids differ between builds, so take one snapshot for all the lookups that belong together.
    #[inline]
    pub fn snapshot(&self) -> Snapshot<T> {
        Snapshot(self.current.load())
    }

    /// Verifies an index and then gives it to every later snapshot. Returns its generation.
    ///
    /// After an error the current index stays. Verifying reads the whole file, so call this on a
    /// thread that may block. The old index is freed with its last snapshot.
    pub fn replace(&self, index: T) -> Result<u64, Error> {
        sealed::Verifiable::verify(&*index)?;
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        *latest += 1;
        self.current.store(Arc::new(Generation { number: *latest, index }));
        Ok(*latest)
    }
}

/// One generation of a [`Reloadable`], which stays whole for as long as this lives.
///
/// It dereferences to the index. Hold it for a request: while it lives, so does the index's memory.
pub struct Snapshot<T>(Guard<Arc<Generation<T>>>);

impl<T> Snapshot<T> {
    /// How many replacements came before this index. Ids hold within one generation.
    pub fn generation(&self) -> u64 {
        self.0.number
    }
}

impl<T> Deref for Snapshot<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0.index
    }
}

impl<T> Clone for Snapshot<T> {
    fn clone(&self) -> Self {
        Self(Guard::from_inner(Arc::clone(&self.0)))
    }
}

impl<T: fmt::Debug> fmt::Debug for Snapshot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Generation { number, index } = &**self.0;
        f.debug_struct("Snapshot").field("generation", number).field("index", index).finish()
    }
}
