//! Times a build and its lookups.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use keyrack_builder::{AsValue, Builder};
use keyrack_reader::{Error, Index, U64Index};

/// Short work is repeated to make a round this long, which the clock measures well.
const ROUND: Duration = Duration::from_millis(5);
const MOST_ROUNDS: usize = 5;
/// No further round starts after this long.
const PATIENCE: Duration = Duration::from_secs(1);

/// The results at one size. Times are for one key.
#[derive(Clone, Copy)]
pub struct Point {
    pub keys: usize,
    pub bits_per_key: f64,
    pub build_ns: f64,
    pub lookup_ns: f64,
    pub batch_ns: f64,
}

impl Point {
    pub fn to_json(self) -> serde_json::Value {
        serde_json::json!({
            "keys": self.keys,
            "bits_per_key": self.bits_per_key,
            "build_ns": self.build_ns,
            "lookup_ns": self.lookup_ns,
            "batch_ns": self.batch_ns,
        })
    }
}

/// A type of key, with the reader's handle for it.
pub trait TimedKey: AsValue + Copy {
    type Index;

    fn open(bytes: Vec<u8>) -> Result<Self::Index, Error>;
    fn id(self, index: &Self::Index) -> Option<u64>;
    fn ids(keys: &[Self], index: &Self::Index) -> impl Iterator<Item = Option<u64>>;
}

macro_rules! key {
    ($key:ty, $index:ident) => {
        impl TimedKey for $key {
            type Index = $index<'static>;

            fn open(bytes: Vec<u8>) -> Result<Self::Index, Error> {
                $index::from_owner(bytes)
            }

            #[inline(always)]
            fn id(self, index: &Self::Index) -> Option<u64> {
                index.get(self)
            }

            #[inline(always)]
            fn ids(keys: &[Self], index: &Self::Index) -> impl Iterator<Item = Option<u64>> {
                index.get_many(keys)
            }
        }
    };
}

key!(u64, U64Index);
key!(&[u8], Index);

/// Builds an index of distinct keys, and looks them all up.
pub fn measure<K: TimedKey>(builder: &Builder, keys: &[K]) -> Result<Point> {
    let n = keys.len();
    let (bytes, build_ns) = best(n, || builder.build_to_vec(keys));
    let bytes = bytes?;
    let bits_per_key = 8.0 * bytes.len() as f64 / n as f64;
    let index = K::open(bytes)?;
    let add = |sum: u64, id: Option<u64>| sum.wrapping_add(id.unwrap_or(u64::MAX));
    let (single, lookup_ns) =
        best(n, || black_box(keys).iter().map(|key| key.id(&index)).fold(0, add));
    let (batched, batch_ns) = best(n, || K::ids(black_box(keys), &index).fold(0, add));
    let expected = (0..n as u64).fold(0, u64::wrapping_add);
    ensure!([single, batched] == [expected; 2], "the ids are not 0..{n}; please report this fault");
    Ok(Point { keys: n, bits_per_key, build_ns, lookup_ns, batch_ns })
}

/// The last result of `work`, and its time in the best round, in nanoseconds for each of `keys`.
fn best<T>(keys: usize, mut work: impl FnMut() -> T) -> (T, f64) {
    let began = Instant::now();
    let (mut times, mut rounds, mut least) = (1u32, 0, f64::INFINITY);
    loop {
        let start = Instant::now();
        (1..times).for_each(|_| drop(black_box(work())));
        let result = black_box(work());
        let time = start.elapsed();
        if time < ROUND {
            times *= 2;
            continue;
        }
        least = least.min(time.as_nanos() as f64 / f64::from(times) / keys as f64);
        rounds += 1;
        if rounds == MOST_ROUNDS || began.elapsed() > PATIENCE {
            return (result, least);
        }
    }
}
