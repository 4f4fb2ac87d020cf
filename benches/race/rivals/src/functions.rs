//! The rival hash functions, and a hash map for scale.

use std::fmt::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use dsi_progress_logger::no_logs;
use mem_dbg::{MemSize, SizeFlags};
use ph::GetSize;
use ph::phast::{DefaultCompressedArray, Function2, SeedChooser, ShiftOnly, ShiftOnlyWrapped};
use ph::seeds::Bits8;
use ptr_hash::bucket_fn::{BucketFn, Linear};
use ptr_hash::pack::Packed;
use ptr_hash::{CompactPtrHash, DefaultPtrHash, PtrHash, PtrHashParams};
use rayon::prelude::*;
use sux::bits::BitFieldVec;
use sux::func::{PHastR, PHastRBuilder, SignedFunc};
use sux::traits::{TryIntoUnaligned, Unaligned};
use sux::utils::FromSlice;

use crate::key::{SameHash, Wrapped};
use crate::{Bytes, Contestant, Entrant, Key, MISS, Pace, Size};

type Phastr<K> = PHastR<Wrapped<K>>;
type PhastrWide<K> = PHastR<Wrapped<K>, BitFieldVec<Box<[usize]>>>;
type Signed<K, W> = SignedFunc<Phastr<K>, Box<[W]>>;
type Phast<C> = Function2<Bits8, C, DefaultCompressedArray, SameHash>;
type PtrHashOf<K, B, F, const ONE_PART: bool> =
    PtrHash<Wrapped<K>, B, F, SameHash, Vec<u8>, ONE_PART, true>;
type Map<K> = hashbrown::HashMap<Wrapped<K>, u32, SameHash>;

/// Keys in a batch of PHastR, which takes an array.
const PHASTR_BATCH: usize = 32;
/// Keys in a batch of lexindex, which takes a slice of hashes.
const LEXINDEX_BATCH: usize = 4096;

/// A type of key, with the rivals that take it.
pub trait Rivals: Key {
    /// The rivals that build in memory.
    fn rivals() -> Vec<Entrant<Self>>;

    /// The rival that builds through temporary files in `dir`.
    fn offline_rival(dir: &Path) -> Entrant<Self>;
}

/// The lists of rivals are not generic, so that they are compiled in this crate.
macro_rules! rivals {
    ($key:ty) => {
        impl Rivals for $key {
            #[inline(never)]
            fn rivals() -> Vec<Entrant<Self>> {
                in_memory()
            }

            #[inline(never)]
            fn offline_rival(dir: &Path) -> Entrant<Self> {
                offline(dir.to_owned())
            }
        }
    };
}

rivals!(u64);
rivals!(Bytes);

fn in_memory<K: Key>() -> Vec<Entrant<K>> {
    use Pace::{Leader, Middle, Slow, Variant};
    let all = Wrapped::<K>::all;
    let no_seed = "ptr_hash found no seed";
    vec![
        Entrant::new("phastr", Leader, move |keys| Phastr::<K>::try_par_new(all(keys), no_logs![])),
        Entrant::new("phastr-10", Variant, move |keys| {
            let wide = PHastRBuilder::default().seed_bits(10).log2_slice_len(11).bucket_size(5.75);
            let function = PhastrWide::<K>::try_par_new_with_builder(all(keys), wide, no_logs![])?;
            Ok(Wide(function.try_into_unaligned()?))
        }),
        Entrant::new("lexindex", Leader, |keys: &[K]| {
            let hashes: Vec<u64> = keys.par_iter().map(|key| key.hash64(0)).collect();
            Ok(lexindex::Mphf::build_with_threads(&hashes, rayon::current_num_threads())?)
        }),
        Entrant::new("phast+", Middle, |keys| phast(keys, 525, ShiftOnly)),
        Entrant::new("phast+wrap", Slow, |keys| phast(keys, 500, ShiftOnlyWrapped::<3>)),
        Entrant::new("ptr_hash", Slow, move |keys| {
            DefaultPtrHash::<SameHash, _>::try_new(all(keys), PtrHashParams::default())
                .context(no_seed)
        }),
        Entrant::new("ptr_hash-parts", Slow, move |keys| {
            PtrHashOf::<K, Linear, Vec<u32>, false>::try_new(all(keys), PtrHashParams::default())
                .context(no_seed)
        }),
        Entrant::new("ptr_hash-compact", Slow, move |keys| {
            CompactPtrHash::<SameHash, _>::try_new(all(keys), PtrHashParams::default_compact())
                .context(no_seed)
        }),
        Entrant::new("boomphf", Slow, move |keys| {
            Ok(boomphf::Mphf::new_parallel(1.7, all(keys), None))
        }),
        Entrant::new("signed-8", Variant, move |keys| {
            Signed::<K, u8>::try_par_new(all(keys), no_logs![])
        })
        .fingerprints(8),
        Entrant::new("signed-16", Variant, move |keys| {
            Signed::<K, u16>::try_par_new(all(keys), no_logs![])
        })
        .fingerprints(16),
        Entrant::new("hashbrown", Slow, move |keys| {
            Ok(all(keys).iter().copied().zip(0..keys.len() as u32).collect::<Map<K>>())
        })
        .exact_map(),
    ]
}

fn offline<K: Key>(dir: PathBuf) -> Entrant<K> {
    Entrant::new("phastr-offline", Pace::Leader, move |keys| {
        let builder = PHastRBuilder::default().offline(true).temp_dir(&dir);
        let keys = FromSlice::new(Wrapped::all(keys));
        Phastr::<K>::try_new_with_builder(keys, builder, no_logs![])
    })
}

