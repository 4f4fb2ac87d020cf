//! keyrack's entrants, through its public interface.

use std::path::Path;

use anyhow::Result;
use keyrack_builder::{Builder, KeyType, Preset, Report, ValueType};
use keyrack_reader::{Index, IndexFile, Store, U64Index, Value};
use race_rivals::{Bytes, Contestant, Entrant, Key, MISS, Pace, Rivals, Size};
use tempfile::NamedTempFile;

use crate::machine::code_paths;

/// A builder with as many threads as the rivals have.
pub fn builder() -> Builder {
    Builder::new().threads(rayon::current_num_threads())
}

/// An open index, and what its build spilled.
pub struct Ours<I> {
    index: I,
    spilled: Option<u64>,
}

/// A type of key, with keyrack's calls for it.
pub trait OurKey: Rivals {
    type Index: Contestant<Self> + 'static;

    fn to_vec(builder: &Builder, keys: &[Self]) -> Result<Vec<u8>>;
    fn to_file(builder: &Builder, keys: &[Self], path: &Path) -> Result<Report>;
    fn stream(builder: Builder, keys: &[Self], path: &Path) -> Result<Report>;
    fn open(file: IndexFile<'static>, spilled: Option<u64>) -> Result<Self::Index>;
}

macro_rules! our_key {
    ($key:ty, $key_type:expr, $index:ident) => {
        impl OurKey for $key {
            type Index = Ours<$index<'static>>;

            fn to_vec(builder: &Builder, keys: &[Self]) -> Result<Vec<u8>> {
                Ok(builder.build_to_vec(keys)?)
            }

            fn to_file(builder: &Builder, keys: &[Self], path: &Path) -> Result<Report> {
                Ok(builder.build(keys, path)?)
            }

            fn stream(builder: Builder, keys: &[Self], path: &Path) -> Result<Report> {
                let builder = builder.key_type($key_type);
                let mut writer = builder.writer(path)?;
                for &key in keys {
                    writer.push(key)?;
                }
                Ok(writer.finish()?)
            }

            fn open(file: IndexFile<'static>, spilled: Option<u64>) -> Result<Self::Index> {
                Ok(Ours { index: file.try_into()?, spilled })
            }
        }

        impl Contestant<$key> for Ours<$index<'static>> {
            const BATCHES: bool = true;

            #[inline(always)]
            fn id(&self, key: $key) -> u64 {
                self.index.get(key).unwrap_or(MISS)
            }

            #[inline(always)]
            fn fold_batch<B>(&self, keys: &[$key], start: B, step: impl FnMut(B, u64) -> B) -> B {
                self.index.get_many(keys).map(|id| id.unwrap_or(MISS)).fold(start, step)
            }

            fn size(&self) -> Size {
                Size { spilled: self.spilled, ..size(&self.index) }
            }
        }
    };
}

our_key!(u64, KeyType::U64, U64Index);
our_key!(Bytes, KeyType::Bytes, Index);

fn size(file: &IndexFile) -> Size {
    let function = file.sections().filter(|s| ["levels", "seeds", "remap"].contains(&s.name()));
    let plain = file.fingerprint_bits() == 0 && !file.stores_keys();
    let function = plain.then(|| function.map(|section| section.len()).sum());
    Size { function, ..Size::of(file.as_bytes().len()) }
}

/// Makes the next builds take a code path, or their own choice.
fn force_code_path(path: Option<&str>) {
    // SAFETY: between builds, no other thread is at work to read the environment.
    unsafe {
        match path {
            Some(path) => std::env::set_var("KEYRACK_SIMD", path),
            None => std::env::remove_var("KEYRACK_SIMD"),
        }
    }
}

/// Maps a file that this process has just built.
pub fn map(file: &NamedTempFile) -> Result<IndexFile<'static>> {
    // SAFETY: the file is in a private directory, and nothing writes to it again.
    Ok(unsafe { IndexFile::map(file.path()) }?)
}

/// The entrants that build into a `Vec`. Unless the name says otherwise, lookups read that `Vec`.
pub fn in_memory<K: OurKey>() -> Vec<Entrant<K>> {
    use Pace::{Leader, Variant};
    let entrant = |name, pace, builder: Builder, path: Option<&'static str>| {
        Entrant::new(name, pace, move |keys| {
            force_code_path(path);
            K::open(IndexFile::from_owner(K::to_vec(&builder, keys)?)?, None)
        })
    };
    let loaded = |name, pace, builder: Builder| {
        let build = move |keys: &[K]| {
            force_code_path(None);
            let file = NamedTempFile::new()?;
            K::to_file(&builder, keys, file.path())?;
            K::open(IndexFile::load(file.path())?, None)
        };
        Entrant { times_build: false, ..Entrant::new(name, pace, build) }
    };
    let plain = builder;
    let mut all = vec![entrant("keyrack", Leader, plain(), None)];
    for (name, path) in [("keyrack-avx2", "avx2"), ("keyrack-portable", "portable")] {
        if code_paths().contains(&path) {
            let narrow = entrant(name, Variant, plain(), Some(path));
            all.push(Entrant { times_lookups: false, ..narrow });
        }
    }
    all.extend([
        entrant("keyrack-fast", Leader, plain().preset(Preset::Fast), None),
        loaded("keyrack-loaded", Leader, plain()),
        entrant("keyrack-compact", Variant, plain().preset(Preset::Compact), None),
        entrant("keyrack-thorough", Pace::Slow, plain().thorough(true), None),
        entrant("keyrack-8", Variant, plain().fingerprint_bits(8), None).fingerprints(8),
        entrant("keyrack-16", Variant, plain().fingerprint_bits(16), None).fingerprints(16),
        loaded("keyrack-16-loaded", Variant, plain().fingerprint_bits(16)).fingerprints(16),
    ]);
    all
}

