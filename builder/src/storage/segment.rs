//! Bytes that have been put away, in memory or on disk. They never change, so any thread can read them.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use super::accounts::{Accounts, Grant};
use super::pages::HUGE_PAGE;
use super::{Arena, SpillFile, lock};
use crate::Error;

/// Dropping a segment gives its disk space back. Memory goes back with the last segment of a slab.
pub(crate) struct Segment {
    home: Home,
    range: Range<u64>,
}

enum Home {
    Slab(Arc<Slab>),
    File(Arc<SpillFile>),
}

/// Memory for many segments. One thread at a time fills it, and the first reader closes it.
pub(super) struct Slab {
    open: Mutex<Option<Filling>>,
    closed: OnceLock<Filling>,
}

struct Filling {
    arena: Arena,
    used: usize,
    grant: Grant,
}

impl Slab {
    pub fn new(arena: Arena, accounts: &Arc<Accounts>) -> Arc<Self> {
        let filling = Filling { arena, used: 0, grant: Grant::empty(accounts) };
        Arc::new(Self { open: Mutex::new(Some(filling)), closed: OnceLock::new() })
    }

    /// Copies `parts` end to end. `None` if the slab is closed or full, or if the budget is.
    pub fn add(self: &Arc<Self>, parts: &[&[u8]]) -> Option<Segment> {
        let mut open = lock(&self.open);
        let Filling { arena, used, grant } = open.as_mut()?;
        let (start, room) = (*used, arena.items::<u8>().len());
        let end = start + parts.iter().map(|part| part.len()).sum::<usize>();
        if end > room || !grant.raise_to(end.next_multiple_of(HUGE_PAGE).min(room)) {
            return None;
        }
        arena.touch(end);
        for part in parts {
            arena.items_mut()[*used..*used + part.len()].copy_from_slice(part);
            *used += part.len();
        }
        Some(Segment { home: Home::Slab(self.clone()), range: start as u64..end as u64 })
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        self.closed.get_or_init(|| lock(&self.open).take().expect("it closes once")).arena.items()
    }
}

impl Segment {
    /// Writes `parts` end to end, after all else in a file.
    pub(super) fn on_disk(file: Arc<SpillFile>, parts: &[&[u8]]) -> Result<Self, Error> {
        let start = file.reserve(parts.iter().map(|part| part.len() as u64).sum());
        let end = parts
            .iter()
            .try_fold(start, |at, part| file.write_at(at, part).map(|()| at + part.len() as u64))?;
        Ok(Self { home: Home::File(file), range: start..end })
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    pub fn is_resident(&self) -> bool {
        matches!(self.home, Home::Slab(_))
    }

    /// The bytes, if they are in memory.
    #[inline]
    pub fn resident(&self) -> Option<&[u8]> {
        match &self.home {
            Home::Slab(slab) => {
                Some(&slab.bytes()[self.range.start as usize..self.range.end as usize])
            }
            Home::File(_) => None,
        }
    }

    pub fn read_at(&self, at: u64, bytes: &mut [u8]) -> Result<(), Error> {
        let start = self.range.start + at;
        match &self.home {
            Home::Slab(slab) => {
                bytes.copy_from_slice(&slab.bytes()[start as usize..][..bytes.len()])
            }
            Home::File(file) => file.read_at(start, bytes)?,
        }
        Ok(())
    }

    /// The same number for all the segments of one slab or file.
    pub fn home(&self) -> usize {
        match &self.home {
            Home::Slab(slab) => Arc::as_ptr(slab).addr(),
            Home::File(file) => Arc::as_ptr(file).addr(),
        }
    }

    /// Takes over a segment that lies right after this one, or else hands it back.
    pub(super) fn absorb(&mut self, mut next: Self) -> Option<Self> {
        if self.home() != next.home() || self.range.end != next.range.start {
            return Some(next);
        }
        self.range.end = std::mem::take(&mut next.range).end;
        None
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        if let Home::File(file) = &self.home {
            file.release(self.range.clone());
        }
    }
}
