//! The syntax of JSON (RFC 8259), with the `NaN` and `Infinity` that Python writes.
//!
//! General parsers turn numbers into floats or refuse bytes that are not UTF-8. Here a number keeps
//! its spelling and bytes stay bytes, as they do in every other format.

use crate::bytes::scan::first_of;

/// A value as written.
#[derive(Clone, Copy)]
pub(super) struct Raw<'a>(pub(super) &'a [u8]);

impl<'a> Raw<'a> {
    /// A string's contents, or any other value as it is written. `None` for half a surrogate pair.
    pub(super) fn text<'s>(self, scratch: &'s mut Vec<u8>) -> Option<&'s [u8]>
    where
        'a: 's,
    {
        let [b'"', contents @ .., b'"'] = self.0 else { return Some(self.0) };
        if !contents.contains(&b'\\') {
            return Some(contents);
        }
        scratch.clear();
        let mut rest = contents;
        while let Some(at) = memchr::memchr(b'\\', rest) {
            scratch.extend_from_slice(&rest[..at]);
            let (c, length) = unescape(&rest[at..])?;
            scratch.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
            rest = &rest[at + length..];
        }
        scratch.extend_from_slice(rest);
        Some(scratch)
    }

    pub(super) fn is_empty(self) -> bool {
        matches!(self.0, b"\"\"" | b"null")
    }
}

/// The character that a checked escape stands for, and the escape's length.
fn unescape(escape: &[u8]) -> Option<(char, usize)> {
    let c = match escape[1] {
        b'b' => '\x08',
        b'f' => '\x0c',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'u' => {
            let units = [0, 6].into_iter().map_while(|at| code_unit(escape.get(at..)?));
            let c = char::decode_utf16(units).next()?.ok()?;
            return Some((c, 6 * c.len_utf16()));
        }
        other => other.into(),
    };
    Some((c, 2))
}

fn code_unit(escape: &[u8]) -> Option<u16> {
    let digits = escape.strip_prefix(b"\\u")?.get(..4)?;
    digits
        .iter()
        .try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}

pub(super) struct Scanner<'a> {
    line: &'a [u8],
    pub(super) at: usize,
}

pub(super) const UNCLOSED: &str = "a string never closes";

type Scanned<T> = Result<T, &'static str>;

impl<'a> Scanner<'a> {
    /// Deeper values are refused, so that the stack is safe.
    const MOST_DEPTH: u32 = 200;

    pub(super) fn new(line: &'a [u8]) -> Self {
        Self { line, at: 0 }
    }

    /// Calls `each` with the members of an object or array, or with a value that is neither.
    pub(super) fn row(&mut self, mut each: impl FnMut(Option<Raw<'a>>, Raw<'a>)) -> Scanned<()> {
        match self.peek() {
            Some(b'{' | b'[') => self.members(0, &mut each)?,
            _ => each(None, self.value(0)?),
        }
        self.peek().map_or(Ok(()), |_| Err("text follows the value"))
    }

    fn members(
        &mut self,
        depth: u32,
        each: &mut dyn FnMut(Option<Raw<'a>>, Raw<'a>),
    ) -> Scanned<()> {
        let is_object = self.line[self.at] == b'{';
        let close = if is_object { b'}' } else { b']' };
        self.at += 1;
        if self.peek() == Some(close) {
            self.at += 1;
            return Ok(());
        }
        loop {
            let name = if is_object { Some(self.name()?) } else { None };
            each(name, self.value(depth + 1)?);
            self.peek();
            if self.eat(&[close]) {
                return Ok(());
            } else if !self.eat(b",") {
                return Err("expected a comma or a closing bracket");
            }
        }
    }

    fn name(&mut self) -> Scanned<Raw<'a>> {
        if self.peek() != Some(b'"') {
            return Err("expected a name in double quotes");
        }
        let name = self.value(0)?;
        self.peek();
        if self.eat(b":") { Ok(name) } else { Err("expected a colon") }
    }

    pub(super) fn value(&mut self, depth: u32) -> Scanned<Raw<'a>> {
        let first = self.peek();
        let start = self.at;
        match first {
            Some(b'"') => self.string()?,
            Some(b'-' | b'0'..=b'9') if !self.line[start..].starts_with(b"-I") => self.number()?,
            Some(b'{' | b'[') if depth >= Self::MOST_DEPTH => {
                return Err("it nests too deeply, beyond 200 levels");
            }
            Some(b'{' | b'[') => self.members(depth, &mut |_, _| {})?,
            _ => {
                let words = [&b"true"[..], b"false", b"null", b"NaN", b"Infinity", b"-Infinity"];
                let word = words.into_iter().find(|word| self.line[start..].starts_with(word));
                self.at += word.ok_or("expected a value")?.len();
            }
        }
        Ok(Raw(&self.line[start..self.at]))
    }

    /// Control characters need no escape here: their meaning is not in doubt.
    fn string(&mut self) -> Scanned<()> {
        self.at += 1;
        loop {
            let rest = &self.line[self.at..];
            self.at += first_of([b'"', b'\\', b'\\'], rest).ok_or(UNCLOSED)?;
            self.at += match &self.line[self.at..] {
                [b'"', ..] => break,
                [_, b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => 2,
                escape => code_unit(escape).map(|_| 6).ok_or("an escape is not valid")?,
            };
        }
        self.at += 1;
        Ok(())
    }

    fn number(&mut self) -> Scanned<()> {
        self.eat(b"-");
        if !self.eat(b"0") {
            self.digits()?;
        }
        if self.eat(b".") {
            self.digits()?;
        }
        if self.eat(b"eE") {
            self.eat(b"+-");
            self.digits()?;
        }
        Ok(())
    }

    fn digits(&mut self) -> Scanned<()> {
        let count = self.line[self.at..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        self.at += count;
        if count > 0 { Ok(()) } else { Err("expected a digit") }
    }

    /// Moves past the next byte if it is one of these.
    #[inline]
    fn eat(&mut self, bytes: &[u8]) -> bool {
        let found = self.line.get(self.at).is_some_and(|next| bytes.iter().any(|b| b == next));
        self.at += usize::from(found);
        found
    }

    /// Skips white space, and returns the next byte.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        while self.eat(b" \t\r\n") {}
        self.line.get(self.at).copied()
    }
}
