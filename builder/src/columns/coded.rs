//! A finished column, and its plain codings.

use keyrack_reader::Coding;
use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::width_for;

use crate::Error;
use crate::job::Job;
use crate::options::{ColumnType, Number};
use crate::sections::{Section, Strings, pack_all};
use crate::storage::Spool;

/// A column's sections, with what the section `columns` says about them.
pub(crate) struct Coded {
    pub coding: Coding,
    /// The number of entries, or of tokens.
    pub count: u64,
    /// What was subtracted from each number.
    pub least: u64,
    pub sections: Vec<Section>,
}

impl Coded {
    pub(super) fn of_strings(strings: Strings) -> Self {
        let count = strings.count;
        let sections = strings.into_sections(Kind::ColumnBytes, Kind::ColumnLengths);
        Self { coding: Coding::Plain, count, least: 0, sections }
    }
}

/// The bits of numbers. They wait unpacked, as their width follows from all of them.
pub(crate) struct Numbers {
    pub of_type: ColumnType,
    pub spool: Spool,
    /// Turns the bits into a number that orders as the type does. Floats go by their bits alone.
    sign: u64,
    least: u64,
    largest: u64,
}

impl Numbers {
    pub fn new(job: &Job, of_type: ColumnType) -> Self {
        let sign = u64::from(of_type == ColumnType::Number(Number::I64)) << 63;
        Self { of_type, spool: Spool::new(&job.storage), sign, least: u64::MAX, largest: 0 }
    }

    pub fn count(&self) -> u64 {
        self.spool.len() / 8
    }

    #[inline(always)]
    pub fn push(&mut self, bits: u64) -> Result<(), Error> {
        let number = bits ^ self.sign;
        (self.least, self.largest) = (self.least.min(number), self.largest.max(number));
        self.spool.push(bits)
    }

    /// As [`Spool::take`]. The bounds stay, since all the pieces will be joined anyway.
    pub fn take(&mut self) -> Result<Self, Error> {
        Ok(Self { spool: self.spool.take()?, ..*self })
    }

    pub fn join(&mut self, piece: Self) -> Result<(), Error> {
        (self.least, self.largest) = (self.least.min(piece.least), self.largest.max(piece.largest));
        self.spool.join(piece.spool)
    }

    /// The numbers as they are, in a section of this kind.
    pub fn whole(&self, job: &Job, kind: Kind) -> Result<Section, Error> {
        self.packed(job).map(|(packed, width)| Section::new(kind, width, [packed]))
    }

    /// The numbers as they are, and their width.
    pub fn packed(&self, job: &Job) -> Result<(Spool, u32), Error> {
        let width = width_for(self.largest);
        Ok((pack_all(job, &self.spool, width, |bits: u64| bits)?, width))
    }

    /// The numbers less the least of them.
    pub fn less_least(&self, job: &Job) -> Result<Coded, Error> {
        let least = self.least.min(self.largest);
        let (count, width, least) =
            (self.count(), width_for(self.largest - least), least ^ self.sign);
        let packed = pack_all(job, &self.spool, width, |bits: u64| bits.wrapping_sub(least))?;
        let sections = vec![Section::new(Kind::ColumnNumbers, width, [packed])];
        Ok(Coded { coding: Coding::Plain, count, least, sections })
    }
}
