//! The tuned constants of placement. They change an index's size, but not how it is read.
//!
//! All of it is integer arithmetic, so that every machine writes the same bytes. `tune` says how
//! to search for better constants.

use std::sync::OnceLock;

use keyrack_reader::format::level::WORD;

use super::outlook::{Outlook, outlooks};
use crate::options::Geometry;

/// A bucket of more keys is bumped unseen. With [`TOP_COST`], this keeps a cost within 16 bits.
pub const MAX_BUCKET: usize = 63;
/// The cost of a key in the last word of its window.
const TOP_COST: u64 = 1000;
/// The rotations of each layout in the preset `fast`.
pub const ROTATIONS: usize = 64;
/// Bucket sizes, in hundredths of the mean, between which [`Shape::lead`] is linear.
const KNOTS: [i64; 6] = [15, 40, 70, 100, 150, 300];

/// How a level of some size is laid out and filled.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The fewest keys that this shape serves.
    pub from_keys: u64,
    /// Slots in a window. A wider one packs better, but wastes more at a level's ends.
    pub window: u32,
    /// Keys a bucket, in hundredths. More means fewer seeds, but more bumped keys, which cost about
    /// 12 bits and a slow lookup each.
    pub load: i64,
    /// How sharply the cost bends for a bucket of mean size: a base-2 logarithm, in hundredths. A
    /// sharp bend makes a key try hard for the front of the window, where slots are about to be lost.
    pub bend: i64,
    /// What `bend` gains for each further mean size.
    pub bend_slope: i64,
    /// How much earlier a bucket is placed at each knot than at the one before, in thousandths of
    /// a window. Large buckets need free slots most.
    pub lead: [i64; 5],
}

const fn shape(from_keys: u64, window: u32, load: i64, bend: [i64; 2], lead: [i64; 5]) -> Shape {
    Shape { from_keys, window, load, bend: bend[0], bend_slope: bend[1], lead }
}

const SHAPES: usize = 7;

/// From 300,000 keys on, this bumps half a per cent. A load of 7.0 would save 0.005 bits a key, and
/// bump twice as many.
const DEFAULT: [Shape; SHAPES] = [
    shape(0, 32, 550, [375, -43], [300, 700, 600, 430, 480]),
    shape(128, 64, 600, [375, -43], [300, 700, 600, 430, 480]),
    shape(400, 128, 644, [760, 50], [260, 330, 295, 270, 240]),
    shape(2_000, 256, 680, [375, -43], [300, 290, 175, 180, 240]),
    shape(8_000, 512, 674, [330, -43], [300, 290, 135, 110, 280]),
    shape(50_000, 1024, 680, [420, -43], [300, 290, 95, 110, 240]),
    shape(300_000, 2048, 680, [375, -90], [300, 210, 135, 110, 240]),
];

const COMPACT: [Shape; SHAPES] = [
    shape(0, 32, 800, [280, 150], [420, 330, 350, 250, 320]),
    shape(128, 128, 900, [280, 150], [420, 330, 350, 250, 320]),
    shape(1_000, 256, 920, [280, 150], [420, 330, 350, 250, 320]),
    shape(6_000, 512, 970, [90, -100], [460, 410, 230, 260, 200]),
    shape(30_000, 1024, 975, [190, 40], [420, 330, 190, 220, 250]),
    shape(150_000, 2048, 975, [190, 40], [380, 290, 190, 260, 250]),
    shape(1_000_000, 4096, 978, [200, 40], [500, 370, 150, 290, 220]),
];

/// Lookups are quickest in a window of a whole ring, so it serves smaller sets than packing asks for.
/// The load is the lowest that stays within 2 bits a key, as that bumps the fewest keys.
const FAST: [Shape; SHAPES] = [
    shape(0, 32, 330, [375, -43], [600, 700, 600, 430, 480]),
    shape(128, 64, 360, [375, -43], [600, 700, 600, 430, 480]),
    shape(400, 128, 395, [280, 150], [600, 380, 250, 250, 150]),
    shape(1_500, 256, 405, [375, -43], [540, 300, 170, 170, 210]),
    shape(4_000, 512, 405, [280, -139], [520, 380, 170, 210, 220]),
    shape(8_000, 1024, 405, [160, -43], [640, 380, 110, 170, 220]),
    shape(100_000, 1024, 414, [450, -139], [450, 300, 170, 170, 220]),
];

/// A preset's shapes, smallest first.
pub fn shapes(geometry: Geometry) -> &'static [Shape; SHAPES] {
    match geometry {
        Geometry::Default => &DEFAULT,
        Geometry::Compact => &COMPACT,
        Geometry::Fast => &FAST,
    }
}

/// A [`Shape`], with the tables that placement reads.
#[derive(Debug)]
pub struct Tuning {
    pub shape: Shape,
    /// For each bucket size, the cost of a key in each word of the window, twice over.
    costs: Vec<u16>,
    /// The same for the preset `fast`: the cost at each of a ring's rotations, twice over. A bucket's
    /// costs sum to less than 255. They never fall within a ring, which the search in NEON relies on.
    pub ring_costs: Vec<[u8; 2 * ROTATIONS]>,
    /// A bucket of `size` keys is placed at time `bucket + delays[size]`.
    pub delays: [u32; MAX_BUCKET + 1],
    /// Set if the search is to be the thorough one.
    pub outlook: Option<Outlook>,
}

