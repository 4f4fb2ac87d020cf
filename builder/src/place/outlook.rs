//! The tuned constants of the thorough search, whose words `lookahead` explains. They change an
//! index's size, but not how it is read. `tune` says how to search for better ones.

use crate::options::Geometry;

/// How a level of some size is laid out, and how the thorough search fills it.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// The fewest keys that it serves.
    pub from_keys: u64,
    /// Slots in a window.
    pub window: u32,
    /// Keys a bucket, in hundredths.
    pub load: i64,
    /// How much earlier a bucket is opened for each mean size of keys that it has, in thousandths of
    /// a window. Large buckets have the fewest choices, so the others should hear from them early.
    pub lead: i64,
    /// Buckets that are open at once. Time grows with this.
    pub open: usize,
    /// Buckets that a round fixes. Fewer give the claims longer to settle, and take more time.
    pub fixed: usize,
    /// Rounds between a bucket's surveys.
    pub survey_every: usize,
    /// The weight of leaving a slot empty.
    pub hole: f32,
    /// The weight of bumping a key.
    pub bump: f32,
    /// What each key of a bucket that is not open yet claims, over all of its window. A high claim
    /// keeps the open buckets out of the slots ahead.
    pub waiting: f32,
    /// The probability from which a survey lists a seed. Lower ones pack better, and take more time.
    pub likely: f32,
    /// The probability below which a seed is dropped from the list.
    pub unlikely: f32,
    /// How much of its weight the tail keeps, since it is seldom chosen.
    pub tail: f32,
    /// How much surer the newest bucket must be than the oldest, to be fixed first.
    pub haste: f32,
    /// How much surer a bucket must be for each further key.
    pub caution: f32,
}

const DEFAULT: Outlook = Outlook {
    from_keys: 100_000,
    window: 2048,
    load: 798,
    lead: 220,
    open: 75,
    fixed: 3,
    survey_every: 7,
    hole: 0.005,
    bump: 0.22,
    waiting: 1.1,
    likely: 0.011,
    unlikely: 0.004,
    tail: 0.5,
    haste: 0.1,
    caution: 0.004,
};

const COMPACT: Outlook = Outlook {
    load: 1065,
    lead: 520,
    open: 100,
    survey_every: 6,
    hole: 0.011,
    bump: 0.35,
    waiting: 1.4,
    unlikely: 0.006,
    tail: 0.8,
    haste: 0.35,
    caution: 0.001,
    ..DEFAULT
};

const FAST: Outlook = Outlook {
    from_keys: 8_000,
    window: 1024,
    load: 515,
    lead: 215,
    open: 90,
    survey_every: 6,
    hole: 0.025,
    bump: 0.18,
    waiting: 3.5,
    tail: 0.75,
    haste: 0.3,
    caution: 0.0,
    ..DEFAULT
};

/// A preset's outlooks, smallest first. The preset `fast` keeps the windows of its greedy shapes, as
/// its lookups depend on them.
pub fn outlooks(geometry: Geometry) -> &'static [Outlook] {
    match geometry {
        Geometry::Default => &[
            Outlook { from_keys: 2_000, window: 256, load: 740, open: 30, fixed: 1, ..DEFAULT },
            Outlook { from_keys: 8_000, window: 512, load: 760, open: 40, fixed: 1, ..DEFAULT },
            Outlook { from_keys: 30_000, window: 1024, load: 780, open: 60, fixed: 2, ..DEFAULT },
            DEFAULT,
        ],
        Geometry::Compact => &[
            Outlook { from_keys: 1_000, window: 256, load: 980, open: 20, fixed: 1, ..COMPACT },
            Outlook { from_keys: 6_000, window: 512, load: 1000, open: 40, fixed: 1, ..COMPACT },
            Outlook { from_keys: 30_000, window: 1024, load: 1020, open: 60, fixed: 2, ..COMPACT },
            COMPACT,
        ],
        Geometry::Fast => &[
            Outlook { from_keys: 1_500, window: 256, load: 470, open: 30, fixed: 1, ..FAST },
            Outlook { from_keys: 4_000, window: 512, load: 480, open: 50, fixed: 1, ..FAST },
            FAST,
        ],
    }
}
