//! The lookup formula: from a hash to a bucket, and from the bucket's seed to a slot.

use super::{number, put};

/// The most levels in an index.
pub const MAX_LEVELS: usize = 16;
/// The size of an entry in the `levels` section.
pub const LEVEL_BYTES: usize = 16;
/// The narrowest window. In every preset but `fast`, windows start at multiples of it.
pub const WORD: u64 = 32;
/// The places round which the preset `fast` rotates its keys, and so the window that suits it best.
pub const RING: u32 = 1024;
/// A level's buckets come in groups of this many.
pub const GROUP: u64 = 8;
/// Fraction bits of [`Level::step`]; with fewer than 2^41 slots, products stay within 64 bits.
pub const STEP_BITS: u32 = 23;

/// A trade between the size of an index and the time to build it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// Small, and quick to build and to query.
    #[default]
    Default,
    /// About 6% smaller, and several times as slow to build.
    Compact,
    /// The quickest to build and to query, and about 10% larger. Release 1.0 cannot read it.
    Fast,
}

impl Preset {
    /// The name that the command line uses: `default`, `compact` or `fast`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Compact => "compact",
            Self::Fast => "fast",
        }
    }
}

/// The width of a bucket's seed.
pub const fn seed_bits(preset: Preset) -> u32 {
    match preset {
        Preset::Default => 12,
        Preset::Compact => 16,
        Preset::Fast => 8,
    }
}

/// The offset of the one or two bytes that hold a bucket's seed; for a whole group, where it starts.
#[inline(always)]
pub const fn seed_offset(preset: Preset, bucket: u64) -> u64 {
    match preset {
        Preset::Default => bucket * 3 / 2,
        Preset::Compact => bucket * 2,
        Preset::Fast => bucket,
    }
}

/// A bucket's seed, from the two bytes at its [`seed_offset`]. Zero means that it was bumped.
#[inline(always)]
pub const fn seed_in(preset: Preset, bucket: u64, bytes: [u8; 2]) -> u32 {
    let pair = u16::from_le_bytes(bytes) as u32;
    match preset {
        Preset::Default => (pair >> (bucket % 2 * 4)) & 0xfff,
        Preset::Compact => pair,
        Preset::Fast => bytes[0] as u32,
    }
}

/// A key's place in a window of `mask + 1` slots. Some bits of the seed choose a layout of the
/// bucket's keys, and the others rotate all the keys round the window.
#[inline(always)]
pub const fn place_in_window(preset: Preset, hash: u32, seed: u32, mask: u32) -> u32 {
    match preset {
        // The bits above the mask are the layout.
        Preset::Default | Preset::Compact => {
            (hash.wrapping_mul(seed | mask) >> 20).wrapping_add(seed) & mask
        }
        Preset::Fast => place_in_ring(hash, seed) * (mask + 1) / RING,
    }
}

/// A key's place among [`RING`] places, in the preset `fast`. The seed's two low bits are the layout,
/// which picks ten bits of the hash. The other six rotate by 16 places at a time.
#[inline(always)]
pub const fn place_in_ring(hash: u32, seed: u32) -> u32 {
    hash.rotate_right(8 * seed).wrapping_add(4 * seed) % RING
}

/// The geometry of one level. Every method must be given the preset that made it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Level {
    slots: u64,
    buckets: u64,
    /// Slots from one bucket's window to the next one's, in fixed point.
    step: u64,
    mask: u32,
}

impl Level {
    /// A level of too few slots for a window. It has no buckets and bumps every key.
    pub const fn empty(slots: u64) -> Self {
        Self { slots, buckets: 0, step: 0, mask: 0 }
    }

    /// A level in which no hash and no seed can leave `0..slots`, or `None` if there is none.
    pub fn new(preset: Preset, slots: u64, buckets: u64, window: u32) -> Option<Self> {
        let sound = (slots | buckets) >> (64 - STEP_BITS) == 0
            && buckets > 0
            && buckets % GROUP == 0
            && window.is_power_of_two()
            && (WORD..=slots.min(4096)).contains(&window.into());
        sound.then(|| {
            let starts = match preset {
                Preset::Default | Preset::Compact => slots / WORD * WORD - u64::from(window) + WORD,
                Preset::Fast => slots - u64::from(window) + 1,
            };
            Self { slots, buckets, step: (starts << STEP_BITS) / buckets, mask: window - 1 }
        })
    }

