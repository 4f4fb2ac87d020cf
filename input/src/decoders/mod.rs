//! Threads that decode compressed input ahead of the reader.
//!
//! A *frame* is a place where decoding can start, such as a gzip member or a row group of Parquet.
//! A *run* decodes from one frame on, for about 256 KiB of the file, and stops in front of another.
//! Meanwhile a search guesses where that will be, so that the next run can start at once:
//!
//! ```text
//! file      | frame | frame | frame with a false signature | frame | frame |
//! runs      |---------------|------------------------------|---------------|
//! guesses                   ^              ^ dropped       ^
//! ```
//!
//! A signature can occur by chance within data, so the reader takes a run's text only after the
//! run before it has ended at its start. If no run starts there, it adds one. So the text and the
//! errors are those of one decoder that goes through the whole input. A stream with no frames is a
//! single run.
//!
//! A run is decoded in steps of one *chunk*, and can rest between them. That is how a frame of any
//! size stays within the budget, and how the same code serves a reader with no threads.

mod agenda;
mod chunks;
mod memory;
mod run;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use self::agenda::{Agenda, Choice};
pub(crate) use self::chunks::{Chunks, Meter};
pub(crate) use self::memory::Chunk;
use self::memory::Memory;
pub(crate) use self::run::{FrameStart, Frames, Run, Start, Then};

/// A reader's decoding threads, which share a number of cores with the threads that parse.
#[derive(Clone)]
pub struct Decoders(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    /// Until a thread is started there is nobody to share the cores with, and no need for the lock.
    has_threads: AtomicBool,
    /// Where idle decoders sleep, where the reader waits for text, and where others wait for a core.
    has_chore: Condvar,
    has_text: Condvar,
    has_core: Condvar,
}

struct State {
    agenda: Agenda,
    /// Threads are started as they are needed, up to `most_threads`.
    threads: usize,
    most_threads: usize,
    idle_threads: usize,
    free_cores: usize,
    waiting_for_core: usize,
    is_stopped: bool,
}

impl State {
    /// The run that is being read holds up everything else, so it gets a core first. Then come the
    /// threads that parse, as they free memory, and then the later runs.
    fn choice(&self) -> Option<Choice> {
        let urgent = (self.free_cores > 0).then(|| self.agenda.urgent())?;
        urgent.or_else(|| (self.free_cores > self.waiting_for_core).then(|| self.agenda.ahead())?)
    }
}

impl Decoders {
    /// With one core there are no threads, and the reader decodes what it needs.
    pub(crate) fn new(cores: usize, memory: usize) -> Self {
        // A core idles between one thread's giving it up and the next one's waking, which cost a
        // tenth of a build from zstd. If we may use all the machine's cores, no more threads than
        // that can run anyway. So half as many again are let through, and the system switches
        // between them.
        let present = || thread::available_parallelism().map_or(0, usize::from);
        let spare = if cores > 1 && cores == present() { cores / 2 } else { 0 };
        Self::with_spare_cores(cores, spare, memory)
    }

    fn with_spare_cores(cores: usize, spare: usize, memory: usize) -> Self {
        let state = State {
            // One run for each core, and half as many that have ended and wait to be read.
            agenda: Agenda::new(Memory::new(memory), cores + cores / 2 + 1),
            threads: 0,
            most_threads: if cores > 1 { cores } else { 0 },
            idle_threads: 0,
            free_cores: cores + spare,
            waiting_for_core: 0,
            is_stopped: false,
        };
        let (has_threads, has_chore, has_text, has_core) = Default::default();
        let state = Mutex::new(state);
        Self(Arc::new(Shared { state, has_threads, has_chore, has_text, has_core }))
    }

    /// How many inputs are worth opening before their turn. Each holds a file descriptor, of which
    /// macOS gives a process 256.
    pub(crate) fn inputs_ahead(&self) -> usize {
        self.lock().most_threads.min(64)
    }

    /// Waits for a core, and keeps the decoders from it until the result is dropped.
    pub fn take_core(&self) -> Option<Core<'_>> {
        if !self.0.has_threads.load(Relaxed) {
            return None;
        }
        let mut state = self.lock();
        while state.free_cores == 0 {
            state.waiting_for_core += 1;
            state = wait(&self.0.has_core, state);
            state.waiting_for_core -= 1;
        }
        state.free_cores -= 1;
        self.rouse(state);
        Some(Core(self))
    }

    /// Lets the threads end. It does not wait for them, as one may be waiting for a pipe.
    pub(crate) fn stop(&self) {
        let mut state = self.lock();
        (state.is_stopped, state.most_threads) = (true, 0);
        state.agenda.memory.release();
        self.0.has_chore.notify_all();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.0.state)
    }

    /// Follows every change of the state: wakes a thread of each kind that could now go on. That
    /// thread calls this in turn.
    fn rouse(&self, mut state: MutexGuard<'_, State>) {
        let has_core = state.waiting_for_core > 0 && state.free_cores > 0;
        let has_thread = state.idle_threads > 0 || state.threads < state.most_threads;
        let has_chore = has_thread && state.choice().is_some();
        if has_chore && state.idle_threads == 0 {
            self.0.has_threads.store(true, Relaxed);
            let decoders = self.clone();
            match thread::Builder::new().name("decoder".into()).spawn(move || decoders.serve()) {
                Ok(_) => (state.threads, state.idle_threads) = (state.threads + 1, 1),
                Err(_) => state.most_threads = state.threads,
            }
        }
        drop(state);
        if has_core {
            self.0.has_core.notify_one();
        }
        if has_chore {
            self.0.has_chore.notify_one();
        }
    }

    /// The life of a decoding thread, which counts as idle when it starts.
    fn serve(&self) {
        let mut state = self.lock();
        while !state.is_stopped {
            let Some(chore) = state.choice().and_then(|choice| state.agenda.take(choice)) else {
                if state.waiting_for_core > 0 && state.free_cores > 0 {
                    self.0.has_core.notify_one();
                }
                state = wait(&self.0.has_chore, state);
                continue;
            };
            (state.idle_threads, state.free_cores) = (state.idle_threads - 1, state.free_cores - 1);
            self.rouse(state);
            let done = chore.run();
            state = self.lock();
            (state.idle_threads, state.free_cores) = (state.idle_threads + 1, state.free_cores + 1);
            if state.agenda.file(done) {
                self.0.has_text.notify_all();
            }
        }
        (state.threads, state.idle_threads) = (state.threads - 1, state.idle_threads - 1);
        let is_last = state.threads == 0;
        self.0.has_text.notify_all();
        self.rouse(state);
        if is_last {
            memory::trim_heaps();
        }
    }
}

/// See [`Decoders::take_core`].
pub struct Core<'a>(&'a Decoders);

impl Drop for Core<'_> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.free_cores += 1;
        self.0.rouse(state);
    }
}

/// A decoder's panic is passed on to the reader, so a poisoned lock needs no second one.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn wait<'a>(signal: &Condvar, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
    signal.wait(state).unwrap_or_else(PoisonError::into_inner)
}
