//! Finds the longest token that some bytes start with.
//!
//! Tokens lie in a hash table, under their bytes and their length. Trying all 32 lengths would be
//! slow, so a second table says which lengths occur after each *anchor*: a token's first 2, 4, 8 or
//! 16 bytes. Only those are tried, longest first.

use keyrack_reader::format::tokens::MAX_TOKEN;

/// Codes below this stand for single bytes, so that any string can be spelled.
pub(super) const BYTES: usize = 256;
/// The bits of a code while tokens are being learned.
pub(super) const CODE_BITS: u32 = 18;
/// Each anchor's length, and a bit for each length of token that it stands for, from 1 up.
const ANCHORS: [(usize, u32); 4] = [(2, 0x6), (4, 0x78), (8, 0x7f80), (16, 0xffff_8000)];
const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Up to 32 bytes as little-endian words, with zeros after them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Token {
    words: [u64; 4],
    pub len: usize,
}

impl Token {
    /// The first 32 bytes of a text that has as many.
    #[inline(always)]
    pub fn start_of(text: &[u8]) -> Self {
        let bytes: &[u8; MAX_TOKEN] = text.first_chunk().expect("texts are padded");
        let word = |at: usize| u64::from_le_bytes(bytes.as_chunks().0[at]);
        Self { words: [word(0), word(1), word(2), word(3)], len: MAX_TOKEN }
    }

    #[inline(always)]
    pub fn cut(self, len: usize) -> Self {
        static MASKS: [[u8; MAX_TOKEN]; 2] = [[0xff; MAX_TOKEN], [0; MAX_TOKEN]];
        let mask = Self::start_of(&MASKS.as_flattened()[MAX_TOKEN - len..]);
        let word = |at: usize| self.words[at] & mask.words[at];
        Self { words: [word(0), word(1), word(2), word(3)], len }
    }

    pub fn bytes(self) -> Vec<u8> {
        self.words.map(u64::to_le_bytes).as_flattened()[..self.len].into()
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let [a, b, c, d] = self.words;
        let far = (b ^ c.rotate_left(21) ^ d.rotate_left(43)).wrapping_mul(!ODD | 1);
        (a ^ far.rotate_left(32)).wrapping_add(self.len as u64).wrapping_mul(ODD)
    }
}

pub(super) struct Matcher {
    /// By code.
    tokens: Vec<[u64; 4]>,
    lengths: Vec<u8>,
    /// Zero, or a token's code, then its length less one, then nine bits of its hash.
    slots: Vec<u32>,
    /// By the hash of an anchor.
    anchors: Vec<u32>,
    /// Takes a hash down to an index of either table.
    shift: u32,
}

impl Matcher {
    /// Knows the single bytes, and has room for so many tokens with those.
    pub fn new(room: usize) -> Self {
        let size = (2 * room).next_power_of_two();
        let tokens = (0..BYTES as u64).map(|byte| [byte, 0, 0, 0]).collect();
        let (slots, anchors) = (vec![0; size], vec![0; size]);
        Self { tokens, lengths: vec![1; BYTES], slots, anchors, shift: 64 - size.ilog2() }
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn token(&self, code: usize) -> Token {
        Token { words: self.tokens[code], len: self.lengths[code].into() }
    }

    /// Gives a token of two bytes or more the next code, unless it has one.
    pub fn insert(&mut self, token: Token) -> u32 {
        self.find(token).unwrap_or_else(|(empty, mark)| {
            let code = self.tokens.len() as u32;
            self.slots[empty] = mark << CODE_BITS | code;
            self.tokens.push(token.words);
            self.lengths.push(token.len as u8);
            let anchor = token.cut(ANCHORS[token.len.ilog2().min(4) as usize - 1].0);
            self.anchors[(anchor.hash() >> self.shift) as usize] |= 1 << (token.len - 1);
            code
        })
    }

    /// A token's code, or else the slot for it and the bits that go above its code there.
    #[inline(always)]
    fn find(&self, token: Token) -> Result<u32, (usize, u32)> {
        let hash = token.hash();
        let mark = ((hash >> 32) as u32 & 0x1ff) << 5 | (token.len as u32 - 1);
        let mut at = (hash >> self.shift) as usize;
        loop {
            let (slot, code) = (self.slots[at], self.slots[at] & ((1 << CODE_BITS) - 1));
            if slot >> CODE_BITS == mark && self.tokens[code as usize] == token.words {
                return Ok(code);
            } else if slot == 0 {
                return Err((at, mark));
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// The code and the length of the longest token within the first `len` bytes of a text, which
    /// must go on for 32 bytes at least.
    #[inline(always)]
    pub fn longest(&self, text: &[u8], len: usize) -> (u32, usize) {
        let (start, mut lengths) = (Token::start_of(text), 0);
        for (anchor, own) in ANCHORS {
            lengths |= self.anchors[(start.cut(anchor).hash() >> self.shift) as usize] & own;
        }
        lengths &= u32::MAX >> (MAX_TOKEN - len.min(MAX_TOKEN));
        while lengths != 0 {
            let len = lengths.ilog2() as usize + 1;
            if let Ok(code) = self.find(start.cut(len)) {
                return (code, len);
            }
            lengths ^= 1 << (len - 1);
        }
        (text[0].into(), 1)
    }

    /// Calls `each` with the codes that spell the first `len` bytes of a padded text.
    #[inline(always)]
    pub fn spell(&self, text: &[u8], len: usize, mut each: impl FnMut(u32)) {
        let mut at = 0;
        while at < len {
            let (code, length) = self.longest(&text[at..], len - at);
            each(code);
            at += length;
        }
    }
}
