//! An updated index is the one that a fresh build of the same rows gives.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use keyrack_builder::{
    Builder, Duplicates, Error, Existing, KeyType, Phase, Preset, Progress, Update, Value,
    ValueType,
};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Index, StoreFile};

/// Keys in order, each with a number for each of its rows, which that row's values follow from.
type Model = Vec<(u64, Vec<u64>)>;

const COLUMNS: [(&str, ValueType); 3] =
    [("text", ValueType::Bytes), ("signed", ValueType::I64), ("float", ValueType::F32)];

#[derive(Clone)]
struct Shape {
    integers: bool,
    /// Some of [`COLUMNS`].
    columns: std::ops::Range<usize>,
}

impl Shape {
    fn with_row<T>(
        &self,
        (key, value): (u64, u64),
        then: impl FnOnce(Value<'_>, &[Value<'_>]) -> T,
    ) -> T {
        let (word, text) = (format!("https://example.org/{key}"), format!("value {value}"));
        let key = if self.integers { Value::U64(key) } else { Value::Bytes(word.as_bytes()) };
        let values =
            [Value::Bytes(text.as_bytes()), Value::I64(-(value as i64)), Value::F32(value as f32)];
        then(key, &values[self.columns.clone()])
    }

    fn build(&self, builder: &Builder, model: &Model, path: &Path) -> Vec<u8> {
        let builder =
            builder.clone().key_type(if self.integers { KeyType::U64 } else { KeyType::Bytes });
        let columns = COLUMNS[self.columns.clone()].iter();
        let mut writer =
            columns.fold(builder, |all, it| all.value_column(it.0, it.1)).writer(path).unwrap();
        for row in model.iter().flat_map(|(key, rows)| rows.iter().map(move |&value| (*key, value)))
        {
            self.with_row(row, |key, values| writer.push_values(key, values)).unwrap();
        }
        writer.finish().unwrap();
        fs::read(path).unwrap()
    }
}

/// Adds a key's rows to a plain map. Returns false if the policy refuses them.
fn add(model: &mut Model, (key, new): (u64, Vec<u64>), existing: Existing) -> bool {
    let Some((_, rows)) = model.iter_mut().find(|row| row.0 == key) else {
        model.push((key, new));
        return true;
    };
    match existing {
        Existing::Replace => *rows = new,
        Existing::Sum => rows[0] += new[0],
        Existing::Append => rows.extend(new),
        _ => {}
    }
    existing != Existing::Error
}

