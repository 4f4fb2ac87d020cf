//! Collects keys that come one at a time into blocks, which other threads hash meanwhile.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crate::intake::{Intake, Packed, pack};
use crate::job::Job;
use crate::options::Schema;
use crate::pipeline::Build;
use crate::save::Destination;
use crate::storage::BLOCK_BYTES;
use crate::{Error, Phase, Value};

pub(crate) struct Feeder<D> {
    build: Build<D>,
    state: State,
    filling: Block,
    rows: u64,
}

enum State {
    /// Full blocks are hashed by the caller.
    Idle(Box<Intake<'static>>),
    Hashing(Background),
    /// After a failure that lost keys.
    Failed,
}

#[derive(Default)]
struct Block {
    first_row: u64,
    rows: u64,
    packed: Vec<u8>,
}

/// A thread that has the intake, and feeds it the blocks that it is sent until their channel closes.
struct Background {
    full: Option<SyncSender<Block>>,
    /// In a mutex only so that a writer stays `Sync`.
    emptied: Mutex<Receiver<Block>>,
    thread: Option<JoinHandle<Result<Box<Intake<'static>>, Error>>>,
}

impl<D: Destination> Feeder<D> {
    /// `rows` is about how many will come, if there is any telling.
    pub fn new(build: Build<D>, rows: Option<u64>) -> Result<Self, Error> {
        let state = State::Idle(Box::new(Intake::new(&build.job, rows)?));
        Ok(Self { build, state, filling: Block::default(), rows: 0 })
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    #[inline]
    pub fn push(&mut self, key: Value<'_>, values: &[Value<'_>]) -> Result<(), Error> {
        if matches!(self.state, State::Failed) {
            return Err(Error::AlreadyFailed);
        }
        self.build.job.schema.check(key, values.iter().copied(), self.rows)?;
        let block = &mut self.filling;
        (block.rows, self.rows) = (block.rows + 1, self.rows + 1);
        claim_ahead(&block.packed);
        pack(key, &mut block.packed);
        values.iter().for_each(|&value| pack(value, &mut block.packed));
        // Each row will also take a tuple.
        let is_full = block.packed.len() as u64 + 8 * block.rows >= BLOCK_BYTES as u64;
        if is_full { self.hand_over() } else { Ok(()) }
    }

    #[inline(never)]
    fn hand_over(&mut self) -> Result<(), Error> {
        // A block with a very long key is not queued, as several of them would break the budget.
        if self.build.job.budget.workers == 1 || self.filling.packed.len() > 2 * BLOCK_BYTES {
            return self.with_intake(|_, _| Ok(()));
        }
        let background = match std::mem::replace(&mut self.state, State::Failed) {
            State::Idle(intake) => Background::start(&self.build.job, intake)?,
            State::Hashing(background) => background,
            State::Failed => return Err(Error::AlreadyFailed),
        };
        let spare = background.emptied.lock().ok().and_then(|emptied| emptied.try_recv().ok());
        let full = std::mem::replace(&mut self.filling, spare.unwrap_or_default());
        self.filling.first_row = self.rows;
        if background.full.as_ref().is_some_and(|sender| sender.send(full).is_ok()) {
            self.state = State::Hashing(background);
            return Ok(());
        }
        // The thread only stops early for an error.
        background.finish().and(Err(Error::AlreadyFailed))
    }

    /// Hashes the keys that wait, and then lets another source add its own. An error ends the build.
    pub fn with_intake<T, E: From<Error>>(
        &mut self,
        then: impl FnOnce(&Job, &mut Intake<'static>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut intake = match std::mem::replace(&mut self.state, State::Failed) {
            State::Idle(intake) => intake,
            State::Hashing(background) => background.finish()?,
            State::Failed => return Err(Error::AlreadyFailed.into()),
        };
        let job = &*self.build.job;
        let mut last = Some(std::mem::take(&mut self.filling));
        feed(job, &mut intake, || last.take(), |emptied| self.filling = emptied)?;
        let result = then(job, &mut intake)?;
        (self.rows, self.state) = (intake.given.rows, State::Idle(intake));
        self.filling.first_row = self.rows;
        Ok(result)
    }

    pub fn finish(self) -> Result<D::Saved, Error> {
        self.into_parts().and_then(|(build, intake)| build.finish(intake))
    }

    /// All the keys' tuples, for a caller that wants no index of them.
    pub fn into_intake(self) -> Result<Intake<'static>, Error> {
        self.into_parts().map(|(_, intake)| intake)
    }

    fn into_parts(mut self) -> Result<(Build<D>, Intake<'static>), Error> {
        self.with_intake(|_, _| Ok::<_, Error>(()))?;
        let State::Idle(intake) = self.state else { unreachable!("the intake was just put back") };
        Ok((self.build, *intake))
    }
}

/// Claims the memory that the next few pushes will write. A block that another core has just read
/// is in that core's cache, and each write would wait for it.
#[inline(always)]
#[cfg_attr(any(not(target_arch = "x86_64"), miri), expect(unused_variables))]
fn claim_ahead(packed: &[u8]) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    for ahead in [1024, 1088] {
        let address = packed.as_ptr_range().end.wrapping_add(ahead);
        // SAFETY: a prefetch is a hint that never faults.
        unsafe {
            std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
        };
    }
}

/// Hashes blocks on all the job's threads, and gives each back empty.
fn feed(
    job: &Job,
    intake: &mut Intake<'_>,
    mut next: impl FnMut() -> Option<Block> + Send,
    mut give_back: impl FnMut(Block) + Send,
) -> Result<(), Error> {
    intake.feed(
        job,
        |block: &mut Block| Ok(next().map(|full| *block = full).is_some()),
        Vec::new(),
        |Block { first_row, rows, packed }, batch| {
            let (mut rest, Schema { key, given: values, .. }) = (Packed(packed), &job.schema);
            for row in *first_row..*first_row + std::mem::take(rows) {
                let key = rest.value(*key);
                batch.push(key, values.iter().map(|&of_type| rest.value(of_type)), row);
            }
            packed.clear();
            // Lets go of the room that a very long row took.
            packed.shrink_to(4 * BLOCK_BYTES);
            Ok(())
        },
        |block, rows| {
            give_back(std::mem::take(block));
            job.report(Phase::Read, rows, None)
        },
    )
}

impl Background {
    fn start(job: &Arc<Job>, mut intake: Box<Intake<'static>>) -> Result<Self, Error> {
        let (job, queued) = (Arc::clone(job), 4 * job.budget.workers);
        let ((full, blocks), (empty, emptied)) = (sync_channel(queued), sync_channel(2 * queued));
        let hash = move || {
            let fed =
                feed(&job, &mut intake, move || blocks.recv().ok(), |it| drop(empty.try_send(it)));
            fed.map(|()| intake)
        };
        let refused = |error| Error::InvalidOption {
            option: "threads",
            reason: format!("{error}; ask for fewer"),
        };
        let thread = thread::Builder::new().spawn(hash).map_err(refused)?;
        Ok(Self { full: Some(full), emptied: emptied.into(), thread: Some(thread) })
    }

    fn finish(mut self) -> Result<Box<Intake<'static>>, Error> {
        self.full = None;
        let thread = self.thread.take().expect("only dropping takes it");
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Background {
    /// Waits, so that no callback runs after its writer is gone.
    fn drop(&mut self) {
        self.full = None;
        drop(self.thread.take().map(JoinHandle::join));
    }
}
