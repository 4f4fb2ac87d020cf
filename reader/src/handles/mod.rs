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

/// Makes `$handle` the view of a `$file` that has keys of one type.
macro_rules! view_of {
    ($file:ident, $handle:ident, $key_type:expr) => {
        openers!($handle, |container| $file::open(container)?.try_into());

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
mod u64_index;

pub use self::files::{IndexFile, StoreFile};
pub use self::index::Index;
#[cfg(feature = "reload")]
pub use self::reload::{Reloadable, Snapshot};
pub use self::store::{Store, U64Store};
pub use self::u64_index::U64Index;
