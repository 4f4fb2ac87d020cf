//! A key with its values, as the caller gets them.

use std::fmt;
use std::ops::Range;

/// A key or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field<'a> {
    /// Exact bytes.
    Bytes(&'a [u8]),
    /// A number. In a signed or floating-point column these are the number's bits: see
    /// [`ValueType`](crate::ValueType).
    U64(u64),
}

/// One key, with its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record<'a> {
    /// The key.
    pub key: Field<'a>,
    /// The first value, if the options name a value column.
    pub value: Option<Field<'a>>,
    /// All the values, in the order of [`Options::values`](crate::Options::values).
    pub values: Values<'a>,
    /// The line of its input that the record starts on, from 1.
    pub line: u64,
}

/// The values of a record.
#[derive(Clone, Copy)]
pub struct Values<'a>(pub(crate) &'a Picked<'a>);

impl<'a> Values<'a> {
    pub(crate) fn none() -> Self {
        static NONE: Picked<'static> = Picked { slots: Vec::new(), scratch: Vec::new() };
        Self(&NONE)
    }

    /// The values in order.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Field<'a>> + Clone {
        (1..self.0.slots.len()).map(|at| self.0.field(at))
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
    /// The cells that had escapes, without them.
    pub(crate) scratch: Vec<u8>,
}

#[derive(Clone)]
pub(crate) enum Slot<'a> {
    Text(&'a [u8]),
    /// A part of [`Picked::scratch`].
    Unescaped(Range<usize>),
    Number(u64),
}

impl Picked<'_> {
    pub(crate) fn new(columns: usize) -> Self {
        Self { slots: vec![Slot::Text(b""); columns], scratch: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn field(&self, at: usize) -> Field<'_> {
        match &self.slots[at] {
            Slot::Text(text) => Field::Bytes(text),
            Slot::Unescaped(range) => Field::Bytes(&self.scratch[range.clone()]),
            Slot::Number(number) => Field::U64(*number),
        }
    }

    /// The text of a cell. It is empty for a number.
    #[inline(always)]
    pub(crate) fn text(&self, at: usize) -> &[u8] {
        match self.field(at) {
            Field::Bytes(text) => text,
            Field::U64(_) => b"",
        }
    }
}
