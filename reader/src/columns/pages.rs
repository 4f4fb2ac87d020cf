//! Which bytes of the file the entries of a column are read from.

use super::{Column, ColumnData};
use crate::batches::present;

/// The reads, one after another, that finding a string takes at most.
const STRING_STEPS: usize = 3;

impl Column<'_> {
    /// Shows `visit` the bytes that the entries of some rows are read from. It sees one step's bytes
    /// for all the entries before any of those bytes are read to find the next step's.
    pub(crate) fn visit_reads(&self, rows: &[u64], visit: fn(&[u8])) {
        let rows = || present(rows).filter(|&row| row < self.starts.rows);
        let steps = || (0..STRING_STEPS).flat_map(|step| rows().map(move |row| (row, step)));
        if let ColumnData::StringTable(picks, _) | ColumnData::NumberTable(picks, _) = &self.entries
        {
            rows().filter_map(|row| picks.packed.bytes_read(row)).for_each(visit);
        }
        match &self.entries {
            ColumnData::Numbers(numbers) => {
                rows().filter_map(|row| numbers.packed.bytes_read(row)).for_each(visit);
            }
            ColumnData::NumberTable(picks, table) => {
                rows().filter_map(|row| table.packed.bytes_read(picks.get(row)?)).for_each(visit);
            }
            ColumnData::Strings(strings) => {
                steps().filter_map(|(row, step)| strings.bytes_read(row, step)).for_each(visit);
            }
            ColumnData::StringTable(picks, table) => {
                steps()
                    .filter_map(|(row, step)| table.bytes_read(picks.get(row)?, step))
                    .for_each(visit);
            }
            ColumnData::Tokens(tokens) => {
                tokens.dictionary().into_iter().for_each(visit);
                steps().filter_map(|(row, step)| tokens.bytes_read(row, step)).for_each(visit);
            }
        }
    }
}
