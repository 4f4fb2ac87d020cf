//! A run of keys or values of one type, in a form that can be read without the GIL.

use std::ops::Range;
use std::sync::Arc;

use keyrack_builder::table::Table;
use keyrack_reader::Value;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::objects::{EntryType, Flaw, with_entry};

/// Items of our own, or those of a NumPy array.
enum Held<T> {
    Owned(Vec<T>),
    Lent(PyBuffer<T>),
}

impl<T: Element> Held<T> {
    fn lent(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::get(array)?;
        match buffer.item_count() {
            0 => Ok(Self::Owned(Vec::new())),
            _ if buffer.is_c_contiguous() => Ok(Self::Lent(buffer)),
            _ => Err(PyValueError::new_err("the array is not contiguous")),
        }
    }

    fn items(&self) -> &[T] {
        match self {
            Self::Owned(items) => items,
            // SAFETY: `PyBuffer::get` checked the type and alignment, `lent` checked that the items
            // are contiguous, and the buffer keeps them alive. As with NumPy's own functions, the
            // caller must not write to an array while a call reads it.
            Self::Lent(buffer) => unsafe {
                std::slice::from_raw_parts(buffer.buf_ptr().cast(), buffer.item_count())
            },
        }
    }
}

/// A number of any type is its bits. Strings are laid out as in Arrow:
/// where each starts and the last ends, then the bytes.
enum Data {
    Numbers(Held<u64>, EntryType),
    Narrow(Held<i32>, Held<u8>),
    Wide(Held<i64>, Held<u8>),
}

/// A block's entries, borrowed.
#[derive(Clone, Copy)]
pub enum BlockView<'b> {
    Numbers(&'b [u64], EntryType),
    Narrow(&'b [i32], &'b [u8]),
    Wide(&'b [i64], &'b [u8]),
}

impl<'b> BlockView<'b> {
    #[inline(always)]
    fn get(self, row: usize) -> Value<'b> {
        match self {
            Self::Numbers(numbers, EntryType::U64 | EntryType::Bytes) => Value::U64(numbers[row]),
            Self::Numbers(bits, EntryType::I64) => Value::I64(bits[row] as i64),
            Self::Numbers(bits, EntryType::F32) => Value::F32(f32::from_bits(bits[row] as u32)),
            Self::Numbers(bits, EntryType::F64) => Value::F64(f64::from_bits(bits[row])),
            Self::Narrow(at, bytes) => Value::Bytes(&bytes[at[row] as usize..at[row + 1] as usize]),
            Self::Wide(at, bytes) => Value::Bytes(&bytes[at[row] as usize..at[row + 1] as usize]),
        }
    }
}

#[pyclass(frozen, module = "keyrack._native", name = "Block")]
pub struct PyBlock {
    data: Arc<Data>,
    rows: Range<usize>,
}

impl PyBlock {
    fn new(data: Data) -> Self {
        let len = match &data {
            Data::Numbers(numbers, _) => numbers.items().len(),
            Data::Narrow(offsets, _) => offsets.items().len().saturating_sub(1),
            Data::Wide(offsets, _) => offsets.items().len().saturating_sub(1),
        };
        Self { data: Arc::new(data), rows: 0..len }
    }

    /// The entries of a block that the package made of ids.
    pub fn numbers(&self) -> &[u64] {
        match self.view() {
            BlockView::Numbers(numbers, _) => numbers,
            BlockView::Narrow(..) | BlockView::Wide(..) => unreachable!("ids are numbers"),
        }
    }

    pub fn view(&self) -> BlockView<'_> {
        let Range { start, end } = self.rows;
        match &*self.data {
            Data::Numbers(bits, kind) => BlockView::Numbers(&bits.items()[start..end], *kind),
            Data::Narrow(at, bytes) => BlockView::Narrow(&at.items()[start..=end], bytes.items()),
            Data::Wide(at, bytes) => BlockView::Wide(&at.items()[start..=end], bytes.items()),
        }
    }
}

/// Where entries are, for errors: `role` is `key` or `value`, and `first_row` is the block's.
#[derive(FromPyObject)]
struct EntrySource(String, u64);

#[pymethods]
impl PyBlock {
    #[staticmethod]
    fn of_numbers(bits: &Bound<'_, PyAny>, kind: EntryType) -> PyResult<Self> {
        Ok(Self::new(Data::Numbers(Held::lent(bits)?, kind)))
    }

    #[staticmethod]
    fn of_strings(offsets: &Bound<'_, PyAny>, bytes: &Bound<'_, PyAny>) -> PyResult<Self> {
        let bytes = Held::lent(bytes)?;
        Ok(Self::new(match Held::lent(offsets) {
            Ok(offsets) => Data::Narrow(offsets, bytes),
            Err(_) => Data::Wide(Held::lent(offsets)?, bytes),
        }))
    }

