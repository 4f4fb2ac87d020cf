//! Damage, limits and signals. The old index always survives.

use std::os::unix::process::{CommandExt, ExitStatusExt};

use super::*;

impl Folder {
    #[track_caller]
    fn assert_holds_only(&self, index: &[u8]) {
        assert!(self.read("out.kr") == index);
        assert_eq!(fs::read_dir(self.0.path()).unwrap().count(), 1);
    }
}

#[test]
fn a_damaged_index_fails_verify_and_never_crashes() {
    let (folder, keys) = (Folder::new(), urls(100, "site"));
    let good = folder.build(&keys, "--fingerprint-bits 8 --store-keys --line-numbers");
    folder.write("keys.txt", &keys);
    for at in (0..400).step_by(23).chain((400..good.len()).step_by(good.len() / 15)) {
        let mut bad = good.clone();
        bad[at] ^= 0x81;
        folder.write("bad.kr", bad);
        for (arguments, least) in
            [("verify bad.kr", 1), ("get bad.kr", 2), ("key bad.kr 0", 2), ("dump bad.kr", 2)]
        {
            let keys = fs::File::open(folder.0.path().join("keys.txt")).unwrap();
            let status = folder.command(arguments).stdin(keys).output().unwrap().status;
            assert!(
                status.code().is_some_and(|code| (least..=2).contains(&code)),
                "{at}: {status}"
            );
        }
        folder.write("bad.kr", &good[..at]);
        folder.run("get bad.kr key", 2).says(&["bad.kr"]);
    }
    folder.run("verify bad.kr", 1).says(&["bad.kr", "cut off"]);
}

#[test]
fn of_a_large_index_only_dump_reads_every_byte() {
    let folder = Folder::new();
    let mut bad = folder.build("x".repeat(5 << 20) + "\nkey\n", "--store-keys --ordered");
    bad[2 << 20] ^= 1;
    folder.write("bad.kr", bad);
    assert_eq!(folder.run("get bad.kr key", 0).out, "1\tkey\n");
    let dumped = folder.run("dump bad.kr", 2);
    dumped.says(&["bad.kr", "damaged"]);
    assert!(dumped.out.is_empty());
}

#[test]
fn a_file_size_limit_is_an_error() {
    let folder = Folder::new();
    let old = folder.build(WORDS, "");
    let script = "ulimit -f 8 && seq 50000 | \"$0\" build - -o out.kr --fingerprint-bits 32";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_keyrack")]).current_dir(folder.0.path());
    let done = shell.output().unwrap();
    assert_eq!(done.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&done.stderr).contains("cannot write out.kr"));
    folder.assert_holds_only(&old);
}

#[test]
fn a_signal_ends_a_build_that_waits_for_its_input() {
    let folder = Folder::new();
    let old = folder.build(WORDS, "");
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let mut command = folder.command("build - -o out.kr");
        // The tests may run in the background, where Ctrl-C is ignored.
        let heed = move || {
            // SAFETY: restoring the default action runs no code.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: `heed` is async-signal-safe.
        let mut child = unsafe { command.pre_exec(heed) }.spawn().unwrap();
        // This is more than a pipe holds, so the build has begun when it returns.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(urls(50_000, "site").as_bytes()).unwrap();
        // SAFETY: the id is that of our own child, which has not been waited for.
        unsafe { libc::kill(child.id() as libc::pid_t, signal) };
        let done = child.wait_with_output().unwrap();
        assert_eq!(done.status.signal(), Some(signal));
        assert_eq!(done.stderr, b"error: interrupted; no file was changed\n");
        folder.assert_holds_only(&old);
    }
}

#[test]
fn an_output_may_not_be_an_input() {
    let folder = Folder::new();
    let path = |name| folder.0.path().join(name);
    folder.write("keys.txt", WORDS);
    fs::hard_link(path("keys.txt"), path("hard")).unwrap();
    std::os::unix::fs::symlink("keys.txt", path("soft")).unwrap();
    for output in ["./keys.txt", "hard", "soft"] {
        folder.run(&format!("build keys.txt -o {output}"), 2).says(&["also an input"]);
    }
    let keys = fs::File::open(path("keys.txt")).unwrap();
    let redirected = folder.command("build - -o keys.txt").stdin(keys).output().unwrap();
    assert_eq!(redirected.status.code(), Some(2));
    assert_eq!(folder.read("keys.txt"), WORDS.as_bytes());
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let folder = Folder::new();
    folder.build(urls(20_000, "site"), "--store-keys");
    for arguments in ["dump out.kr", "info out.kr", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let done = folder.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((done.status.code(), &done.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_is_an_error() {
    let folder = Folder::new();
    folder.build(WORDS, "--store-keys");
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let done = folder.command("dump out.kr").stdout(full).output().unwrap();
    assert_eq!(done.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&done.stderr).contains("standard output"));
}

#[test]
fn a_name_cannot_control_the_terminal() {
    let said = Folder::new().run("get \x1b[2J.kr key", 2).said;
    assert!(said.contains("\\u{1b}[2J.kr") && !said.contains('\x1b'), "{said:?}");
}

#[test]
fn an_endless_line_is_refused() {
    let folder = Folder::new();
    folder.run("build /dev/zero -o out.kr", 2).says(&["line 1", "16 MiB"]);
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 0);
}
