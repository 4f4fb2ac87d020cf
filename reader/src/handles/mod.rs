//! The public handles. Each is a thin view of one [`OpenedIndex`](crate::OpenedIndex):
//!
//! | Columns | Either type of key | Byte keys | Integer keys |
//! |---|---|---|---|
//! | Plain ones, which lend their entries | `IndexFile` | `Index` | `U64Index` |
//! | Any | `StoreFile` | `Store` | `U64Store` |

/// Gives a handle the four ways to open a file. `$view` makes the handle of a container, or
/// refuses it.
macro_rules! openers {
    ($handle:ident, $view:expr) => {
        #[cfg(feature = "std")]
        impl $handle<'static> {
            /// Maps a file, without reading it. Processes that map one file share its memory.
            ///
            /// # Safety
            ///
            /// Nobody may write to the file or truncate it while the index lives. Renaming another
            /// file over it, as keyrack's builder does, is fine.
            pub unsafe fn map(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
                // SAFETY: the caller makes the same promise.
                Self::open(unsafe { Container::map(path.as_ref()) }?)
            }

            /// Reads a file into a private copy, on huge pages where the system has any.
            pub fn load(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
                Self::open(Container::load(path.as_ref())?)
            }

            /// Opens an index in bytes that it takes over, such as a `Vec<u8>`, without a copy.
            pub fn from_owner(
                owner: impl AsRef<[u8]> + Send + Sync + 'static,
            ) -> Result<Self, Error> {
                Self::open(Container::from_owner(owner)?)
            }
        }

        impl<'a> $handle<'a> {
            /// Opens an index in borrowed bytes of any alignment, without a copy.
            pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
                Self::open(Container::from_bytes(bytes)?)
            }

            pub(super) fn open(container: Container<'a>) -> Result<Self, Error> {
                $view(container)
            }
        }
    };
}

/// Makes `$handle` the view of a `$file` that has keys of one type. Callers give such a key as a
/// `$key`, and `$key_of` turns a reference to that into what a lookup takes.
macro_rules! view_of {
    ($file:ident, $handle:ident, $key_type:expr, $key:ty, $key_of:expr) => {
        openers!($handle, |container| $file::open(container)?.try_into());

        impl $handle<'_> {
            /// The id of a key, in `0..len()`.
            ///
            /// A key outside the set is always `None` if keys are stored, and nearly always if
            /// there are fingerprints. Otherwise it gets an arbitrary id, or `None`.
            ///
            /// Costs one hash and one read of the seeds, then one more read each for fingerprints,
            /// order and stored integer keys, or two for plain stored byte keys.
            #[inline(always)]
            pub fn get(&self, key: $key) -> Option<u64> {
                self.inner().id_of($key_of(&key))
            }

            /// [`Self::get`] for each key, with the cache misses overlapped.
            #[inline]
            pub fn get_many(&self, keys: &[$key]) -> impl ExactSizeIterator<Item = Option<u64>> {
                self.inner().ids_of(keys, $key_of, None)
            }

            /// Has the disk read, many at a time, the pages that hold these keys' ids and values.
            /// Lookups of the keys then need not wait for one page after another.
            ///
            /// This suits a mapped file that is larger than memory, after `advise_random`. It
            /// first tries a few of the keys, and returns if their pages were in memory. It is a
            /// hint, and does nothing except on Unix.
            #[cfg(feature = "std")]
            pub fn announce(&self, keys: &[$key]) {
                use crate::opened::IntoValue;
                self.inner().announce(keys.len(), &|at| $key_of(&keys[at]).into_value(), true);
            }
        }

        impl<'a> TryFrom<$file<'a>> for $handle<'a> {
            type Error = Error;

            fn try_from(file: $file<'a>) -> Result<Self, Error> {
                file.inner().expect_keys($key_type).map(|()| Self(file))
            }
        }

        impl<'a> core::ops::Deref for $handle<'a> {
            type Target = $file<'a>;

            #[inline]
            fn deref(&self) -> &$file<'a> {
                &self.0
            }
        }
    };
}

mod files;
mod index;
#[cfg(feature = "reload")]
mod reload;
mod store;

pub use self::files::{IndexFile, StoreFile};
pub use self::index::{Index, U64Index};
#[cfg(feature = "reload")]
pub use self::reload::{Reloadable, Snapshot};
pub use self::store::{Store, U64Store};
