//! A key with its values, as the caller gets them.

use std::fmt;
use std::ops::Range;

use crate::error::quote;

/// A key or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field<'a> {
    /// Exact bytes.
    Bytes(&'a [u8]),
    /// A number. In a signed or floating-point column these are the number's bits: see
    /// [`ValueType`](crate::ValueType).
    U64(u64),
}

impl Field<'_> {
    /// A key as messages show it.
    pub(crate) fn shown(self) -> String {
        match self {
            Self::Bytes(bytes) => quote(bytes),
            Self::U64(number) => number.to_string(),
        }
    }
}

/// One key, with its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row<'a> {
    /// The key.
    pub key: Field<'a>,
    /// The values, in the order of [`Options::values`](crate::Options::values).
    pub values: Values<'a>,
    /// The line of its input that the row starts on, from 1.
    pub line: u64,
}

/// The values of a row.
#[derive(Clone, Copy)]
pub struct Values<'a>(pub(crate) &'a Picked<'a>);

impl<'a> Values<'a> {
    pub(crate) fn none() -> Self {
        static NONE: Picked<'static> = Picked { slots: Vec::new(), keys: 0, scratch: Vec::new() };
        Self(&NONE)
    }

    /// The values in order.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Field<'a>> + Clone {
        (self.0.keys..self.0.slots.len()).map(|at| self.0.field(at))
    }
}

impl fmt::Debug for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl PartialEq for Values<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Values<'_> {}

/// The chosen cells of one row: the key's, then the values'. A parser fills it for each row.
pub(crate) struct Picked<'a> {
    pub(crate) slots: Vec<Slot<'a>>,
    /// How many of the slots are the key's.
    pub(crate) keys: usize,
    /// The text that the input does not have as it is, such as cells without their escapes.
    pub(crate) scratch: Vec<u8>,
}

#[derive(Clone)]
pub(crate) enum Slot<'a> {
    Text(&'a [u8]),
    /// A part of [`Picked::scratch`].
    Unescaped(Range<usize>),
    Number(u64),
    Null,
    /// A null, as the row has no such field.
    Absent,
}

impl Picked<'_> {
    pub(crate) fn new(columns: usize, keys: usize) -> Self {
        Self { slots: vec![Slot::Text(b""); columns], keys, scratch: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn field(&self, at: usize) -> Field<'_> {
        match &self.slots[at] {
            Slot::Text(text) => Field::Bytes(text),
            Slot::Unescaped(range) => Field::Bytes(&self.scratch[range.clone()]),
            Slot::Number(number) => Field::U64(*number),
            Slot::Null | Slot::Absent => Field::Bytes(b""),
        }
    }

    /// The text of a cell. It is empty for a number or a null.
    #[inline(always)]
    pub(crate) fn text(&self, at: usize) -> &[u8] {
        match self.field(at) {
            Field::Bytes(text) => text,
            Field::U64(_) => b"",
        }
    }
}
