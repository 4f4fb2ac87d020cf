//! The columns and the sections that `--offsets` adds to an index.

use keyrack_input::{DumpSections, Reader, Records, SectionFlaw};
use keyrack_reader::format::header::Kind;
use keyrack_reader::{Column, StoreFile};

use super::Error;
use crate::ValueType;
use crate::job::Job;
use crate::sections::Section;
use crate::storage::Spool;

const KINDS: [Kind; 3] = [Kind::Dumps, Kind::Frames, Kind::Windows];

/// The sections that describe the dumps, as they grow during a build. Without offsets they stay
/// empty.
pub(super) struct DumpSpools([Spool; 3]);

impl DumpSpools {
    /// For an index that will lie in `folder`.
    pub(super) fn new(job: &Job, reader: &Reader, folder: &std::path::Path) -> Result<Self, Error> {
        let dumps = Spool::of(&job.storage, &reader.dumps_head(folder)?)?;
        Ok(Self([dumps, Spool::new(&job.storage), Spool::new(&job.storage)]))
    }

    pub(super) fn take_from(&mut self, reader: &mut Reader) -> Result<(), crate::Error> {
        let DumpSections { dumps, frames, windows } = reader.take_dump_sections();
        self.0
            .iter_mut()
            .zip([dumps, frames, windows])
            .try_for_each(|(spool, bytes)| spool.append(&bytes))
    }

    pub(super) fn into_sections(self) -> impl Iterator<Item = Section> {
        let sections = KINDS.into_iter().zip(self.0).filter(|(_, spool)| spool.len() > 0);
        sections.map(|(kind, spool)| Section::new(kind, 0, [spool]))
    }
}

/// The sections of an index that was built with offsets.
pub(super) fn sections_of<'a>(index: &'a StoreFile<'_>) -> Option<DumpSections<&'a [u8]>> {
    let [dumps, frames, windows] = KINDS.map(|kind| index.inner().section(kind));
    Some(DumpSections {
        dumps: dumps?,
        frames: frames.unwrap_or_default(),
        windows: windows.unwrap_or_default(),
    })
}

/// The three columns of an index with offsets.
pub(super) struct PlaceColumns<'a>([Column<'a>; 3]);

impl<'a> PlaceColumns<'a> {
    pub(super) fn of(index: &'a StoreFile<'_>) -> Result<Self, SectionFlaw> {
        let column = |at: usize| {
            let is_right = |it: &Column<'_>| {
                it.name() == Some(Records::PLACE_COLUMNS[at]) && it.value_type() == ValueType::U64
            };
            index.column_at(at).filter(is_right).ok_or(SectionFlaw::Damaged("columns"))
        };
        Ok(Self([column(0)?, column(1)?, column(2)?]))
    }

    pub(super) fn at_row(&self, row: u64) -> Option<[u64; 3]> {
        let number = |at: usize| self.0[at].at_row(row)?.to_value(&mut Vec::new()).bits();
        Some([number(0)?, number(1)?, number(2)?])
    }
}

/// What the reader's own `verify` cannot check, as it knows nothing of dumps.
pub(super) fn verify(index: &StoreFile<'_>) -> Result<(), keyrack_reader::Error> {
    let Some(sections) = sections_of(index) else { return Ok(()) };
    match PlaceColumns::of(index).and_then(|_| sections.verify()) {
        Err(SectionFlaw::Damaged(section)) => Err(damaged(section)),
        // Lookups do not need these sections, so what a later release wrote there is no fault.
        Ok(()) | Err(SectionFlaw::Newer) => Ok(()),
    }
}

pub(super) fn damaged(section: &'static str) -> keyrack_reader::Error {
    keyrack_reader::Error::damaged(section, "it does not describe the dumps")
}
