//! The one opened index, of which every public handle is a view.

#[cfg(feature = "std")]
mod announce;
mod batch;
mod lookup;
mod routes;
#[cfg(all(test, feature = "std"))]
mod tests;
mod verify;

#[cfg(feature = "std")]
pub(crate) use self::announce::IntoValue;
pub use self::verify::{VerifyPart, VerifyTally};
use crate::columns::{Catalog, Column};
use crate::container::Container;
use crate::error::Error;
use crate::format::header::Kind;
use crate::format::packed::{PackedFields, width_for};
use crate::function::{Fingerprints, Function};
use crate::types::KeyType;

/// An index with keys of either type and columns of any kind, whose sections have been checked
/// against each other. Each handle's `inner` gives it. Internal to keyrack, and outside the
/// compatibility promise.
#[derive(Clone)]
pub struct OpenedIndex<'a> {
    function: Function<'a>,
    fingerprints: Fingerprints<'a>,
    /// A field for each slot, or no fields if the index is not ordered.
    ranks: PackedFields<'a>,
    is_ordered: bool,
    catalog: Catalog<'a>,
    /// The other fields are views of its bytes, so no method lends one for longer than `&self`.
    container: Container<'a>,
}

impl<'a> OpenedIndex<'a> {
    pub(crate) fn new(container: Container<'a>) -> Result<Self, Error> {
        // SAFETY: the views are kept only beside the container, in fields that are private.
        let (directory, header) = (unsafe { container.lasting_directory() }, &container.header);
        let parts = [Kind::Levels, Kind::Seeds, Kind::Remap].map(|kind| directory.find(kind));
        let [Some(levels), Some(seeds), Some(remap)] = parts else {
            return Err(Error::damaged("header", "a section that every index has is missing"));
        };
        let mut function = Function::new(header, [levels.bytes, seeds.bytes, remap.bytes])?;
        let packed = |kind| directory.find(kind).map(|it| it.packed(header.keys)).transpose();
        let fingerprints = packed(Kind::Fingerprints)?;
        if fingerprints.is_some_and(|column| !(1..=32).contains(&column.width())) {
            return Err(Error::damaged("fingerprints", "its width is not 1 to 32 bits"));
        }
        let ranks = packed(Kind::Ranks)?;
        if ranks.is_some_and(|column| column.width() < width_for(header.keys.saturating_sub(1))) {
            return Err(Error::damaged("ranks", "its width is too small for the ids"));
        }
        let catalog = Catalog::new(directory, header)?;
        let is_ordered = ranks.is_some();
        let fingerprints = Fingerprints::new(fingerprints.unwrap_or_default());
        let ranks = ranks.unwrap_or_default();
        if !is_ordered && catalog.keys.is_none() {
            function.top.choose(routes::for_fingerprints(fingerprints.packed.width()));
        }
        Ok(Self { function, fingerprints, ranks, is_ordered, catalog, container })
    }

    /// Fails unless the keys are of this type.
    #[inline]
    pub fn expect_keys(&self, expected: KeyType) -> Result<(), Error> {
        match self.container.header.key_type {
            found if found == expected => Ok(()),
            found => Err(Error::WrongKeyType { expected, found }),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> u64 {
        self.function.top.slots()
    }

    #[inline]
    pub(crate) fn fingerprint_bits(&self) -> u32 {
        self.fingerprints.packed.width()
    }

    pub(crate) fn is_ordered(&self) -> bool {
        self.is_ordered
    }

    #[inline]
    pub(crate) fn container(&self) -> &Container<'_> {
        &self.container
    }

    #[inline]
    pub(crate) fn catalog(&self) -> &Catalog<'_> {
        &self.catalog
    }

    /// The bytes of a section that lookups do not read.
    pub fn section(&self, kind: Kind) -> Option<&[u8]> {
        Some(self.container.directory().find(kind)?.bytes)
    }

    /// Checks the checksum of that section, if it is there.
    pub fn verify_section(&self, kind: Kind) -> Result<(), Error> {
        let position = self.container.directory().entries().position(|it| it.kind == kind as u16);
        position.map_or(Ok(()), |at| self.container.verify_section(at, &mut || ()))
    }

    /// The stored keys.
    #[inline]
    pub fn keys(&self) -> Option<&Column<'_>> {
        self.catalog.keys.as_ref()
    }

    /// The one or more rows of values that an id has, for [`Column::at_row`]. `None` if the id is
    /// out of range, or the file is damaged there.
    #[inline]
    pub fn rows_of(&self, id: u64) -> Option<core::ops::Range<u64>> {
        self.catalog.starts.rows_of(id)
    }

    /// Whether the section at a position in the directory belongs to a column: to the values at a
    /// position, or for `None` to the stored keys.
    pub fn column_has(&self, column: Option<usize>, section: usize) -> bool {
        self.catalog.has(self.container.directory(), column, section)
    }

    /// The first column of values, which takes no search.
    #[inline]
    pub fn first_values(&self) -> Option<&Column<'_>> {
        self.catalog.first_values.as_ref()
    }

    #[inline]
    pub(crate) fn values_at(&self, position: usize) -> Option<Column<'_>> {
        match position {
            0 => self.catalog.first_values,
            _ => self.catalog.find(self.container.directory(), position),
        }
    }
}
