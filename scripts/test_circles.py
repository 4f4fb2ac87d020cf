"""The check for import circles finds each way to write one, and takes nothing else for one."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = "mod high; mod low; pub use high::{Thing, Other as Renamed}; fn start() { high::run() }"

# What `low` may say. `high` uses `low`, so each of these closes a circle.
CIRCLES = [
    "use crate::high::Thing;",
    "use crate::{low::A, high::{self, B}};",
    "use crate::Thing;",
    "use crate::Renamed;",
    "use crate::start;",
    "use crate::*;",
    "use super::high;",
    "mod inner { use super::super::high; }",
    "mod file;",
    "fn f() { crate::high::run::<u8>(); }",
    "fn f() { crate::exported!(); }",
    "macro_rules! m { () => { $crate::high::run() } }",
    "fn f<'a>(_: &'a str) -> char { crate::high::run(); '\"' }",
    "#[cfg(test)] mod tests { fn f() {} } use crate::high;",
    "#[cfg(not(test))] use crate::high;",
]
HARMLESS = [
    "",
    "/// See [`crate::high`].\nfn f() {}",
    "/* /* nested */ use crate::high; */",
    'const TEXT: [&str; 2] = ["\\" crate::high", r#"" crate::high"#];',
    "#[cfg(test)] mod tests { use crate::high; }",
    "#[cfg(all(test, unix))] mod file;",
    "mod high {} mod inner { use super::high; }",
    "pub(crate) fn f() { std::high::run() }",
]


def check(low: str) -> subprocess.CompletedProcess[str]:
    files = {
        "Cargo.toml": "",
        "src/lib.rs": ROOT,
        "src/high.rs": "use crate::low; #[macro_export] macro_rules! exported { () => {} }",
        "src/low/mod.rs": low,
        "src/low/file.rs": "use crate::high;",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            path = Path(folder, "nested", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        command = [sys.executable, str(Path(__file__).with_name("circles.py")), folder]
        return subprocess.run(command, capture_output=True, text=True, check=False)


class Circles(unittest.TestCase):
    def test_an_added_circle_fails_and_is_shown(self) -> None:
        for low in CIRCLES:
            with self.subTest(low):
                done = check(low)
                assert done.returncode == 1, done
                assert "high.rs:1: high uses low" in done.stdout, done

    def test_imports_that_point_one_way_pass(self) -> None:
        for low in HARMLESS:
            with self.subTest(low):
                done = check(low)
                assert (done.returncode, done.stdout) == (0, "no import circle in 1 crates\n"), done


if __name__ == "__main__":
    unittest.main()
