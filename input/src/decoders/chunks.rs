//! The reader's end: the chunks of one input in order, from the runs that prove to be true.

use std::collections::VecDeque;
use std::io;
use std::panic;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::agenda::{Agenda, Queue};
use super::{Chunk, Decoders, Frames, Run, Start, State, Then, wait};

/// Counts the bytes that have been read, as they are stored.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<AtomicU64>);

impl Meter {
    pub(crate) fn add(&self, bytes: u64) {
        self.0.fetch_add(bytes, Ordering::Relaxed);
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// One input that is being decoded. To drop it is to call its runs off.
pub(crate) struct Chunks {
    decoders: Decoders,
    queue: u64,
    /// It moves when a chunk is taken and not when one is decoded, so timing has no part in it.
    meter: Meter,
    reached: u64,
    has_failed: bool,
}

impl Decoders {
    /// Starts to decode an input whose first frame is at `start`.
    pub(crate) fn frames(&self, frames: Arc<dyn Frames>, start: Start, meter: &Meter) -> Chunks {
        self.start(frames.run(start), start, Some(frames), meter)
    }

    /// Starts to decode an input that is a single run.
    pub(crate) fn whole(&self, run: Box<dyn Run>, meter: &Meter) -> Chunks {
        self.start(run, Start::default(), None, meter)
    }

    fn start(
        &self,
        run: Box<dyn Run>,
        start: Start,
        frames: Option<Arc<dyn Frames>>,
        meter: &Meter,
    ) -> Chunks {
        let mut state = self.lock();
        let agenda = &mut state.agenda;
        let (id, slots) = (agenda.new_id(), VecDeque::new());
        agenda.queues.push(Queue { id, frames, slots, is_being_read: false, may_guess: false });
        agenda.push(agenda.queues.len() - 1, start, run);
        self.rouse(state);
        let (decoders, meter) = (self.clone(), meter.clone());
        Chunks { decoders, queue: id, meter, reached: 0, has_failed: false }
    }
}

impl Chunks {
    /// Waits for the next chunk that is not empty.
    pub(crate) fn next(&mut self) -> io::Result<Option<Chunk>> {
        if self.has_failed {
            return Err(io::Error::other("it was read again after an error"));
        }
        while let Some(chunk) = self.take().inspect_err(|_| self.has_failed = true)? {
            self.meter.add(chunk.reached.saturating_sub(self.reached));
            self.reached = self.reached.max(chunk.reached);
            if chunk.length > 0 {
                return Ok(Some(chunk));
            }
        }
        Ok(None)
    }

    fn take(&self) -> io::Result<Option<Chunk>> {
        let decoders = &self.decoders;
        let mut has_roused = false;
        let mut state = decoders.lock();
        loop {
            let at = self.claim(&mut state);
            let queue = &mut state.agenda.queues[at];
            let Some(slot) = queue.slots.front_mut() else { return Ok(None) };
            if let Some(chunk) = slot.chunks.pop_front() {
                decoders.rouse(state);
                return Ok(Some(chunk));
            } else if let Some(end) = slot.end.take() {
                let frames = queue.frames.clone();
                let then = end.unwrap_or_else(|panic| panic::resume_unwind(panic))?;
                let (Then::Run(start), Some(frames)) = (then, frames) else {
                    queue.slots.clear();
                    continue;
                };
                // Guesses that the run has passed were signatures within its data.
                queue.slots.retain(|slot| slot.start.place >= start.place);
                if queue.slots.front().is_none_or(|slot| slot.start != start) {
                    queue.slots.clear();
                    drop(state);
                    let run = frames.run(start);
                    state = decoders.lock();
                    let at = self.claim(&mut state);
                    state.agenda.push(at, start, run);
                }
                has_roused = false;
            } else if !std::mem::replace(&mut has_roused, true) {
                decoders.rouse(state);
                state = decoders.lock();
            } else if state.threads > 0 {
                state = wait(&decoders.0.has_text, state);
            } else if let Some(chore) = state.agenda.take(Agenda::front_of(at)) {
                drop(state);
                let done = chore.run();
                state = decoders.lock();
                state.agenda.file(done);
            }
        }
    }

    /// Finds the queue, and moves it among those that are being read.
    fn claim(&self, state: &mut State) -> usize {
        let queues = &mut state.agenda.queues;
        let at = queues.iter().position(|queue| queue.id == self.queue).expect("it lives as long");
        if std::mem::replace(&mut queues[at].is_being_read, true) {
            return at;
        }
        queues[..=at].rotate_right(1);
        0
    }
}

impl Drop for Chunks {
    fn drop(&mut self) {
        let mut state = self.decoders.lock();
        let queues = &mut state.agenda.queues;
        // Its runs are dropped after the lock is, as they may take long to free.
        let _queue = queues.iter().position(|it| it.id == self.queue).map(|at| queues.remove(at));
        self.decoders.rouse(state);
    }
}
