//! The header and the directory of sections.

use xxhash_rust::xxh3::xxh3_64;

pub use super::kinds::Kind;
use super::level::Preset;
use super::{MAX_KEYS, number, put, slice_at};
use crate::error::Error;
use crate::types::KeyType;

const MAGIC: &[u8; 8] = b"\x89keyrack";
/// The format version that this release writes, and the newest that it reads.
pub const VERSION: u16 = 1;
const HASH_KIND: u8 = 1;
/// The size of the header, without the directory.
pub const HEADER_BYTES: usize = 64;
/// The size of a directory entry.
pub const ENTRY_BYTES: usize = 32;
/// Sections start at multiples of this.
pub const ALIGN: u64 = 64;

/// One section of an index file, from [`IndexFile::sections`](crate::IndexFile::sections).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Section(pub(crate) Entry);

#[allow(clippy::len_without_is_empty)]
impl Section {
    /// Its name in format-spec.md, or `unknown` for a section that this release skips.
    pub fn name(&self) -> &'static str {
        Kind::of(self.0.kind).map_or("unknown", Kind::name)
    }

    /// Its size in bytes.
    pub fn len(&self) -> u64 {
        self.0.len
    }
}

/// A directory entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// A [`Kind`], or a number from a later release.
    pub kind: u16,
    /// Whether a reader that does not know the kind must refuse the file.
    pub required: bool,
    /// Bits in each field of a packed section.
    pub width: u32,
    /// Where the section starts.
    pub offset: u64,
    /// Its size in bytes.
    pub len: u64,
    /// XXH3-64 of its bytes.
    pub checksum: u64,
}

impl Entry {
    fn from_bytes(entry: &[u8]) -> Self {
        Self {
            kind: number(&entry[..2]) as u16,
            required: entry[2] & 1 == 1,
            width: number(&entry[4..8]) as u32,
            offset: number(&entry[8..16]),
            len: number(&entry[16..24]),
            checksum: number(&entry[24..32]),
        }
    }

    fn write(&self, entry: &mut [u8]) {
        put(&mut entry[..2], self.kind.into());
        put(&mut entry[2..4], self.required.into());
        put(&mut entry[4..8], self.width.into());
        put(&mut entry[8..16], self.offset);
        put(&mut entry[16..24], self.len);
        put(&mut entry[24..32], self.checksum);
    }

    /// The section's bytes. [`Header::parse`] has checked that the file holds them.
    pub(crate) fn bytes<'a>(&self, file: &'a [u8]) -> &'a [u8] {
        slice_at(file, self.offset, self.len).unwrap_or_default()
    }
}

/// What the header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The type of the keys.
    pub key_type: KeyType,
    /// The geometry.
    pub preset: Preset,
    /// The number of keys.
    pub keys: u64,
    /// The hash seed.
    pub seed: u64,
}

/// Where a directory of `sections` entries ends.
pub const fn directory_end(sections: usize) -> usize {
    HEADER_BYTES + sections * ENTRY_BYTES
}

/// The directory of a file that `Header::parse` has accepted.
pub fn directory(file: &[u8]) -> impl ExactSizeIterator<Item = Entry> {
    listed(file).map(Entry::from_bytes)
}

/// One entry of [`directory`].
pub(crate) fn entry_at(file: &[u8], position: usize) -> Option<Entry> {
    listed(file).nth(position).map(Entry::from_bytes)
}

fn listed(file: &[u8]) -> core::slice::ChunksExact<'_, u8> {
    file[HEADER_BYTES..directory_end(file[21].into())].chunks_exact(ENTRY_BYTES)
}

impl Header {
    /// Fills `out`, of [`directory_end`] zeros, with the header and the directory. Panics if there are
    /// more than 255 entries.
    pub fn write(&self, entries: &[Entry], out: &mut [u8]) {
        out[..8].copy_from_slice(MAGIC);
        put(&mut out[16..18], VERSION.into());
        out[18] = match self.key_type {
            KeyType::Bytes => 1,
            KeyType::U64 => 2,
        };
        out[19] = HASH_KIND;
        out[20] = match self.preset {
            Preset::Default => 1,
            Preset::Compact => 2,
            Preset::Fast => 3,
        };
        out[21] = entries.len().try_into().expect("a file has at most 255 sections");
        put(&mut out[24..32], self.keys);
        put(&mut out[32..40], self.seed);
        put(&mut out[40..48], entries.last().map_or(0, |last| last.offset + last.len));
        for (entry, out) in entries.iter().zip(out[HEADER_BYTES..].chunks_mut(ENTRY_BYTES)) {
            entry.write(out);
        }
        let checksum = xxh3_64(&out[16..]);
        put(&mut out[8..16], checksum);
    }

    /// Reads the header, and checks it and the directory against the file's length.
    pub(crate) fn parse(file: &[u8]) -> Result<Self, Error> {
        let found = file.len() as u64;
        let cut_off = |expected: usize| Error::WrongLength { expected: expected as u64, found };
        let unsupported = |what, number: u64| Error::Unsupported { what, number };
        if !file.starts_with(MAGIC) {
            return Err(Error::NotAnIndex);
        }
        let fixed = file.get(..HEADER_BYTES).ok_or_else(|| cut_off(HEADER_BYTES))?;
        let version = number(&fixed[16..18]);
        if version != u64::from(VERSION) {
            return Err(unsupported("format version", version));
        }
        let end = directory_end(fixed[21].into());
        if xxh3_64(file.get(16..end).ok_or_else(|| cut_off(end))?) != number(&fixed[8..16]) {
            return Err(Error::damaged("header", "its checksum does not match"));
        }
        let key_type = match fixed[18] {
            1 => KeyType::Bytes,
            2 => KeyType::U64,
            other => return Err(unsupported("key type", other.into())),
        };
        if fixed[19] != HASH_KIND {
            return Err(unsupported("hash kind", fixed[19].into()));
        }
        let preset = match fixed[20] {
            1 => Preset::Default,
            2 => Preset::Compact,
            3 => Preset::Fast,
            other => return Err(unsupported("geometry kind", other.into())),
        };
        let (keys, expected) = (number(&fixed[24..32]), number(&fixed[40..48]));
        if found != expected {
            return Err(Error::WrongLength { expected, found });
        }
        if keys > MAX_KEYS {
            return Err(Error::damaged("header", "it claims more than 2^40 keys"));
        }
        check_directory(file, end as u64)?;
        Ok(Self { key_type, preset, keys, seed: number(&fixed[32..40]) })
    }
}

/// Checks that the sections follow one another from `end` to the end of the file.
fn check_directory(file: &[u8], mut end: u64) -> Result<(), Error> {
    let misfit = || Error::damaged("header", "the sections do not tile the file");
    let mut seen = [false; Kind::COUNT];
    for entry in directory(file) {
        if let Some(kind) = Kind::of(entry.kind) {
            if core::mem::replace(&mut seen[kind.row()], true) && !kind.may_repeat() {
                return Err(Error::damaged("header", "it lists a section twice"));
            }
        } else if entry.required {
            return Err(Error::Unsupported { what: "section kind", number: entry.kind.into() });
        }
        if entry.offset != end.next_multiple_of(ALIGN) {
            return Err(misfit());
        }
        slice_at(file, entry.offset, entry.len).ok_or_else(misfit)?;
        end = entry.offset + entry.len;
    }
    if end == file.len() as u64 { Ok(()) } else { Err(misfit()) }
}
