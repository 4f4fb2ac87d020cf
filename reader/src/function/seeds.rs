//! A level with its seeds. A lookup reads a seed with no test of bounds, and the types here are the
//! proof that it may: only this file can make them.

use core::marker::PhantomData;

use crate::format::level::{GROUP, Level, Preset, RING, seed_bits, seed_in, seed_offset};
use crate::format::{View, prefetch};

/// The seeds of an empty level: every bucket that a hash can reach there is bumped.
static NO_SEEDS: [u8; 2 * GROUP as usize] = [0; 2 * GROUP as usize];

#[derive(Clone, Copy)]
pub(crate) struct SeededLevel<'a> {
    preset: Preset,
    level: Level,
    /// A seed, of the preset's width, for every bucket that a hash can reach.
    seeds: View<'a>,
}

impl<'a> SeededLevel<'a> {
    pub(super) fn empty(preset: Preset, slots: u64) -> Self {
        Self { preset, level: Level::empty(slots), seeds: NO_SEEDS[..].into() }
    }

    /// Takes a level's seeds off the front of `seeds`, if there are enough.
    pub(super) fn take(preset: Preset, level: Level, seeds: &mut &'a [u8]) -> Option<Self> {
        if level.buckets() == 0 {
            return Some(Self::empty(preset, level.slots()));
        }
        let own;
        (own, *seeds) =
            seeds.split_at_checked(seed_offset(preset, level.buckets()).try_into().ok()?)?;
        Some(Self { preset, level, seeds: own.into() })
    }

    #[inline(always)]
    pub fn slots(&self) -> u64 {
        self.level.slots()
    }

    /// The preset, the geometry and the seeds.
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[inline(always)]
    pub(super) fn parts(&self) -> (Preset, Level, &[u8]) {
        (self.preset, self.level, &self.seeds)
    }

    /// Starts to fetch the seed that [`Self::slot`] reads.
    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(&self.seeds, seed_offset(self.preset, self.level.bucket(self.preset, hash)));
    }

    /// The slot of a hash, or `None` if its bucket was bumped.
    #[inline(always)]
    pub fn slot(&self, hash: u64) -> Option<u64> {
        // One test of the preset here, in place of one in each step of the formula.
        match self.preset {
            Preset::Default => Self { preset: Preset::Default, ..*self }.formula(hash),
            Preset::Fast => Self { preset: Preset::Fast, ..*self }.formula(hash),
            Preset::Compact => Self { preset: Preset::Compact, ..*self }.formula(hash),
        }
    }

    #[inline(always)]
    fn formula(&self, hash: u64) -> Option<u64> {
        let Self { preset, level, seeds } = *self;
        let bucket = level.bucket(preset, hash);
        // SAFETY: `take` gave the level the seeds of all its buckets, which are a whole number of
        // groups (or one group if it has none), and `Level::bucket` stays within those. Only a seed
        // of more than a byte has a second byte read.
        let bytes = unsafe {
            let seed = seeds.as_ptr().add(seed_offset(preset, bucket) as usize);
            if seed_bits(preset) <= 8 { [seed.read(), 0] } else { seed.cast::<[u8; 2]>().read() }
        };
        let seed = seed_in(preset, bucket, bytes);
        if seed == 0 { None } else { Some(level.slot(preset, hash, bucket, seed)) }
    }

    /// The level with its shape in its type, if it has that shape.
    pub fn shaped<S: Shape>(&self) -> Option<Shaped<'a, S>> {
        let fits = self.preset == S::PRESET && S::WINDOW.is_none_or(|it| it == self.level.window());
        fits.then_some(Shaped { level: self.level, seeds: self.seeds, shape: PhantomData })
    }
}

/// What the compiler may take as constant of a level.
pub(crate) trait Shape {
    const PRESET: Preset;
    const WINDOW: Option<u32> = None;
}

#[derive(Clone)]
pub(crate) enum AnyDefault {}

impl Shape for AnyDefault {
    const PRESET: Preset = Preset::Default;
}

#[derive(Clone)]
pub(crate) enum AnyCompact {}

impl Shape for AnyCompact {
    const PRESET: Preset = Preset::Compact;
}

/// The preset `fast` with the window that all but small sets get. Its places need no scaling.
#[derive(Clone)]
pub(crate) enum WholeRing {}

impl Shape for WholeRing {
    const PRESET: Preset = Preset::Fast;
    const WINDOW: Option<u32> = Some(RING);
}

/// A [`SeededLevel`] that is known to have the shape `S`.
#[derive(Clone)]
pub(crate) struct Shaped<'a, S> {
    level: Level,
    seeds: View<'a>,
    shape: PhantomData<S>,
}

impl<'a, S: Shape> Shaped<'a, S> {
    /// The level, with constants in place of the fields that its shape settles.
    #[inline(always)]
    pub fn level(&self) -> SeededLevel<'a> {
        SeededLevel {
            preset: S::PRESET,
            level: S::WINDOW.map_or(self.level, |it| self.level.with_window(it)),
            seeds: self.seeds,
        }
    }
}
