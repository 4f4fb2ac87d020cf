//! Loads and stores of vectors at any place in a slice. The safe ways make a debug build's search ten
//! times slower.

use bytemuck::Pod;

#[repr(C, packed)]
struct Unaligned<V>(V);

/// The items from `start` on, as a `V`.
#[inline(always)]
pub fn read<T: Pod, V: Pod>(items: &[T], start: usize) -> V {
    assert!(start < items.len() && size_of::<V>() <= (items.len() - start) * size_of::<T>());
    // SAFETY: those bytes are in the slice, any bytes are a `V`, and the read needs no alignment.
    unsafe { (*items.as_ptr().wrapping_add(start).cast::<Unaligned<V>>()).0 }
}

/// Replaces the items from `start` on with the bytes of a `V`.
#[inline(always)]
pub fn write<T: Pod, V: Pod>(items: &mut [T], start: usize, vector: V) {
    assert!(start < items.len() && size_of::<V>() <= (items.len() - start) * size_of::<T>());
    // SAFETY: those bytes are in the slice, any bytes are a `T`, and the write needs no alignment.
    unsafe { (*items.as_mut_ptr().wrapping_add(start).cast::<Unaligned<V>>()).0 = vector }
}
