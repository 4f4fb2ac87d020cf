//! A file as a list of sections: its bytes, who owns them, and their checksums. Nothing here knows
//! what a section means.

#[cfg(feature = "std")]
mod memory;
#[cfg(feature = "std")]
pub(crate) mod residency;

use xxhash_rust::xxh3::Xxh3Default;

use crate::error::Error;
use crate::format::header::{self, Header, Kind, Section};
use crate::format::packed::PackedFields;
use crate::format::{View, slice_at};

/// Bytes of a checksum between two calls of `pause`.
const BYTES_A_STEP: usize = 1 << 20;

/// A file whose header and directory have been checked.
#[derive(Clone)]
pub(crate) struct Container<'a> {
    pub header: Header,
    bytes: View<'a>,
    #[cfg(feature = "std")]
    owner: Option<memory::Owner>,
}

impl<'a> Container<'a> {
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Ok(Self {
            header: Header::parse(bytes)?,
            bytes: bytes.into(),
            #[cfg(feature = "std")]
            owner: None,
        })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn directory(&self) -> SectionFinder<'_> {
        SectionFinder(&self.bytes)
    }

    /// The directory, for making views that are to be kept beside this container.
    ///
    /// # Safety
    ///
    /// The container may own its bytes, whatever `'a` is. So nothing that is found through the
    /// directory may be read once the container and its clones are gone.
    pub unsafe fn lasting_directory(&self) -> SectionFinder<'a> {
        SectionFinder(self.bytes.lend())
    }

    /// Runs a pass over the whole file. Without files there is no read-ahead to turn on.
    #[cfg(not(feature = "std"))]
    pub fn scan<T>(&self, pass: impl FnOnce() -> T) -> T {
        pass()
    }

    /// Checks the checksum of the section at a position, and the padding before that section.
    pub fn verify_section(&self, position: usize, pause: &mut dyn FnMut()) -> Result<(), Error> {
        let mut end = header::directory_end(self.directory().entries().len()) as u64;
        let mut entries = self.directory().entries();
        entries.by_ref().take(position).for_each(|before| end = before.offset + before.len);
        let Some(entry) = entries.next() else { return Ok(()) };
        let name = Section(entry).name();
        let padding = slice_at(&self.bytes, end, entry.offset - end).unwrap_or_default();
        if padding.iter().any(|&byte| byte != 0) {
            return Err(Error::damaged(name, "the padding before it is not zero"));
        }
        let mut checksum = Xxh3Default::new();
        for piece in entry.bytes(&self.bytes).chunks(BYTES_A_STEP) {
            checksum.update(piece);
            pause();
        }
        if checksum.digest() != entry.checksum {
            return Err(Error::damaged(name, "its checksum does not match"));
        }
        Ok(())
    }
}

/// Finds a container's sections.
#[derive(Clone, Copy)]
pub(crate) struct SectionFinder<'a>(&'a [u8]);

/// A section's bytes, and what the directory says of it.
#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    pub bytes: &'a [u8],
    pub entry: header::Entry,
}

impl<'a> SectionFinder<'a> {
    pub fn entries(self) -> impl ExactSizeIterator<Item = header::Entry> {
        header::directory(self.0)
    }

    pub fn file_bytes(self) -> u64 {
        self.0.len() as u64
    }

    /// The first section of a kind.
    pub fn find(self, kind: Kind) -> Option<Found<'a>> {
        self.at(self.entries().position(|entry| entry.kind == kind as u16)?, kind)
    }

    /// The section at a position, if it is of this kind.
    pub fn at(self, position: usize, kind: Kind) -> Option<Found<'a>> {
        let entry = header::entry_at(self.0, position).filter(|entry| entry.kind == kind as u16)?;
        Some(Found { bytes: entry.bytes(self.0), entry })
    }
}

impl<'a> Found<'a> {
    pub fn packed(self, count: u64) -> Result<PackedFields<'a>, Error> {
        PackedFields::new(self.bytes, count, self.entry.width)
            .ok_or_else(|| self.damaged("its width or length is wrong"))
    }

    pub fn damaged(self, fault: &'static str) -> Error {
        Error::damaged(Section(self.entry).name(), fault)
    }
}
