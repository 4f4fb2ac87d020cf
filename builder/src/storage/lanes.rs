//! Puts bytes away for any number of threads at once.
//!
//! A thread borrows a *lane* for each copy. A lane has its own slab of memory and its own spill
//! file, so threads do not wait for each other, neither here nor in the kernel.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use super::pages::HUGE_PAGE;
use super::segment::Slab;
use super::{Accounts, Arena, MOST_FILES, Segment, SpillFile, lock};
use crate::Error;
use crate::options::budget::Budget;

/// Until a build holds this much, each segment has a slab of just its size, so that a small build
/// need not clear a huge page.
const SMALL_BUILD: usize = 1 << 20;
/// A slab costs only the pages that are written, but it goes back only as a whole.
const MOST_SLAB_BYTES: usize = 32 << 20;

pub(crate) struct Storage {
    accounts: Arc<Accounts>,
    slab_bytes: usize,
    idle_lanes: Mutex<Vec<Lane>>,
    lanes: AtomicUsize,
    /// A file closes with its last segment.
    files: [Mutex<Weak<SpillFile>>; MOST_FILES],
}

struct Lane {
    slab: Weak<Slab>,
    file: usize,
}

impl Storage {
    pub fn new(folder: &Path, budget: &Budget) -> Arc<Self> {
        let accounts =
            Accounts { folder: folder.into(), allowed: budget.spools, ..Accounts::default() };
        let slab_bytes = (budget.spools / budget.workers).clamp(HUGE_PAGE, MOST_SLAB_BYTES);
        let (accounts, slab_bytes) = (Arc::new(accounts), slab_bytes / HUGE_PAGE * HUGE_PAGE);
        let (idle_lanes, lanes, files) = Default::default();
        Arc::new(Self { accounts, slab_bytes, idle_lanes, lanes, files })
    }

    /// Fails now, and not hours into a build, if the folder cannot take files.
    pub fn check_folder(&self) -> Result<(), Error> {
        self.new_file().map(drop)
    }

    pub fn new_file(&self) -> Result<SpillFile, Error> {
        SpillFile::new(&self.accounts)
    }

    pub fn most_spilled(&self) -> u64 {
        self.accounts.most_spilled.load(Relaxed)
    }

    /// Copies `parts` end to end: to memory while the budget lasts, and then to disk.
    pub fn keep(&self, parts: &[&[u8]]) -> Result<Segment, Error> {
        let new =
            || Lane { slab: Weak::new(), file: self.lanes.fetch_add(1, Relaxed) % MOST_FILES };
        let mut lane = lock(&self.idle_lanes).pop().unwrap_or_else(new);
        let segment = match self.in_memory(&mut lane, parts)? {
            Some(segment) => segment,
            None => Segment::on_disk(self.file(lane.file)?, parts)?,
        };
        lock(&self.idle_lanes).push(lane);
        Ok(segment)
    }

    fn in_memory(&self, lane: &mut Lane, parts: &[&[u8]]) -> Result<Option<Segment>, Error> {
        if let Some(segment) = lane.slab.upgrade().and_then(|slab| slab.add(parts)) {
            return Ok(Some(segment));
        }
        let len = parts.iter().map(|part| part.len()).sum::<usize>().next_multiple_of(16);
        let held = self.accounts.taken.load(Relaxed);
        let room = self.accounts.allowed - held;
        let arena = match len.next_multiple_of(HUGE_PAGE) {
            _ if len > room => return Ok(None),
            least if least > room || held + len <= SMALL_BUILD => Arena::new(len, len)?,
            least => Arena::new(self.slab_bytes, least)?.with_huge_pages(),
        };
        let slab = Slab::new(arena, &self.accounts);
        lane.slab = Arc::downgrade(&slab);
        Ok(slab.add(parts))
    }

    fn file(&self, number: usize) -> Result<Arc<SpillFile>, Error> {
        let shared = &mut *lock(&self.files[number]);
        let file = shared.upgrade().map_or_else(|| self.new_file().map(Arc::new), Ok)?;
        *shared = Arc::downgrade(&file);
        Ok(file)
    }
}
