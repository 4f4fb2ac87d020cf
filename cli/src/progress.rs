//! Watches a long job: draws its progress bar, and lets a signal end it cleanly.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use keyrack_builder::{Builder, Phase, Progress};

use crate::signals;

/// A job that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// The bar, and the phase that it shows.
type Shown = Option<(Phase, ProgressBar)>;

/// Runs a job. It is given a function that makes a builder report to the terminal, if there is one
/// and it is not `quiet`.
pub fn watched<T, E>(
    quiet: bool,
    job: impl FnOnce(&dyn Fn(Builder) -> Builder) -> Result<T, E>,
) -> Result<T, E> {
    let (start, draws) = (Instant::now(), !quiet && io::stderr().is_terminal());
    let shown = Arc::new(Mutex::new(Shown::None));
    let for_builder = Arc::clone(&shown);
    let report = move |progress: Progress| {
        // On some file systems the output has a temporary name, which the builder must remove.
        if progress.phase == Phase::Write {
            signals::defer();
        }
        let is_last = progress.phase == Phase::Write && Some(progress.done) == progress.total;
        if draws
            && start.elapsed() > PATIENCE
            && let Ok(mut shown) = for_builder.try_lock()
        {
            draw(&mut shown, progress);
        }
        let stops = signals::is_pending() || (is_last && !signals::begin_replacing());
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    signals::catch();
    let result = job(&|builder| builder.progress(report.clone()));
    if let Some((_, bar)) = shown.lock().ok().and_then(|mut shown| shown.take()) {
        bar.finish_and_clear();
    }
    signals::release(result.is_ok());
    result
}

fn draw(shown: &mut Shown, Progress { phase, done, total, .. }: Progress) {
    if let Some((_, old)) = shown.take_if(|(old, bar)| (*old, bar.length()) != (phase, total)) {
        old.finish_and_clear();
    }
    let (_, bar) = shown.get_or_insert_with(|| {
        let (bar, template) = match total {
            Some(total) => {
                (ProgressBar::new(total), "{msg:16} [{wide_bar}] {percent:>3}% {eta:>4} left")
            }
            None => (ProgressBar::no_length(), "{msg:16} {human_pos} keys"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = bar.with_style(style.progress_chars("=> ")).with_message(phase.to_string());
        (phase, bar.with_position(done))
    });
    bar.set_position(done);
}