    /// Reads an entry of the `levels` section.
    pub fn from_bytes(preset: Preset, entry: &[u8; LEVEL_BYTES]) -> Option<Self> {
        match (number(&entry[..6]), number(&entry[6..12]), number(&entry[12..]) as u32) {
            (slots @ 0..WORD, 0, 0) => Some(Self::empty(slots)),
            (slots, buckets, window) => Self::new(preset, slots, buckets, window),
        }
    }

    /// The level's entry in the `levels` section.
    pub fn to_bytes(&self) -> [u8; LEVEL_BYTES] {
        let mut entry = [0; LEVEL_BYTES];
        put(&mut entry[..6], self.slots);
        put(&mut entry[6..12], self.buckets);
        put(&mut entry[12..], if self.buckets == 0 { 0 } else { self.window().into() });
        entry
    }

    /// The number of slots.
    #[inline(always)]
    pub const fn slots(&self) -> u64 {
        self.slots
    }

    /// The number of buckets.
    #[inline(always)]
    pub const fn buckets(&self) -> u64 {
        self.buckets
    }

    /// The number of slots in a window.
    #[inline(always)]
    pub const fn window(&self) -> u32 {
        self.mask + 1
    }

    /// The bucket of a hash: below `buckets`, or below [`GROUP`] in an empty level. It never falls
    /// as the hash rises.
    #[inline(always)]
    pub const fn bucket(&self, preset: Preset, hash: u64) -> u64 {
        match preset {
            Preset::Default | Preset::Fast => ((hash as u128 * self.buckets as u128) >> 64) as u64,
            // Squaring the position within a group makes its first buckets large and its last small.
            Preset::Compact => {
                let product = hash as u128 * (self.buckets / GROUP) as u128;
                let within = product as u64 >> 32;
                (product >> 64) as u64 * GROUP + ((within * within) >> 61)
            }
        }
    }

    /// Slots from one bucket's window to the next one's, with [`STEP_BITS`] bits of fraction.
    #[inline(always)]
    pub const fn step(&self) -> u64 {
        self.step
    }

    /// The first slot of a bucket's window.
    #[inline(always)]
    pub const fn window_start(&self, preset: Preset, bucket: u64) -> u64 {
        let start = (bucket * self.step) >> STEP_BITS;
        match preset {
            Preset::Default | Preset::Compact => start & !(WORD - 1),
            Preset::Fast => start,
        }
    }

    /// The slot of a hash, given its bucket and that bucket's seed.
    #[inline(always)]
    pub const fn slot(&self, preset: Preset, hash: u64, bucket: u64, seed: u32) -> u64 {
        let place = place_in_window(preset, hash as u32, seed, self.mask);
        self.window_start(preset, bucket) + place as u64
    }

    /// The level, whose window is `window`, in a form that tells the compiler so.
    #[inline(always)]
    pub(crate) const fn with_window(self, window: u32) -> Self {
        debug_assert!(self.window() == window);
        Self { mask: window - 1, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::hash::scramble;

    const PRESETS: [Preset; 3] = [Preset::Default, Preset::Compact, Preset::Fast];

    #[test]
    fn no_slot_leaves_its_level() {
        for round in 0..20_000 {
            let window = 32 << (round % 8);
            let slots = u64::from(window) + (scramble(round) >> (24 + round % 40));
            let buckets = (scramble(!round) >> (24 + round % 37)).max(GROUP) / GROUP * GROUP;
            for preset in PRESETS {
                let level = Level::new(preset, slots, buckets, window).unwrap();
                assert!(level.window_start(preset, buckets - 1) + u64::from(window) <= slots);
                let seed = scramble(round + 1) as u32 >> (32 - seed_bits(preset));
                assert!(place_in_window(preset, scramble(round) as u32, seed, window - 1) < window);
            }
        }
    }
}
