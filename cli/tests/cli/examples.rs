//! Runs the examples in the README and the manual.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Folder;

/// The contents of a page's code blocks in one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(page));
    let block = |fenced: &str| Some(fenced.strip_prefix(language)?.strip_prefix('\n')?.to_owned());
    let blocks: Vec<_> = page.unwrap().split("```").skip(1).step_by(2).filter_map(block).collect();
    assert!(!blocks.is_empty());
    blocks
}

/// Runs a line of shell, and returns what it printed.
fn shell(folder: &Folder, line: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_keyrack")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut command = Command::new("sh");
    let done =
        command.args(["-c", line]).env("PATH", path).current_dir(&folder.0).output().unwrap();
    let said = String::from_utf8_lossy(&done.stderr);
    assert!(matches!(done.status.code(), Some(0 | 1)), "{line}: {said}");
    String::from_utf8(done.stdout).unwrap()
}

/// Checks that each `$ command` in a page prints the lines under it.
fn assert_transcripts_hold(folder: &Folder, page: &str) {
    for step in format!("\n{}", blocks(page, "console").concat()).split("\n$ ").skip(1) {
        let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
        assert_eq!(shell(folder, line).trim_end(), expected.trim_end(), "{line}");
    }
}

/// A folder with the sample words where a checkout has them.
fn checkout() -> Folder {
    let folder = Folder::new();
    let datasets = Path::new(env!("CARGO_MANIFEST_DIR")).join("../datasets");
    std::os::unix::fs::symlink(datasets, folder.0.path().join("datasets")).unwrap();
    folder
}

#[test]
fn the_readme_holds() {
    let folder = checkout();
    let first = &blocks("README.md", "sh")[0];
    let (_, arguments) = first.lines().next().unwrap().split_once(" -p keyrack -- ").unwrap();
    folder.run(arguments, 0);
    folder.run("verify words.kr --keys datasets/words.txt", 0);
    assert_transcripts_hold(&folder, "README.md");
}

#[test]
fn the_guide_holds() {
    let folder = checkout();
    folder.write("crawl.csv", &blocks("docs/guide.md", "csv")[0]);
    assert_transcripts_hold(&folder, "docs/guide.md");
}

#[test]
fn the_other_pages_hold() {
    for page in ["docs/faq.md", "docs/input.md", "docs/update.md", "cli/README.md"] {
        assert_transcripts_hold(&checkout(), page);
    }
}

#[test]
#[ignore = "its --thorough build takes 20 s unoptimised"]
fn the_page_of_options_holds() {
    assert_transcripts_hold(&checkout(), "docs/options.md");
}
