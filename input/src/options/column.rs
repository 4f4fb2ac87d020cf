//! The columns that keys and values come from: their places, their types and their nulls.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use crate::advice::{self, Setting};
use crate::error::{Fault, quote};

/// A column of a table, or a field of a JSON object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    /// Its name in the header. Case and outer spaces do not count.
    Name(String),
    /// Its position, from 1.
    Number(NonZeroUsize),
}

impl Column {
    /// This column as the argument of an option, in advice.
    pub(crate) fn setting(&self, option: &'static str) -> Setting {
        match self {
            Self::Name(name) => advice::text(option, name),
            Self::Number(number) => advice::number(option, number.get() as u64),
        }
    }
}

impl fmt::Display for Column {
    /// As messages show it: a name in quotes, or a number.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(&quote(name.as_bytes())),
            Self::Number(number) => write!(f, "{number}"),
        }
    }
}

impl FromStr for Column {
    type Err = Fault;

    /// Digits alone are a number, and anything else is a name.
    fn from_str(text: &str) -> Result<Self, Fault> {
        if text.trim().is_empty() {
            Err(Fault::Option("give a column's name, or its number from 1".into()))
        } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
            let fault = |_| Fault::Option("columns are counted from 1".into());
            text.parse().map(Self::Number).map_err(fault)
        } else {
            Ok(Self::Name(text.trim().into()))
        }
    }
}

/// A column of values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueColumn {
    /// Where it is in the input.
    pub column: Column,
    /// What its cells must hold.
    pub value_type: ValueType,
}

impl ValueColumn {
    /// The column's name as it was given, or the digits of its number.
    pub fn name(&self) -> String {
        match &self.column {
            Column::Name(name) => name.clone(),
            Column::Number(number) => number.to_string(),
        }
    }
}

/// The type of a column. Every number comes as a [`Field::U64`](crate::Field::U64) of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueType {
    /// Text, or any bytes.
    Bytes,
    /// A whole number from 0.
    U64,
    /// A whole number with a sign, in two's complement.
    I64,
    /// What [`f32::to_bits`] gives, in the low 32 bits.
    F32,
    /// What [`f64::to_bits`] gives.
    F64,
}

impl ValueType {
    /// Every type.
    pub const ALL: [Self; 5] = [Self::Bytes, Self::U64, Self::I64, Self::F32, Self::F64];

    /// The name in options and messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::U64 => "u64",
            Self::I64 => "i64",
            Self::F32 => "f32",
            Self::F64 => "f64",
        }
    }
}

/// A column that rows take a field from. Only a lone key's may be left unsaid.
#[derive(Clone)]
pub(crate) struct Chosen {
    pub(crate) column: Option<Column>,
    pub(crate) value_type: ValueType,
    pub(crate) is_key: bool,
    pub(crate) on_null: OnNull,
}

impl Chosen {
    /// The column's name, if it is given by one.
    pub(crate) fn name(&self) -> Option<&str> {
        match &self.column {
            Some(Column::Name(name)) => Some(name),
            Some(Column::Number(_)) | None => None,
        }
    }
}

/// What a null in a column does.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum OnNull {
    Refuse,
    Skip,
    Fill(String),
}
