//! The handles that look keys up: one for each key type.

mod arrow;
mod bytes;
mod integers;

pub use self::bytes::Index;
pub use self::integers::U64Index;
use crate::error::Error;
use crate::file::IndexFile;
use crate::key::Key;
use crate::types::{KeyType, Value};

impl IndexFile<'_> {
    pub(crate) fn of_key_type(self, expected: KeyType) -> Result<Self, Error> {
        match self.key_type() {
            found if found == expected => Ok(self),
            found => Err(Error::WrongKeyType { expected, found }),
        }
    }

    #[inline(always)]
    fn value_of<K: Key>(&self, key: K) -> Option<Value<'_>> {
        self.values.as_ref()?.get(self.id_of(key)?)
    }
}
