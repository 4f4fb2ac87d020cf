//! Estimates how much sooner some work would end on many cores, on a machine that has only two.
//!
//! All the work's threads are confined to one core, where they take turns of 0.1 ms. They then
//! advance at equal rates, as they would if each had a core of its own, so the run is one on many
//! cores in slow motion. From another core, we count again and again how many of them could run. A
//! moment in which `r` could is worth `1/r` of its length there, or `1/cores` if that is more.
//!
//! This sees serial steps, locks and uneven shares. It does not see memory bandwidth, traffic
//! between caches or the time spent waiting for a disk. Threads that spin count as working.

use std::collections::HashMap;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

const BETWEEN_COUNTS: Duration = Duration::from_micros(300);

/// For each number of threads, the seconds in which so many could run.
#[derive(Default)]
pub struct Profile(Vec<f64>);

impl Profile {
    fn add(&mut self, threads: usize, seconds: f64) {
        self.0.resize(self.0.len().max(threads + 1), 0.0);
        self.0[threads] += seconds;
    }

    /// How many times as fast the work would be on so many cores as on one.
    pub fn gain(&self, cores: usize) -> f64 {
        let time_on = |cores: usize| {
            let busy = self.0.iter().enumerate().skip(1);
            busy.map(|(threads, seconds)| seconds / threads.min(cores) as f64).sum::<f64>()
        };
        time_on(1) / time_on(cores)
    }
}

/// Runs `work` and the threads that it starts on one core.
pub fn profile<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<(T, Profile)> {
    watch(&AtomicI32::new(std::process::id() as i32), work)
}

/// As [`profile`], for a command that starts no other processes.
pub fn profile_command(command: &mut Command) -> Result<Profile> {
    let process = AtomicI32::new(0);
    let (status, profile) = watch(&process, || {
        let mut child = command.spawn()?;
        process.store(child.id() as i32, SeqCst);
        Ok(child.wait()?)
    })?;
    ensure!(status.success(), "the command ended with {status}");
    Ok(profile)
}

/// Counts the threads of `process` that could run, until `work` returns.
fn watch<T: Send>(
    process: &AtomicI32,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<(T, Profile)> {
    let [counting_core, .., shared_core] = system::allowed_cores()?[..] else {
        anyhow::bail!("the estimate needs two cores");
    };
    let (is_over, ticker) = (AtomicBool::new(false), AtomicI32::new(0));
    thread::scope(|scope| {
        // The kernel ends a turn only when some thread wakes, or at its own far slower tick.
        scope.spawn(|| {
            ticker.store(system::thread_id(), SeqCst);
            while system::take_short_turns(shared_core).is_ok() && !is_over.load(SeqCst) {
                (0..100).for_each(|_| thread::sleep(Duration::from_micros(20)));
            }
        });
        let counter = scope.spawn(|| {
            system::stay_on(counting_core)?;
            let (mut profile, mut files, mut last) =
                (Profile::default(), HashMap::new(), Instant::now());
            while !is_over.load(SeqCst) {
                thread::sleep(BETWEEN_COUNTS);
                let own = [ticker.load(SeqCst), system::thread_id()];
                let threads = runnable(process.load(SeqCst), own, &mut files);
                profile.add(
                    threads,
                    std::mem::replace(&mut last, Instant::now()).elapsed().as_secs_f64(),
                );
            }
            anyhow::Ok(profile)
        });
        let worker = scope.spawn(|| {
            system::take_short_turns(shared_core)?;
            system::never_yield()?;
            work()
        });
        let result = worker.join();
        is_over.store(true, SeqCst);
        let resume = |panic| std::panic::resume_unwind(panic);
        let profile = counter.join().unwrap_or_else(resume)?;
        Ok((result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, profile))
    })
}

/// How many of a process's threads could run now, apart from our `own`.
fn runnable(process: i32, own: [i32; 2], files: &mut HashMap<i32, File>) -> usize {
    for entry in fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten() {
        let thread = entry.file_name().to_str().and_then(|name| name.parse().ok());
        if let Some(thread) = thread.filter(|it| !own.contains(it) && !files.contains_key(it)) {
            files.extend(File::open(entry.path().join("stat")).map(|file| (thread, file)));
        }
    }
    let (mut count, mut line) = (0, [0; 64]);
    files.retain(|_, file| {
        // The line starts as `123 (name) R 1`, where R means running or ready to.
        let Ok(len) = file.read_at(&mut line, 0) else { return false };
        let state = line[..len].rsplit(|&byte| byte == b')').next();
        count += usize::from(state.is_some_and(|state| state.starts_with(b" R")));
        true
    });
    count
}

/// A program to check the estimate on. `threads` share all its work but for a `serial` part, which
/// they do in pieces under one lock, or else before they start. Its true gain is [`amdahl`]'s.
pub fn with_serial_share(serial: f64, under_a_lock: bool, threads: usize) {
    const STEPS: f64 = 1e9;
    const TURNS: usize = 8;
    let spin = |share: f64| {
        let step =
            |word: u64, _| std::hint::black_box(word.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 1);
        (0..(share * STEPS) as u64).fold(1, step)
    };
    let (lock, pieces) = (std::sync::Mutex::new(()), (threads * TURNS) as f64);
    spin(if under_a_lock { 0.0 } else { serial });
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                for _ in 0..TURNS {
                    spin((1.0 - serial) / pieces);
                    drop(under_a_lock.then(|| (lock.lock(), spin(serial / pieces))));
                }
            });
        }
    });
}