impl Tuning {
    /// The tuning for a level of `keys` keys.
    pub fn of(geometry: Geometry, keys: u64) -> &'static Self {
        static CACHE: [[OnceLock<Tuning>; SHAPES]; 3] =
            [const { [const { OnceLock::new() }; SHAPES] }; 3];
        let (shapes, cache) = (shapes(geometry), &CACHE[geometry as usize]);
        let at = shapes.partition_point(|shape| shape.from_keys <= keys) - 1;
        cache[at].get_or_init(|| Self::new(geometry, shapes[at]))
    }

    /// The tuning for a thorough search, unless the level is too small to gain by one.
    pub fn thorough_of(geometry: Geometry, keys: u64) -> Option<&'static Self> {
        static CACHE: [OnceLock<Vec<Tuning>>; 3] = [const { OnceLock::new() }; 3];
        let tunings = CACHE[geometry as usize].get_or_init(|| {
            outlooks(geometry).iter().map(|&outlook| Self::thorough(geometry, outlook)).collect()
        });
        tunings.iter().rfind(|tuning| tuning.shape.from_keys <= keys)
    }

    pub fn thorough(geometry: Geometry, outlook: Outlook) -> Self {
        let lead = std::array::from_fn(|knot| outlook.lead * (KNOTS[knot + 1] - KNOTS[knot]) / 100);
        let shape = shape(outlook.from_keys, outlook.window, outlook.load, [0, 0], lead);
        Self { outlook: Some(outlook), ..Self::new(geometry, shape) }
    }

    pub fn new(geometry: Geometry, shape: Shape) -> Self {
        let words = u64::from(shape.window) / WORD;
        let relative = |size: usize| size as i64 * 10_000 / shape.load;
        let (mut costs, mut ring_costs) = (Vec::new(), Vec::new());
        for size in 0..=MAX_BUCKET {
            let bend = shape.bend + shape.bend_slope * (relative(size) - 100) / 100;
            let steepness = exp2(bend.clamp(-400, 1200));
            let top = log2(ONE + steepness);
            let curve = |step: u64, steps: u64| log2(ONE + steepness * step / steps);
            match geometry {
                Geometry::Default | Geometry::Compact => {
                    costs.extend(
                        (0..words).map(|word| (curve(word, words) * TOP_COST / top) as u16),
                    );
                    costs.extend_from_within(costs.len() - words as usize..);
                }
                Geometry::Fast => {
                    let (most, mut twice) = (254 / size.max(1) as u64, [0; 2 * ROTATIONS]);
                    for (cost, step) in twice[..ROTATIONS].iter_mut().zip(0..) {
                        *cost = ((curve(step, ROTATIONS as u64) * most + top / 2) / top) as u8;
                    }
                    twice.copy_within(..ROTATIONS, ROTATIONS);
                    ring_costs.push(twice);
                }
            }
        }
        let lead = |size: usize| {
            let size = relative(size).min(KNOTS[5]);
            let parts = KNOTS.windows(2).zip(shape.lead).map(|(knots, lead)| {
                let floor = if knots[0] == KNOTS[0] { 0 } else { knots[0] };
                lead * (size.clamp(floor, knots[1]) - knots[0]) / (knots[1] - knots[0])
            });
            parts.sum::<i64>() * i64::from(shape.window) / (10 * shape.load)
        };
        let delays = std::array::from_fn(|size| (lead(MAX_BUCKET) - lead(size)).max(0) as u32);
        Self { shape, costs, ring_costs, delays, outlook: None }
    }

    /// The cost of each word of the window, twice over, for a key in a bucket of `size` keys.
    #[inline(always)]
    pub fn costs<const WORDS: usize>(&self, size: usize) -> &[[u16; WORDS]; 2] {
        &self.costs.as_chunks().0.as_chunks().0[size]
    }
}

/// One, in fixed point.
const ONE: u64 = 1 << 16;

/// Two to the power of `hundredths / 100`, in fixed point; linear between whole powers.
fn exp2(hundredths: i64) -> u64 {
    let (whole, part) = (hundredths.div_euclid(100), hundredths.rem_euclid(100) as u64);
    ((100 + part) << (16 + whole)) / 100
}

/// The base-2 logarithm of a number that is at least one, in fixed point.
fn log2(number: u64) -> u64 {
    let mut log = u64::from(number.ilog2() - 16);
    let mut rest = number >> log;
    // Squaring doubles the logarithm, which brings its next bit before the point.
    for _ in 0..16 {
        rest = rest * rest / ONE;
        let bit = rest / (2 * ONE);
        (log, rest) = (2 * log + bit, rest >> bit);
    }
    log
}

#[test]
fn ring_costs_never_fall() {
    for shape in FAST {
        let tuning = Tuning::new(Geometry::Fast, shape);
        assert!(tuning.ring_costs.iter().all(|costs| costs[..ROTATIONS].is_sorted()), "{shape:?}");
    }
}
