//! Choosing the few bytes that tell a set of keys apart.

use crate::hash::little_endian;
use crate::lookup::Expr;

/// Where to read a piece of a key. In a key too short for it, a place is the nearest piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyPlace {
    FromStart(usize),
    FromEnd(usize),
    Middle,
}

impl KeyPlace {
    pub const FIRST: Self = Self::FromStart(0);
    pub const LAST: Self = Self::FromEnd(0);

    /// The `width` bytes at this place.
    pub fn piece(self, key: &[u8], width: usize) -> u64 {
        let last = key.len() - width;
        let at = match self {
            Self::FromStart(skip) => skip.min(last),
            Self::FromEnd(skip) => last - skip.min(last),
            Self::Middle => key.len() / 2 + 1 - width,
        };
        little_endian(&key[at..at + width])
    }

    pub fn letter(self, key: &[u8]) -> usize {
        self.piece(key, 1) as usize
    }

    /// The generated form of [`piece`](Self::piece), for keys of at least `shortest` bytes.
    pub fn expr(self, width: usize, shortest: usize) -> Expr {
        let at = match self {
            Self::FromStart(skip) if skip + width <= shortest => Expr::from(skip),
            Self::FromEnd(skip) if skip + width <= shortest => Expr::LEN - (skip + width),
            Self::FromStart(skip) => (Expr::LEN - width).min(skip),
            Self::FromEnd(skip) => Expr::LEN - Expr::LEN.min(skip + width),
            Self::Middle => (Expr::LEN >> 1_u64) - (width - 1),
        };
        Expr::Piece(width, Box::new(at))
    }
}

/// What a method sees of a key when it reads these places. It must depend on the length.
pub(super) type Signature<'a> = &'a dyn Fn(&[u8], &[KeyPlace]) -> u64;

/// The pairs of keys that look alike.
fn clashes(keys: &[Vec<u8>], places: &[KeyPlace], signature: Signature) -> Vec<[usize; 2]> {
    let mut seen: Vec<_> = keys.iter().map(|key| signature(key, places)).zip(0..).collect();
    seen.sort_unstable();
    seen.windows(2).filter(|two| two[0].0 == two[1].0).map(|two| [two[0].1, two[1].1]).collect()
}

/// Extends `places` until no two keys look alike, each time by the place that leaves the fewest
/// clashes. If `most` places are not enough, returns two keys that still clash.
pub(super) fn separate(
    keys: &[Vec<u8>],
    mut places: Vec<KeyPlace>,
    most: usize,
    signature: Signature,
) -> Result<Vec<KeyPlace>, [usize; 2]> {
    /// How many of the bytes at which a clashing pair differs are tried.
    const OFFSETS: usize = 12;
    while let Some(&pair) = clashes(keys, &places, signature).first() {
        if places.len() >= most {
            return Err(pair);
        }
        let [one, other] = pair.map(|index| &keys[index]);
        let offsets = (0..one.len()).filter(|&at| other.get(at) != Some(&one[at])).take(OFFSETS);
        places = offsets
            .flat_map(|at| [KeyPlace::FromStart(at), KeyPlace::FromEnd(one.len() - 1 - at)])
            .map(|place| [&places[..], &[place]].concat())
            .min_by_key(|longer| clashes(keys, longer, signature).len())
            .ok_or(pair)?;
    }
    Ok(places)
}
