//! The one way that the builder uses threads.
//!
//! A stage is a series of *tasks*, and each task goes through the same *steps*. A parallel step
//! runs on many tasks at once. An ordered step sees them one at a time, in the order in which they
//! were fetched, and so is the place to number rows, to append to a section or to report progress.
//!
//! ```text
//! fetch ──> parse a block ──> number its rows ──> move them to their bins
//! serial    parallel          in order            parallel
//! ```
//!
//! No worker waits for its turn. A task that reaches an ordered step early is parked, its worker
//! takes up another, and the worker that fills the gap runs the step for those behind it. Only a
//! few tasks for each worker exist at once, which bounds their memory. The idea is from lbzip2.
//!
//! Of all the tasks that fail, the one that was fetched first gives the error. So neither a
//! stage's result nor its error depends on timing.

use std::sync::Mutex;

use super::Job;
use super::board::{Board, Work};
use crate::storage::{Segment, lock};

/// The tasks that may exist at once, for each worker: one to work on, and one that is parked.
const TASKS_A_WORKER: usize = 2;

type ParallelStep<'s, W, T, E> = Box<dyn Fn(&mut W, &mut T) -> Result<(), E> + Send + Sync + 's>;
type OrderedStep<'s, T, E> = Box<dyn FnMut(&mut T) -> Result<(), E> + Send + 's>;

