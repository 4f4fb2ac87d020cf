//! Drives the command from outside, as a script would.

mod bench;
#[cfg(target_os = "linux")]
mod budgets;
mod columns;
mod dumps;
#[cfg(unix)]
mod examples;
#[cfg(unix)]
mod faults;
mod lookups;
mod pairs;
mod patterns;
mod records;
mod scripts;
mod slips;
mod updates;

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const WORDS: &str = "apple\ncafé\nżółw\nApple\ntwo words\n東京\n007\n";

/// An empty folder to run commands in.
struct Folder(TempDir);

/// What a command printed.
struct Printed {
    out: String,
    said: String,
}

impl Printed {
    #[track_caller]
    fn says(&self, parts: &[&str]) {
        assert!(parts.iter().all(|part| self.said.contains(part)), "{:?}: {parts:?}", self.said);
    }
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, data: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, data).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// The command for some arguments, which spaces divide. Its streams are pipes.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_keyrack"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command on some input, and checks its exit status.
    #[track_caller]
    fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>, status: i32) -> Printed {
        let mut child = self.command(arguments).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        let done = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let [out, said] = [done.stdout, done.stderr].map(|it| String::from_utf8_lossy(&it).into());
        assert_eq!(done.status.code(), Some(status), "keyrack {arguments}: {said}");
        Printed { out, said }
    }

    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> Printed {
        self.pipe(arguments, "", status)
    }

    /// Builds `out.kr` from a pipe, and returns its bytes.
    #[track_caller]
    fn build(&self, input: impl AsRef<[u8]>, options: &str) -> Vec<u8> {
        self.pipe(&format!("build - -o out.kr {options}"), input, 0);
        self.read("out.kr")
    }

    /// The ids that `out.kr` has for lines that are all keys.
    #[track_caller]
    fn ids(&self, keys: &str) -> Vec<usize> {
        let id = |row: &str| row.split('\t').next().unwrap().parse().unwrap();
        self.pipe("get out.kr", keys, 0).out.lines().map(id).collect()
    }
}

fn urls(count: usize, host: &str) -> String {
    let url = |i| format!("https://{host}{}.example/{}{i}\n", i % 977, "page/".repeat(i % 9));
    (0..count).map(url).collect()
}