#[test]
fn a_series_of_updates_gives_the_bytes_of_a_fresh_build() {
    let folder = tempfile::tempdir().unwrap();
    let [path, other, small, map] =
        ["out.kr", "other.kr", "small.kr", "map.tsv"].map(|name| folder.path().join(name));
    for seed in 0..32u64 {
        let mut state = seed << 32;
        let mut random = |below: u64| {
            state += 1;
            scramble(state) % below
        };
        let columns = [0..0, 0..1, 0..3, 1..2, 1..3][random(5) as usize].clone();
        let (keeps_all, shape) =
            (!columns.is_empty() && random(3) == 0, Shape { integers: random(2) == 1, columns });
        let builder = (Builder::new().seed(random(9)).fingerprint_bits(random(3) as u32 * 5))
            .preset([Preset::Default, Preset::Compact, Preset::Fast][random(3) as usize])
            .duplicates(if keeps_all { Duplicates::All } else { Duplicates::Merge })
            .ordered(random(2) == 1)
            .compress(random(2) == 1)
            .store_keys(true);
        // Each policy, with the one for repeats among the added keys that does the same.
        let mut policies =
            vec![(Existing::Replace, Duplicates::Last), (Existing::Keep, Duplicates::First)];
        policies.extend(keeps_all.then_some((Existing::Append, Duplicates::All)));
        policies.extend(
            (!keeps_all && shape.columns.start == 1).then_some((Existing::Sum, Duplicates::Sum)),
        );
        let (keys, mut model) = ([4, 60, 600][random(3) as usize], Model::new());
        shape.build(&builder, &model, &path);
        for _ in 0..4 {
            let mut policy = || {
                policies[random(policies.len() as u64 + 1).min(policies.len() as u64 - 1) as usize]
            };
            let ((existing, _), (among_added, duplicates)) = (policy(), policy());
            let existing = if random(8) == 0 { Existing::Error } else { existing };
            let (ships, seed) = (random(6) == 0, random(9));
            let builder = builder.clone().seed(seed).store_keys(!ships);
            let output = if ships { &small } else { &path };
            let old = StoreFile::from_owner(fs::read(&path).unwrap()).unwrap();
            let mut update =
                Update::open(&path, output, |own| own.duplicates(duplicates).seed(seed)).unwrap();
            update.renumber(true);
            update
                .id_map(&map)
                .and(update.existing(existing))
                .and(update.store_keys(!ships))
                .unwrap();
            let mut gone: Vec<_> = (0..random(keys / 2)).map(|_| random(keys)).collect();
            let mut new = Model::new();
            for _ in 0..random(keys) {
                let row = (random(keys), random(3));
                shape.with_row(row, |key, values| update.add_values(key, values)).unwrap();
                add(&mut new, (row.0, vec![row.1]), among_added);
            }
            gone.iter()
                .for_each(|&key| shape.with_row((key, 0), |key, _| update.remove(key)).unwrap());
            let merged: Model = (0..random(4)).map(|at| (keys - 1 - at, vec![random(3)])).collect();
            shape.build(&Builder::new().ordered(true).store_keys(true), &merged, &other);
            update.add_index(&other).unwrap();
            merged.into_iter().for_each(|row| assert!(add(&mut new, row, among_added)));
            let outcome = update.finish();

            let kept: Model = model.iter().filter(|row| !gone.contains(&row.0)).cloned().collect();
            let mut result = kept.clone();
            if let Some((key, _)) = new.iter().find(|&row| !add(&mut result, row.clone(), existing))
            {
                let Err(Error::Exists { key: named, .. }) = outcome else { panic!("{outcome:?}") };
                assert_eq!(
                    named.rsplit(|&byte| byte == b'/').next(),
                    Some(key.to_string().as_bytes())
                );
                assert!(fs::read(&path).unwrap() == old.as_bytes());
                continue;
            }
            let (changes, bytes) = (outcome.unwrap(), fs::read(output).unwrap());
            assert!(bytes == shape.build(&builder, &result, &other), "{state:x}");
            gone.sort_unstable();
            gone.dedup();
            let changed = kept
                .iter()
                .zip(&result)
                .filter(|(old, new)| old != new && !shape.columns.is_empty());
            let removed = old.len() as usize - kept.len();
            let expected =
                [result.len() - kept.len(), changed.count(), removed, gone.len() - removed];
            let found = [changes.added, changes.changed, changes.removed, changes.not_found];
            assert_eq!(found, expected.map(|count| count as u64), "{state:x}");

            let new = StoreFile::from_bytes(&bytes).unwrap();
            let mut lines = vec![String::new(); model.len()];
            for &(key, _) in &model {
                let [before, after] =
                    [&old, &new].map(|it| shape.with_row((key, 0), |key, _| it.inner().get(key)));
                let after =
                    if gone.contains(&key) { "-".into() } else { after.unwrap().to_string() };
                lines[before.unwrap() as usize] = format!("{}\t{after}\n", before.unwrap());
            }
            assert_eq!(fs::read_to_string(&map).unwrap(), lines.concat());
            model = if ships { model } else { result };
        }
    }
}

#[test]
fn a_key_may_have_more_rows_than_one_task_takes() {
    let folder = tempfile::tempdir().unwrap();
    let [path, other, fresh] =
        ["out.kr", "other.kr", "fresh.kr"].map(|name| folder.path().join(name));
    let shape = Shape { integers: true, columns: 1..2 };
    let builder = Builder::new().store_keys(true).ordered(true).duplicates(Duplicates::All);
    let rows = |count| Vec::from_iter(0..count);
    let old =
        vec![(1, rows(2)), (2, rows(40_000)), (3, rows(1)), (4, rows(20_000)), (5, rows(20_000))];
    let new = vec![(6, rows(1)), (5, rows(19_999)), (3, rows(40_000)), (4, rows(20_000))];
    shape.build(&builder, &new, &other);
    for (existing, changed) in [(Existing::Replace, 2), (Existing::Keep, 0), (Existing::Append, 3)]
    {
        shape.build(&builder, &old, &path);
        let mut update = Update::open(&path, &path, |own| own).unwrap();
        update.renumber(true);
        update.existing(existing).and(update.add_index(&other)).and(update.remove(2u64)).unwrap();
        assert_eq!(update.finish().unwrap().changed, changed);
        let mut model: Model = old.iter().filter(|row| row.0 != 2).cloned().collect();
        new.iter().for_each(|row| assert!(add(&mut model, row.clone(), existing)));
        assert!(fs::read(&path).unwrap() == shape.build(&builder, &model, &fresh), "{existing:?}");
    }
}

