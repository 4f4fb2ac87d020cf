//! The sections of a file, and a writer for each code that the reader's `format` module defines.

mod bits;
pub(crate) mod checksum;
mod remap;
mod row_starts;
mod strings;

use keyrack_reader::format::header::Kind;

pub(crate) use bits::{BitEncoder, pack_all, set_field};
pub(crate) use remap::RemapEncoder;
pub(crate) use row_starts::{RowStarts, StartsPiece};
pub(crate) use strings::{Blocks, StringEncoder, StringReader, Strings};

use crate::job::Job;
use crate::storage::Spool;

/// An index that only needs writing.
pub(crate) struct Built {
    pub keys: u64,
    pub repeats: u64,
    pub sections: Vec<Section>,
}

impl Built {
    pub fn free(self, job: &Job) {
        let spools = self.sections.into_iter().flat_map(|section| section.spools);
        job.free_segments(spools.flat_map(Spool::into_segments));
    }
}

/// A finished section: its spools, end to end.
pub(crate) struct Section {
    pub kind: Kind,
    pub width: u32,
    pub spools: Vec<Spool>,
}

impl Section {
    pub fn new(kind: Kind, width: u32, spools: impl Into<Vec<Spool>>) -> Self {
        Self { kind, width, spools: spools.into() }
    }

    pub fn len(&self) -> u64 {
        self.spools.iter().map(Spool::len).sum()
    }
}