/// One step of a task `T`. A parallel step also gets the state `W` of the worker that runs it.
pub(crate) enum Step<'s, W, T, E> {
    Parallel(ParallelStep<'s, W, T, E>),
    InOrder(OrderedStep<'s, T, E>),
}

impl<'s, W, T, E> Step<'s, W, T, E> {
    pub fn parallel(run: impl Fn(&mut W, &mut T) -> Result<(), E> + Send + Sync + 's) -> Self {
        Self::Parallel(Box::new(run))
    }

    pub fn in_order(run: impl FnMut(&mut T) -> Result<(), E> + Send + 's) -> Self {
        Self::InOrder(Box::new(run))
    }
}

/// A [`Step`] that threads can share. The lock is never contested, as one task has the turn.
enum SharedStep<'s, W, T, E> {
    Parallel(ParallelStep<'s, W, T, E>),
    InOrder(Mutex<OrderedStep<'s, T, E>>),
}

impl Job {
    /// Runs a stage on one thread for each of `workers`. `fetch` loads the next task or returns
    /// false. It gets a task that has been through all the steps, or else one from `new_task`.
    ///
    /// No step may start a stage of the same job, or call [`Self::free`]: it would wait for threads
    /// that wait for it. An error is returned only once a `fetch` that is under way has come back.
    pub fn run<'s, W: Send, T: Send, E: Send>(
        &self,
        workers: &mut [W],
        new_task: impl Fn() -> T + Sync,
        fetch: impl FnMut(&mut T) -> Result<bool, E> + Send,
        steps: impl IntoIterator<Item = Step<'s, W, T, E>>,
    ) -> Result<(), E> {
        let steps = Vec::from_iter(steps.into_iter().map(|step| match step {
            Step::Parallel(run) => SharedStep::Parallel(run),
            Step::InOrder(run) => SharedStep::InOrder(Mutex::new(run)),
        }));
        let turns = steps.iter().map(|step| matches!(step, SharedStep::InOrder(_)).then_some(0));
        let seats: Vec<_> = (0..TASKS_A_WORKER * workers.len()).map(|_| Mutex::new(None)).collect();
        let (fetch, failure) = (Mutex::new(fetch), Mutex::new(None));
        let workers = Vec::from_iter(workers.iter_mut().map(Mutex::new));
        self.drive(workers.len(), &Board::new(turns.collect(), seats.len()), &|worker, work| {
            let seat = &mut *lock(&seats[work.seat]);
            let task = seat.get_or_insert_with(&new_task);
            let outcome = match work.step.map(|step| &steps[step]) {
                None => lock(&fetch)(task),
                Some(SharedStep::Parallel(run)) => {
                    run(&mut lock(&workers[worker]), task).map(|()| true)
                }
                Some(SharedStep::InOrder(run)) => lock(run)(task).map(|()| true),
            };
            outcome.unwrap_or_else(|error| {
                let failure = &mut *lock(&failure);
                if failure.as_ref().is_none_or(|&(first, _)| work.ticket < first) {
                    *failure = Some((work.ticket, error));
                }
                false
            })
        });
        lock(&failure).take().map_or(Ok(()), |(_, error)| Err(error))
    }

    /// The commonest stage: `work` makes a result of each item in parallel, and `commit` takes the
    /// results in the order of the items.
    pub fn map<W: Send, I: Send, O: Send, E: Send>(
        &self,
        workers: &mut [W],
        mut items: impl Iterator<Item = I> + Send,
        work: impl Fn(&mut W, I) -> Result<O, E> + Sync,
        mut commit: impl FnMut(O) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let fetch = |(item, _): &mut (Option<I>, Option<O>)| {
            *item = items.next();
            Ok(item.is_some())
        };
        let steps = [
            Step::parallel(|worker, (item, result): &mut (Option<I>, Option<O>)| {
                *result = item.take().map(|item| work(worker, item)).transpose()?;
                Ok(())
            }),
            Step::in_order(|(_, result): &mut (_, Option<O>)| {
                result.take().map_or(Ok(()), &mut commit)
            }),
        ];
        self.run(workers, || (None, None), fetch, steps)
    }

    /// Drops things that hold memory or files. Giving those back takes time, so all threads help.
    pub fn free<T: Send>(&self, mut things: Vec<T>) {
        let each = things.len().div_ceil(self.budget.workers).max(1);
        let shares = std::iter::from_fn(|| {
            (!things.is_empty()).then(|| things.split_off(things.len().saturating_sub(each)))
        });
        let shares = Vec::from_iter(shares.map(Mutex::new));
        self.on_each(shares.len(), &|share| lock(&shares[share]).clear());
    }

    /// [`Self::free`] for segments. A slab goes with its last segment, so each thread gets whole
    /// slabs, or else the slowest thread would be left with all of them.
    pub fn free_segments(&self, segments: impl Iterator<Item = Segment>) {
        let mut segments = Vec::from_iter(segments);
        if segments.iter().map(Segment::len).sum::<u64>() > 16 << 20 {
            segments.sort_unstable_by_key(Segment::home);
            self.free(segments);
        }
    }

    /// Has workers do what a board gives them. `perform` says whether the task goes on. This is not
    /// generic, so that it is compiled once and not for every stage.
    fn drive(&self, workers: usize, board: &Board, perform: &(dyn Fn(usize, Work) -> bool + Sync)) {
        self.on_each(workers, &|worker| {
            let _wake_the_others = OnPanic(|| board.abandon());
            let mut last = None;
            while let Some(work) = board.exchange(last) {
                #[cfg(test)]
                self.options.test_delay.into_iter().for_each(|delay| delay());
                last = Some((work, perform(worker, work)));
            }
        });
    }

    /// Calls `each` with every number below `count`, at once.
    fn on_each(&self, count: usize, each: &(dyn Fn(usize) + Sync)) {
        let Some(pool) = self.pool.as_ref().filter(|_| count > 1) else {
            return (0..count).for_each(each);
        };
        let run = || {
            pool.in_place_scope(|scope| {
                (1..count).for_each(|number| scope.spawn(move |_| each(number)));
                each(0);
            });
        };
        if rayon::current_thread_index().is_none() {
            return run();
        }
        // The caller is a thread of some other rayon pool. While it waited for our workers, rayon
        // would have it run that pool's tasks, and one of those may need a lock that the caller
        // holds. A plain thread only waits.
        let outcome = std::thread::scope(|scope| scope.spawn(run).join());
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
}

struct OnPanic<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            (self.0)();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::sync::mpsc::channel;

    use super::*;
    use crate::Builder;

    fn job(threads: usize) -> Job {
        let builder = Builder::new().threads(threads).memory(8 << 30);
        let builder = Builder { test_delay: Some(crate::tests::random_delay), ..builder };
        Job::new(&builder, &std::env::temp_dir()).unwrap()
    }

    #[test]
    fn ordered_steps_see_the_tasks_in_order_and_the_earliest_failure_is_returned() {
        for threads in [1, 2, 7, 64] {
            let job = job(threads);
            // Step 0 is the fetch. Every task from the given one on fails, each a step earlier.
            for (first, at) in (0..5).map(|at| (37, at)).chain([(0, 4), (99, 4), (100, 0)]) {
                let check = |task: usize, step: usize| match task.checked_sub(first) {
                    Some(later) if step + later >= at => Err((task, step)),
                    _ => Ok(()),
                };
                let (mut tasks, mut early, mut late) = (0..100, Vec::new(), Vec::new());
                let made = AtomicUsize::new(0);
                let outcome = job.run(
                    &mut vec![(); threads],
                    || made.fetch_add(1, Relaxed),
                    |task| {
                        let Some(next) = tasks.next() else { return Ok(false) };
                        *task = next;
                        check(next, 0).map(|()| true)
                    },
                    [
                        Step::parallel(|_, task| check(*task, 1)),
                        Step::in_order(|task| check(*task, 2).map(|()| early.push(*task))),
                        Step::parallel(|_, task| check(*task, 3)),
                        Step::in_order(|task| check(*task, 4).map(|()| late.push(*task))),
                    ],
                );
                assert_eq!(outcome, if first < 100 { Err((first, at)) } else { Ok(()) });
                assert!(early.iter().copied().eq(0..early.len()) && late.into_iter().eq(0..first));
                assert!(made.into_inner() <= TASKS_A_WORKER * threads);
            }
        }
    }

    #[test]
    fn a_worker_goes_on_while_an_earlier_task_is_unfinished() {
        // Task 0 holds one worker until the other has started task 3, past two that must wait.
        let ((started, has_started), mut tasks, mut seen) = (channel(), 0..9, Vec::new());
        let has_started = Mutex::new(has_started);
        let work = |_: &mut (), task: &mut i32| match task {
            0 => lock(&has_started).recv().map_err(drop),
            3 => started.send(()).map_err(drop),
            _ => Ok(()),
        };
        let commit = |task: &mut i32| {
            seen.push(*task);
            Ok(())
        };
        let fetch = |task: &mut i32| Ok(tasks.next().map(|next| *task = next).is_some());
        job(2)
            .run(&mut [(); 2], || 0, fetch, [Step::parallel(work), Step::in_order(commit)])
            .unwrap();
        assert!(seen.into_iter().eq(0..9));
    }
}
