//! Makes a block of other blocks, for `fill_null`, `ascii_lowercase` and keys of several columns.

use keyrack_reader::Value;
use pyo3::prelude::*;

use crate::block::{BlockBuffer, PyBlock};
use crate::objects::{EntryType, push_cell};

/// A block with the first entry of `fill`, which is of its type, in place of each null.
#[pyfunction]
pub fn filled(py: Python<'_>, block: &PyBlock, fill: &PyBlock) -> PyBlock {
    py.detach(|| {
        let (entries, fill) = (block.view(), fill.view().get(0));
        let mut buffer = BlockBuffer::new(entries.kind());
        for row in 0..block.__len__() {
            buffer.push(if block.is_null(row) { fill } else { entries.get(row) });
        }
        buffer.into()
    })
}

/// The keys that some columns make: each row's cells with tabs between, and null if one of them is.
/// `first_row` is for errors.
#[pyfunction]
pub fn joined(py: Python<'_>, columns: Vec<Py<PyBlock>>, first_row: u64) -> PyResult<PyBlock> {
    let columns = Vec::from_iter(columns.iter().map(Py::get));
    py.detach(|| {
        let views = Vec::from_iter(columns.iter().map(|column| column.view()));
        let (mut buffer, mut key) = (BlockBuffer::new(EntryType::Bytes), Vec::new());
        for row in 0..columns.first().map_or(0, |column| column.__len__()) {
            if columns.iter().any(|column| column.is_null(row)) {
                buffer.push_null();
                continue;
            }
            key.clear();
            let pushed = views.iter().try_for_each(|cells| push_cell(&mut key, cells.get(row)));
            pushed.map_err(|flaw| flaw.raise("key", Some(first_row + row as u64)))?;
            buffer.push(Value::Bytes(&key[1..]));
        }
        Ok(buffer.into())
    })
}

/// A block with a to z in place of A to Z.
#[pyfunction]
pub fn lowercased(py: Python<'_>, block: &PyBlock) -> PyBlock {
    py.detach(|| block.with_bytes(<[u8]>::to_ascii_lowercase))
}
