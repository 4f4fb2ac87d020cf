//! Every release, on every platform, gives the recorded answers for the files in `golden/`.

mod common;

use std::collections::BTreeSet;

use common::parts::Parts;
use common::{all_golden, golden, golden_path};
use keyrack_reader::{
    Entry, Error, Index, IndexFile, KeyType, Store, StoreFile, U64Index, U64Store, Value,
};

/// A `member` or `stranger` line.
struct Row<'t> {
    member: bool,
    key: &'t str,
    id: Option<u64>,
    values: Vec<&'t str>,
    /// The values of its `later` lines.
    later: Vec<Vec<&'t str>>,
}

fn decode(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    bytes
}

#[track_caller]
fn assert_is(found: Option<Entry<'_>>, expected: Option<&str>) {
    let mut buffer = Vec::new();
    match (found.map(|entry| entry.to_value(&mut buffer)), expected) {
        (Some(Value::I64(number)), Some(text)) => assert_eq!(number.to_string(), text),
        (Some(Value::F32(number)), Some(text)) => {
            assert_eq!(format!("{:#x}", number.to_bits()), text)
        }
        (Some(Value::F64(number)), Some(text)) => {
            assert_eq!(format!("{:#x}", number.to_bits()), text)
        }
        (Some(Value::Bytes(bytes)), Some(text)) => assert_eq!(bytes, decode(text)),
        (Some(Value::U64(number)), Some(text)) => assert_eq!(number.to_string(), text),
        (None, None) => {}
        _ => panic!("found {found:?}, expected {expected:?}"),
    }
}

fn fact(file: &StoreFile<'_>, name: &str) -> String {
    match name {
        "keys" => file.len().to_string(),
        "key_type" => file.key_type().name().into(),
        "preset" => file.preset().name().into(),
        "seed" => file.seed().to_string(),
        "fingerprint_bits" => file.fingerprint_bits().to_string(),
        "ordered" => file.is_ordered().to_string(),
        "stores_keys" => file.stores_keys().to_string(),
        "value_type" if file.columns().len() == 0 => "-".into(),
        "value_type" => Vec::from_iter(file.columns().map(|it| it.value_type().name())).join(","),
        "value_names" => Vec::from_iter(file.columns().filter_map(|it| it.name())).join(","),
        _ => panic!("unknown fact {name}"),
    }
}

/// The id of each key, after a check that single and batched lookups agree.
fn ids_of<'k>(file: &StoreFile<'_>, keys: impl Iterator<Item = &'k str>) -> Vec<Option<u64>> {
    let (single, batched): (Vec<_>, Vec<_>) = if file.key_type() == KeyType::U64 {
        let index = U64Store::try_from(file.clone()).unwrap();
        let keys: Vec<u64> = keys.map(|key| key.parse().unwrap()).collect();
        (keys.iter().map(|&key| index.get(key)).collect(), index.get_many(&keys).collect())
    } else {
        let index = Store::try_from(file.clone()).unwrap();
        let keys: Vec<_> = keys.map(decode).collect();
        for (key, column) in keys.iter().zip(index.column_at(0).into_iter().cycle()) {
            let of_id = index.get(key).into_iter().flat_map(|id| column.all_values_at(id));
            assert_eq!(index.all_values(key, column).count(), of_id.count());
        }
        (keys.iter().map(|key| index.get(key)).collect(), index.get_many(&keys).collect())
    };
    assert!(single == batched);
    single
}

/// Checks a `run` line, and returns the ids of its keys.
fn check_run(file: &StoreFile<'_>, count: u64, sum: u64) -> Vec<u64> {
    let prefix = if file.key_type() == KeyType::U64 { "" } else { "key " };
    let keys: Vec<_> = (0..count).map(|i| format!("{prefix}{i}")).collect();
    let ids: Vec<_> = ids_of(file, keys.iter().map(String::as_str)).into_iter().flatten().collect();
    assert_eq!((1..).zip(&ids).map(|(i, id)| i * id).sum::<u64>(), sum);
    ids
}