/// A child that has forked, and not yet started a program, shares its parent's open files.
#[cfg(target_os = "linux")]
#[test]
fn a_forked_child_does_not_keep_the_lock() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    Builder::new().store_keys(true).build(&["old"], &path).unwrap();
    let update = Update::open(&path, &path, |own| own).unwrap();
    // SAFETY: the child makes one system call, which is allowed after a fork, until it is killed.
    let child = unsafe {
        match libc::fork() {
            0 => libc::_exit(libc::sleep(60) as i32),
            child => child,
        }
    };
    assert!(child > 0);
    let is_free = || fs::File::open(&path).unwrap().try_lock().is_ok();
    let was_free = is_free();
    drop(update);
    let is_free = is_free();
    // SAFETY: neither call takes a pointer that is not null, and the child is ours.
    unsafe { (libc::kill(child, libc::SIGKILL), libc::waitpid(child, std::ptr::null_mut(), 0)) };
    assert!(!was_free && is_free);
}

#[test]
fn updates_at_once_lose_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    Builder::new().store_keys(true).build(&["old"], &path).unwrap();
    let add = |key: &str| {
        let mut update = Update::open(&path, &path, |own| own)?;
        update.add(key).and_then(|()| update.finish())
    };
    let keys = ["a", "b", "c", "d", "e", "f"];
    let done = std::thread::scope(|scope| {
        keys.map(|key| scope.spawn(move || add(key).is_ok())).map(|it| it.join().unwrap())
    });
    let index = Index::load(&path).unwrap();
    assert!(keys.map(|key| index.get(key).is_some()) == done && (done == [true; 6] || !cfg!(unix)));

    let update = Update::open(&path, &path, |own| own).unwrap();
    Builder::new().build(&["rebuilt"], &path).unwrap();
    assert!(update.finish().unwrap_err().to_string().contains("replaced during the update"));
    assert!(matches!(add("a"), Err(Error::NoStoredKeys { .. })));
}

#[test]
fn the_map_is_refused_under_any_name_of_the_output() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    Builder::new().store_keys(true).build(&["old"], at("old.kr")).unwrap();
    fs::create_dir(at("below")).unwrap();
    let mut update = Update::open(at("old.kr"), at("new.kr"), |own| own).unwrap();
    for name in ["new.kr", "below/../new.kr", "below/../old.kr"] {
        assert!(matches!(update.id_map(at(name)), Err(Error::InvalidOption { .. })), "{name}");
    }
    assert!(matches!(update.id_map(at("absent/.")), Err(Error::Output { .. })));
}

#[test]
fn rows_are_read_in_blocks_by_their_decoded_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.kr");
    // The file holds the value once, and the rows hold 8 MB.
    let value = "long".repeat(1000);
    let builder = Builder::new().store_keys(true).compress(true);
    builder.build_from_pairs((0..2000).map(|key| (key, &value)), &path).unwrap();
    let (sender, reports) = std::sync::mpsc::channel();
    let watch = move |progress: Progress| {
        sender.send(progress.phase).unwrap();
        ControlFlow::Continue(())
    };
    Update::open(&path, &path, |own| own.progress(watch)).unwrap().finish().unwrap();
    assert!(reports.try_iter().filter(|&phase| phase == Phase::Read).count() >= 16);
}

#[cfg(feature = "dumps")]
#[test]
fn dumps_fill_the_columns_of_their_exact_names_and_lists_may_be_called_lines() {
    use keyrack_builder::dumps::{self, Request, Rules};
    use keyrack_input::{Column, Format, Options, ValueColumn};

    let folder = tempfile::tempdir().unwrap();
    let [path, dump, list] = ["out.kr", "add.jsonl", "gone.csv"].map(|it| folder.path().join(it));
    let names = ["a", "A"];
    let builder =
        names.iter().fold(Builder::new(), |all, it| all.value_column(*it, ValueType::Bytes));
    builder.store_keys(true).writer(&path).unwrap().finish().unwrap();
    fs::write(&dump, r#"{"k": "x,y", "a": "small", "A": "capital"}"#).unwrap();
    fs::write(&list, "x,y\n").unwrap();
    let run = |add, remove, input| {
        let request = Request {
            add,
            input,
            has_types: false,
            remove,
            remove_keys_of: vec![],
            rules: Rules::default(),
        };
        dumps::update(Update::open(&path, &path, |own| own).unwrap(), request).unwrap().0
    };
    let column = |name: &str| ValueColumn {
        column: Column::Name(name.into()),
        value_type: keyrack_input::ValueType::Bytes,
    };
    let (key_columns, value_columns) = (vec![column("k").column], vec![column("A"), column("a")]);
    run(vec![dump], vec![], Options { key_columns, value_columns, ..Options::default() });
    let file = StoreFile::load(&path).unwrap();
    assert!(file.column("A").unwrap().get(0).unwrap() == Value::Bytes(b"capital"));
    let lines = Options { format: Some(Format::Lines), ..Options::default() };
    assert_eq!(run(vec![], vec![list], lines).removed, 1);
}
