//! The types of a build's keys and values, and the check that each row has them.

use keyrack_reader::MAX_COLUMNS;
use keyrack_reader::format::columns::MAX_NAME;
use keyrack_reader::format::strings::MAX_LEN;

use super::{Builder, Duplicates};
use crate::{Error, KeyType, Value, ValueType};

/// The type of a column of keys or values. [`KeyType`] and [`ValueType`] are open to later
/// variants; this one is matched exhaustively, so the compiler lists what a new type must reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Bytes,
    /// Once a number has been checked, it travels as a [`Value::U64`] of its bits.
    Number(Number),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    U64,
    I64,
    F32,
    F64,
}

impl ColumnType {
    fn of(value_type: ValueType) -> Self {
        match value_type {
            ValueType::Bytes => Self::Bytes,
            ValueType::U64 => Self::Number(Number::U64),
            ValueType::I64 => Self::Number(Number::I64),
            ValueType::F32 => Self::Number(Number::F32),
            ValueType::F64 => Self::Number(Number::F64),
            other => unreachable!("the reader of this release has no value type {other:?}"),
        }
    }

    #[inline(always)]
    pub fn value_type(self) -> ValueType {
        match self {
            Self::Bytes => ValueType::Bytes,
            Self::Number(Number::U64) => ValueType::U64,
            Self::Number(Number::I64) => ValueType::I64,
            Self::Number(Number::F32) => ValueType::F32,
            Self::Number(Number::F64) => ValueType::F64,
        }
    }
}

/// What each row of a build holds.
#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pub key: ColumnType,
    /// The index's columns of values.
    pub values: Vec<ColumnType>,
    /// The values that come with each row: the same, or none if rows are counted.
    pub given: Vec<ColumnType>,
}

impl Schema {
    pub fn of(options: &Builder) -> Result<Self, Error> {
        let key = match options.key_type {
            KeyType::Bytes => ColumnType::Bytes,
            KeyType::U64 => ColumnType::Number(Number::U64),
            other => unreachable!("the reader of this release has no key type {other:?}"),
        };
        if options.values.len() > 1 {
            check_names(&options.values)
                .map_err(|reason| Error::InvalidOption { option: "value_column", reason })?;
        }
        let given: Vec<_> = options.values.iter().map(|it| ColumnType::of(it.1)).collect();
        let unfit = |reason: &str| {
            Err(Error::InvalidOption { option: "duplicates", reason: reason.into() })
        };
        let values = match options.duplicates {
            Duplicates::Count if given.is_empty() => vec![ColumnType::Number(Number::U64)],
            Duplicates::Count => {
                return unfit("count makes each key's one value, so give no others");
            }
            Duplicates::All if given.is_empty() => {
                return unfit("all keeps values, but there are none; give some, or use count");
            }
            Duplicates::Sum if given.is_empty() => {
                return unfit("sum adds up values, but there are none; give some, or use count");
            }
            Duplicates::Sum if given.contains(&ColumnType::Bytes) => {
                let reason =
                    "sum cannot add up text; give each column a type of number, such as u64 or f64";
                return Err(Error::InvalidOption { option: "value_type", reason: reason.into() });
            }
            _ => given.clone(),
        };
        Ok(Self { key, values, given })
    }

    /// Whether the sections of release 1.0 can hold the values.
    pub fn is_plain(&self) -> bool {
        matches!(self.values[..], [] | [ColumnType::Bytes | ColumnType::Number(Number::U64)])
    }

    /// Checks that a key and its values are of these types, and not too long.
    #[inline(always)]
    pub fn check<'v>(
        &self,
        key: Value<'_>,
        mut values: impl Iterator<Item = Value<'v>>,
        row: u64,
    ) -> Result<(), Error> {
        let wrong = |reason| Err(Error::WrongType { row, reason });
        match (self.key, key) {
            (ColumnType::Bytes, Value::Bytes(key)) => check_len(key, row)?,
            (ColumnType::Number(_), Value::U64(_)) => {}
            (ColumnType::Number(_), Value::Bytes(_)) => {
                return wrong("the key is not an integer, but the key type is u64");
            }
            (ColumnType::Bytes, Value::U64(_)) => {
                return wrong("the key is an integer, but the key type is bytes");
            }
            _ => {
                return wrong(
                    "the key is a signed or floating-point number, which only a value can be",
                );
            }
        }
        for (at, column) in self.given.iter().enumerate() {
            match values.next() {
                None if at == 0 => return wrong("the key has no value, but a value type was set"),
                None => return wrong("the key has fewer values than there are columns"),
                Some(value) if value.value_type() != column.value_type() => {
                    return wrong("the value is not of the value type");
                }
                Some(value) => check_len(value.as_bytes().unwrap_or_default(), row)?,
            }
        }
        match values.next() {
            None => Ok(()),
            Some(_) if self.given.is_empty() => {
                wrong("the key has a value, but no value type was set")
            }
            Some(_) => wrong("the key has more values than there are columns"),
        }
    }
}

fn check_names(columns: &[(String, ValueType)]) -> Result<(), String> {
    if columns.len() > MAX_COLUMNS {
        return Err(format!(
            "{} columns are more than the {MAX_COLUMNS} that an index holds",
            columns.len()
        ));
    }
    for (at, (name, _)) in columns.iter().enumerate() {
        if !(1..=MAX_NAME).contains(&name.len()) {
            return Err(format!("each of several columns needs a name of 1 to {MAX_NAME} bytes"));
        } else if columns[..at].iter().any(|earlier| earlier.0 == *name) {
            return Err(format!("two columns are named {name:?}"));
        }
    }
    Ok(())
}

#[inline(always)]
pub(crate) fn check_len(bytes: &[u8], row: u64) -> Result<(), Error> {
    match bytes.len() {
        0..=MAX_LEN => Ok(()),
        len => Err(Error::TooLong { row, len: len as u64 }),
    }
}
