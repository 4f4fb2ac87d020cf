//! A table with each id's string in 16 bytes, for a call that asks for the same ids many times.
//!
//! To find a string in the file takes two reads from far apart and some arithmetic, and more if it
//! is compressed. Here it takes one read, which is about three times as quick.

use keyrack_reader::Column;
use keyrack_reader::format::prefetch;

/// Up to 15 bytes of a string, and then its length, or [`LONG`].
type Cell = [[u8; 8]; 2];

const SIZE: usize = size_of::<Cell>();
const LONG: u8 = u8::MAX;
/// How many ids ahead a cell is fetched.
const AHEAD: usize = 32;

/// Fills two words for each id. Gives up, with `false`, if over a third of the strings are long.
pub fn fill(column: &Column<'_>, cells: &mut [u64]) -> bool {
    let (mut long, mut decoded) = (0, Vec::new());
    for (id, words) in cells.as_chunks_mut::<2>().0.iter_mut().enumerate() {
        let mut cell = Cell::default();
        let string = column.get(id as u64).map(|entry| entry.to_value(&mut decoded));
        cell.as_flattened_mut()[SIZE - 1] = match string.and_then(|string| string.as_bytes()) {
            Some(string) if string.len() < SIZE => {
                cell.as_flattened_mut()[..string.len()].copy_from_slice(string);
                string.len() as u8
            }
            _ if 3 * long > id + 300 => return false,
            _ => {
                long += 1;
                LONG
            }
        };
        *words = cell.map(u64::from_ne_bytes);
    }
    true
}

/// Copies the string of `ids[at]` to the start of `room`, and returns its length. `None` if it is
/// long, has no cell, or may not fit.
#[inline(always)]
pub fn copy(cells: &[u64], ids: &[u64], at: usize, room: &mut [u8]) -> Option<usize> {
    if let Some(later) = ids.get(at + AHEAD) {
        prefetch(cells, later.wrapping_mul(SIZE as u64));
    }
    let cell: Cell = cells.as_chunks().0.get(usize::try_from(ids[at]).ok()?)?.map(u64::to_ne_bytes);
    room.get_mut(..SIZE)?.copy_from_slice(cell.as_flattened());
    Some(cell[1][7]).filter(|&len| len != LONG).map(usize::from)
}
