//! The file format and the lookup formula, as format-spec.md describes them.
//!
//! The builder shares this module, so that each formula is stated once. It is internal to keyrack:
//! it is outside the compatibility promise and may change in any release.

pub mod columns;
pub mod hash;
pub mod header;
mod kinds;
pub mod level;
pub mod packed;
pub mod remap;
pub mod strings;
pub mod tokens;
mod view;

pub(crate) use view::View;

/// The most keys that one index holds.
pub const MAX_KEYS: u64 = 1 << 40;

/// The `N` bytes at offset `at`, if they are all there.
#[inline(always)]
fn array_at<const N: usize>(bytes: &[u8], at: u64) -> Option<&[u8; N]> {
    slice_at(bytes, at, N as u64)?.try_into().ok()
}

/// The `len` bytes at offset `at`, if they are all there.
#[inline(always)]
pub(crate) fn slice_at(bytes: &[u8], at: u64, len: u64) -> Option<&[u8]> {
    // One range, as the compiler can mostly tell that the sum fits, which leaves a single test.
    bytes.get(usize::try_from(at).ok()?..usize::try_from(at.checked_add(len)?).ok()?)
}

/// The little-endian number in a field of at most eight bytes.
#[inline(always)]
fn number(field: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..field.len()].copy_from_slice(field);
    u64::from_le_bytes(word)
}

/// Writes `value` into a little-endian field of at most eight bytes.
fn put(field: &mut [u8], value: u64) {
    field.copy_from_slice(&value.to_le_bytes()[..field.len()]);
}

/// Asks the processor to fetch the cache line `at` bytes into `items`, which may be out of range.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: u64) {
    let address = items.as_ptr().cast::<u8>().wrapping_add(at as usize);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch is a hint that never faults, and SSE is enabled.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: a prefetch is a hint that never faults.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}
