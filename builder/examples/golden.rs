//! Writes the golden files that a folder lacks, each with its answers.
//! `reader/tests/golden/README.md` describes them.

#[allow(dead_code)]
#[path = "../../reader/tests/common/parts.rs"]
mod parts;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use keyrack_builder::{Builder, KeyType, Preset, Value, ValueType};
use keyrack_reader::{Index, IndexFile, U64Index};

/// Enough keys for three levels or more.
const RUN: u64 = 40_000;
/// A hash seed with bits set in both halves.
const SEED: u64 = 0xfeed_0123_4567_89ab;

/// A key or a value.
#[derive(Clone)]
enum Item {
    Bytes(Vec<u8>),
    U64(u64),
}

impl Item {
    fn value(&self) -> Value<'_> {
        match self {
            Self::Bytes(bytes) => Value::Bytes(bytes),
            Self::U64(number) => Value::U64(*number),
        }
    }
}

/// Makes key or value number `i`.
type Maker = fn(u64) -> Item;

const WORD: Maker = |i| Item::Bytes(format!("key {i}").into());
const TEXT: Maker = |i| Item::Bytes(format!("value {i}").into());
const NUMBER: Maker = Item::U64;
const CUBE: Maker = |i| Item::U64(i * i * i);
const BITS_56: Maker = |i| Item::U64((!i).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 8);
const BITS_64: Maker = |i| Item::U64((!0u64).wrapping_add(i.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
/// Lengths on both sides of each change of method, in XXH3 and in the blocks of strings.
const LONG: Maker = |i| {
    let edges = [0, 1, 3, 4, 8, 9, 16, 17, 128, 129, 240, 241, 254, 255, 256, 1025];
    let len = edges.get(i as usize).copied().unwrap_or(2 + i % 5);
    Item::Bytes(
        (0..len).map(|at| if at < 4 { i * 5 + at * 85 } else { 97 + at % 26 } as u8).collect(),
    )
};

struct Set {
    name: &'static str,
    count: u64,
    key: Maker,
    value: Option<Maker>,
    builder: Builder,
}

fn sets() -> Vec<Set> {
    let set = |name, count, key, value, builder| Set { name, count, key, value, builder };
    let default = Builder::new;
    let compact = || Builder::new().preset(Preset::Compact);
    let all = |builder: Builder| builder.fingerprint_bits(8).ordered(true).store_keys(true);
    let mut sets = vec![
        set("all", 100, WORD, Some(TEXT), all(default())),
        set("all", 100, WORD, Some(CUBE), all(compact())),
        set("all", 100, NUMBER, Some(CUBE), all(default())),
        set("all", 100, NUMBER, Some(TEXT), all(compact())),
        set("empty", 0, WORD, None, default()),
        set("empty", 0, NUMBER, Some(TEXT), all(compact())),
        set("one", 1, WORD, None, default()),
        set("one", 1, NUMBER, Some(NUMBER), all(default())),
        set("few", 20, WORD, None, compact()),
        set("long", 70, LONG, Some(LONG), default().store_keys(true).seed(SEED)),
        set("fingerprints", 100, WORD, None, default().fingerprint_bits(1)),
        set("fingerprints", 100, NUMBER, None, compact().fingerprint_bits(32)),
        set("fingerprints8", 100, WORD, Some(CUBE), default().fingerprint_bits(8)),
        set("fingerprints16", 100, NUMBER, None, default().fingerprint_bits(16)),
        set("skippable", 20, WORD, Some(TEXT), default()),
        set("ordered", 100, WORD, None, compact().ordered(true)),
        set("values", 100, WORD, Some(TEXT), default()),
        set("wide", 100, BITS_64, Some(BITS_56), default().store_keys(true).seed(SEED)),
    ];
    for key in [WORD, NUMBER] {
        sets.push(set("levels", RUN, key, None, default().seed(SEED)));
        sets.push(set("levels", RUN, key, None, compact()));
    }
    sets.push(set("bare", 300, WORD, None, default()));
    let fast = || Builder::new().preset(Preset::Fast);
    sets.extend([
        set("levels", RUN, WORD, None, fast()),
        set("levels", RUN, NUMBER, None, fast().seed(SEED)),
        set("all", 100, WORD, Some(TEXT), all(fast())),
        set("bare", 500, NUMBER, None, fast()),
        set("fingerprints8", RUN, WORD, None, fast().fingerprint_bits(8)),
    ]);
    sets
}

fn build(set: &Set, path: &Path) -> Result<(), Box<dyn Error>> {
    let is_number = |make: Maker| matches!(make(0), Item::U64(_));
    let key_type = if is_number(set.key) { KeyType::U64 } else { KeyType::Bytes };
    let mut builder = set.builder.clone().key_type(key_type);
    if let Some(value) = set.value {
        builder =
            builder.value_type(if is_number(value) { ValueType::U64 } else { ValueType::Bytes });
    }
    let mut writer = builder.writer(path)?;
    for i in 0..set.count {
        match set.value {
            Some(value) => writer.push_value((set.key)(i).value(), value(i).value())?,
            None => writer.push((set.key)(i).value())?,
        }
    }
    writer.finish()?;
    Ok(())
}

fn id_of(file: &IndexFile<'_>, key: &Item) -> Option<u64> {
    match key {
        Item::Bytes(key) => Index::try_from(file.clone()).ok()?.get(key),
        Item::U64(key) => U64Index::try_from(file.clone()).ok()?.get(*key),
    }
}

fn field(value: Option<Value<'_>>) -> String {
    let encode = |&byte: &u8| match byte {
        b' ' | b'0'..=b'9' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    match value {
        Some(Value::Bytes(bytes)) => bytes.iter().map(encode).collect(),
        Some(Value::U64(number)) => number.to_string(),
        _ => "-".into(),
    }
}

/// A member's value comes from its set, so the tests that read this check the builder too.
fn answers(set: &Set, file: &IndexFile<'_>) -> String {
    let facts = [
        ("keys", set.count.to_string()),
        ("key_type", file.key_type().name().into()),
        ("preset", file.preset().name().into()),
        ("seed", file.seed().to_string()),
        ("fingerprint_bits", file.fingerprint_bits().to_string()),
        ("ordered", file.is_ordered().to_string()),
        ("stores_keys", file.stores_keys().to_string()),
        ("value_type", file.value_type().map_or("-", ValueType::name).into()),
    ];
    let mut lines: Vec<_> = facts.map(|(name, value)| format!("fact\t{name}\t{value}\n")).into();
    let mut listed = set.count;
    if set.count == RUN {
        let terms = (0..RUN).map(|i| (i + 1) * id_of(file, &(set.key)(i)).expect("a member"));
        lines.push(format!("run\t{RUN}\t{}\n", terms.sum::<u64>()));
        listed = 20;
    }
    for i in (0..listed).chain(set.count..set.count + 20) {
        let key = (set.key)(i);
        let id = id_of(file, &key);
        let (kind, value) = if i < set.count {
            ("member", field(set.value.map(|value| value(i)).as_ref().map(Item::value)))
        } else {
            ("stranger", field(id.and_then(|id| file.value_at(id))))
        };
        let (key, id) = (field(Some(key.value())), field(id.map(Value::U64)));
        lines.push(format!("{kind}\t{key}\t{id}\t{value}\n"));
    }
    lines.concat()
}

fn main() -> Result<(), Box<dyn Error>> {
    let dir = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: golden FOLDER")?);
    let built = dir.join("built.tmp");
    for set in sets() {
        build(&set, &built)?;
        let mut bytes = fs::read(&built)?;
        fs::remove_file(&built)?;
        if set.name == "skippable" {
            let mut parts = parts::Parts::of(&bytes).ok_or("not an index")?;
            let unknown = parts::Part { kind: 0xffff, bytes: vec![7; 100], ..Default::default() };
            parts.sections.insert(1, unknown);
            bytes = parts.assemble();
        }
        let file = IndexFile::from_bytes(&bytes)?;
        let name = format!("{}-{}-{}.kr", file.key_type().name(), file.preset().name(), set.name);
        let path = dir.join(name);
        if !path.exists() {
            fs::write(path.with_extension("txt"), answers(&set, &file))?;
            fs::write(&path, file.as_bytes())?;
            println!("wrote {}", path.display());
        }
    }
    Ok(())
}
