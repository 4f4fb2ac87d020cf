//! URLs such as `https://www.riverpost.org/news/winter-garden-guide-3k9d0a7f.html`.
//!
//! The words are random. The last eight letters and digits before the ending spell a permutation
//! of the key's number, which is what makes the keys distinct.

use crate::integer::{integer, mix};

/// Text padded to a fixed width, so that copying it is one move. The last byte is its length.
type Piece = [u8; 16];

/// Splits `text` at single spaces into exactly `N` pieces.
const fn pieces<const N: usize>(text: &str) -> [Piece; N] {
    let text = text.as_bytes();
    let mut table = [[0; 16]; N];
    let (mut at, mut row) = (0, 0);
    while at < text.len() {
        if text[at] == b' ' {
            row += 1;
        } else {
            let len = table[row][15] as usize;
            assert!(len < 15);
            table[row][len] = text[at];
            table[row][15] += 1;
        }
        at += 1;
    }
    assert!(row + 1 == N);
    table
}

static SCHEMES: [Piece; 8] = pieces(
    "https://www. https://www. https://www. https:// https:// https:// http:// https://blog.",
);
static NAMES: [Piece; 32] = pieces(
    "river north blue open daily metro oak bright urban sun field alpine red coast star maple \
     iron green swift lake city true pixel old wild silver home peak east atlas fox cloud",
);
static TRADES: [Piece; 16] =
    pieces("post lab works times hub shop wiki press base net forum media books soft mart cast");
static DOMAINS: [Piece; 16] = pieces(
    ".com/ .com/ .com/ .com/ .com/ .com/ .org/ .org/ .net/ .io/ .de/ .co.uk/ .fr/ .pl/ .edu/ .jp/",
);
/// The two spaces in a row stand for an empty piece, here and below.
static FOLDERS: [Piece; 16] = pieces(
    "news/ blog/ products/ wiki/  docs/latest/ en/articles/ 2019/04/ 2023/11/ forum/thread/ p/ \
     watch/ category/ users/ archive/ item/",
);
static WORDS: [Piece; 64] = pieces(
    "winter- garden- guide- best- how-to- review- new- history- of- the- recipe- market- travel- \
     music- report- free- school- design- water- energy- health- city- map- open- data- football- \
     kitchen- repair- science- weather- top- ten- budget- camera- river- election- film- coffee- \
     learn- small- house- night- train- summer- photo- library- price- and- for- world- local- \
     bicycle- museum- update- first- family- game- notes- island- with- bread- language- art- job-",
);
static ENDINGS: [Piece; 8] = pieces(".html   / .html ?page=2 / ?ref=home");

/// Bits of the key's number that the eight-character tag holds.
const TAG_BITS: u32 = 40;
const TAG_MASK: u64 = (1 << TAG_BITS) - 1;

/// Room for the longest URL and the padding of its last piece.
const ROOM: usize = 128;

/// Appends URL number `i` under `seed` to `out`: ASCII, about 60 bytes on average, no line end.
#[inline]
pub fn url(seed: u64, i: u64, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(&[0; ROOM]);
    let mut draft = Draft { text: &mut out[start..], len: 0, dice: integer(seed, i) };
    draft.pick(&SCHEMES, true);
    draft.pick(&NAMES, true);
    draft.pick(&TRADES, true);
    draft.pick(&DOMAINS, true);
    draft.pick(&FOLDERS, true);
    let words = draft.roll(4);
    draft.pick(&WORDS, true);
    draft.pick(&WORDS, true);
    draft.pick(&WORDS, words > 0);
    draft.pick(&WORDS, words > 2);
    draft.text[draft.len..][..8].copy_from_slice(&base32(permute(seed, i)));
    draft.len += 8;
    draft.pick(&ENDINGS, true);
    let len = draft.len;
    out.truncate(start + len);
    if i > TAG_MASK {
        out.extend_from_slice(format!("#{}", i >> TAG_BITS).as_bytes());
    }
}

struct Draft<'a> {
    text: &'a mut [u8],
    len: usize,
    dice: u64,
}

impl Draft<'_> {
    #[inline]
    fn roll(&mut self, sides: usize) -> usize {
        let face = self.dice % sides as u64;
        self.dice /= sides as u64;
        face as usize
    }

    /// Adds a random piece if `keep`. It is copied either way, as a branch would be mispredicted.
    #[inline]
    fn pick<const N: usize>(&mut self, table: &[Piece; N], keep: bool) {
        let piece = &table[self.roll(N)];
        self.text[self.len..self.len + 16].copy_from_slice(piece);
        self.len += usize::from(piece[15]) * usize::from(keep);
    }
}

/// A bijection of the low [`TAG_BITS`] bits of `i`.
#[inline]
fn permute(seed: u64, i: u64) -> u64 {
    let x = (i ^ mix(!seed)).wrapping_mul(0x9e_3779_b97f) & TAG_MASK;
    (x ^ x >> 20).wrapping_mul(0xbf_5847_6d1d) & TAG_MASK
}

/// Spells 40 bits with `0-9a-v`, all eight characters at once.
#[inline]
fn base32(x: u64) -> [u8; 8] {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let x = x & 0x0000_0000_000f_ffff | x << 12 & 0x000f_ffff_0000_0000;
    let x = x & 0x0000_03ff_0000_03ff | x << 6 & 0x03ff_0000_03ff_0000;
    let x = x & 0x001f_001f_001f_001f | x << 3 & 0x1f00_1f00_1f00_1f00;
    let is_letter = (x + (128 - 10) * ONES) >> 7 & ONES;
    (x + u64::from(b'0') * ONES + is_letter * u64::from(b'a' - b'0' - 10)).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tag_spells_every_bit() {
        for x in crate::integers(0, 1000).into_iter().map(|x| x & TAG_MASK) {
            let mut tag = base32(x);
            tag.reverse();
            assert_eq!(u64::from_str_radix(str::from_utf8(&tag).unwrap(), 32), Ok(x));
        }
    }

    #[test]
    fn tags_alone_are_distinct() {
        let numbers = (0..50_000).flat_map(|i| [i, (i + 1) << 24]);
        let tags: std::collections::HashSet<u64> = numbers.map(|i| permute(3, i)).collect();
        assert_eq!(tags.len(), 100_000);
    }

    #[test]
    fn the_longest_url_has_room() {
        let longest = |table: &[Piece]| table.iter().map(|p| usize::from(p[15])).max().unwrap();
        let site: usize =
            [&SCHEMES[..], &NAMES, &TRADES, &DOMAINS, &FOLDERS].map(longest).iter().sum();
        assert!(site + 4 * longest(&WORDS) + 8 + size_of::<Piece>() <= ROOM);
    }

    #[test]
    fn appends_and_keeps_numbers_beyond_the_tag() {
        let mut out = b"kept ".to_vec();
        url(0, 5 << TAG_BITS, &mut out);
        assert!(out.starts_with(b"kept http") && out.ends_with(b"#5"));
    }
}
