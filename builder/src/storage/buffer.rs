//! Growing bytes that move to an arena once they are large, where growing copies nothing.

use std::ops::{Deref, DerefMut};

use super::Arena;
use super::pages::HUGE_PAGE;
use crate::Error;

/// A buffer of more bytes is large.
pub(super) const SMALL_BYTES: usize = 1 << 20;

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
                arena.touch(*len + more.len());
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
                arena.touch(bytes.len());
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