    /// Copies NumPy's `S` strings, which zeros pad to `width` bytes.
    #[staticmethod]
    fn of_padded_bytes(array: &Bound<'_, PyAny>, width: usize) -> PyResult<Self> {
        let (cells, mut strings) = (Held::<u8>::lent(array)?, StringBuffer::new());
        array.py().detach(|| {
            cells.items().chunks_exact(width).for_each(|cell| strings.push(unpadded(cell)));
        });
        Ok(strings.into())
    }

    /// Copies NumPy's `U` strings, which zeros pad to `width` code points, as UTF-8.
    #[staticmethod]
    fn of_padded_text(
        array: &Bound<'_, PyAny>,
        width: usize,
        origin: EntrySource,
    ) -> PyResult<Self> {
        let (cells, mut strings) = (Held::<u32>::lent(array)?, StringBuffer::new());
        array.py().detach(|| {
            let mut text = String::new();
            for (cell, row) in cells.items().chunks_exact(width).zip(origin.1..) {
                text.clear();
                for &point in unpadded(cell) {
                    let flaw = || Flaw::Surrogate.raise(&origin.0, Some(row));
                    text.push(char::from_u32(point).ok_or_else(flaw)?);
                }
                strings.push(text.as_bytes());
            }
            Ok(strings.into())
        })
    }

    /// Copies Python objects. Where nulls are allowed, each gets a stand-in, and its row is returned.
    #[staticmethod]
    fn of_objects(
        objects: &Bound<'_, PyList>,
        kind: EntryType,
        origin: EntrySource,
        allows_nulls: bool,
    ) -> PyResult<(Self, Vec<u64>)> {
        let (mut strings, mut numbers, mut nulls) = (StringBuffer::new(), Vec::new(), Vec::new());
        let mut push = |entry: Value<'_>| match entry {
            Value::Bytes(bytes) => strings.push(bytes),
            entry => numbers.extend(entry.as_u64()),
        };
        for (object, row) in objects.iter().zip(origin.1..) {
            match with_entry(&object, kind, &mut push) {
                Ok(()) => {}
                Err(Flaw::Null) if allows_nulls => {
                    push(if kind == EntryType::Bytes { Value::Bytes(b"") } else { Value::U64(0) });
                    nulls.push(row);
                }
                Err(flaw) => return Err(flaw.raise(&origin.0, Some(row))),
            }
        }
        let block = match kind {
            EntryType::Bytes => strings.into(),
            _ => Self::new(Data::Numbers(Held::Owned(numbers), kind)),
        };
        Ok((block, nulls))
    }

    /// The rows from `start` to `stop`, as far as there are any, without a copy.
    fn cut(&self, start: usize, stop: usize) -> Self {
        let row = |at: usize| self.rows.start + at.min(self.rows.len());
        Self { data: self.data.clone(), rows: row(start.min(stop))..row(stop) }
    }

    pub fn __len__(&self) -> usize {
        self.rows.len()
    }
}

fn unpadded<T: Default + PartialEq>(cell: &[T]) -> &[T] {
    &cell[..cell.iter().rposition(|item| *item != T::default()).map_or(0, |last| last + 1)]
}

struct StringBuffer {
    offsets: Vec<i64>,
    bytes: Vec<u8>,
}

impl StringBuffer {
    fn new() -> Self {
        Self { offsets: vec![0], bytes: Vec::new() }
    }

    fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.offsets.push(self.bytes.len() as i64);
    }
}

impl From<StringBuffer> for PyBlock {
    fn from(strings: StringBuffer) -> Self {
        Self::new(Data::Wide(Held::Owned(strings.offsets), Held::Owned(strings.bytes)))
    }
}

/// Keys beside their values.
pub struct PairedBlocks<'b> {
    len: usize,
    keys: BlockView<'b>,
    values: Vec<BlockView<'b>>,
}

impl<'b> PairedBlocks<'b> {
    pub fn new(keys: &'b PyBlock, values: &'b [Py<PyBlock>]) -> Self {
        let values = values.iter().map(Py::get);
        assert!(values.clone().all(|values| values.rows.len() == keys.rows.len()));
        Self {
            len: keys.rows.len(),
            keys: keys.view(),
            values: values.map(PyBlock::view).collect(),
        }
    }
}

impl Table for PairedBlocks<'_> {
    fn rows(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Value<'_> {
        self.keys.get(row)
    }

    #[inline(always)]
    fn values(&self, row: usize) -> impl Iterator<Item = Value<'_>> {
        self.values.iter().map(move |values| values.get(row))
    }
}
