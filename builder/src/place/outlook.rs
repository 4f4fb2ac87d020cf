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
    from_keys: 350_000,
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
    load: 510,
    lead: 215,
    open: 90,
    survey_every: 6,
    hole: 0.03,
    bump: 0.18,
    waiting: 4.0,
    tail: 0.75,
    haste: 0.3,
    caution: 0.0,
    ..DEFAULT
};

/// For narrow windows, in which the open buckets must leave more room for those ahead.
const NARROW: Outlook = Outlook { fixed: 1, hole: 0.013, bump: 0.3, waiting: 3.0, ..DEFAULT };

/// A preset's outlooks, smallest first. The two ends of a level bump about half a window of keys, so
/// small sets have narrow windows. The preset `fast` keeps the windows of its greedy shapes, as the
/// speed of its lookups depends on them.
pub fn outlooks(geometry: Geometry) -> &'static [Outlook] {
    match geometry {
        Geometry::Default => &[
            Outlook { from_keys: 2_000, window: 256, load: 750, lead: 1000, open: 30, ..NARROW },
            Outlook { from_keys: 10_000, window: 512, load: 770, lead: 470, open: 40, ..NARROW },
            Outlook {
                from_keys: 70_000,
                window: 1024,
                load: 785,
                lead: 280,
                open: 52,
                fixed: 2,
                waiting: 2.3,
                ..DEFAULT
            },
            DEFAULT,
        ],
        Geometry::Compact => &[
            Outlook { from_keys: 1_000, window: 256, load: 980, lead: 1200, open: 20, ..NARROW },
            Outlook { from_keys: 8_000, window: 512, load: 1020, lead: 900, open: 35, ..NARROW },
            Outlook {
                from_keys: 50_000,
                window: 1024,
                load: 1040,
                lead: 700,
                open: 60,
                fixed: 2,
                ..COMPACT
            },
            Outlook { from_keys: 200_000, ..COMPACT },
        ],
        Geometry::Fast => &[
            Outlook { from_keys: 1_500, window: 256, load: 490, open: 30, fixed: 1, ..FAST },
            Outlook { from_keys: 4_000, window: 512, load: 500, open: 50, fixed: 1, ..FAST },
            FAST,
        ],
    }
}