/// A build of a slice with memory to spare, and one of a stream under a budget, into files.
pub fn to_files<K: OurKey>(dir: &Path, memory: u64) -> Vec<Entrant<K>> {
    let entrant = |name, spills: bool| {
        let dir = dir.to_owned();
        Entrant::new(name, Pace::Leader, move |keys| {
            let file = NamedTempFile::new_in(&dir)?;
            let report = match spills {
                true => K::stream(builder().memory(memory).temp_dir(&dir), keys, file.path()),
                false => K::to_file(&builder(), keys, file.path()),
            };
            let spilled = report?.spilled_bytes;
            K::open(map(&file)?, Some(spilled))
        })
    };
    vec![entrant("keyrack", false), entrant("keyrack-spilled", true)]
}

/// An index from a word to its line number. As for the rivals, the line less one serves as the id.
struct Lines(Index<'static>);

#[inline(always)]
fn position(line: Option<Value>) -> u64 {
    line.and_then(Value::as_u64).map_or(MISS, |line| line - 1)
}

impl Contestant<Bytes> for Lines {
    const BATCHES: bool = true;

    #[inline(always)]
    fn id(&self, key: Bytes) -> u64 {
        position(self.0.value(key))
    }

    #[inline(always)]
    fn fold_batch<B>(&self, keys: &[Bytes], start: B, step: impl FnMut(B, u64) -> B) -> B {
        self.0.value_many(keys).map(position).fold(start, step)
    }

    fn size(&self) -> Size {
        size(&self.0)
    }
}

/// The entrants that store words and their line numbers in a file.
pub fn stores(dir: &Path) -> Vec<Entrant<Bytes>> {
    let keys = [("keyrack-keys", false), ("keyrack-compressed", true)].map(|(name, compress)| {
        let dir = dir.to_owned();
        let build = move |keys: &[Bytes]| {
            let file = NamedTempFile::new_in(&dir)?;
            builder().store_keys(true).compress(compress).build(keys, file.path())?;
            // SAFETY: as in `map`.
            Ok(Keys(unsafe { Store::map(file.path()) }?))
        };
        Entrant::new(name, Pace::Leader, build).fingerprints(64)
    });
    [store("keyrack", false, dir), store("keyrack-ordered", true, dir)]
        .into_iter()
        .chain(keys)
        .collect()
}

/// An index that stores its keys and nothing else.
struct Keys(Store<'static>);

impl Contestant<Bytes> for Keys {
    const BATCHES: bool = true;

    #[inline(always)]
    fn id(&self, key: Bytes) -> u64 {
        self.0.get(key).unwrap_or(MISS)
    }

    #[inline(always)]
    fn fold_batch<B>(&self, keys: &[Bytes], start: B, step: impl FnMut(B, u64) -> B) -> B {
        self.0.get_many(keys).map(|id| id.unwrap_or(MISS)).fold(start, step)
    }

    /// Plain keys are copied too, or else their bytes would never be read.
    #[inline(always)]
    fn key_length(&self, id: u64, buffer: &mut Vec<u8>) -> Option<usize> {
        let keyrack_reader::Entry::Bytes(key) = self.0.key_at(id)? else { return None };
        buffer.clear();
        key.append_to(buffer);
        Some(std::hint::black_box(buffer).len())
    }

    fn size(&self) -> Size {
        Size::of(self.0.as_bytes().len())
    }
}

fn store(name: &'static str, ordered: bool, dir: &Path) -> Entrant<Bytes> {
    let dir = dir.to_owned();
    let build = move |keys: &[Bytes]| {
        let file = NamedTempFile::new_in(&dir)?;
        let builder = self::builder().ordered(ordered).store_keys(true).value_type(ValueType::U64);
        let mut writer = builder.writer(file.path())?;
        for (&key, line) in keys.iter().zip(1..) {
            writer.push_value(key, Value::U64(line))?;
        }
        writer.finish()?;
        Ok(Lines(map(&file)?.try_into()?))
    };
    Entrant::new(name, Pace::Leader, build).exact_map()
}

/// Whether the rivals still get the same first hashes as keyrack.
pub fn hashes_match() -> bool {
    let hasher = keyrack_reader::format::hash::Hasher::new(0);
    let (integer, text): (u64, Bytes) = (0x0123_4567_89ab_cdef, b"a key of some length");
    hasher.first_of_u64(integer) == integer.hash64(0)
        && hasher.first_of_bytes(text) == text.hash64(0)
}
