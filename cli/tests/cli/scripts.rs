//! What scripts and services rely on: guards, reports, previews, and a file's owner.

use serde_json::Value;

use super::*;

#[test]
fn guards_leave_the_old_index() {
    let folder = Folder::new();
    let old = folder.build(WORDS, "--strict --min-keys 7");
    folder.write("empty.txt", "");
    for (input, options, cause) in [
        ("", "--strict", "no keys"),
        ("a\n", "empty.txt --strict", "empty.txt"),
        ("a \n", "--strict", "--trim"),
        ("a\na\nb\n", "--strict --ordered", "--line-numbers"),
        ("a\na\nb\n", "--min-keys 3", "only 2"),
    ] {
        folder.pipe(&format!("build - -o out.kr {options}"), input, 2).says(&[cause]);
        assert!(folder.read("out.kr") == old);
    }
    for command in
        ["get out.kr", "verify out.kr --keys -", "gen - -o out.h", "bench -", "preview -"]
    {
        let printed = folder.pipe(&format!("{command} --strict"), "a\t1\n", 2);
        printed.says(&["--key-column", "--strict"]);
    }
    folder.build("a\na\nb\n", "--strict --ordered --duplicates merge");
}

#[test]
fn a_preview_shows_ten_records_of_each_input() {
    let folder = Folder::new();
    folder.write("a.csv", (0..90_000).map(|row| format!("k{row},{row}\n")).collect::<String>());
    let printed = folder.pipe("preview a.csv - --key-column 1 --value-column 2", "\x1b\tx\n", 0);
    let lines: Vec<_> = printed.out.lines().collect();
    assert_eq!(lines[..2], ["a.csv: 2 columns divided by ',', no header", "  line 1: `k0` -> `0`"]);
    assert_eq!(lines[12..], ["  line 1: `\\u{1b}` -> `x`"]);
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 1);
}

#[test]
fn build_and_verify_report_in_json() {
    let folder = Folder::new();
    let report = |command: &str, input, status| -> Value {
        serde_json::from_str(&folder.pipe(&format!("{command} --json"), input, status).out).unwrap()
    };
    let built = report("build - -o out.kr --store-keys", "a\na\nb \n", 0);
    assert_eq!([&built["keys"], &built["repeats"]], [2, 1]);
    assert_eq!(built["file_bytes"], folder.read("out.kr").len());
    assert!(built["warnings"][0].as_str().unwrap().contains("--trim"));
    assert_eq!(report("verify out.kr", "", 0)["ok"], true);
    let checked = report("verify out.kr --keys -", "a\n", 1);
    assert!(checked["ok"] == false && checked["keys"] == 1 && checked["fault"].is_string());
}

#[cfg(unix)]
#[test]
fn streams_that_do_not_block_are_waited_for() {
    use std::io::Read;
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;

    let (folder, keys) = (Folder::new(), urls(30_000, "site"));
    folder.build(&keys, "");
    let [(mut input, stdin), (mut output, stdout)] = [(); 2].map(|()| UnixStream::pair().unwrap());
    stdin.set_nonblocking(true).and_then(|()| stdout.set_nonblocking(true)).unwrap();
    let (stdin, stdout) = (OwnedFd::from(stdin), OwnedFd::from(stdout));
    let mut child = folder.command("get out.kr").stdin(stdin).stdout(stdout).spawn().unwrap();
    let pause = |times| std::thread::sleep(std::time::Duration::from_millis(100) * times);
    let feeder = std::thread::spawn(move || {
        pause(1);
        input.write_all(keys.as_bytes())
    });
    pause(3);
    let mut rows = String::new();
    output.read_to_string(&mut rows).unwrap();
    assert!(child.wait().unwrap().success() && feeder.join().unwrap().is_ok());
    assert_eq!(rows.lines().count(), 30_000);
}

#[cfg(target_os = "linux")]
#[test]
fn a_new_file_keeps_the_old_ones_owner_and_access_list() {
    use std::os::unix::fs::{MetadataExt, chown};

    use rustix::fs::{XattrFlags, getxattr, setxattr};

    const NAME: &str = "system.posix_acl_access";
    // The owner, user 7, the group, the mask and the others, as Linux stores them.
    let entries = [(1u16, 6u16, !0u32), (2, 4, 7), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
    let mut list = 2u32.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    let folder = Folder::new();
    for (name, command) in [("out.kr", "build - -o out.kr"), ("out.h", "gen - -o out.h")] {
        folder.write(name, "");
        let path = folder.0.path().join(name);
        // Only root may give a file away, and not every file system has lists.
        let has_list = setxattr(&path, NAME, &list, XattrFlags::empty()).is_ok();
        let _ = chown(&path, Some(65_534), Some(65_533));
        let old = path.metadata().unwrap();
        folder.pipe(command, WORDS, 0);
        let (new, mut kept) = (path.metadata().unwrap(), [0; 64]);
        assert_eq!((new.uid(), new.gid(), new.mode()), (old.uid(), old.gid(), old.mode()));
        let length = getxattr(&path, NAME, &mut kept[..]).unwrap_or(0);
        assert!(new.ino() != old.ino() && has_list == (kept[..length] == list));
    }
}

#[cfg(unix)]
#[test]
fn a_failed_plot_leaves_the_old_one() {
    let folder = Folder::new();
    folder.write("plot.svg", "<svg old");
    let script = "ulimit -f 1; exec \"$0\" bench --sizes 10 --plot plot.svg";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_keyrack")]).current_dir(folder.0.path());
    assert_eq!(shell.output().unwrap().status.code(), Some(2));
    assert_eq!(folder.read("plot.svg"), b"<svg old");
}
