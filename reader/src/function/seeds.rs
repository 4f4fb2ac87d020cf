//! A level with its seeds. A lookup reads a seed with no test of bounds, and the types here are the
//! proof that it may: only this file can make them.

use core::ops::Deref;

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

    /// The first byte of the seed that [`Self::slot`] reads.
    #[cfg(feature = "std")]
    pub fn bytes_read(&self, hash: u64) -> Option<&[u8]> {
        let at = seed_offset(self.preset, self.level.bucket(self.preset, hash));
        crate::format::slice_at(&self.seeds, at, 1)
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
}

/// The kinds of index whose lookups have code of their own, in `opened/routes.rs`. A *bare* index has
/// no fingerprints, ranks or stored keys.
///
/// Each has a bit to itself, as the compiler would turn a chain of `==` into a table of jumps, which
/// costs a tenth of a lookup.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    Bare = 1,
    FastBare = 2,
    CompactBare = 4,
    /// Bare but for fingerprints of 8 or 16 bits.
    ByteFingerprints = 8,
    /// Bare but for fingerprints of any width.
    FastFingerprints = 16,
}

impl Route {
    /// The preset and the window that the route's code takes as constants. All but small sets have
    /// a whole ring in the preset `fast`, and its places need no scaling.
    #[inline(always)]
    fn needs(self) -> (Preset, Option<u32>) {
        match self {
            Self::Bare | Self::ByteFingerprints => (Preset::Default, None),
            Self::FastBare | Self::FastFingerprints => (Preset::Fast, Some(RING)),
            Self::CompactBare => (Preset::Compact, None),
        }
    }
}

/// Level 0, with the route that its lookups take, if any.
#[derive(Clone)]
pub(crate) struct RoutedLevel<'a> {
    seeded: SeededLevel<'a>,
    /// The bit of a route whose needs the level meets, or 0.
    route: u8,
}

impl<'a> RoutedLevel<'a> {
    pub(super) fn new(seeded: SeededLevel<'a>) -> Self {
        Self { seeded, route: 0 }
    }

    /// Takes the first of the `routes` whose needs the level meets.
    pub fn choose(&mut self, routes: &[Route]) {
        let route = routes.iter().find(|route| {
            let (preset, window) = route.needs();
            preset == self.preset && window.is_none_or(|window| window == self.level.window())
        });
        self.route = route.map_or(0, |&route| route as u8);
    }

    /// The level with the route's constants in it, if lookups take that route.
    #[inline(always)]
    pub fn on(&self, route: Route) -> Option<SeededLevel<'a>> {
        let (preset, window) = route.needs();
        if self.route & route as u8 == 0 {
            return None;
        }
        let level = window.map_or(self.seeded.level, |it| self.seeded.level.with_window(it));
        Some(SeededLevel { preset, level, ..self.seeded })
    }
}

impl<'a> Deref for RoutedLevel<'a> {
    type Target = SeededLevel<'a>;

    #[inline(always)]
    fn deref(&self) -> &SeededLevel<'a> {
        &self.seeded
    }
}
