//! The rivals that map a word to its line number or to an id in a file, and store the words.
//!
//! Each writes its file, syncs it and maps it, as keyrack does. An id is the line number less one.

use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;
use memmap2::Mmap;
use rayon::prelude::*;

use crate::cdb::Cdb;
use crate::marisa::Marisa;
use crate::{Bytes, Contestant, Entrant, MISS, Pace, Size};

/// The rivals, which keep their files in `dir`.
#[inline(never)]
pub fn stores(dir: &Path) -> Vec<Entrant<Bytes>> {
    let [cdb_dir, fst_dir, ranks_dir, marisa_dir] = [(); 4].map(|()| dir.to_owned());
    vec![
        Entrant::new("tinycdb", Pace::Leader, move |keys| Cdb::build(keys, &cdb_dir)).exact_map(),
        Entrant::new("fst", Pace::Leader, move |keys| build_fst(keys, &fst_dir, false)).exact_map(),
        Entrant::new("fst-ranks", Pace::Leader, move |keys| {
            build_fst(keys, &ranks_dir, true).map(Ranks)
        })
        .fingerprints(64),
        Entrant::new("marisa", Pace::Slow, move |keys| Marisa::build(keys, &marisa_dir))
            .fingerprints(64),
    ]
}

/// Each key's value is its line or, with `ranks`, its place in sorted order, both from 1.
fn build_fst(keys: &[Bytes], dir: &Path, ranks: bool) -> Result<fst::Map<Mmap>> {
    let mut rows: Vec<(Bytes, u64)> = keys.iter().copied().zip(1..).collect();
    rows.par_sort(); // The stable sort gains from the long runs of a dictionary.
    if ranks {
        rows.iter_mut().zip(1..).for_each(|(row, rank)| row.1 = rank);
    }
    let file = tempfile::tempfile_in(dir)?;
    let mut builder = fst::MapBuilder::new(BufWriter::with_capacity(1 << 16, &file))?;
    builder.extend_iter(rows)?;
    builder.finish()?;
    file.sync_all()?;
    // SAFETY: the file has no name, so nobody else can change it.
    Ok(fst::Map::new(unsafe { Mmap::map(&file) }?)?)
}

impl Contestant<Bytes> for fst::Map<Mmap> {
    #[inline(always)]
    fn id(&self, key: Bytes) -> u64 {
        self.get(key).map_or(MISS, |line| line - 1)
    }

    fn size(&self) -> Size {
        Size::of(self.as_fst().size())
    }
}

/// An `fst` whose values rise with its keys, so that a value leads back to its key.
struct Ranks(fst::Map<Mmap>);

impl Contestant<Bytes> for Ranks {
    #[inline(always)]
    fn id(&self, key: Bytes) -> u64 {
        self.0.id(key)
    }

    #[inline(always)]
    fn key_length(&self, id: u64, buffer: &mut Vec<u8>) -> Option<usize> {
        buffer.clear();
        self.0.as_fst().get_key_into(id + 1, buffer).then_some(buffer.len())
    }

    fn size(&self) -> Size {
        self.0.size()
    }
}
