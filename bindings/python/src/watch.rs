//! Lets Python follow a build that runs on other threads, and stop it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use keyrack_builder::{Phase, Progress};
use pyo3::prelude::*;

/// The least time between two reports from the middle of a phase. Each one halts the build.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct SignalWatch {
    stopped: AtomicBool,
    listener: Mutex<Option<Arc<Py<PyAny>>>>,
    /// The latest report. It is locked while the listener runs, and so never with the GIL held.
    told: Mutex<Option<(Phase, Instant)>>,
}

impl SignalWatch {
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Sets the function that gets the phase's name, the work done and the total.
    pub fn listen(&self, listener: Option<Py<PyAny>>) {
        let mut place = self.listener.lock().expect("nothing panics under this lock");
        *place = listener.map(Arc::new);
    }

    /// The builder's callback.
    pub fn hear(&self, Progress { phase, done, total, .. }: Progress) -> ControlFlow<()> {
        let listener = self.listener.lock().expect("nothing panics under this lock").clone();
        if let Some(listener) = listener {
            let mut told = self.told.lock().expect("nothing panics under this lock");
            let lately = told.is_some_and(|(last, at)| last == phase && at.elapsed() < PAUSE);
            if !self.stopped.load(Relaxed) && (!lately || Some(done) == total) {
                let tell =
                    |py: Python<'_>| listener.call1(py, (phase.to_string(), done, total)).is_ok();
                if Python::try_attach(tell) != Some(true) {
                    self.stop();
                }
                *told = Some((phase, Instant::now()));
            }
        }
        match self.stopped.load(Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
