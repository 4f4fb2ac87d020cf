//! The one reducer over a key's rows, with a case for each policy.
//!
//! It gets a bin's keys one after another, and each key's rows in the order of the input. Most
//! policies choose one of the rows. The others write to a log of *results*, and the key's tag then
//! becomes a row of that log:
//!
//! | Policy | A key's results | Its tag |
//! |---|---|---|
//! | `Sum`, `Count` | One row, with the total of each column | That row |
//! | `KeepAll` | The number of each of its rows, and then how many those are | The last |

use super::totals::Total;
use crate::Error;
use crate::intake::{Given, Pages};
use crate::job::Job;
use crate::options::{ColumnType, Number, Policy};
use crate::partition::tuple::Tagged;

/// A row that the policy forbids, with its key's first row. The earliest one is reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Breach {
    row: u64,
    first_row: u64,
    /// The column whose sum does not fit.
    column: usize,
}

impl Breach {
    pub fn error(self, job: &Job, given: &Given<'_>) -> Result<Error, Error> {
        let [first_row, second_row] = given.log.origins([self.first_row, self.row])?;
        let key = given.log.key_as_text(self.first_row)?;
        Ok(match job.policy {
            Policy::Refuse => Error::Repeat { key, first_row, second_row },
            Policy::RequireEqualValues => Error::Conflict { key, first_row, second_row },
            _ => Error::Overflow { key, value_type: job.schema.values[self.column].value_type() },
        })
    }
}

/// Reduces the keys of one bin.
pub(super) struct Reducer<'j> {
    job: &'j Job,
    pub breach: Option<Breach>,
    pub results: Pages,
    /// The number of the next row of results.
    next_result: u64,
    /// For the key at hand: the column that is being added up, and its total. `KeepAll` counts rows.
    column: usize,
    total: Total,
}

impl<'j> Reducer<'j> {
    pub fn new(job: &'j Job, first_result: u64) -> Self {
        let (results, total) = (Pages::new(job), Total::new(Number::U64, 0));
        Self { job, breach: None, results, next_result: first_result, column: 0, total }
    }

    /// Takes a key's first tuple.
    #[inline]
    pub fn open(&mut self, first: &Tagged) {
        match self.job.policy {
            Policy::Sum | Policy::Count => self.start_column(first),
            Policy::KeepAll => {
                self.total = Total::new(Number::U64, 1);
                self.write_result(first.row);
            }
            _ => {}
        }
    }

    /// Takes each later one.
    #[inline]
    pub fn add(&mut self, kept: &mut Tagged, next: &Tagged) {
        match self.job.policy {
            Policy::KeepFirst => {}
            Policy::KeepLast => kept.tag = next.row - kept.row,
            Policy::RequireEqualValues if kept.tag == next.tag => {}
            Policy::RequireEqualValues | Policy::Refuse => self.forbid(kept, next.row),
            Policy::Sum | Policy::Count if next.column() == self.column => self.total.add(next.tag),
            Policy::Sum | Policy::Count => {
                self.end_column(kept);
                self.start_column(next);
            }
            Policy::KeepAll => {
                self.total.add(1);
                self.write_result(next.row);
            }
        }
    }

    /// Ends the key.
    #[inline]
    pub fn close(&mut self, kept: &mut Tagged) {
        if self.job.policy.has_results() {
            self.end_column(kept);
            kept.tag = self.next_result;
            self.end_result();
        }
    }

    fn forbid(&mut self, kept: &Tagged, row: u64) {
        let breach = Breach { row, first_row: kept.row, column: self.column };
        self.breach = Some(self.breach.map_or(breach, |other| other.min(breach)));
    }

    fn start_column(&mut self, tuple: &Tagged) {
        self.column = tuple.column();
        let ColumnType::Number(of_type) = self.job.schema.values[self.column] else {
            unreachable!("the schema refuses to add up text")
        };
        self.total = Total::new(of_type, tuple.tag);
    }

    fn end_column(&mut self, kept: &Tagged) {
        let bits = self.total.bits();
        if bits.is_none() {
            self.forbid(kept, kept.row);
        }
        self.results.packed.extend_from_slice(&bits.unwrap_or(0).to_le_bytes());
    }

    fn write_result(&mut self, number: u64) {
        self.results.packed.extend_from_slice(&number.to_le_bytes());
        self.end_result();
    }

    fn end_result(&mut self) {
        self.results.end_row();
        self.next_result += 1;
    }
}
