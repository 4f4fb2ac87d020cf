//! Decides which step of which task a worker runs next. It knows nothing of what the steps do.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::storage::lock;

/// One step of one task.
#[derive(Clone, Copy)]
pub(super) struct Work {
    /// The task's place in the order of fetching.
    pub ticket: u64,
    /// Where the task is kept. There are only so many seats, and a new task needs a free one.
    pub seat: usize,
    /// `None` stands for fetching the task.
    pub step: Option<usize>,
}

pub(super) struct Board {
    state: Mutex<State>,
    /// Signalled when there is work for an idle worker, and when the stage is over.
    changed: Condvar,
}

struct State {
    /// For each ordered step, the ticket whose turn it is. Parallel steps have `None`.
    turns: Vec<Option<u64>>,
    /// The next steps of the tasks that no worker has.
    parked: Vec<Work>,
    /// The seat that was used last is used next, as its task's buffers may still be in a cache.
    free_seats: Vec<usize>,
    /// The tasks that have been fetched.
    fetched: u64,
    is_fetching: bool,
    /// No step runs for a ticket from this one on. It starts at the largest number, and is lowered
    /// when the input ends or a task fails.
    end: u64,
    busy_workers: usize,
    idle_workers: usize,
}

impl Board {
    pub fn new(turns: Vec<Option<u64>>, seats: usize) -> Self {
        let state = State {
            turns,
            parked: Vec::with_capacity(seats),
            free_seats: (0..seats).rev().collect(),
            fetched: 0,
            is_fetching: false,
            end: u64::MAX,
            busy_workers: 0,
            idle_workers: 0,
        };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    /// Takes back a worker's last work, with whether its task goes on, and sleeps until there is
    /// more. `None` means that the stage is over.
    pub fn exchange(&self, last: Option<(Work, bool)>) -> Option<Work> {
        let mut state = lock(&self.state);
        if let Some((work, goes_on)) = last {
            state.finish(work, goes_on);
        }
        loop {
            if let Some(work) = state.start(last.map(|(work, _)| work.ticket)) {
                // If work is left, this worker wakes two idle ones, and each of those does the
                // same. So 64 are back in six rounds. To wake all at once would have them fight
                // over the lock, when there may be work for only one.
                let wake = state.idle_workers > 0 && state.has_work();
                drop(state);
                if wake {
                    self.changed.notify_one();
                    self.changed.notify_one();
                }
                return Some(work);
            } else if state.busy_workers == 0 || state.end == 0 {
                if state.idle_workers > 0 {
                    self.changed.notify_all();
                }
                return None;
            }
            state.idle_workers += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.idle_workers -= 1;
        }
    }

    /// Ends the stage after a panic, whose work will never come back.
    pub fn abandon(&self) {
        lock(&self.state).end = 0;
        self.changed.notify_all();
    }
}

impl State {
    fn finish(&mut self, work: Work, goes_on: bool) {
        self.busy_workers -= 1;
        match work.step {
            None => (self.fetched, self.is_fetching) = (work.ticket + 1, false),
            Some(step) => self.turns[step].iter_mut().for_each(|turn| *turn += 1),
        }
        match work.step.map_or(0, |step| step + 1) {
            _ if !goes_on => self.end = self.end.min(work.ticket),
            next if next == self.turns.len() => self.free_seats.push(work.seat),
            next => self.parked.push(Work { step: Some(next), ..work }),
        }
    }

    /// An ordered step comes first, since other tasks may be parked behind it. Then comes the task
    /// that the worker had last, which is in its cache, then the oldest task, and then a new one.
    fn start(&mut self, own: Option<u64>) -> Option<Work> {
        let ready = self.parked.iter().enumerate().filter(|(_, work)| self.is_ready(work));
        let best = ready.min_by_key(|(_, work)| {
            (self.turn_at(work).is_none(), own != Some(work.ticket), work.ticket)
        });
        let work = match best {
            Some((at, _)) => self.parked.swap_remove(at),
            None if self.can_fetch() => {
                self.is_fetching = true;
                Work { ticket: self.fetched, seat: self.free_seats.pop()?, step: None }
            }
            None => return None,
        };
        self.busy_workers += 1;
        Some(work)
    }

    fn turn_at(&self, work: &Work) -> Option<u64> {
        self.turns[work.step?]
    }

    fn is_ready(&self, work: &Work) -> bool {
        work.ticket < self.end && self.turn_at(work).is_none_or(|turn| turn == work.ticket)
    }

    fn can_fetch(&self) -> bool {
        !self.is_fetching && self.fetched < self.end && !self.free_seats.is_empty()
    }

    fn has_work(&self) -> bool {
        self.can_fetch() || self.parked.iter().any(|work| self.is_ready(work))
    }
}
