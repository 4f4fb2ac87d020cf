//! The types of a build's keys and values, and the check that each row has them.

use keyrack_reader::format::strings::MAX_LEN;

use super::Builder;
use crate::{Error, KeyType, Value, ValueType};

/// The type of a column of keys or values. [`KeyType`] and [`ValueType`] are open to later
/// variants; this one is matched exhaustively, so the compiler lists what a new type must reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Bytes,
    U64,
}

/// What each row of a build holds.
#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pub key: ColumnType,
    pub value: Option<ColumnType>,
}

impl Schema {
    pub fn of(options: &Builder) -> Self {
        let key = match options.key_type {
            KeyType::Bytes => ColumnType::Bytes,
            KeyType::U64 => ColumnType::U64,
            other => unreachable!("the reader of this release has no key type {other:?}"),
        };
        let value = options.values.map(|values| match values {
            ValueType::Bytes => ColumnType::Bytes,
            ValueType::U64 => ColumnType::U64,
            other => unreachable!("the reader of this release has no value type {other:?}"),
        });
        Self { key, value }
    }

    /// Checks that a key and its value are of these types, and not too long.
    #[inline(always)]
    pub fn check(&self, key: Value<'_>, value: Option<Value<'_>>, row: u64) -> Result<(), Error> {
        let wrong = |reason| Err(Error::WrongType { row, reason });
        match (self.key, key) {
            (ColumnType::Bytes, Value::Bytes(key)) => check_len(key, row)?,
            (ColumnType::U64, Value::U64(_)) => {}
            (ColumnType::U64, _) => {
                return wrong("the key is not an integer, but the key type is u64");
            }
            (ColumnType::Bytes, _) => {
                return wrong("the key is an integer, but the key type is bytes");
            }
        }
        match (self.value, value) {
            (None, None) | (Some(ColumnType::U64), Some(Value::U64(_))) => Ok(()),
            (Some(ColumnType::Bytes), Some(Value::Bytes(value))) => check_len(value, row),
            (None, Some(_)) => wrong("the key has a value, but no value type was set"),
            (Some(_), None) => wrong("the key has no value, but a value type was set"),
            (Some(ColumnType::Bytes | ColumnType::U64), Some(_)) => {
                wrong("the value is not of the value type")
            }
        }
    }
}

#[inline(always)]
pub(crate) fn check_len(bytes: &[u8], row: u64) -> Result<(), Error> {
    match bytes.len() {
        0..=MAX_LEN => Ok(()),
        len => Err(Error::TooLong { row, len: len as u64 }),
    }
}
