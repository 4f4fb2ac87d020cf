//! The calls that take a whole array of keys or ids. They work without the GIL, and write into
//! arrays that the package has just made.

use keyrack_reader::{Column, Entry, Error, StoreFile};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::block::{BlockView, PyBlock};
use crate::index::{PyIndex, in_range};
use crate::pages::fill_new;
use crate::short;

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

/// The entries that a call is to read.
#[derive(FromPyObject)]
pub struct Entries {
    /// The position of a column of values, or `None` for the keys.
    column: Option<usize>,
    /// Ids, of which -1 stands for a null; or else rows, as from [`fill_rows`].
    numbers: Py<PyBlock>,
    are_rows: bool,
}

impl Entries {
    fn len(&self) -> usize {
        self.numbers.get().__len__()
    }

    fn column<'f>(&self, file: &'f StoreFile<'_>) -> Column<'f> {
        let column = self.column.map_or(file.inner().keys().copied(), |at| file.column_at(at));
        column.expect("the package asks only for columns that the index has")
    }

    fn announce(&self, index: &PyIndex, file: &StoreFile<'_>) {
        if index.announces() && !self.are_rows {
            file.announce_ids(self.numbers.get().numbers());
        }
    }

    /// Gives `each` the entries in order, with `None` for a null, until it returns `None`. Returns
    /// how many it took, or `None` if the file is damaged.
    #[inline(always)]
    fn read(
        &self,
        file: &StoreFile<'_>,
        mut each: impl FnMut(usize, Option<Entry<'_>>) -> Option<()>,
    ) -> Option<usize> {
        let (column, numbers) = (self.column(file), self.numbers.get().numbers());
        if self.are_rows {
            for (at, &row) in numbers.iter().enumerate() {
                let Some(()) = each(at, Some(column.at_row(row)?)) else { return Some(at) };
            }
        } else {
            for (at, entry) in column.get_many(numbers).enumerate() {
                if entry.is_none() && numbers[at] < file.len() {
                    return None;
                }
                let Some(()) = each(at, entry) else { return Some(at) };
            }
        }
        Some(numbers.len())
    }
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
    let (announces, index) = (index.announces(), file.inner());
    let fill = |ids: &mut [i64]| match keys.view() {
        BlockView::Numbers(keys, _) => store(index.get_many_u64(keys), default, ids),
        BlockView::Narrow(at, bytes) => store(index.get_many_between(at, bytes), default, ids),
        BlockView::Wide(at, bytes) => store(index.get_many_between(at, bytes), default, ids),
    };
    py.detach(|| {
        if announces {
            index.announce(ids.len(), &|row| keys.view().get(row), false);
        }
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

/// Writes each id's first row and its number of rows, which for the id -1 are 0 and -1.
#[pyfunction]
pub fn fill_rows(
    py: Python<'_>,
    index: &PyIndex,
    ids: &PyBlock,
    mut firsts: PyBuffer<i64>,
    mut counts: PyBuffer<i64>,
) -> PyResult<()> {
    let (file, ids) = (&*index.file(py)?, ids.numbers());
    let (firsts, counts) = (writable(&mut firsts, ids.len())?, writable(&mut counts, ids.len())?);
    py.detach(|| {
        if index.announces() {
            file.announce_ids(ids);
        }
        for ((&id, first), count) in ids.iter().zip(firsts).zip(counts) {
            (*first, *count) = match file.inner().rows_of(id) {
                Some(rows) => (rows.start as i64, (rows.end - rows.start) as i64),
                None if id < file.len() => return Err(index.damaged()),
                None => (0, -1),
            };
        }
        Ok(())
    })
}

/// Writes the bits of some numbers, or 0 for a null.
#[pyfunction]
pub fn fill_numbers(
    py: Python<'_>,
    index: &PyIndex,
    entries: Entries,
    mut numbers: PyBuffer<u64>,
) -> PyResult<()> {
    let (file, numbers) = (&*index.file(py)?, writable(&mut numbers, entries.len())?);
    let mut unused = Vec::new();
    let each = |at: usize, entry: Option<Entry<'_>>| {
        numbers[at] = entry.and_then(|entry| entry.to_value(&mut unused).bits()).unwrap_or(0);
        Some(())
    };
    let read = py.detach(|| {
        entries.announce(index, file);
        entries.read(file, each)
    });
    read.map(drop).ok_or_else(|| index.damaged())
}

/// Fills [`short`]'s table for the column of `entries`, and returns whether it is worth using.
#[pyfunction]
pub fn fill_short(
    py: Python<'_>,
    index: &PyIndex,
    entries: Entries,
    mut cells: PyBuffer<u64>,
) -> PyResult<bool> {
    let (file, cells) = (&*index.file(py)?, writable(&mut cells, 0)?);
    Ok(py.detach(|| short::fill(&entries.column(file), cells)))
}

/// Writes some strings as Arrow lays them out, from `offsets[0]` on in `bytes`. A null is empty.
/// Stops when `bytes` is full, and returns how many are done. `cells` is from [`fill_short`].
#[pyfunction]
pub fn fill_strings(
    py: Python<'_>,
    index: &PyIndex,
    entries: Entries,
    cells: Option<&PyBlock>,
    mut offsets: PyBuffer<i64>,
    mut bytes: PyBuffer<u8>,
) -> PyResult<usize> {
    let file = &*index.file(py)?;
    let (offsets, bytes) = (writable(&mut offsets, entries.len() + 1)?, writable(&mut bytes, 0)?);
    py.detach(|| {
        entries.announce(index, file);
        let done = match cells {
            Some(cells) => gather_short(file, &entries, cells.numbers(), offsets, bytes),
            None => gather(file, &entries, offsets, bytes),
        };
        let done = done.ok_or_else(|| index.damaged())?;
        match index.gives_text.then(|| first_not_text(&offsets[..=done], bytes)).flatten() {
            Some(row) => {
                Err(index.not_text(&bytes[offsets[row] as usize..offsets[row + 1] as usize]))
            }
            None => Ok(done),
        }
    })
}

#[inline(never)]
fn gather(
    file: &StoreFile<'_>,
    entries: &Entries,
    offsets: &mut [i64],
    bytes: &mut [u8],
) -> Option<usize> {
    let (whole, mut end) = (file.as_bytes(), offsets[0] as usize);
    entries.read(
        file,
        #[inline(always)]
        |at, entry| {
            end += entry.map_or(Some(0), |entry| copy_entry(whole, entry, &mut bytes[end..]))?;
            offsets[at + 1] = end as i64;
            Some(())
        },
    )
}

#[inline(never)]
fn gather_short(
    file: &StoreFile<'_>,
    entries: &Entries,
    cells: &[u64],
    offsets: &mut [i64],
    bytes: &mut [u8],
) -> Option<usize> {
    let (column, ids) = (entries.column(file), entries.numbers.get().numbers());
    let mut end = offsets[0] as usize;
    for (at, offset) in offsets[1..=ids.len()].iter_mut().enumerate() {
        let room = &mut bytes[end..];
        if let Some(len) = short::copy(cells, ids, at, room) {
            end += len;
        } else if ids[at] < file.len() {
            let Some(len) = copy_entry(file.as_bytes(), column.get(ids[at])?, room) else {
                return Some(at);
            };
            end += len;
        }
        *offset = end as i64;
    }
    Some(ids.len())
}

/// As [`copy`], for a whole string.
#[inline(always)]
fn copy_entry(whole: &[u8], entry: Entry<'_>, room: &mut [u8]) -> Option<usize> {
    let Entry::Bytes(string) = entry else { return Some(0) };
    match string.as_slice() {
        Some(piece) => copy(whole, piece, room),
        None => string
            .pieces()
            .try_fold(0, |end, piece| Some(end + copy(whole, piece, &mut room[end..])?)),
    }
}

/// Copies a piece of the file `whole` to the start of `room`, if it fits, and returns its length.
/// A short piece takes the file's next bytes along, as a copy of fixed size is much quicker.
#[inline(always)]
fn copy(whole: &[u8], piece: &[u8], room: &mut [u8]) -> Option<usize> {
    let at = piece.as_ptr().addr().wrapping_sub(whole.as_ptr().addr());
    match (whole.get(at..).and_then(<[u8]>::first_chunk::<SHORT>), room.first_chunk_mut()) {
        (Some(from), Some(to)) if piece.len() <= SHORT => *to = *from,
        _ => room.get_mut(..piece.len())?.copy_from_slice(piece),
    }
    Some(piece.len())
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
