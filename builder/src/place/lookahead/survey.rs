//! Prices every seed of a bucket at once.
//!
//! The seeds of one layout rotate all the keys round the window together. So a key's prices under
//! those seeds are the window's prices, rotated, and a layout's prices are a sum of such rotations.

use keyrack_reader::Preset;
use keyrack_reader::format::level::{place_in_window, seed_bits};

use super::field::PRICELESS;
use crate::options::Geometry;
use crate::place::tuning::{MAX_BUCKET, ROTATIONS};

/// The bytes that are summed side by side: few enough to stay in registers. No window is narrower.
pub const STRIP: usize = 256;
/// The most keys whose prices are summed in one byte. More would overflow it under good seeds too.
pub const FEW_KEYS: usize = 14;
/// The weight of a seed by its price above the least, which halves in two steps. Dearer ones weigh 0.
pub const WEIGHTS: [u8; 16] = [255, 180, 128, 90, 64, 45, 32, 23, 16, 11, 8, 6, 4, 3, 2, 0];
/// Layouts in the preset `fast`, where a seed is `rotation * RING_LAYOUTS + layout`.
const RING_LAYOUTS: usize = 4;

/// The loops of a survey, which each instruction set runs in its own way.
pub trait Loops {
    /// The sum of the [`WEIGHTS`] of some prices, of which none is below `least`.
    fn weight(&self, prices: &[[u8; 64]], least: u8) -> u32;

    /// A bit for each price that is at most `limit`.
    fn at_most(&self, prices: &[u8; 64], limit: u8) -> u64;

    /// Prices all seeds, given the window's prices. Returns what it took off each to fit a byte.
    #[inline(always)]
    fn price(&self, survey: &mut Survey, hashes: &[u32]) -> u16 {
        survey.price_by_strips(hashes)
    }
}

/// [`Loops`] that need processor features. A closure can carry those, and a trait's method cannot.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub struct Closures<W, A>(W, A);

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
impl<W: Fn(&[[u8; 64]], u8) -> u32, A: Fn(&[u8; 64], u8) -> u64> Closures<W, A> {
    pub fn new(weight: W, at_most: A) -> Self {
        Self(weight, at_most)
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
impl<W: Fn(&[[u8; 64]], u8) -> u32, A: Fn(&[u8; 64], u8) -> u64> Loops for Closures<W, A> {
    #[inline(always)]
    fn weight(&self, prices: &[[u8; 64]], least: u8) -> u32 {
        self.0(prices, least)
    }

    #[inline(always)]
    fn at_most(&self, prices: &[u8; 64], limit: u8) -> u64 {
        self.1(prices, limit)
    }
}

/// The room for a survey.
pub struct Survey {
    pub geometry: Geometry,
    pub window: usize,
    /// The window's prices, and then its first strip again.
    pub slots: Vec<u8>,
    /// The price of each seed.
    pub seeds: Vec<u8>,
    /// The same two for buckets of many keys.
    wide_slots: Vec<u16>,
    wide_seeds: Vec<u16>,
    /// In the preset `fast`, the prices of all rotations, though only some have a seed.
    rotations: Vec<u8>,
}

impl Survey {
    pub fn new(geometry: Geometry, window: usize) -> Self {
        assert!(window >= STRIP, "no outlook has so narrow a window");
        let seeds = 1 << seed_bits(geometry.preset());
        Self {
            geometry,
            window,
            slots: vec![0; window + STRIP],
            seeds: vec![0; seeds],
            wide_slots: vec![0; window + STRIP],
            wide_seeds: vec![0; seeds],
            rotations: vec![0; RING_LAYOUTS * window],
        }
    }

    #[inline(always)]
    fn price_by_strips(&mut self, hashes: &[u32]) -> u16 {
        let window = self.window;
        self.slots.copy_within(..STRIP, window);
        let in_sheet = |hash, layout| {
            place_in_window(Preset::Default, hash, layout * window as u32, window as u32 - 1)
        };
        let in_ring = |hash, layout| place_in_window(Preset::Fast, hash, layout, window as u32 - 1);
        match self.geometry {
            Geometry::Fast => {
                sum::<u8, STRIP>(&self.slots, hashes, in_ring, &mut self.rotations);
                let seeds = self.seeds.as_chunks_mut::<RING_LAYOUTS>().0;
                for (rotation, seeds) in seeds.iter_mut().enumerate() {
                    let turn = rotation * window / ROTATIONS;
                    *seeds = std::array::from_fn(|layout| self.rotations[layout * window + turn]);
                }
                0
            }
            Geometry::Default | Geometry::Compact if hashes.len() <= FEW_KEYS => {
                sum::<u8, STRIP>(&self.slots, hashes, in_sheet, &mut self.seeds);
                0
            }
            Geometry::Default | Geometry::Compact => {
                for (wide, &price) in self.wide_slots.iter_mut().zip(&self.slots) {
                    *wide = if price == PRICELESS { u16::MAX } else { price.into() };
                }
                sum::<u16, { STRIP / 2 }>(&self.wide_slots, hashes, in_sheet, &mut self.wide_seeds);
                let highest = u16::MAX - u16::from(PRICELESS);
                let least = self.wide_seeds.iter().fold(highest, |least, &price| price.min(least));
                for (price, &wide) in self.seeds.iter_mut().zip(&self.wide_seeds) {
                    *price = (wide - least).min(PRICELESS.into()) as u8;
                }
                least
            }
        }
    }
}

/// A sum of prices, which stays at its highest value once it is there.
trait Sum: Copy {
    const ZERO: Self;
    const HIGHEST: Self;
    fn plus(self, other: Self) -> Self;
}

impl Sum for u8 {
    const ZERO: Self = 0;
    const HIGHEST: Self = Self::MAX;
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.saturating_add(other)
    }
}

impl Sum for u16 {
    const ZERO: Self = 0;
    const HIGHEST: Self = Self::MAX;
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.saturating_add(other)
    }
}

/// Fills `out` with the price of each rotation of each layout. `place` gives a hash's place in a
/// layout before it is rotated.
#[inline(always)]
fn sum<T: Sum, const LANES: usize>(
    slots: &[T],
    hashes: &[u32],
    place: impl Fn(u32, u32) -> u32,
    out: &mut [T],
) {
    let (window, mut places) = (slots.len() - STRIP, [0; MAX_BUCKET]);
    let places = &mut places[..hashes.len()];
    for (out, layout) in out.chunks_exact_mut(window).zip(0..) {
        let (mut seen, mut collide) = ([0u64; 64], 0);
        for (at, &hash) in places.iter_mut().zip(hashes) {
            *at = place(hash, layout) as usize;
            let (word, bit) = (&mut seen[*at / 64 % 64], 1 << (*at % 64));
            collide |= *word & bit;
            *word |= bit;
        }
        // Keys that share a slot do so at every rotation.
        if collide != 0 {
            out.fill(T::HIGHEST);
            continue;
        }
        for (strip, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sums = [T::ZERO; LANES];
            for at in &*places {
                let prices = slots[(at + strip * LANES) & (window - 1)..].first_chunk::<LANES>();
                let prices = prices.expect("the first strip comes again");
                for lane in 0..LANES {
                    sums[lane] = sums[lane].plus(prices[lane]);
                }
            }
            *out = sums;
        }
    }
}
