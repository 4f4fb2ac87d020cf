//! The text of one key or value: its spaces, and the number that it spells.

use std::ops::Range;

/// Reads a decimal or `0x` number. White space may surround it; a sign may not.
#[inline]
pub fn parse_u64(text: &[u8]) -> Option<u64> {
    decimal(text).or_else(|| unusual_number(text))
}

#[inline(never)]
fn unusual_number(text: &[u8]) -> Option<u64> {
    match trim(text) {
        [b'0', b'x' | b'X', digits @ ..] if digits.iter().all(u8::is_ascii_hexdigit) => {
            u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
        }
        digits => decimal(digits),
    }
}

/// Reads what [`parse_u64`] does, after an optional sign.
pub(crate) fn parse_i64(text: &[u8]) -> Option<i64> {
    let (negative, digits) = match trim(text) {
        [sign @ (b'-' | b'+'), digits @ ..] => (*sign == b'-', digits),
        digits => (false, digits),
    };
    let size = i128::from(digits.first().filter(|it| it.is_ascii_digit()).and(parse_u64(digits))?);
    i64::try_from(if negative { -size } else { size }).ok()
}

/// Reads digits alone, eight at a time.
#[inline]
pub(crate) fn decimal(text: &[u8]) -> Option<u64> {
    const EACH: u64 = u64::MAX / 255;
    let (first, eights) = text.as_rchunks();
    let mut number = 0u64;
    for byte in first {
        number = number * 10 + u64::from(byte.is_ascii_digit().then(|| byte - b'0')?);
    }
    for &eight in eights {
        let digits = u64::from_le_bytes(eight) ^ (0x30 * EACH);
        if (digits | digits.wrapping_add(6 * EACH)) & (0xf0 * EACH) != 0 {
            return None;
        }
        let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
        let all = (fours & 0xffff) * 10_000 + (fours >> 32);
        number = number.checked_mul(100_000_000)?.checked_add(all)?;
    }
    (!text.is_empty()).then_some(number)
}

/// Drops Unicode white space from both ends of text that need not be UTF-8.
#[inline]
pub(crate) fn trim(text: &[u8]) -> &[u8] {
    if is_plain(text) { text } else { &text[trimmed_range(text)] }
}

/// The part of the text that [`trim`] keeps.
pub(crate) fn trimmed_range(mut text: &[u8]) -> Range<usize> {
    let whole = text.len();
    let is_space = |bytes: &[u8]| str::from_utf8(bytes).is_ok_and(|c| c.trim().is_empty());
    while let Some(width) = (1..=text.len().min(3)).find(|&width| is_space(&text[..width])) {
        text = &text[width..];
    }
    let start = whole - text.len();
    while let Some(at) =
        (text.len().saturating_sub(3)..text.len()).find(|&at| is_space(&text[at..]))
    {
        text = &text[..at];
    }
    start..start + text.len()
}

/// A quick test that text is not empty, and has no white space or byte-order mark at its edges.
/// It may say no to text that is plain.
#[inline(always)]
pub(crate) fn is_plain(text: &[u8]) -> bool {
    // A bit for each kind of ending. Both of the last two bytes must allow it.
    const ASCII: u8 = 1;
    const AFTER_C2: u8 = 2;
    const THREE_BYTES: u8 = 4;
    /// For each byte: whether a space can start with it, and the endings that it allows as the
    /// last byte but one and as the last.
    static EDGES: [[u8; 4]; 256] = {
        let mut edges = [[0; 4]; 256];
        let mut byte = 0;
        while byte < 256 {
            let first = matches!(byte, 9..=13 | 0x20 | 0xc2 | 0xe1..=0xe3 | 0xef);
            let before = match byte {
                0xc2 => ASCII | AFTER_C2,
                0x80 | 0x81 | 0x9a => ASCII | THREE_BYTES,
                _ => ASCII,
            };
            let last = match byte {
                9..=13 | 0x20 => ASCII,
                0x85 | 0xa0 => AFTER_C2 | THREE_BYTES,
                0x80..=0x8a | 0x9f | 0xa8 | 0xa9 | 0xaf => THREE_BYTES,
                _ => 0,
            };
            edges[byte] = [first as u8, before, last, 0];
            byte += 1;
        }
        edges
    };
    let edges = |byte: u8| &EDGES[usize::from(byte)];
    match *text {
        [.., before, last] => edges(text[0])[0] | (edges(before)[1] & edges(last)[2]) == 0,
        [only] => edges(only)[0] == 0,
        [] => false,
    }
}

/// Whether a header's cell is a name, ignoring case and outer spaces.
pub(crate) fn is_named(cell: &[u8], name: &str) -> bool {
    let cell = trim(cell);
    if cell.is_ascii() && name.is_ascii() {
        return cell.eq_ignore_ascii_case(name.as_bytes());
    }
    // Through upper case, so that the two small sigmas, or ß and SS, are alike.
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase)
    }
    str::from_utf8(cell).is_ok_and(|cell| folded(cell).eq(folded(name)))
}

/// The indexes of the cells with a name. Those in the same case, if any, hide the others. `cells`
/// calls its argument with the text of each.
pub(crate) fn find_named(name: &str, cells: impl FnOnce(&mut dyn FnMut(&[u8]))) -> Vec<usize> {
    let (mut exact, mut loose, mut at) = (Vec::new(), Vec::new(), 0);
    cells(&mut |cell| {
        match is_named(cell, name) {
            true if trim(cell) == name.as_bytes() => exact.push(at),
            true => loose.push(at),
            false => {}
        }
        at += 1;
    });
    if exact.is_empty() { loose } else { exact }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trimming_agrees_with_the_standard_library_on_every_character() {
        for c in '\0'..='\u{ffff}' {
            for text in [format!("{c}"), format!("{c}a"), format!("a{c}"), format!(" {c} a{c}\t")] {
                assert_eq!(trim(text.as_bytes()), text.trim().as_bytes(), "{c:?}");
            }
        }
    }
}
