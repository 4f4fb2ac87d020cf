//! Builds that cannot succeed: each says why, and leaves the old index and its folder as they were.

use std::fs;
use std::ops::ControlFlow;
use std::path::PathBuf;

use keyrack_builder::{Builder, Duplicates, Error, KeyType, Phase, Value, ValueType};
use keyrack_reader::Index;
use tempfile::TempDir;

/// A folder that holds one old index.
struct Old {
    folder: TempDir,
    path: PathBuf,
    bytes: Vec<u8>,
}

impl Old {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("old.kr");
        Builder::new().build(&["old"], &path).unwrap();
        Self { bytes: fs::read(&path).unwrap(), folder, path }
    }

    fn assert_untouched(&self) {
        assert_eq!(self.folder.path().read_dir().unwrap().count(), 1);
        assert_eq!(fs::read(&self.path).unwrap(), self.bytes);
    }
}

#[test]
fn invalid_options_are_refused_before_any_key_is_read() {
    let old = Old::new();
    let refusal = |builder: Builder| builder.writer(&old.path).unwrap_err();
    assert!(refusal(Builder::new().fingerprint_bits(33)).to_string().contains("32"));
    assert!(refusal(Builder::new().memory(1 << 20)).to_string().contains("32M"));
    let missing = old.folder.path().join("missing");
    let error = refusal(Builder::new().temp_dir(&missing));
    assert!(matches!(error, Error::Spill { folder, .. } if folder == missing));
    for path in [missing.join("new.kr"), old.folder.path().into(), missing.join(""), "".into()] {
        assert!(matches!(Builder::new().writer(path), Err(Error::Output { .. })));
    }
    old.assert_untouched();
}

#[test]
fn a_build_can_be_cancelled_in_every_phase() {
    let (old, keys) = (Old::new(), ["a", "b", "a"]);
    for phase in [Phase::Read, Phase::DropRepeats, Phase::Place, Phase::Columns, Phase::Write] {
        let builder = Builder::new().ordered(true).progress(move |progress| {
            assert!(progress.total.is_none_or(|total| progress.done <= total));
            if progress.phase == phase { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert!(matches!(builder.build(&keys, &old.path), Err(Error::Cancelled)), "{phase:?}");
        old.assert_untouched();
    }
}

#[test]
fn a_writer_that_lost_keys_cannot_finish() {
    let old = Old::new();
    let builder = Builder::new().key_type(KeyType::U64).progress(|progress| match progress.phase {
        Phase::Read => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    let mut writer = builder.threads(2).writer(&old.path).unwrap();
    assert!(matches!((0..).find_map(|key| writer.push(key).err()), Some(Error::Cancelled)));
    assert!(matches!(writer.push(7), Err(Error::AlreadyFailed)));
    assert!(matches!(writer.finish(), Err(Error::AlreadyFailed)));
    old.assert_untouched();
}

#[test]
fn a_panic_in_the_callback_reaches_the_caller() {
    let builder = Builder::new().threads(4).progress(|_| panic!("from the callback"));
    let keys: Vec<u64> = (0..300_000).collect();
    let build = std::panic::AssertUnwindSafe(|| builder.build_to_vec(&keys));
    assert!(std::panic::catch_unwind(build).is_err());
}

#[test]
fn a_writer_refuses_a_bad_row_and_goes_on() {
    let old = Old::new();
    let mut writer = Builder::new().value_type(ValueType::Bytes).writer(&old.path).unwrap();
    let (longest, too_long) = (vec![1; 16 << 20], vec![1; (16 << 20) + 1]);
    writer.push_value(&longest, &longest).unwrap();
    for refused in [writer.push("a"), writer.push_value("a", 7), writer.push_value(7, "a")] {
        assert!(matches!(refused, Err(Error::WrongType { row: 1, .. })));
    }
    for refused in [writer.push_value(&too_long, ""), writer.push_value("", &too_long)] {
        assert!(matches!(refused, Err(Error::TooLong { row: 1, .. })));
    }
    old.assert_untouched();
    assert_eq!(writer.finish().unwrap().keys, 1);
    assert!(Index::load(&old.path).unwrap().value(&longest) == Some(Value::Bytes(&longest)));
    let error = Builder::new().build_to_vec(&[&[][..], &too_long]);
    assert!(matches!(error, Err(Error::TooLong { row: 1, .. })));
}

#[test]
fn the_earliest_repeat_or_conflict_is_named() {
    let old = Old::new();
    let rows = [("x", 1), ("a\n", 1), ("x", 1), ("a\n", 1), ("a\n", 2), ("x", 3), ("a\n", 3)];
    let failure = |duplicates| {
        let builder = Builder::new().value_type(ValueType::U64).duplicates(duplicates);
        let mut writer = builder.writer(&old.path).unwrap();
        rows.iter().for_each(|&(key, value)| writer.push_value(key, value).unwrap());
        writer.finish().unwrap_err()
    };
    let conflict = failure(Duplicates::Merge);
    assert!(conflict.to_string().contains(r#""a\n""#));
    assert!(matches!(conflict, Error::Conflict { first_row: 1, second_row: 4, .. }));
    let repeat = failure(Duplicates::Error);
    assert!(
        matches!(repeat, Error::Repeat { key, first_row: 0, second_row: 2, .. } if key == b"x")
    );
    let repeat = Builder::new().duplicates(Duplicates::Error).build(&[5, 42, 42], &old.path);
    assert!(matches!(repeat, Err(Error::Repeat { key, .. }) if key == b"42"));
    old.assert_untouched();
}

#[cfg(unix)]
#[test]
fn a_new_index_keeps_the_old_ones_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let old = Old::new();
    let [link, loose, new] = ["link", "loose", "new.kr"].map(|name| old.folder.path().join(name));
    symlink("old.kr", &link).unwrap();
    symlink("new.kr", &loose).unwrap();
    fs::set_permissions(&old.path, fs::Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [(link, &old.path), (loose, &new)] {
        Builder::new().build(&["a", "b"], &link).unwrap();
        assert!(link.is_symlink() && Index::load(target).unwrap().len() == 2);
    }
    assert_eq!(old.path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(matches!(Builder::new().build(&["a"], "/dev/null"), Err(Error::Output { .. })));
}

#[test]
fn slices_of_different_lengths_are_refused() {
    let old = Old::new();
    for (values, row) in [(&[][..], 0), (&[1], 1), (&[1, 2, 3], 2)] {
        let error = Builder::new().build_with_values(&["a", "b"], values, &old.path).unwrap_err();
        assert!(matches!(error, Error::WrongType { row: at, .. } if at == row), "{error}");
    }
    old.assert_untouched();
}

#[test]
fn a_build_can_be_cancelled_at_its_last_report() {
    let old = Old::new();
    let builder = Builder::new().progress(|progress| match (progress.phase, progress.total) {
        (Phase::Write, Some(total)) if progress.done == total => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert!(matches!(builder.build_from_iter(0..9, &old.path), Err(Error::Cancelled)));
    old.assert_untouched();
}

#[test]
fn the_phases_of_the_first_release_keep_their_numbers() {
    use keyrack_builder::Phase::*;
    assert_eq!(
        [Read, DropRepeats, Place, Columns, Write].map(|phase| phase as u8),
        [0, 1, 2, 3, 4]
    );
}
