//! Tasks that stay with their worker until they are committed.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::Job;

/// Whose turn it is to commit.
struct Turn<C, E> {
    next: u64,
    commit: C,
    error: Option<E>,
    stopped: bool,
}

impl Job {
    /// Runs tasks on one thread for each of `workers`. `fetch` loads a worker with the next task,
    /// or returns false; `work` runs in parallel; and `commit` sees the tasks in the order in which
    /// they were fetched. So nothing depends on timing, not even which error is returned.
    pub fn in_order<W: Send, E: Send>(
        &self,
        workers: &mut [W],
        fetch: impl FnMut(&mut W) -> Result<bool, E> + Send,
        work: impl Fn(&mut W) -> Result<(), E> + Sync,
        commit: impl FnMut(&mut W) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let source = Mutex::new((0u64, Some(fetch)));
        let turn = Mutex::new(Turn { next: 0, commit, error: None, stopped: false });
        let moved = Condvar::new();
        self.on_each(workers, |worker| {
            let _wake_the_others = OnPanic(|| {
                lock(&turn).stopped = true;
                moved.notify_all();
            });
            loop {
                let (ticket, fetched) = {
                    let (tickets, source) = &mut *lock(&source);
                    let mut fetch = source.take();
                    let fetched = fetch.as_mut().map_or(Ok(false), |fetch| fetch(worker));
                    match fetched {
                        Ok(true) => *source = fetch,
                        Ok(false) => return,
                        Err(_) => {}
                    }
                    *tickets += 1;
                    (*tickets - 1, fetched)
                };
                let worked = fetched.and_then(|_| work(worker));
                let waiting = |turn: &mut Turn<_, E>| turn.next != ticket && !turn.stopped;
                let mut turn =
                    moved.wait_while(lock(&turn), waiting).unwrap_or_else(PoisonError::into_inner);
                if turn.stopped {
                    return;
                }
                turn.error = worked.and_then(|()| (turn.commit)(worker)).err();
                (turn.next, turn.stopped) = (ticket + 1, turn.error.is_some());
                moved.notify_all();
                if turn.stopped {
                    return;
                }
            }
        });
        lock(&turn).error.take().map_or(Ok(()), Err)
    }

    /// Runs `each` on every item at once.
    pub fn on_each<W: Send>(&self, items: &mut [W], each: impl Fn(&mut W) + Sync) {
        let Some((first, others)) = items.split_first_mut() else { return };
        let Some(pool) = self.pool.as_ref().filter(|_| !others.is_empty()) else {
            return items.iter_mut().for_each(each);
        };
        let each = &each;
        let mut run = move || {
            pool.in_place_scope(|scope| {
                others.iter_mut().for_each(|item| scope.spawn(move |_| each(item)));
                each(first);
            });
        };
        if rayon::current_thread_index().is_none() {
            return run();
        }
        // A thread of the caller's own pool would take on that pool's tasks while it waited, and
        // one of them may need a lock that the caller holds.
        let outcome = std::thread::scope(|scope| scope.spawn(run).join());
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
}

/// A panic is passed on by rayon, so a poisoned lock needs no second one.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct OnPanic<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            (self.0)();
        }
    }
}