/// The gain of [`with_serial_share`] on so many cores. Work under a lock overlaps with the rest, so
/// it only sets a ceiling.
pub fn amdahl(serial: f64, under_a_lock: bool, cores: usize) -> f64 {
    match under_a_lock {
        true => (1.0 / serial).min(cores as f64),
        false => 1.0 / (serial + (1.0 - serial) / cores as f64),
    }
}

/// Each setting is for the calling thread, and for the threads and processes that it then starts.
mod system {
    use std::io::{Error, Result};

    fn check(status: impl Into<i64>) -> Result<()> {
        if status.into() < 0 { Err(Error::last_os_error()) } else { Ok(()) }
    }

    pub fn thread_id() -> i32 {
        // SAFETY: the call takes nothing, and cannot fail.
        unsafe { libc::gettid() }
    }

    pub fn allowed_cores() -> Result<Vec<usize>> {
        // SAFETY: zeros are an empty set, whose size is given, and each core is below that size.
        unsafe {
            let mut set = std::mem::zeroed();
            check(libc::sched_getaffinity(0, size_of_val(&set), &mut set))?;
            Ok((0..libc::CPU_SETSIZE as usize)
                .filter(|&core| libc::CPU_ISSET(core, &set))
                .collect())
        }
    }

    pub fn stay_on(core: usize) -> Result<()> {
        // SAFETY: as in `allowed_cores`, which gave the core.
        unsafe {
            let mut set = std::mem::zeroed();
            libc::CPU_SET(core, &mut set);
            check(libc::sched_setaffinity(0, size_of_val(&set), &set))
        }
    }

    /// Linux heeds the length of a turn from version 6.12 on.
    pub fn take_short_turns(core: usize) -> Result<()> {
        stay_on(core)?;
        // SAFETY: zeros are the default policy, and the structure gives its own size.
        unsafe {
            let size = size_of::<libc::sched_attr>() as u32;
            let policy = libc::sched_attr { size, sched_runtime: 100_000, ..std::mem::zeroed() };
            check(libc::syscall(libc::SYS_sched_setattr, 0, &policy, 0))
        }
    }

    /// Makes `sched_yield` return at once. A pool's idle thread yields a few dozen times before it
    /// sleeps, and would count as working through as many rounds of everyone's turns.
    pub fn never_yield() -> Result<()> {
        let step = |code: u32, k: u32, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
        let mut steps = [
            step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
            step(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, libc::SYS_sched_yield as u32, 1),
            step(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ERRNO, 0),
            step(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ALLOW, 0),
        ];
        let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
        // SAFETY: the filter points to as many steps as it says, and the kernel copies them.
        unsafe {
            check(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))?;
            let flags = libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
            check(libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &filter))
        }
    }
}

#[test]
fn a_profile_gives_amdahls_gain_and_ignores_idle_time() {
    let mut profile = Profile::default();
    [(1, 0.05), (64, 0.95), (0, 7.0)]
        .into_iter()
        .for_each(|(threads, time)| profile.add(threads, time));
    for cores in [1, 16, 64] {
        assert!((profile.gain(cores) - amdahl(0.05, false, cores)).abs() < 1e-9);
    }
    assert_eq!(profile.gain(128), profile.gain(64));
}
