//! Ends a build promptly on Ctrl-C or SIGTERM, even one that waits for a pipe.
//!
//! The builder's files have no names, so the handler can end the process on the spot. It does so
//! by the same signal, which tells a shell to stop its script too.
//!
//! The crate `signal-hook` cannot replace this code. Its safe handlers only set flags or wake a
//! thread, and a thread would let the build rename its file between the signal and the message. It
//! also cannot ignore a signal, or see that the shell has already ignored one.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32};

static DEFERRED: AtomicBool = AtomicBool::new(false);
/// The signal that came while they were deferred, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);

/// While this is on, a first signal only makes [`is_pending`] true.
pub fn defer(on: bool) {
    DEFERRED.store(on, Relaxed);
}

pub fn is_pending() -> bool {
    PENDING.load(Relaxed) != 0
}

pub use system::{catch, release, survive_file_size_limit};

#[cfg(unix)]
mod system {
    use libc::{SIG_DFL, SIG_IGN, SIGINT, SIGTERM, SIGXFSZ, STDERR_FILENO, c_int, sighandler_t};

    use super::{AtomicBool, DEFERRED, PENDING, Relaxed};

    static ON_TERMINAL: AtomicBool = AtomicBool::new(false);

    /// Makes a write beyond `ulimit -f` an error like a full disk's.
    pub fn survive_file_size_limit() {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(SIGXFSZ, SIG_IGN) };
    }

    pub fn catch() {
        ON_TERMINAL.store(std::io::IsTerminal::is_terminal(&std::io::stderr()), Relaxed);
        set_handler(handle as extern "C" fn(c_int) as sighandler_t);
    }

    /// Undoes [`catch`], and acts on a pending signal unless the job `finished` all the same.
    pub fn release(finished: bool) {
        set_handler(SIG_DFL);
        match PENDING.swap(0, Relaxed) {
            signal if signal != 0 && !finished => end(signal),
            _ => {}
        }
    }

    fn set_handler(handler: sighandler_t) {
        for signal in [SIGINT, SIGTERM] {
            // SAFETY: the handler is the default or `handle`, which is async-signal-safe.
            unsafe {
                // A shell has background jobs ignore Ctrl-C, and that stays so.
                if libc::signal(signal, handler) == SIG_IGN {
                    libc::signal(signal, SIG_IGN);
                }
            }
        }
    }

    extern "C" fn handle(signal: c_int) {
        if !DEFERRED.load(Relaxed) || PENDING.swap(signal, Relaxed) != 0 {
            end(signal);
        }
    }

    fn end(signal: c_int) {
        // SAFETY: all the calls are async-signal-safe, `write` gets a whole slice, and zeros are a
        // valid signal set.
        unsafe {
            let write = |text: &str| libc::write(STDERR_FILENO, text.as_ptr().cast(), text.len());
            if ON_TERMINAL.load(Relaxed) {
                write("\r\x1b[K"); // Erases the progress bar.
            }
            write("error: interrupted; no file was changed\n");
            libc::signal(signal, SIG_DFL);
            let mut set = std::mem::zeroed();
            libc::sigemptyset(&mut set);
            libc::sigaddset(&mut set, signal);
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, std::ptr::null_mut());
            libc::raise(signal);
            // The first process of a container is immune to a signal that it does not handle.
            libc::_exit(128 + signal);
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub fn survive_file_size_limit() {}
    pub fn catch() {}
    pub fn release(_finished: bool) {}
}
