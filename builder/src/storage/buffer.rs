//! Growing bytes that move to huge pages once they are large, which makes random reads cheaper.

use std::ops::{Deref, DerefMut};

use super::Arena;
use crate::Error;

/// The size of a huge page, and so how far a large buffer's memory can run ahead of its bytes.
pub(super) const HUGE_PAGE: usize = 2 << 20;
/// A buffer of more bytes is large.
pub(super) const SMALL_BYTES: usize = 1 << 20;

/// Asks for huge pages under the whole ones that fit in new memory. A refusal only costs speed.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(crate) fn use_huge_pages(memory: &mut [std::mem::MaybeUninit<u8>]) {
    #[cfg(target_os = "linux")]
    if let Some(aligned) = memory.get_mut(memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE..) {
        let (start, len) = (aligned.as_mut_ptr().cast(), aligned.len() / HUGE_PAGE * HUGE_PAGE);
        // SAFETY: the range lies within the slice, and this advice never changes its contents.
        let _ = unsafe { rustix::mm::madvise(start, len, rustix::mm::Advice::LinuxHugepage) };
    }
}

pub(super) enum Buffer {
    Small(Vec<u8>),
    Large { arena: Arena, len: usize },
}

impl Buffer {
    #[inline]
    pub fn extend(&mut self, more: &[u8]) -> Result<(), Error> {
        match self {
            Self::Small(bytes) if bytes.len() + more.len() <= SMALL_BYTES => {
                bytes.extend_from_slice(more);
            }
            Self::Large { arena, len } if *len + more.len() <= arena.items::<u8>().len() => {
                arena.items_mut()[*len..*len + more.len()].copy_from_slice(more);
                *len += more.len();
            }
            _ => self.grow_by(more)?,
        }
        Ok(())
    }

    #[cold]
    fn grow_by(&mut self, more: &[u8]) -> Result<(), Error> {
        let room = ((self.len() + more.len()) / 2 * 3).next_multiple_of(2 * HUGE_PAGE);
        match self {
            Self::Large { arena, .. } => arena.grow(room)?,
            Self::Small(bytes) => {
                let mut arena = Arena::new(room, room)?;
                arena.use_huge_pages();
                arena.items_mut()[..bytes.len()].copy_from_slice(bytes);
                *self = Self::Large { arena, len: bytes.len() };
            }
        }
        self.extend(more)
    }

    /// Empties the buffer, and keeps no more than `room` bytes of its memory.
    pub fn clear(&mut self, room: usize) {
        match self {
            Self::Small(bytes) if bytes.capacity() <= room => bytes.clear(),
            _ => *self = Self::Small(Vec::new()),
        }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Small(bytes) => bytes,
            Self::Large { arena, len } => &arena.items()[..*len],
        }
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Small(bytes) => bytes,
            Self::Large { arena, len } => &mut arena.items_mut()[..*len],
        }
    }
}
