//! Which rows of values belong to an id.

use core::ops::Range;

use crate::container::Found;
use crate::error::Error;
use crate::format::remap::{Remap, select};
use crate::format::{MAX_KEYS, View};

/// The section `row_starts`. Without one, each id has the one row of its own number.
#[derive(Clone, Copy)]
pub(crate) struct RowStarts<'a> {
    list: View<'a>,
    pub ids: u64,
    pub rows: u64,
}

impl<'a> RowStarts<'a> {
    pub fn one_each(ids: u64) -> Self {
        Self { list: View::default(), ids, rows: ids }
    }

    /// A file has at least a bit for each row, so no loop over rows is longer than the file.
    pub fn new(section: Found<'a>, ids: u64, file_bytes: u64) -> Result<Self, Error> {
        let rows = Remap::new(section.bytes, ids + 1).and_then(|list| list.get(ids, select));
        match rows.filter(|rows| (ids..=MAX_KEYS.min(file_bytes.saturating_mul(8))).contains(rows))
        {
            Some(rows) => Ok(Self { list: section.bytes.into(), ids, rows }),
            None => Err(section.damaged("its length or its number of rows is wrong")),
        }
    }

    #[inline]
    pub fn is_listed(&self) -> bool {
        !self.list.is_empty()
    }

    /// As [`Column::visit_reads`](super::Column::visit_reads), for the starts of some ids.
    #[cfg(feature = "std")]
    pub fn visit_reads(self, ids: &[u64], visit: fn(&[u8])) {
        let Some(list) = Remap::new(&self.list, self.ids + 1) else { return };
        for step in 0..2 {
            let ids = ids.iter().filter(|&&id| id < self.ids);
            ids.filter_map(|&id| list.bytes_read(id, step)).for_each(visit);
        }
    }

    /// One or more rows. `None` if the id is out of range, or the list is damaged there.
    #[inline(never)]
    pub fn rows_of(self, id: u64) -> Option<Range<u64>> {
        if id >= self.ids || !self.is_listed() {
            return (id < self.ids).then(|| id..id + 1);
        }
        let list = Remap::new(&self.list, self.ids + 1)?;
        let (start, end) = (list.get(id, select)?, list.get(id + 1, select)?);
        (start < end && end <= self.rows).then_some(start..end)
    }
}
