//! A list of rows, one for each slot or id.

use std::ops::Range;

use crate::Error;
use crate::storage::{Cursor, Spool};

pub(crate) struct RowList {
    pub len: u64,
    /// The rows as a packed section, with their width; or `None` if they are 0, 1, 2 and so on.
    pub packed: Option<(Spool, u32)>,
    /// Whether each row is known to be above the one before it.
    pub ascends: bool,
}

impl RowList {
    pub fn reader(&self) -> RowReader<'_> {
        let packed = self.packed.as_ref().map(|(spool, width)| (spool.cursor(), u64::from(*width)));
        RowReader { packed, rows: Vec::new() }
    }
}

pub(crate) struct RowReader<'r> {
    packed: Option<(Cursor<'r>, u64)>,
    rows: Vec<u64>,
}

impl RowReader<'_> {
    pub fn read(&mut self, range: Range<u64>) -> Result<&[u64], Error> {
        self.rows.clear();
        let Some((cursor, width)) = &mut self.packed else {
            self.rows.extend(range);
            return Ok(&self.rows);
        };
        let (width, start) = (*width, range.start * *width / 8);
        let bytes = cursor.bytes(start..range.end * width / 8 + 8)?;
        self.rows.extend(range.map(|index| {
            let word = bytes[(index * width / 8 - start) as usize..].first_chunk().expect("padded");
            (u64::from_le_bytes(*word) >> (index * width % 8)) & ((1 << width) - 1)
        }));
        Ok(&self.rows)
    }
}