fn phast<K: Key, C: SeedChooser + Sync>(keys: &[K], bucket: u16, chooser: C) -> Result<Phast<C>> {
    let params = ph::phast::Params::new(Bits8, bucket);
    let (keys, threads) = (Wrapped::all(keys), rayon::current_num_threads());
    Ok(Phast::with_slice_p_threads_hash_sc(keys, &params, threads, SameHash, chooser))
}

/// The struct itself counts as PHastR's header, and what it points to as the function.
fn sux_size(function: &impl MemSize) -> Size {
    let whole = function.mem_size(SizeFlags::default());
    Size { function: Some((whole - size_of_val(function)) as u64), ..Size::of(whole) }
}

struct Wide<K: Key>(Unaligned<PhastrWide<K>>);

/// `$function` names the PHastR inside `$this`.
macro_rules! phastr {
    ($type:ty, $this:ident => $function:expr) => {
        impl<K: Key> Contestant<K> for $type {
            const BATCHES: bool = true;

            #[inline(always)]
            fn id(&$this, key: K) -> u64 {
                $function.get(Wrapped(key)) as u64
            }

            #[inline(always)]
            fn fold_batch<B>(&$this, keys: &[K], start: B, mut step: impl FnMut(B, u64) -> B) -> B {
                let (batches, rest) = Wrapped::all(keys).as_chunks::<PHASTR_BATCH>();
                let mut state = start;
                for batch in batches {
                    for id in $function.get_batch(batch.each_ref()) {
                        state = step(state, id as u64);
                    }
                }
                rest.iter().map(|key| $this.id(key.0)).fold(state, step)
            }

            fn size(&$this) -> Size {
                sux_size($function)
            }
        }
    };
}

phastr!(Phastr<K>, self => self);
phastr!(Wide<K>, self => &self.0);

macro_rules! signed {
    ($($word:ty),*) => {$(
        impl<K: Key> Contestant<K> for Signed<K, $word> {
            #[inline(always)]
            fn id(&self, key: K) -> u64 {
                self.get(Wrapped(key)).map_or(MISS, |id| id as u64)
            }

            fn size(&self) -> Size {
                Size::of(self.mem_size(SizeFlags::default()))
            }
        }
    )*};
}

signed!(u8, u16);

impl<K: Key> Contestant<K> for lexindex::Mphf {
    const BATCHES: bool = true;

    #[inline(always)]
    fn id(&self, key: K) -> u64 {
        self.index(key.hash64(0))
    }

    #[inline(always)]
    fn fold_batch<B>(&self, keys: &[K], start: B, mut step: impl FnMut(B, u64) -> B) -> B {
        let mut hashes = Vec::with_capacity(LEXINDEX_BATCH);
        keys.chunks(LEXINDEX_BATCH).fold(start, |state, batch| {
            hashes.clear();
            hashes.extend(batch.iter().map(|key| key.hash64(0)));
            self.index_all(&hashes).into_iter().fold(state, &mut step)
        })
    }

    fn size(&self) -> Size {
        Size::of(self.byte_len())
    }
}

impl<K: Key, C: SeedChooser + Sync> Contestant<K> for Phast<C> {
    #[inline(always)]
    fn id(&self, key: K) -> u64 {
        self.get(&Wrapped(key)) as u64
    }

    fn size(&self) -> Size {
        Size::of(self.size_bytes())
    }
}

impl<K: Key, Bf: BucketFn, F: Packed, const ONE_PART: bool> Contestant<K>
    for PtrHashOf<K, Bf, F, ONE_PART>
{
    const BATCHES: bool = true;

    #[inline(always)]
    fn id(&self, key: K) -> u64 {
        self.index(&Wrapped(key)) as u64
    }

    #[inline(always)]
    fn fold_batch<B>(&self, keys: &[K], start: B, mut step: impl FnMut(B, u64) -> B) -> B {
        let ids = self.index_stream::<32, _>(Wrapped::all(keys));
        ids.fold(start, |state, id| step(state, id as u64))
    }

    fn size(&self) -> Size {
        let (pilots, remap) = self.bits_per_element();
        Size::of(((pilots + remap) * self.n() as f64 / 8.0).round() as usize)
    }
}

impl<K: Key> Contestant<K> for boomphf::Mphf<Wrapped<K>> {
    #[inline(always)]
    fn id(&self, key: K) -> u64 {
        self.hash(&Wrapped(key))
    }

    /// boomphf does not tell its size, but it is all 64-bit words, and its `Debug` lists them.
    fn size(&self) -> Size {
        struct Numbers(usize);
        impl Write for Numbers {
            fn write_str(&mut self, piece: &str) -> fmt::Result {
                self.0 += usize::from(piece.parse::<u64>().is_ok());
                Ok(())
            }
        }
        let mut words = Numbers(0);
        write!(words, "{self:?}").expect("counting cannot fail");
        Size::of(8 * words.0)
    }
}

impl<K: Key> Contestant<K> for Map<K> {
    #[inline(always)]
    fn id(&self, key: K) -> u64 {
        self.get(&Wrapped(key)).map_or(MISS, |&id| id.into())
    }

    /// The text of byte keys is not counted.
    fn size(&self) -> Size {
        Size::of(self.allocation_size())
    }
}
