//! Why an index did not open or verify.

use core::fmt;

use crate::types::KeyType;

/// Why an index did not open or verify.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Io {
        /// The file.
        path: std::path::PathBuf,
        /// What the operating system said.
        source: std::io::Error,
    },
    /// The index could not be locked in memory.
    #[cfg(feature = "std")]
    #[non_exhaustive]
    Lock {
        /// The size of the index.
        bytes: u64,
        /// What the operating system said.
        source: std::io::Error,
    },
    /// The bytes do not start with keyrack's magic number.
    #[non_exhaustive]
    NotAnIndex,
    /// A later release wrote the index, and used something that this one does not know.
    #[non_exhaustive]
    Unsupported {
        /// The field, such as `format version` or `section kind`.
        what: &'static str,
        /// Its value.
        number: u64,
    },
    /// The index is cut off, or has bytes after its end.
    #[non_exhaustive]
    WrongLength {
        /// The bytes that the header calls for.
        expected: u64,
        /// The bytes that there are.
        found: u64,
    },
    /// A checksum or a rule of the format does not hold.
    #[non_exhaustive]
    Damaged {
        /// `header`, or the name of a section.
        part: &'static str,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// The index is compressed, or has several columns or signed or floating-point values. Open it
    /// as a [`Store`](crate::Store), a [`U64Store`](crate::U64Store) or a [`StoreFile`](crate::StoreFile).
    #[non_exhaustive]
    NeedsStore,
    /// The index holds the other type of key.
    #[non_exhaustive]
    WrongKeyType {
        /// The type that the handle serves.
        expected: KeyType,
        /// The type in the file.
        found: KeyType,
    },
}

impl Error {
    /// Internal to keyrack, and outside the compatibility promise.
    #[cfg(feature = "std")]
    #[doc(hidden)]
    pub fn io(path: &std::path::Path, source: std::io::Error) -> Self {
        Self::Io { path: path.into(), source }
    }

    /// Internal to keyrack, and outside the compatibility promise.
    #[doc(hidden)]
    pub const fn damaged(part: &'static str, fault: &'static str) -> Self {
        Self::Damaged { part, fault }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const REPLACE: &str = "copy or build it again";
        match self {
            #[cfg(feature = "std")]
            Self::Io { path, source } => write!(f, "cannot read {}: {source}", path.display()),
            #[cfg(feature = "std")]
            Self::Lock { bytes, source } => {
                write!(f, "cannot lock {bytes} bytes in memory: {source}; raise `ulimit -l`")
            }
            Self::NotAnIndex => write!(f, "not a keyrack index; `keyrack build` makes one"),
            Self::Unsupported { what, number } => {
                write!(f, "the index has {what} {number}, unknown to this release; upgrade keyrack")
            }
            Self::WrongLength { expected, found } if found < expected => {
                write!(f, "the index is cut off: it has {found} bytes of {expected}; {REPLACE}")
            }
            Self::WrongLength { expected, found } => {
                write!(f, "the index should end after {expected} bytes but has {found}; {REPLACE}")
            }
            Self::Damaged { part, fault } => {
                write!(f, "the index is damaged ({part}: {fault}); {REPLACE}")
            }
            Self::NeedsStore => write!(
                f,
                "the index has compressed, typed or several columns; open it as a Store, U64Store or \
                 StoreFile"
            ),
            Self::WrongKeyType { expected, found } => {
                let (expected, found) = (expected.name(), found.name());
                write!(f, "the index has key type {found}, but was opened for key type {expected}")
            }
        }
    }
}

impl core::error::Error for Error {}
