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
    pub fn kind(self) -> EntryType {
        match self {
            Self::Numbers(_, kind) => kind,
            Self::Narrow(..) | Self::Wide(..) => EntryType::Bytes,
        }
    }

    #[inline(always)]
    pub fn get(self, row: usize) -> Value<'b> {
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
#[derive(Clone)]
pub struct PyBlock {
    data: Arc<Data>,
    /// For each row of `data`, whether it is null and so has only a stand-in. Empty if none is.
    nulls: Arc<[bool]>,
    rows: Range<usize>,
}

impl PyBlock {
    fn new(data: Data) -> Self {
        let len = match &data {
            Data::Numbers(numbers, _) => numbers.items().len(),
            Data::Narrow(offsets, _) => offsets.items().len().saturating_sub(1),
            Data::Wide(offsets, _) => offsets.items().len().saturating_sub(1),
        };
        Self { data: Arc::new(data), nulls: Arc::default(), rows: 0..len }
    }

    fn own_nulls(&self) -> &[bool] {
        self.nulls.get(self.rows.clone()).unwrap_or_default()
    }

    #[inline]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.get(self.rows.start + row) == Some(&true)
    }

    pub fn null_rows(&self) -> impl Iterator<Item = usize> {
        self.own_nulls().iter().enumerate().filter_map(|(row, is_null)| is_null.then_some(row))
    }

    /// The same rows, after `edit` has made as many bytes of all their strings' bytes.
    pub fn with_bytes(&self, edit: impl FnOnce(&[u8]) -> Vec<u8>) -> Self {
        let (mut offsets, bytes) = match self.view() {
            BlockView::Numbers(..) => return self.clone(),
            BlockView::Narrow(at, bytes) => (at.iter().map(|&at| at.into()).collect(), bytes),
            BlockView::Wide(at, bytes) => (at.to_vec(), bytes),
        };
        let (start, end) = (offsets[0], offsets[offsets.len() - 1]);
        offsets.iter_mut().for_each(|at| *at -= start);
        let bytes = edit(&bytes[start as usize..end as usize]);
        let data = Data::Wide(Held::Owned(offsets), Held::Owned(bytes));
        Self { nulls: self.own_nulls().into(), ..Self::new(data) }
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
        let (cells, mut strings) = (Held::<u8>::lent(array)?, BlockBuffer::new(EntryType::Bytes));
        array.py().detach(|| {
            cells
                .items()
                .chunks_exact(width)
                .for_each(|cell| strings.push(Value::Bytes(unpadded(cell))));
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
        let (cells, mut strings) = (Held::<u32>::lent(array)?, BlockBuffer::new(EntryType::Bytes));
        array.py().detach(|| {
            let mut text = String::new();
            for (cell, row) in cells.items().chunks_exact(width).zip(origin.1..) {
                text.clear();
                for &point in unpadded(cell) {
                    let flaw = || Flaw::Surrogate.raise(&origin.0, Some(row));
                    text.push(char::from_u32(point).ok_or_else(flaw)?);
                }
                strings.push(Value::Bytes(text.as_bytes()));
            }
            Ok(strings.into())
        })
    }

    /// Copies Python objects.
    #[staticmethod]
    fn of_objects(
        objects: &Bound<'_, PyList>,
        kind: EntryType,
        origin: EntrySource,
        allows_nulls: bool,
    ) -> PyResult<Self> {
        let (mut buffer, is_key) = (BlockBuffer::new(kind), origin.0.ends_with("key"));
        for (object, row) in objects.iter().zip(origin.1..) {
            match with_entry(&object, kind, is_key, |entry| buffer.push(entry)) {
                Ok(()) => {}
                Err(Flaw::Null) if allows_nulls => buffer.push_null(),
                Err(flaw) => return Err(flaw.raise(&origin.0, Some(row))),
            }
        }
        Ok(buffer.into())
    }

    /// The same entries, but null in each row whose byte in `mask` is not 0.
    fn with_nulls(&self, mask: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (mask, before) = (Held::<u8>::lent(mask)?, std::iter::repeat_n(false, self.rows.start));
        let nulls = before.chain(mask.items().iter().map(|&byte| byte != 0)).collect();
        Ok(Self { nulls, ..self.clone() })
    }

    #[getter]
    fn has_nulls(&self) -> bool {
        self.own_nulls().contains(&true)
    }

    /// The rows from `start` to `stop`, as far as there are any, without a copy.
    fn cut(&self, start: usize, stop: usize) -> Self {
        let row = |at: usize| self.rows.start + at.min(self.rows.len());
        Self { rows: row(start.min(stop))..row(stop), ..self.clone() }
    }

    pub fn __len__(&self) -> usize {
        self.rows.len()
    }
}

fn unpadded<T: Default + PartialEq>(cell: &[T]) -> &[T] {
    &cell[..cell.iter().rposition(|item| *item != T::default()).map_or(0, |last| last + 1)]
}

/// A block in the making.
pub struct BlockBuffer {
    kind: EntryType,
    numbers: Vec<u64>,
    offsets: Vec<i64>,
    bytes: Vec<u8>,
    /// Up to the last null.
    nulls: Vec<bool>,
}

impl BlockBuffer {
    pub fn new(kind: EntryType) -> Self {
        Self { kind, numbers: Vec::new(), offsets: vec![0], bytes: Vec::new(), nulls: Vec::new() }
    }

    fn len(&self) -> usize {
        self.numbers.len() + self.offsets.len() - 1
    }

    /// Adds a string, or the bits of a number, whichever the block's type calls for.
    #[inline(always)]
    pub fn push(&mut self, entry: Value<'_>) {
        if let Value::Bytes(string) = entry {
            self.bytes.extend_from_slice(string);
            self.offsets.push(self.bytes.len() as i64);
        } else {
            self.numbers.extend(entry.bits());
        }
    }

    pub fn push_null(&mut self) {
        self.nulls.resize(self.len(), false);
        self.nulls.push(true);
        self.push(if self.kind == EntryType::Bytes { Value::Bytes(b"") } else { Value::U64(0) });
    }
}

impl From<BlockBuffer> for PyBlock {
    fn from(mut buffer: BlockBuffer) -> Self {
        if !buffer.nulls.is_empty() {
            buffer.nulls.resize(buffer.len(), false);
        }
        let data = match buffer.kind {
            EntryType::Bytes => Data::Wide(Held::Owned(buffer.offsets), Held::Owned(buffer.bytes)),
            kind => Data::Numbers(Held::Owned(buffer.numbers), kind),
        };
        Self { nulls: buffer.nulls.into(), ..Self::new(data) }
    }
}

/// Keys beside their values. A row with a null is skipped.
pub struct PairedBlocks<'b> {
    len: usize,
    keys: BlockView<'b>,
    values: Vec<BlockView<'b>>,
    /// Of each column that has nulls.
    nulls: Vec<&'b [bool]>,
}

impl<'b> PairedBlocks<'b> {
    pub fn new(keys: &'b PyBlock, values: &'b [Py<PyBlock>]) -> Self {
        let values = values.iter().map(Py::get);
        assert!(values.clone().all(|values| values.rows.len() == keys.rows.len()));
        let nulls = values.clone().chain([keys]).map(PyBlock::own_nulls);
        Self {
            nulls: nulls.filter(|nulls| !nulls.is_empty()).collect(),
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
    fn skips(&self, row: usize) -> bool {
        self.nulls.iter().any(|nulls| nulls[row])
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

/// How many rows have a null in one of the blocks.
#[pyfunction]
pub fn rows_with_nulls(keys: &PyBlock, values: Vec<Py<PyBlock>>) -> usize {
    let rows = PairedBlocks::new(keys, &values);
    if rows.nulls.is_empty() { 0 } else { (0..rows.len).filter(|&row| rows.skips(row)).count() }
}
