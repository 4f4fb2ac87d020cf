//! The passes over every byte, on the widest vectors that the processor has.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use super::cpu::{Path, Simd};

/// Runs plain code that the compiler vectorises. Mark the closure `#[inline(always)]`.
#[inline(always)]
fn vectorised<T>(simd: Simd, code: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512bw")]
    fn avx512<T>(code: impl FnOnce() -> T) -> T {
        code()
    }
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn avx2<T>(code: impl FnOnce() -> T) -> T {
        code()
    }
    match simd.path() {
        Path::Portable => code(),
        // The compiler uses NEON unasked.
        #[cfg(target_arch = "aarch64")]
        Path::Neon => code(),
        // SAFETY: a `Simd` has this path only where the processor has its features.
        #[cfg(target_arch = "x86_64")]
        Path::Avx2 => unsafe { avx2(code) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Path::Avx512 => unsafe { avx512(code) },
    }
}

/// The numbers of LFs, of CRs, and of CRs before an LF.
pub(crate) fn count_ends(text: &[u8]) -> [u64; 3] {
    count_ends_on(Simd::chosen(), text)
}

fn count_ends_on(simd: Simd, text: &[u8]) -> [u64; 3] {
    let count = |byte| memchr::memchr_iter(byte, text).count() as u64;
    let [feeds, returns] = match simd.path() {
        // SAFETY: a `Simd` has this path only where the processor has NEON.
        #[cfg(target_arch = "aarch64")]
        Path::Neon => unsafe { neon::count_feeds_and_returns(text) },
        _ if memchr::memchr(b'\r', text).is_none() => [count(b'\n'), 0],
        _ => [count(b'\n'), count(b'\r')],
    };
    if returns == 0 {
        return [feeds, 0, 0];
    }
    let pairs = vectorised(
        simd,
        #[inline(always)]
        || {
            let (these, next) = (text.as_chunks::<64>().0, text[1..].as_chunks::<64>().0);
            let is_pair = |a: u8, b: u8| (a == b'\r') & (b == b'\n');
            let rest = text[next.len() * 64..].windows(2);
            let mut pairs = rest.filter(|two| is_pair(two[0], two[1])).count() as u64;
            for (these, next) in these.chunks(255).zip(next.chunks(255)) {
                let mut sums = [0u8; 64];
                for (these, next) in these.iter().zip(next) {
                    for lane in 0..64 {
                        sums[lane] += u8::from(is_pair(these[lane], next[lane]));
                    }
                }
                pairs += sums.iter().map(|&sum| u64::from(sum)).sum::<u64>();
            }
            pairs
        },
    );
    [feeds, returns, pairs]
}

/// Whether text has no byte that can start white space, a byte-order mark or a control character,
/// line ends apart. Most lists of words and URLs have none, and their lines need no more checks.
pub(crate) fn is_tame(text: &[u8]) -> bool {
    is_tame_on(Simd::chosen(), text)
}

#[inline(always)]
fn is_wild(byte: u8) -> bool {
    ((byte <= b' ') & (byte != b'\n') & (byte != b'\r')) | (byte == 0xc2) | (byte >= 0xe1)
}

fn is_tame_on(simd: Simd, text: &[u8]) -> bool {
    #[cfg(target_arch = "aarch64")]
    if let Path::Neon = simd.path() {
        // SAFETY: a `Simd` has this path only where the processor has NEON.
        return unsafe { neon::is_tame(text) };
    }
    vectorised(
        simd,
        #[inline(always)]
        || {
            for piece in text.chunks(8192) {
                let mut wild = 0;
                for &byte in piece {
                    wild |= u8::from(is_wild(byte));
                }
                if wild != 0 {
                    return false;
                }
            }
            true
        },
    )
}

/// The first of three bytes. Cells and JSON strings are mostly too short to pay for `memchr`'s call.
#[inline(always)]
pub(crate) fn first_of(bytes: [u8; 3], text: &[u8]) -> Option<usize> {
    const EACH: u64 = u64::MAX / 255;
    let mut at = 0;
    for &eight in text.as_chunks().0.iter().take(4) {
        // The lowest flag is at the first zero byte. Higher ones may be false.
        let zeros = |byte: u8| {
            let other = u64::from_le_bytes(eight) ^ (EACH * u64::from(byte));
            other.wrapping_sub(EACH) & !other & (0x80 * EACH)
        };
        let found = zeros(bytes[0]) | zeros(bytes[1]) | zeros(bytes[2]);
        if found != 0 {
            return Some(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    memchr::memchr3(bytes[0], bytes[1], bytes[2], &text[at..]).map(|found| at + found)
}

/// The bytes that [`find_all`] takes at once: few enough that text and positions stay in cache.
pub(crate) const STRETCH: usize = 2048;
/// Room for a position at every byte, and for the spare ones that [`find_all`] writes.
pub(crate) type Positions = [u32; STRETCH + 64];

/// Lists where `byte` is in the [`STRETCH`] bytes from `from` on, and returns how often.
///
/// A call of `memchr` for each line costs more than hashing a word. As in simdjson, this turns 64
/// bytes into a mask and writes eight positions whether or not there are as many, so that no branch
/// depends on the lengths of the lines.
pub(crate) fn find_all(text: &[u8], from: usize, byte: u8, found: &mut Positions) -> usize {
    find_all_on(Simd::chosen(), text, from, byte, found)
}

fn find_all_on(simd: Simd, text: &[u8], from: usize, byte: u8, found: &mut Positions) -> usize {
    match (simd.path(), text[from..].first_chunk::<STRETCH>()) {
        (Path::Portable, _) => find_by_masks(text, from, found, |bytes| portable_mask(bytes, byte)),
        // SAFETY: a `Simd` has this path only where the processor has its features.
        #[cfg(target_arch = "x86_64")]
        (Path::Avx512, Some(stretch)) => unsafe {
            x86::find_all_avx512(stretch, from, byte, found)
        },
        // SAFETY: as above, and the AVX-512 path has every feature of the AVX2 path.
        #[cfg(target_arch = "x86_64")]
        (Path::Avx2 | Path::Avx512, _) => unsafe { x86::find_all_avx2(text, from, byte, found) },
        // SAFETY: a `Simd` has this path only where the processor has NEON.
        #[cfg(target_arch = "aarch64")]
        (Path::Neon, _) => unsafe { neon::find_all(text, from, byte, found) },
    }
}

#[inline(always)]
fn portable_mask(bytes: &[u8; 64], byte: u8) -> u64 {
    let equal = bytes.map(|other| u8::from(other == byte));
    // The product gathers the low bit of each byte in its top byte.
    let gather = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    equal.as_chunks().0.iter().rev().fold(0, |mask, &eight| mask << 8 | gather(eight))
}

#[inline(always)]
fn find_by_masks(
    text: &[u8],
    from: usize,
    found: &mut Positions,
    mask_of: impl Fn(&[u8; 64]) -> u64,
) -> usize {
    let (whole, rest) = text[from..text.len().min(from + STRETCH)].as_chunks();
    let (mut count, mut base) = (0, from as u32);
    let mut list = |mut mask: u64| {
        let mut next = count;
        count += mask.count_ones() as usize;
        loop {
            for position in &mut found[next..next + 8] {
                *position = base + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            next += 8;
            if mask == 0 {
                break;
            }
        }
        base += 64;
    };
    whole.iter().for_each(|bytes| list(mask_of(bytes)));
    if !rest.is_empty() {
        let mut padded = [0; 64];
        padded[..rest.len()].copy_from_slice(rest);
        list(mask_of(&padded));
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_searches_agree_with_plain_loops() {
        let mixed = (0..40_000u32).map(|i| b"\r\n\x0b\x8aabcdefg"[(i * i / 7 % 11) as usize]);
        for whole in [mixed.collect(), b"\r\n".repeat(20_000)] {
            for length in (0..200).chain([16_320, 16_321, 16_384, 40_000]) {
                let text = &whole[..length];
                let count = |end: &[u8]| text.windows(end.len()).filter(|&it| it == end).count();
                let expected = [count(b"\n"), count(b"\r"), count(b"\r\n")];
                for (name, simd) in Simd::available() {
                    assert_eq!(
                        count_ends_on(simd, text),
                        expected.map(|count| count as u64),
                        "{name}"
                    );
                }
                let rest = &whole[length..];
                assert_eq!(first_of(*b"\nfg", rest), memchr::memchr3(10, b'f', b'g', rest));
            }
        }
    }

    #[test]
    fn no_space_or_mark_is_tame() {
        let spaces = ('\0'..=char::MAX).filter(|c| c.is_whitespace() && !"\r\n".contains(*c));
        for c in spaces.chain(['\0', '\u{feff}']) {
            let text = format!("{}{c}", "a".repeat(9000));
            for (name, simd) in Simd::available() {
                assert!(!is_tame_on(simd, text.as_bytes()), "{c:?} on {name}");
            }
        }
        assert!(is_tame("żółwią\r\nслово\n".as_bytes()));
    }

    #[test]
    fn every_code_path_judges_every_byte_at_any_place() {
        let mut text = b"tame\r\n!\xe0".repeat(1040)[..8300].to_vec();
        for (byte, at) in
            (0..=u8::MAX).flat_map(|byte| [0, 31, 8191, 8240, 8299].map(|at| (byte, at)))
        {
            let before = std::mem::replace(&mut text[at], byte);
            for (name, simd) in Simd::available() {
                assert_eq!(is_tame_on(simd, &text), !is_wild(byte), "{byte} at {at} on {name}");
            }
            text[at] = before;
        }
    }

    #[test]
    fn every_code_path_finds_every_position() {
        for (length, step) in [(0, 1), (63, 1), (64, 2), (2048, 1), (2100, 7), (3000, 100)] {
            let text: Vec<_> = (0..length).map(|i| if i % step == 0 { 10 } else { 138 }).collect();
            let expected: Vec<_> = (0..length.min(STRETCH as u32)).step_by(step as usize).collect();
            let mut found = [0; STRETCH + 64];
            for (name, simd) in Simd::available() {
                let count = find_all_on(simd, &text, 0, 10, &mut found);
                assert_eq!(found[..count], expected, "{name}");
            }
        }
    }
}
