//! Ends a build promptly on Ctrl-C or SIGTERM, even one that waits for a pipe.
//!
//! The builder's files have no names, so the handler can end the process on the spot. It does so
//! by the same signal, which tells a shell to stop its script too.
//!
//! The crate `signal-hook` cannot replace this code. Its safe handlers only set flags or wake a
//! thread, and a thread would let the build rename its file between the signal and the message. It
//! also cannot ignore a signal, or see that the shell has already ignored one.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicU8};

/// A signal ends the process at once.
const RUNNING: u8 = 0;
/// A draft may have a name, so a first signal lets the builder remove it.
const WRITING: u8 = 1;
/// The rename is under way or done, so a first signal lets the build end.
const REPLACING: u8 = 2;
/// A handler is ending the process, and has been promised that no file changes.
const ENDING: u8 = 3;

/// How far the build is. It only rises, so the handler and the rename cannot both go ahead.
static STAGE: AtomicU8 = AtomicU8::new(RUNNING);
/// The signal that came while they were deferred, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);

/// From now on, a first signal only makes [`is_pending`] true.
pub fn defer() {
    STAGE.fetch_max(WRITING, SeqCst);
}

/// Says that the old file is about to be replaced. False if it is too late for that.
pub fn begin_replacing() -> bool {
    STAGE.fetch_max(REPLACING, SeqCst) != ENDING
}

pub fn is_pending() -> bool {
    PENDING.load(SeqCst) != 0
}

const UNCHANGED: &str = "error: interrupted; no file was changed\n";

/// What to say as a signal ends the process, or `None` if it is to wait.
#[cfg_attr(not(unix), expect(dead_code))]
fn last_words(signal: i32) -> Option<&'static str> {
    if STAGE.load(SeqCst) != RUNNING && PENDING.swap(signal, SeqCst) == 0 {
        return None;
    }
    let stop = |stage| (stage != REPLACING).then_some(ENDING);
    Some(match STAGE.fetch_update(SeqCst, SeqCst, stop) {
        Ok(_) => UNCHANGED,
        Err(_) => "error: interrupted; the index is whole, and may already be the new one\n",
    })
}

#[cfg(unix)]
#[test]
fn a_signal_never_denies_a_rename() {
    let reset = || (STAGE.store(RUNNING, SeqCst), PENDING.store(0, SeqCst));
    assert_eq!((last_words(2), begin_replacing()), (Some(UNCHANGED), false));
    reset();
    defer();
    assert_eq!((last_words(2), is_pending()), (None, true));
    assert_eq!((last_words(2), begin_replacing()), (Some(UNCHANGED), false));
    reset();
    assert!(begin_replacing() && last_words(2).is_none());
    assert!(last_words(2).is_some_and(|words| words.contains("the new one")));
}

pub use system::{catch, release, survive_file_size_limit};

#[cfg(unix)]
mod system {
    use std::sync::atomic::AtomicBool;

    use libc::{SIG_DFL, SIG_IGN, SIGINT, SIGTERM, SIGXFSZ, STDERR_FILENO, c_int, sighandler_t};

    use super::{PENDING, SeqCst, UNCHANGED, last_words};

    static ON_TERMINAL: AtomicBool = AtomicBool::new(false);

    /// Makes a write beyond `ulimit -f` an error like a full disk's.
    pub fn survive_file_size_limit() {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(SIGXFSZ, SIG_IGN) };
    }

    pub fn catch() {
        ON_TERMINAL.store(std::io::IsTerminal::is_terminal(&std::io::stderr()), SeqCst);
        set_handler(handle as extern "C" fn(c_int) as sighandler_t);
    }

    /// Undoes [`catch`], and acts on a pending signal unless the job `finished` all the same.
    pub fn release(finished: bool) {
        set_handler(SIG_DFL);
        match PENDING.swap(0, SeqCst) {
            signal if signal != 0 && !finished => end(signal, UNCHANGED),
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
        if let Some(words) = last_words(signal) {
            end(signal, words);
        }
    }

    fn end(signal: c_int, words: &str) {
        // SAFETY: all the calls are async-signal-safe, `write` gets a whole slice, and zeros are a
        // valid signal set.
        unsafe {
            let write = |text: &str| libc::write(STDERR_FILENO, text.as_ptr().cast(), text.len());
            if ON_TERMINAL.load(SeqCst) {
                write("\r\x1b[K"); // Erases the progress bar.
            }
            write(words);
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
