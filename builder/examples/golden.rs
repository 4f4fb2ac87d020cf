//! Writes the golden files that a folder lacks, each with its answers.
//! `reader/tests/golden/README.md` describes them.

#[allow(dead_code)]
#[path = "../../reader/tests/common/parts.rs"]
mod parts;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use keyrack_builder::{Builder, Duplicates, KeyType, Preset, Value};
use keyrack_reader::{Store, StoreFile, U64Store};

/// Enough keys for three levels or more.
const RUN: u64 = 40_000;
/// A hash seed with bits set in both halves.
const SEED: u64 = 0xfeed_0123_4567_89ab;

/// A key or a value.
#[derive(Clone)]
enum Item {
    Bytes(Vec<u8>),
    Number(Value<'static>),
}

impl Item {
    fn value(&self) -> Value<'_> {
        match self {
            Self::Bytes(bytes) => Value::Bytes(bytes),
            Self::Number(number) => *number,
        }
    }
}

/// Makes key or value number `i`.
type Maker = fn(u64) -> Item;

const WORD: Maker = |i| Item::Bytes(format!("key {i}").into());
const TEXT: Maker = |i| Item::Bytes(format!("value {i}").into());
const NUMBER: Maker = |i| Item::Number(Value::U64(i));
const CUBE: Maker = |i| NUMBER(i * i * i);
const BITS_56: Maker = |i| NUMBER((!i).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 8);
const BITS_64: Maker = |i| NUMBER((!0u64).wrapping_add(i.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
/// Lengths on both sides of each change of method, in XXH3 and in the blocks of strings.
const LONG: Maker = |i| {
    let edges = [0, 1, 3, 4, 8, 9, 16, 17, 128, 129, 240, 241, 254, 255, 256, 1025];
    let len = edges.get(i as usize).copied().unwrap_or(2 + i % 5);
    Item::Bytes(
        (0..len).map(|at| if at < 4 { i * 5 + at * 85 } else { 97 + at % 26 } as u8).collect(),
    )
};

const URL: Maker = |i| Item::Bytes(format!("https://example.org/pages/{i}").into());
/// Mostly one token, and now and then more than a short block allows.
const MIXED: Maker = |i| match i % 100 {
    40 => Item::Bytes((0..1200).map(|at| (at * at * (i + 1) / 7) as u8).collect()),
    41 => Item::Bytes(Vec::new()),
    _ => Item::Bytes(
        format!("{}{i}", "a rather long and common phrase, ".repeat(i as usize % 20)).into(),
    ),
};
const RARE_LONG: Maker = |i| if i == 290 { Item::Bytes(vec![b'/'; 999]) } else { URL(i) };
const KIND: Maker = |i| TEXT(i * i % 7);
const FEW_WIDE: Maker = |i| BITS_64(i % 3);
const LATE: Maker = |i| NUMBER(1_700_000_000 + i);
const DEPTH: Maker = |i| Item::Number(Value::I64(i as i64 - 50));
const EXTREME: Maker =
    |i| Item::Number(Value::I64([i64::MIN, i64::MAX, -1][i as usize % 3] ^ i as i64));
const LAT: Maker = |i| Item::Number(Value::F64(i as f64 / 4.0 - 5.0));
const ODD_FLOAT: Maker = |i| {
    let odd = [f32::from_bits(0x7fc0_0001), f32::INFINITY, f32::NEG_INFINITY, -0.0, 1e-40, 1e30];
    Item::Number(Value::F32(odd.get(i as usize).copied().unwrap_or(i as f32 / 10.0)))
};

/// The input, offset and length of each record in `reader/tests/golden/dumps`.
const PLACES: [[u64; 3]; 12] = [
    [0, 12, 18],
    [0, 45, 18],
    [1, 4, 31],
    [1, 39, 19],
    [2, 8, 47],
    [2, 1049656, 47],
    [2, 1049707, 47],
    [2, 1049755, 24],
    [3, 0, 14],
    [3, 17423, 14],
    [4, 0, 15],
    [4, 17424, 15],
];
const INPUT: Maker = |i| NUMBER(PLACES[i as usize][0]);
const OFFSET: Maker = |i| NUMBER(PLACES[i as usize][1]);
const LENGTH: Maker = |i| NUMBER(PLACES[i as usize][2]);

struct Set {
    name: &'static str,
    count: u64,
    key: Maker,
    /// Each column's name and values.
    values: Vec<(&'static str, Maker)>,
    builder: Builder,
}

impl Set {
    /// The numbers of a key's rows after its first. They come after the first rows of all keys.
    fn later_rows(&self, key: u64) -> impl Iterator<Item = u64> {
        let later = match key {
            _ if !self.name.starts_with("rows") => 0,
            3 => 150,
            _ => key % 3,
        };
        (1..=later).map(move |nth| key + 7 * nth)
    }
}

fn sets() -> Vec<Set> {
    let wide = |name, count, key, values, builder| Set { name, count, key, values, builder };
    let set = |name, count, key, value: Option<Maker>, builder| {
        wide(name, count, key, Vec::from_iter(value.map(|value| ("", value))), builder)
    };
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
    let packed = || Builder::new().compress(true);
    let columns =
        vec![("lat", LAT), ("depth", DEPTH), ("name", TEXT), ("größe", ODD_FLOAT), ("n", CUBE)];
    sets.extend([
        wide("columns", 60, WORD, columns.clone(), default().store_keys(true)),
        wide("nothing", 0, WORD, columns, all(packed())),
        wide("tables", 100, LATE, vec![("kind", KIND), ("wide", FEW_WIDE)], all(packed())),
        set("signed", 100, NUMBER, Some(DEPTH), default()),
        set("extremes", 20, WORD, Some(EXTREME), fast()),
        set("tokens", 200, URL, None, all(packed())),
        set("phrases", 300, RARE_LONG, Some(MIXED), packed().store_keys(true).seed(SEED)),
    ]);
    let rows = || Builder::new().duplicates(Duplicates::All);
    let kinds = vec![
        ("url", URL),
        ("kind", KIND),
        ("wide", FEW_WIDE),
        ("lat", LAT),
        ("depth", DEPTH),
        ("odd", ODD_FLOAT),
    ];
    sets.extend([
        set("rows", 70, WORD, Some(TEXT), rows().store_keys(true)),
        set("rows", 64, NUMBER, Some(CUBE), rows()),
        set("rows0", 0, WORD, Some(TEXT), rows()),
        wide("rowscoded", 70, WORD, kinds, all(rows().compress(true))),
    ]);
    let place = vec![("input", INPUT), ("offset", OFFSET), ("length", LENGTH)];
    sets.push(wide("offsets", 12, WORD, place, default()));
    sets
}

fn build(set: &Set, path: &Path) -> Result<(), Box<dyn Error>> {
    let is_number = matches!((set.key)(0), Item::Number(_));
    let mut builder =
        set.builder.clone().key_type(if is_number { KeyType::U64 } else { KeyType::Bytes });
    for (name, make) in &set.values {
        builder = builder.value_column(*name, make(0).value().value_type());
    }
    let mut writer = builder.writer(path)?;
    let later = (0..set.count).flat_map(|i| set.later_rows(i).map(move |row| (i, row)));
    for (i, row) in (0..set.count).map(|i| (i, i)).chain(later) {
        let values: Vec<_> = set.values.iter().map(|(_, make)| make(row)).collect();
        writer
            .push_values((set.key)(i).value(), &Vec::from_iter(values.iter().map(Item::value)))?;
    }
    writer.finish()?;
    Ok(())
}

fn id_of(file: &StoreFile<'_>, key: &Item) -> Option<u64> {
    match key {
        Item::Bytes(key) => Store::try_from(file.clone()).ok()?.get(key),
        Item::Number(key) => U64Store::try_from(file.clone()).ok()?.get(key.as_u64()?),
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
        Some(Value::I64(number)) => number.to_string(),
        Some(float) => format!("{:#x}", float.bits().expect("a number")),
        None => "-".into(),
    }
}

/// Some fields with a divider between them, or `-` if there are none.
fn joined(fields: impl ExactSizeIterator<Item = String>, divider: &str) -> String {
    if fields.len() == 0 { "-".into() } else { fields.collect::<Vec<_>>().join(divider) }
}

/// A member's value comes from its set, so the tests that read this check the builder too.
fn answers(set: &Set, file: &StoreFile<'_>) -> String {
    let facts = [
        ("keys", set.count.to_string()),
        ("key_type", file.key_type().name().into()),
        ("preset", file.preset().name().into()),
        ("seed", file.seed().to_string()),
        ("fingerprint_bits", file.fingerprint_bits().to_string()),
        ("ordered", file.is_ordered().to_string()),
        ("stores_keys", file.stores_keys().to_string()),
        ("value_type", joined(file.columns().map(|it| it.value_type().name().into()), ",")),
    ];
    let mut lines: Vec<_> = facts.map(|(name, value)| format!("fact\t{name}\t{value}\n")).into();
    if set.values.len() > 1 {
        let names = set.values.iter().map(|it| field(Some(Value::Bytes(it.0.as_bytes()))));
        lines.push(format!("fact\tvalue_names\t{}\n", joined(names, ",")));
    }
    let mut listed = set.count;
    if set.count == RUN {
        let terms = (0..RUN).map(|i| (i + 1) * id_of(file, &(set.key)(i)).expect("a member"));
        lines.push(format!("run\t{RUN}\t{}\n", terms.sum::<u64>()));
        listed = 20;
    }
    for i in (0..listed).chain(set.count..set.count + 20) {
        let key = (set.key)(i);
        let (id, mut buffer) = (id_of(file, &key), Vec::new());
        let (kind, value) = if i < set.count {
            ("member", joined(set.values.iter().map(|it| field(Some(it.1(i).value()))), "\t"))
        } else {
            let entries = file.columns().map(|column| column.get(id?));
            (
                "stranger",
                joined(
                    entries.map(|it| match it {
                        Some(it) => field(Some(it.to_value(&mut buffer))),
                        None => field(None),
                    }),
                    "\t",
                ),
            )
        };
        let (key, id) = (field(Some(key.value())), field(id.map(Value::U64)));
        lines.push(format!("{kind}\t{key}\t{id}\t{value}\n"));
        for row in set.later_rows(i).filter(|_| i < set.count) {
            let values = set.values.iter().map(|it| field(Some(it.1(row).value())));
            lines.push(format!("later\t{key}\t{id}\t{}\n", joined(values, "\t")));
        }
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
        } else if set.name == "offsets" {
            // Only the command reads dumps, so `generate.sh` has built this one.
            bytes = fs::read(dir.join("bytes-default-offsets.kr"))?;
        }
        let file = StoreFile::from_bytes(&bytes)?;
        let name = format!("{}-{}-{}.kr", file.key_type().name(), file.preset().name(), set.name);
        let path = dir.join(name);
        if !path.with_extension("txt").exists() {
            fs::write(path.with_extension("txt"), answers(&set, &file))?;
            fs::write(&path, file.as_bytes())?;
            println!("wrote {}", path.display());
        }
    }
    Ok(())
}
