//! An updated index is the one that a fresh build of the same records gives.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use keyrack_builder::{
    Builder, Duplicates, Error, KeyType, Phase, Preset, Progress, Update, Value, ValueType,
};
use keyrack_reader::format::hash::scramble;
use keyrack_reader::{Index, StoreFile};

/// Keys in order, each with the number that its values follow from.
type Model = Vec<(u64, u64)>;

#[derive(Clone, Copy)]
struct Shape {
    integers: bool,
    columns: usize,
}

impl Shape {
    fn with_row<T>(
        self,
        (key, value): (u64, u64),
        then: impl FnOnce(Value<'_>, &[Value<'_>]) -> T,
    ) -> T {
        let (word, text) = (format!("https://example.org/{key}"), format!("value {value}"));
        let key = if self.integers { Value::U64(key) } else { Value::Bytes(word.as_bytes()) };
        let values =
            [Value::Bytes(text.as_bytes()), Value::I64(-(value as i64)), Value::F32(value as f32)];
        then(key, &values[..self.columns])
    }

    fn build(self, builder: &Builder, model: &Model, path: &Path) -> Vec<u8> {
        let columns =
            [("text", ValueType::Bytes), ("signed", ValueType::I64), ("float", ValueType::F32)];
        let builder =
            builder.clone().key_type(if self.integers { KeyType::U64 } else { KeyType::Bytes });
        let builder =
            columns[..self.columns].iter().fold(builder, |all, it| all.value_column(it.0, it.1));
        let mut writer = builder.store_keys(true).writer(path).unwrap();
        model.iter().for_each(|&row| {
            self.with_row(row, |key, values| writer.push_values(key, values)).unwrap()
        });
        writer.finish().unwrap();
        fs::read(path).unwrap()
    }
}

#[test]
fn a_series_of_updates_gives_the_bytes_of_a_fresh_build() {
    let folder = tempfile::tempdir().unwrap();
    let [path, other, map] = ["out.kr", "other.kr", "map.tsv"].map(|name| folder.path().join(name));
    for seed in 0..24u64 {
        let mut state = seed << 32;
        let mut random = |below: u64| {
            scramble({
                state += 1;
                state
            }) % below
        };
        let shape = Shape { integers: random(2) == 1, columns: random(4) as usize };
        let builder = (Builder::new().seed(random(9)).fingerprint_bits(random(3) as u32 * 5))
            .preset([Preset::Default, Preset::Compact, Preset::Fast][random(3) as usize])
            .ordered(random(2) == 1)
            .compress(random(2) == 1);
        let (keys, mut model) = ([4, 60, 900][random(3) as usize], Model::new());
        shape.build(&builder, &model, &path);
        for _ in 0..3 {
            let old = StoreFile::from_owner(fs::read(&path).unwrap()).unwrap();
            let mut update =
                Update::open(&path, &path, |own| own.duplicates(Duplicates::Last)).unwrap();
            update.renumber(true);
            update.id_map(&map).unwrap();
            let mut gone: Vec<_> = (0..random(keys / 2)).map(|_| random(keys)).collect();
            let mut new: Model = (0..random(keys)).map(|_| (random(keys), random(3))).collect();
            new.iter().for_each(|&row| {
                shape.with_row(row, |key, values| update.add_values(key, values)).unwrap()
            });
            gone.iter()
                .for_each(|&key| shape.with_row((key, 0), |key, _| update.remove(key)).unwrap());
            let merged: Model = (0..random(4)).map(|at| (keys - 1 - at, random(3))).collect();
            shape.build(&Builder::new().ordered(true), &merged, &other);
            update.add_index(&other).unwrap();
            new.extend(merged);
            let changes = update.finish().unwrap();

            model.retain(|row| !gone.contains(&row.0));
            let kept = model.clone();
            for (key, value) in new {
                match model.iter_mut().find(|row| row.0 == key) {
                    Some(row) => row.1 = value,
                    None => model.push((key, value)),
                }
            }
            let bytes = fs::read(&path).unwrap();
            assert!(bytes == shape.build(&builder, &model, &other), "seed {seed}");
            gone.sort_unstable();
            gone.dedup();
            let changed =
                kept.iter().zip(&model).filter(|(old, new)| old != new && shape.columns > 0);
            let removed = old.len() as usize - kept.len();
            let expected =
                [model.len() - kept.len(), changed.count(), removed, gone.len() - removed];
            let found = [changes.added, changes.changed, changes.removed, changes.not_found];
            assert_eq!(found, expected.map(|count| count as u64));

            let (new, lines) =
                (StoreFile::from_bytes(&bytes).unwrap(), fs::read_to_string(&map).unwrap());
            let moved =
                lines.lines().map(|line| line.split_once('\t').unwrap()).filter(|ids| ids.1 != "-");
            let is_same = |(before, after): &(&str, &str)| {
                let before = old.key_at(before.parse().unwrap()).unwrap();
                new.key_at(after.parse().unwrap()).unwrap() == before.to_value(&mut Vec::new())
            };
            assert_eq!(
                [lines.lines().count(), moved.filter(is_same).count()],
                [old.len() as usize, kept.len()]
            );
        }
    }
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
        let request = Request { add, input, has_types: false, remove, rules: Rules::default() };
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
