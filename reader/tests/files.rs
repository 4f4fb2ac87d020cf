//! Opening files, and the residency options as the kernel reports them.

#![cfg(feature = "std")]

mod common;

use common::parts::{Part, Parts};
use common::{Scratch, golden, golden_path};
use keyrack_reader::{Error, Index, IndexFile};

/// A small index with a large section that nothing reads.
fn padded(bytes: usize) -> Vec<u8> {
    let mut parts = Parts::of(&golden("bytes-default-all")).unwrap();
    parts.sections.push(Part { kind: 0xffff, bytes: vec![1; bytes], ..Part::default() });
    parts.assemble()
}

#[test]
fn what_is_not_an_index_is_a_clear_error() {
    let scratch = Scratch::new("not-an-index");
    let cases = [
        (golden_path("absent.kr"), "absent.kr"),
        (golden_path(""), "not a regular file"),
        (scratch.put("empty", b""), "not a keyrack index"),
        (scratch.put("words", b"one\ntwo\n"), "not a keyrack index"),
        (scratch.put("cut", &golden("bytes-default-all")[..500]), "cut off"),
    ];
    for (path, words) in cases {
        // SAFETY: nothing writes to these files.
        for result in [IndexFile::load(&path), unsafe { IndexFile::map(&path) }] {
            let message = result.unwrap_err().to_string();
            assert!(message.contains(words), "`{message}` lacks `{words}`");
        }
    }
}

#[test]
fn a_loaded_index_outlives_a_truncation() {
    let scratch = Scratch::new("truncation");
    let path = scratch.put("index.kr", &padded(3 << 20));
    let index = Index::load(&path).unwrap();
    std::fs::write(&path, b"").unwrap();
    index.verify().unwrap();
    assert_eq!(index.get("key 7"), Some(7));
    assert_eq!(index.as_bytes().as_ptr().addr() % (2 << 20), 0, "huge pages need alignment");
}

/// A field of the mapping that holds an index, from the kernel.
#[cfg(target_os = "linux")]
fn mapping_field(index: &IndexFile<'_>, field: &str) -> String {
    let start = format!("{:08x}-", index.as_bytes().as_ptr().addr());
    let smaps = std::fs::read_to_string("/proc/self/smaps").unwrap();
    let mut lines = smaps.lines().skip_while(|line| !line.starts_with(&start));
    lines.find_map(|line| line.strip_prefix(field)).unwrap().trim().into()
}

#[test]
#[cfg(target_os = "linux")]
fn residency_options_reach_the_kernel() {
    let scratch = Scratch::new("residency");
    // SAFETY: nothing writes to the file.
    let index = unsafe { Index::map(scratch.put("index.kr", &padded(5 << 20))) }.unwrap();
    let resident = || mapping_field(&index, "Rss:") == mapping_field(&index, "Size:");
    let has_flag = |flag| mapping_field(&index, "VmFlags:").split(' ').any(|set| set == flag);

    assert!(!resident(), "opening read the whole file");
    index.prefault();
    assert!(resident());

    assert!(!has_flag("rr"));
    index.advise_random();
    assert!(has_flag("rr"));
    let mut reads_ahead = true;
    index.inner().verify_in_steps(&mut || reads_ahead &= !has_flag("rr")).unwrap();
    assert!(reads_ahead && has_flag("rr"));

    // The limit on locked memory decides which of the two outcomes there is.
    let locked = index.lock();
    assert_eq!(has_flag("lo"), locked.is_ok());
    if let Err(error) = locked {
        assert!(matches!(error, Error::Lock { .. }) && error.to_string().contains("ulimit -l"));
    }
    assert_eq!(index.get("key 7"), Some(7));
}
