//! The quickest lookup that a bounded search finds.
//!
//! The lookups are tried from the fewest operations to the most:
//!
//! 1. Integers that fill most of their range are a single row: one subtraction.
//! 2. A few keys are a single bucket, whose seed is a constant.
//! 3. Up to a thousand keys are hashed and displaced by one addition.
//! 4. More keys are hashed and displaced by multiplying.
//! 5. Whatever is left goes to plain [`displace`], which hashes the whole key.
//!
//! In 2 to 4 an integer is its own word. A string's word is a sample: its length and a few pieces
//! of one or two bytes, read with no loop and no branch. A table holds each slot's word, so one
//! comparison rejects nearly every miss.

use super::displace::{self, claim};
use super::places::{KeyPlace, separate};
use super::{Compared, Method, Solution};
use crate::hash::{Random, scale};
use crate::keys::{KeySet, length_range};
use crate::lookup::{Expr, Lookup};

/// One seed in about 20,000 places 12 keys, and each further key makes it 2.6 times rarer.
const MAX_SINGLE_BUCKET: usize = 12;
const SINGLE_BUCKET_SEEDS: usize = 200_000;
const MAX_WINDOWED_KEYS: usize = 1000;
/// Seven bytes seldom tell more keys apart than this.
const MAX_SAMPLED_KEYS: usize = 20_000;
/// The length has one byte of the word.
const MAX_SAMPLED_LENGTH: usize = 255;
/// Reading this many more pieces costs about as much as a call to `memcmp`.
/// Tune it with `benches/codegen`.
const MAX_INLINE_PIECES: usize = 2;

pub(crate) fn plan(keys: &KeySet) -> Solution {
    let quick = match keys {
        KeySet::Bytes { keys, ignore_case } => {
            [2, 1].into_iter().find_map(|width| sampled(keys, width, *ignore_case))
        }
        KeySet::Numbers(keys) => single_row(keys).or_else(|| unhashed(keys)),
    };
    quick.unwrap_or_else(|| displace::plan(keys))
}

fn single_row(keys: &[u64]) -> Option<Solution> {
    let least = *keys.iter().min()?;
    let span = keys.iter().max()? - least;
    if span >= 2 * keys.len() as u64 {
        return None;
    }
    let mut lookup = Lookup::default();
    lookup.define("slot", Expr::KEY - least);
    lookup.require_within("slot", 0, span);
    let slots = keys.iter().map(|key| (key - least) as usize).collect();
    Some(
        Solution::new(Method::Rows, slots, lookup).with("width", span as usize + 1).with("rows", 1),
    )
}

fn unhashed(keys: &[u64]) -> Option<Solution> {
    // No seed moves the word 0, so the common key 0 must not become it.
    const FLIPPED: u64 = 0x5bd1_e995;
    let mut lookup = Lookup::default();
    lookup.define("word", Expr::KEY ^ FLIPPED);
    place(&keys.iter().map(|key| key ^ FLIPPED).collect::<Vec<_>>(), &lookup)
}

/// The pieces of `width` bytes at `places`, side by side.
fn pieces(key: &[u8], places: &[KeyPlace], width: usize) -> u64 {
    places.iter().fold(0, |word, place| word << (8 * width) | place.piece(key, width))
}

/// The generated form of [`pieces`].
fn pieces_expr(places: &[KeyPlace], width: usize, ignore_case: bool) -> Option<Expr> {
    let shifts = (0..places.len()).rev().map(|nth| 8 * width * nth);
    let pieces = places.iter().zip(shifts).map(|(place, shift)| place.expr(width, width) << shift);
    let all = pieces.reduce(|all, piece| all | piece)?;
    Some(if ignore_case { all.call("lower") } else { all })
}

fn sampled(keys: &[Vec<u8>], width: usize, ignore_case: bool) -> Option<Solution> {
    let (shortest, longest) = length_range(keys);
    if keys.len() > MAX_SAMPLED_KEYS || shortest < width || longest > MAX_SAMPLED_LENGTH {
        return None;
    }
    let sample =
        |key: &[u8], places: &[KeyPlace]| pieces(key, places, width) << 8 | key.len() as u64;
    let places = separate(keys, vec![KeyPlace::FIRST, KeyPlace::LAST], 7 / width, &sample).ok()?;
    let words: Vec<_> = keys.iter().map(|key| sample(key, &places)).collect();

    // Testing for the keys' own range of lengths would be a branch that misses mispredict. The
    // looser limit still shows a compiler that `memcmp` cannot leave the stored keys.
    let limit = MAX_SAMPLED_LENGTH.min(keys.iter().map(Vec::len).sum());
    let mut start = Lookup::default();
    start.require_within("length", width as u64, limit as u64);
    start.define("word", (pieces_expr(&places, width, ignore_case)? << 8_u64) | Expr::LEN);
    let mut plan = place(&words, &start)?.with("sampled_bytes", places.len() * width);
    plan.require_stored("words", Expr::WORD, |position| words[position]);

    let unread = (width..longest.saturating_sub(width)).step_by(width).map(KeyPlace::FromStart);
    let unread: Vec<_> = unread.filter(|place| !places.contains(place)).collect();
    plan.compared = if unread.len() > MAX_INLINE_PIECES { Compared::Length } else { Compared::All };
    if plan.compared == Compared::All
        && let Some(rest) = pieces_expr(&unread, width, ignore_case)
    {
        plan.lookup.define("rest", rest);
        plan.require_stored("rests", Expr::Name("rest"), |position| {
            pieces(&keys[position], &unread, width)
        });
    }
    Some(plan)
}

fn place(words: &[u64], start: &Lookup) -> Option<Solution> {
    let random = &mut Random::default();
    let quick = match words.len() {
        0..=MAX_SINGLE_BUCKET => single_bucket(words, start, random),
        count if count <= MAX_WINDOWED_KEYS => displace::plan_windows(words, start, random),
        _ => None,
    };
    quick.or_else(|| displace::plan_words(words, start, random))
}

fn single_bucket(words: &[u64], start: &Lookup, random: &mut Random) -> Option<Solution> {
    let count = words.len();
    let slots = |seed: u64| words.iter().map(move |word| scale(word.wrapping_mul(seed), count));
    let mut taken = vec![false; count];
    let seed = (0..SINGLE_BUCKET_SEEDS)
        .map(|_| random.odd())
        .find(|&seed| claim(&mut taken, slots(seed)))?;
    let mut lookup = start.clone();
    lookup.define("slot", (Expr::WORD * seed).scale(count));
    Some(Solution::new(Method::Displace, slots(seed).collect(), lookup).with("buckets", 1))
}
