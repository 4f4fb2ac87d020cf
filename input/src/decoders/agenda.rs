//! The runs that are waiting or under way, and the choice of what to do next.

use std::collections::VecDeque;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::thread;

use super::memory::{CHUNK_BYTES, Charge, Chunk, Memory};
use super::run::{Frames, Run, Start, Then};

/// How many chunks the run that is being read may be ahead. These lie outside the budget, as does
/// that run's window, so that reading goes on however little memory there is.
pub(super) const LEAD_CHUNKS: usize = 8;

/// The runs of one input, in order.
pub(super) struct Queue {
    pub(super) id: u64,
    pub(super) frames: Option<Arc<dyn Frames>>,
    pub(super) slots: VecDeque<Slot>,
    /// The reader has come to this input. Until then it is decoded only with what is to spare.
    pub(super) is_being_read: bool,
    /// The last slot is yet to be followed by a guess.
    pub(super) may_guess: bool,
}

/// One run, and what it has decoded.
pub(super) struct Slot {
    id: u64,
    pub(super) start: Start,
    /// `None` while a thread has it, and after its end.
    run: Option<Box<dyn Run>>,
    /// Set from the run's first step to its last.
    charge: Option<Charge>,
    pub(super) chunks: VecDeque<Chunk>,
    /// What the run's last step returned, or its panic.
    pub(super) end: Option<thread::Result<io::Result<Then>>>,
}

/// Work to do outside the lock. Each names a slot, which may be gone by the time it is done.
pub(super) enum Chore {
    Step { slot: u64, run: Box<dyn Run>, chunk: Chunk },
    Guess { after: u64, start: Start, frames: Arc<dyn Frames> },
}

pub(super) enum Done {
    Step {
        slot: u64,
        chunk: Chunk,
        /// The run if it goes on, or else how it ended.
        next: Result<Box<dyn Run>, thread::Result<io::Result<Then>>>,
    },
    Guess {
        after: u64,
        found: Option<(Start, Box<dyn Run>)>,
    },
}

impl Chore {
    pub(super) fn run(self) -> Done {
        match self {
            Self::Step { slot, mut run, mut chunk } => {
                let next = match panic::catch_unwind(AssertUnwindSafe(|| run.step(&mut chunk))) {
                    Ok(Ok(Then::More)) => Ok(run),
                    end => Err(end),
                };
                chunk.settle();
                Done::Step { slot, chunk, next }
            }
            Self::Guess { after, start, frames } => {
                let guess = || frames.guess_next(start).map(|next| (next, frames.run(next)));
                // A panic here only loses the guess. If the place is real, the reader will start a
                // run there itself, and get the panic.
                let found = panic::catch_unwind(AssertUnwindSafe(guess)).ok().flatten();
                Done::Guess { after, found }
            }
        }
    }
}

/// A chore that could be taken: the index of a queue, and that of a slot to step or else a guess.
#[derive(Clone, Copy)]
pub(super) struct Choice(usize, Option<usize>);

pub(super) struct Agenda {
    /// Those that are being read come first, and the others in the order of the input.
    pub(super) queues: Vec<Queue>,
    pub(super) memory: Memory,
    /// Only so many runs from the front are worked on, so that a large budget is not filled with
    /// text for no gain.
    most_runs: usize,
    last_id: u64,
}

impl Agenda {
    pub(super) fn new(memory: Memory, most_runs: usize) -> Self {
        Self { queues: Vec::new(), memory, most_runs, last_id: 0 }
    }

    pub(super) fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Adds a run at the end of a queue.
    pub(super) fn push(&mut self, queue: usize, start: Start, run: Box<dyn Run>) {
        let (id, run, chunks) = (self.new_id(), Some(run), VecDeque::new());
        let queue = &mut self.queues[queue];
        queue.slots.push_back(Slot { id, start, run, charge: None, chunks, end: None });
        queue.may_guess = queue.frames.is_some();
    }

    /// The next step of a run that is being read, unless that is far enough ahead.
    pub(super) fn urgent(&self) -> Option<Choice> {
        // A chunk with a long row counts as several.
        let lead = |slot: &Slot| {
            slot.chunks.iter().map(|it| (it.length / CHUNK_BYTES).max(1)).sum::<usize>()
        };
        let is_due = |slot: &Slot| slot.run.is_some() && lead(slot) < LEAD_CHUNKS;
        let mut read = self.queues.iter().take_while(|queue| queue.is_being_read);
        read.position(|queue| queue.slots.front().is_some_and(is_due)).map(Self::front_of)
    }

    pub(super) fn front_of(queue: usize) -> Choice {
        Choice(queue, Some(0))
    }

    /// The earliest work on later runs that fits the budget.
    pub(super) fn ahead(&self) -> Option<Choice> {
        let (room, mut left) = (self.memory.room_beside_a_chunk()?, self.most_runs);
        let fits = |slot: &Slot| {
            slot.run.as_ref().is_some_and(|run| slot.charge.is_some() || run.memory() <= room)
        };
        for (at, queue) in self.queues.iter().enumerate() {
            // A guess is quick, and gives another thread something to do.
            if queue.may_guess && (1..left).contains(&queue.slots.len()) {
                return Some(Choice(at, None));
            }
            let slots = queue.slots.iter().enumerate().take(left);
            if let Some((slot, _)) = slots.skip(queue.is_being_read.into()).find(|it| fits(it.1)) {
                return Some(Choice(at, Some(slot)));
            }
            left = left.saturating_sub(queue.slots.len());
        }
        None
    }

    pub(super) fn take(&mut self, Choice(queue, slot): Choice) -> Option<Chore> {
        let queue = &mut self.queues[queue];
        let Some(at) = slot else {
            queue.may_guess = false;
            let (last, frames) = (queue.slots.back()?, queue.frames.clone()?);
            return Some(Chore::Guess { after: last.id, start: last.start, frames });
        };
        let slot = &mut queue.slots[at];
        let run = slot.run.take()?;
        let bytes = if queue.is_being_read && at == 0 { 0 } else { run.memory() };
        slot.charge.get_or_insert_with(|| self.memory.charge(bytes));
        Some(Chore::Step { slot: slot.id, run, chunk: self.memory.chunk() })
    }

    /// Files a chore's result, and says whether the reader may be waiting for it.
    pub(super) fn file(&mut self, done: Done) -> bool {
        match done {
            Done::Step { slot: id, chunk, next } => {
                let mut slots = self.queues.iter_mut().flat_map(|queue| {
                    let is_being_read = queue.is_being_read;
                    (0..).zip(&mut queue.slots).map(move |(at, it)| (is_being_read && at == 0, it))
                });
                let Some((is_awaited, slot)) = slots.find(|it| it.1.id == id) else { return false };
                slot.chunks.push_back(chunk);
                match next {
                    Ok(run) => slot.run = Some(run),
                    Err(end) => (slot.charge, slot.end) = (None, Some(end)),
                }
                is_awaited
            }
            Done::Guess { after, found } => {
                let is_last = |queue: &Queue| queue.slots.back().is_some_and(|it| it.id == after);
                if let Some((queue, (start, run))) = self.queues.iter().position(is_last).zip(found)
                {
                    self.push(queue, start, run);
                }
                false
            }
        }
    }
}
