//! The sections of a file, and a writer for each code that the reader's `format` module defines.

mod bits;
mod remap;
mod strings;

use keyrack_reader::format::header::Kind;

pub(crate) use bits::{BitEncoder, Patcher, set_field};
pub(crate) use remap::RemapEncoder;
pub(crate) use strings::{StringEncoder, StringReader, Strings};

use crate::storage::Spool;

/// An index that only needs writing.
pub(crate) struct Built {
    pub keys: u64,
    pub repeats: u64,
    pub sections: Vec<Section>,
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
