//! The calls that take a whole array of keys or ids. They work without the GIL, and write into
//! arrays that the package has just made.

use keyrack_reader::{Column, Entry, Error, StoreFile};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::block::{BlockView, PyBlock};
use crate::index::{PyIndex, in_range};
use crate::pages::fill_new;

/// Strings up to this long are copied with one instruction, whatever their length.
const SHORT: usize = 16;

/// The items of an array that is to be filled.
fn writable<T: Element>(array: &mut PyBuffer<T>, least: usize) -> PyResult<&mut [T]> {
    if array.readonly() || !array.is_c_contiguous() || array.item_count() < least {
        return Err(PyValueError::new_err("the results do not fit the array"));
    }
    if array.item_count() == 0 {
        return Ok(&mut []);
    }
    // SAFETY: the buffer is aligned, writable and contiguous, and outlives the slice. The package
    // has just made the array, so nothing else reads or writes it.
    Ok(unsafe { std::slice::from_raw_parts_mut(array.buf_ptr().cast(), array.item_count()) })
}

/// The column of values at a position, or with none the keys.
fn column_of<'f>(file: &'f StoreFile<'_>, position: Option<usize>) -> Column<'f> {
    let column = position.map_or(file.inner().keys().copied(), |at| file.column_at(at));
    column.expect("the package asks only for columns that the index has")
}

/// Writes each key's id, or `default` for a miss or a null.
#[pyfunction]
pub fn fill_ids(
    py: Python<'_>,
    index: &PyIndex,
    default: i64,
    keys: &PyBlock,
    mut ids: PyBuffer<i64>,
) -> PyResult<()> {
    let (file, ids) = (index.file(py)?, writable(&mut ids, keys.__len__())?);
    let index = file.inner();
    let fill = |ids: &mut [i64]| match keys.view() {
        BlockView::Numbers(keys, _) => store(index.get_many_u64(keys), default, ids),
        BlockView::Narrow(at, bytes) => store(index.get_many_between(at, bytes), default, ids),
        BlockView::Wide(at, bytes) => store(index.get_many_between(at, bytes), default, ids),
    };
    py.detach(|| {
        fill_new(ids, fill);
        keys.null_rows().for_each(|row| ids[row] = default);
    });
    Ok(())
}

#[inline(always)]
fn store(found: Result<impl Iterator<Item = Option<u64>>, Error>, default: i64, ids: &mut [i64]) {
    let found = found.expect("the package holds a block to the index's key type");
    found.enumerate().for_each(|(row, id)| ids[row] = id.map_or(default, |id| id as i64));
}

/// Copies a user's ids, with -1 for a null. Raises IndexError for any other that no key has.
#[pyfunction]
pub fn copy_ids(
    py: Python<'_>,
    index: &PyIndex,
    given: &PyBlock,
    mut ids: PyBuffer<i64>,
) -> PyResult<()> {
    let (file, ids) = (&*index.file(py)?, writable(&mut ids, given.__len__())?);
    py.detach(|| {
        ids.iter_mut().zip(given.numbers()).for_each(|(id, &bits)| *id = bits as i64);
        given.null_rows().for_each(|row| ids[row] = -1);
        let keys = file.len();
        let stray = ids.iter().find(|id| id.wrapping_add(1) as u64 > keys);
        stray.map_or(Ok(()), |&id| in_range(file, id).map(drop))
    })
}

/// Writes the bits of each id's number in a column, or 0 for the id -1.
#[pyfunction]
pub fn fill_numbers(
    py: Python<'_>,
    index: &PyIndex,
    column: Option<usize>,
    ids: &PyBlock,
    mut numbers: PyBuffer<u64>,
) -> PyResult<()> {
    let (file, ids) = (&*index.file(py)?, ids.numbers());
    let (column, numbers) = (column_of(file, column), writable(&mut numbers, ids.len())?);
    let filled = py.detach(|| {
        let mut unused = Vec::new();
        column.get_many(ids).zip(ids).zip(numbers).try_for_each(|((entry, &id), number)| {
            *number = match entry {
                Some(entry) => entry.to_value(&mut unused).bits()?,
                None => (id >= file.len()).then_some(0)?,
            };
            Some(())
        })
    });
    filled.ok_or_else(|| index.damaged())
}

/// Writes the ids' strings in a column as Arrow lays them out, from `offsets[0]` on in `bytes`. The
/// id -1 gets an empty one. Stops when `bytes` is full, and returns how many ids are done.
#[pyfunction]
pub fn fill_strings(
    py: Python<'_>,
    index: &PyIndex,
    column: Option<usize>,
    ids: &PyBlock,
    mut offsets: PyBuffer<i64>,
    mut bytes: PyBuffer<u8>,
) -> PyResult<usize> {
    let (file, ids) = (&*index.file(py)?, ids.numbers());
    let (offsets, bytes) = (writable(&mut offsets, ids.len() + 1)?, writable(&mut bytes, 0)?);
    let column = column_of(file, column);
    py.detach(|| {
        let done = gather(file, &column, ids, offsets, bytes).ok_or_else(|| index.damaged())?;
        match index.gives_text.then(|| first_not_text(&offsets[..=done], bytes)).flatten() {
            Some(row) => {
                Err(index.not_text(&bytes[offsets[row] as usize..offsets[row + 1] as usize]))
            }
            None => Ok(done),
        }
    })
}

/// `None` if the file is damaged.
fn gather(
    file: &StoreFile<'_>,
    column: &Column<'_>,
    ids: &[u64],
    offsets: &mut [i64],
    bytes: &mut [u8],
) -> Option<usize> {
    let (whole, keys, mut end) = (file.as_bytes(), file.len(), offsets[0] as usize);
    for (row, (entry, offset)) in column.get_many(ids).zip(&mut offsets[1..]).enumerate() {
        let mut append =
            |piece: &[u8]| copy(whole, piece, bytes.get_mut(end..)?).map(|()| end += piece.len());
        let appended = match entry {
            Some(Entry::Bytes(string)) => match string.as_slice() {
                Some(piece) => append(piece),
                None => string.pieces().try_for_each(append),
            },
            None if ids[row] >= keys => Some(()),
            _ => return None,
        };
        if appended.is_none() {
            return Some(row);
        }
        *offset = end as i64;
    }
    Some(ids.len())
}

/// Copies a piece of the file `whole` to the start of `room`, if it fits. A short piece takes the
/// file's next bytes along, as a copy of fixed size is much quicker than one of the true size.
#[inline(always)]
fn copy(whole: &[u8], piece: &[u8], room: &mut [u8]) -> Option<()> {
    let at = piece.as_ptr().addr().wrapping_sub(whole.as_ptr().addr());
    match (whole.get(at..).and_then(<[u8]>::first_chunk::<SHORT>), room.first_chunk_mut()) {
        (Some(from), Some(to)) if piece.len() <= SHORT => *to = *from,
        _ => room.get_mut(..piece.len())?.copy_from_slice(piece),
    }
    Some(())
}

/// The first of the strings between neighbouring offsets that is not UTF-8.
fn first_not_text(offsets: &[i64], bytes: &[u8]) -> Option<usize> {
    let (first, last) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
    // Text that is sound as a whole may still be cut within a character.
    let is_sound =
        |text: &str| offsets.iter().all(|&at| text.is_char_boundary(at as usize - first));
    let all = &bytes[first..last];
    if all.is_ascii() || simdutf8::basic::from_utf8(all).is_ok_and(is_sound) {
        return None;
    }
    offsets
        .windows(2)
        .position(|it| str::from_utf8(&bytes[it[0] as usize..it[1] as usize]).is_err())
}
