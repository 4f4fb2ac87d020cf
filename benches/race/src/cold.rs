//! The whole `keyrack build` process against cmph's, each started on an idle machine.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use anyhow::{Context, Result, ensure};
use race_report::{Measure, Row};

use crate::heat::rotation;

/// Long enough for a virtual machine's host to take freed pages back.
pub const IDLE: Duration = Duration::from_secs(5);

struct Process<'a> {
    program: &'a OsStr,
    build: Vec<&'a OsStr>,
    check: Vec<&'a OsStr>,
    row: Row,
}

/// Races on the lines of `input`, which must be distinct. Returns their number and the rows.
pub fn run(keyrack: &Path, input: &Path, dir: &Path, rounds: usize) -> Result<(usize, Vec<Row>)> {
    let keys = count_lines(input)?;
    let output: PathBuf = dir.join("index");
    let arguments = |line: &'static str| {
        let word = |word| match word {
            "INPUT" => input.as_os_str(),
            "OUTPUT" => output.as_os_str(),
            _ => OsStr::new(word),
        };
        line.split(' ').map(word).collect()
    };
    let process = |name, program, build, check| Process {
        program,
        build: arguments(build),
        check: arguments(check),
        row: Row::new(name),
    };
    let mut processes = [
        process(
            "keyrack",
            keyrack.as_os_str(),
            "build INPUT -o OUTPUT --quiet",
            "verify OUTPUT --keys INPUT",
        ),
        process("cmph-chd", OsStr::new("cmph"), "-g -a chd -m OUTPUT INPUT", "-m OUTPUT INPUT"),
    ];
    for round in 0..rounds {
        for at in rotation(processes.len(), round) {
            let Process { program, build, check, row } = &mut processes[at];
            thread::sleep(IDLE);
            let (time, peak) = execute(program, build)?;
            row.record(Measure::Build, time.as_nanos() as f64 / keys as f64);
            row.record(Measure::Peak, peak as f64 / keys as f64);
            row.record(Measure::Bits, 8.0 * output.metadata()?.len() as f64 / keys as f64);
            if round == 0 {
                execute(program, check)?;
            }
            fs::remove_file(&output)?;
        }
    }
    Ok((keys, processes.map(|process| process.row).into()))
}

/// Reads a little at a time, since a child's peak is never less than its parent's. It also leaves
/// the file in the page cache for both contestants.
fn count_lines(path: &Path) -> io::Result<usize> {
    use io::BufRead;
    io::BufReader::new(fs::File::open(path)?)
        .split(b'\n')
        .try_fold(0, |n, line| line.map(|_| n + 1))
}

/// Runs a process to its end. Returns its time and its peak of resident memory in bytes.
pub fn execute(program: &OsStr, arguments: &[&OsStr]) -> Result<(Duration, u64)> {
    let start = Instant::now();
    let child = Command::new(program).args(arguments).stdout(Stdio::null()).spawn();
    let pid = child.with_context(|| format!("cannot run {program:?}"))?.id() as libc::pid_t;
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and both pointers are valid to write.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(pid, &mut status, 0, &mut usage), usage)
    };
    let time = start.elapsed();
    ensure!(waited == pid && status == 0, "{program:?} {arguments:?} failed");
    Ok((time, (usage.ru_maxrss as u64) << 10))
}
