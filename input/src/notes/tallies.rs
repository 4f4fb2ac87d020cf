//! What is counted row by row, and added up over blocks in any order.

use crate::error::{Origin, quote};

/// Rows of one kind that were skipped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    /// How many there were.
    pub count: u64,
    /// The input and the line of the first, and its place and text in words.
    first: Option<(usize, u64, String)>,
}

impl Skipped {
    /// Takes the rows of a block in order.
    #[inline]
    pub(crate) fn add(&mut self, origin: &Origin, line: u64, text: Option<&[u8]>) {
        self.count += 1;
        self.first.get_or_insert_with(|| {
            let text = text.map(|text| format!(": {}", quote(text))).unwrap_or_default();
            (origin.input, line, format!("{}, {} {line}{text}", origin.name, origin.unit))
        });
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.first = self.first.take().into_iter().chain(other.first).min();
    }

    /// Such as "Skipped 2 lines with no match; the first is a.txt, line 1: `! Title`."
    pub(super) fn sentence(&self, thing: &str, with: &str) -> Option<String> {
        let (_, _, first) = self.first.as_ref()?;
        Some(match self.count {
            1 => format!("Skipped 1 {thing} with {with}: {first}."),
            count => format!("Skipped {count} {thing}s with {with}; the first is {first}."),
        })
    }
}

/// Tells whether the numbers beside the keys are 0..n in some order, without keeping them: their
/// sum and the sum of their squares must be those of 0..n.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Numbering {
    rows: u128,
    sums: [u128; 2],
    is_broken: bool,
    /// The block's last number.
    last: u64,
}

impl Numbering {
    /// Takes a row's number, if it has one. Returns whether that is less than the one before it.
    pub(crate) fn see(&mut self, number: Option<u64>) -> bool {
        // No index has as many keys, and this keeps the sums small.
        let Some(number) = number.filter(|number| number >> 40 == 0) else {
            self.is_broken = true;
            return false;
        };
        let wide = u128::from(number);
        self.merge(Self { rows: 1, sums: [wide, wide * wide], is_broken: false, last: self.last });
        std::mem::replace(&mut self.last, number) > number
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.rows += other.rows;
        self.sums = [0, 1].map(|at| self.sums[at].saturating_add(other.sums[at]));
        self.is_broken |= other.is_broken;
        self.last = self.last.max(other.last);
    }

    pub(super) fn is_whole(&self) -> bool {
        let n = self.rows.min(1 << 40);
        !self.is_broken && n > 2 && self.sums == [n * (n - 1) / 2, n * (n - 1) * (2 * n - 1) / 6]
    }
}