fn check(name: &str, file: &StoreFile<'_>) {
    println!("checking {name}");
    file.verify().unwrap();
    let answers = std::fs::read_to_string(golden_path(&format!("{name}.txt"))).unwrap();
    let (mut rows, mut run) = (Vec::<Row<'_>>::new(), None);
    for line in answers.lines() {
        match line.split('\t').collect::<Vec<_>>()[..] {
            ["fact", name, expected] => {
                assert_eq!(fact(file, name).as_bytes(), decode(expected), "{name}")
            }
            ["run", count, sum] => {
                run = Some(check_run(file, count.parse().unwrap(), sum.parse().unwrap()));
            }
            [kind @ ("member" | "stranger"), key, id, ref values @ ..] => rows.push(Row {
                member: kind == "member",
                key,
                id: (id != "-").then(|| id.parse().unwrap()),
                values: values.into(),
                later: Vec::new(),
            }),
            ["later", _, _, ref values @ ..] => rows.last_mut().unwrap().later.push(values.into()),
            _ => panic!("unknown line {line}"),
        }
    }
    for (row, id) in rows.iter().zip(ids_of(file, rows.iter().map(|row| row.key))) {
        assert_eq!(id, row.id, "the id of {}", row.key);
        for (at, &value) in row.values.iter().enumerate() {
            let entry = id.and_then(|id| file.column_at(at)?.get(id));
            assert_is(entry, (value != "-").then_some(value));
        }
        for (at, column) in file.columns().enumerate().filter(|_| row.member) {
            let mut all = column.all_values_at(id.unwrap());
            for values in [&row.values].into_iter().chain(&row.later) {
                assert_is(all.next(), Some(values[at]));
            }
            assert_is(all.next(), None);
        }
        assert_is(id.and_then(|id| file.key_at(id)), id.and(file.stores_keys().then_some(row.key)));
    }
    let listed = rows.iter().filter(|row| row.member).map(|row| row.id.unwrap());
    let mut ids = run.unwrap_or_else(|| listed.collect());
    if !file.is_ordered() {
        ids.sort_unstable();
    }
    assert!(ids.into_iter().eq(0..file.len()), "the ids are not 0..n");
}

#[test]
fn golden_files_give_their_answers() {
    for (name, bytes) in all_golden() {
        check(&name, &StoreFile::from_bytes(&bytes).unwrap());
    }
}

#[test]
fn an_index_answers_as_a_store_does_or_refuses_the_file() {
    for (name, bytes) in all_golden() {
        let store = StoreFile::from_bytes(&bytes).unwrap();
        let file = match IndexFile::from_bytes(&bytes) {
            Err(Error::NeedsStore { .. }) if store.sections().any(|it| it.name() == "columns") => {
                continue;
            }
            opened => opened.unwrap(),
        };
        let agree = |entry: Option<Entry<'_>>, value| {
            entry.map_or(Option::is_none(&value), |it| {
                value.is_some_and(|value: Value<'_>| it == value)
            })
        };
        for id in 0..=file.len().min(300) {
            assert!(agree(store.key_at(id), file.key_at(id)), "{name}");
            assert!(
                agree(store.column_at(0).and_then(|it| it.get(id)), file.value_at(id)),
                "{name}"
            );
            let all = store.column_at(0).into_iter().flat_map(|column| column.all_values_at(id));
            assert!(all.eq(file.all_values_at(id)), "{name}");
            let word = format!("key {id}");
            let (key, found) = match file.key_type() {
                KeyType::U64 => (id.to_string(), U64Index::try_from(file.clone()).unwrap().get(id)),
                _ => (word.clone(), Index::try_from(file.clone()).unwrap().get(word)),
            };
            assert_eq!(ids_of(&store, [&key[..]].into_iter()), [found]);
        }
    }
}

#[test]
fn alignment_does_not_matter() {
    for name in ["bytes-default-long", "u64-compact-all"] {
        for shift in 1..16 {
            let shifted = [vec![0; shift], golden(name)].concat();
            check(name, &IndexFile::from_bytes(&shifted[shift..]).unwrap().into());
        }
    }
}

#[test]
#[cfg(feature = "std")]
fn every_way_to_open_gives_the_same_answers() {
    let name = "bytes-default-long";
    let path = golden_path(&format!("{name}.kr"));
    // SAFETY: nothing writes to golden files.
    let mapped = unsafe { IndexFile::map(&path) };
    for file in [mapped, IndexFile::load(&path), IndexFile::from_owner(golden(name))] {
        let original = file.unwrap();
        let clone = original.clone();
        drop(original);
        check(name, &clone.into());
    }
}

#[test]
fn later_releases_may_add_and_reorder_sections_and_use_reserved_bytes() {
    let name = "bytes-default-all";
    let mut parts = Parts::of(&golden(name)).unwrap();
    assert!(parts.assemble() == golden(name), "the layout is not the specification's");
    parts.sections.reverse();
    parts.header[22..24].fill(0xff);
    parts.header[48..].fill(0xff);
    for (at, kind, len) in [(0, 0xffff, 100), (3, 0xffff, 0), (parts.sections.len() + 2, 40_000, 1)]
    {
        let unknown = common::parts::Part { kind, flags: 0xfffe, width: 99, bytes: vec![7; len] };
        parts.sections.insert(at, unknown);
    }
    let bytes = parts.assemble();
    let file = StoreFile::from_bytes(&bytes).unwrap();
    assert_eq!(file.sections().filter(|section| section.name() == "unknown").count(), 3);
    check(name, &file);
}

#[test]
fn golden_files_cover_the_format() {
    let (mut sections, mut deep, mut sizes) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for (_, bytes) in all_golden() {
        let file = StoreFile::from_bytes(&bytes).unwrap();
        sections.extend(file.sections().map(|section| section.name()));
        sizes.insert(file.len());
        if file.sections().any(|section| section.name() == "levels" && section.len() >= 3 * 16) {
            deep.insert((file.key_type().name(), file.preset().name()));
        }
    }
    assert!(sections.remove("unknown") && sections.len() == 23, "{sections:?}");
    assert_eq!(deep.len(), 6, "with three levels or more: {deep:?}");
    assert!(sizes.contains(&0) && sizes.contains(&1));
    let phrases = Parts::of(&golden("bytes-default-phrases")).unwrap().sections;
    let blocks = phrases
        .iter()
        .filter(|it| it.kind == 18)
        .flat_map(|it| it.bytes.chunks(22).map(|block| (it.width, block[0] == 255)));
    assert_eq!(
        blocks.collect::<BTreeSet<_>>().len(),
        4,
        "a kind of block of token lengths is missing"
    );
    let mut long = Parts::of(&golden("bytes-default-long")).unwrap();
    for kind in [7, 10] {
        let blocks = long.section(kind).bytes.chunks(22);
        let forms: BTreeSet<_> = blocks.map(|block| block[0] == 255).collect();
        assert_eq!(forms.len(), 2, "section {kind} lacks a long or a short block");
    }
}
