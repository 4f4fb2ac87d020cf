//! A key or a value from a store, where bytes may be compressed.

use core::fmt;

use crate::format::strings::MAX_LEN;
use crate::format::tokens::{Codes, Tokens};
use crate::types::Value;

/// A key or a value in a [`Column`](crate::Column).
///
/// It equals a [`Value`] of the same type and the same bits. So it equals the NaN that was stored,
/// and 0.0 differs from -0.0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Entry<'a> {
    /// A byte string, which may be compressed.
    Bytes(Bytes<'a>),
    /// An unsigned integer.
    U64(u64),
    /// A signed integer.
    I64(i64),
    /// A floating-point number of 32 bits.
    F32(f32),
    /// A floating-point number of 64 bits.
    F64(f64),
}

impl<'a> Entry<'a> {
    /// The entry as a [`Value`], if that needs no decoding.
    #[inline]
    fn lend(self) -> Result<Value<'a>, Bytes<'a>> {
        Ok(match self {
            Self::Bytes(bytes) => Value::Bytes(bytes.as_slice().ok_or(bytes)?),
            Self::U64(number) => Value::U64(number),
            Self::I64(number) => Value::I64(number),
            Self::F32(number) => Value::F32(number),
            Self::F64(number) => Value::F64(number),
        })
    }

    /// The entry as a [`Value`]. Compressed bytes are decoded into `buffer`, in place of what it
    /// held, so one buffer serves any number of calls.
    #[cfg(feature = "std")]
    #[inline]
    pub fn to_value<'b>(self, buffer: &'b mut Vec<u8>) -> Value<'b>
    where
        'a: 'b,
    {
        self.lend().unwrap_or_else(|bytes| {
            buffer.clear();
            bytes.append_to(buffer);
            Value::Bytes(buffer)
        })
    }
}

impl PartialEq<Value<'_>> for Entry<'_> {
    #[inline]
    fn eq(&self, value: &Value<'_>) -> bool {
        match self.lend() {
            Ok(Value::Bytes(own)) => value.as_bytes() == Some(own),
            Ok(own) => own.value_type() == value.value_type() && own.bits() == value.bits(),
            Err(bytes) => value.as_bytes().is_some_and(|other| bytes == *other),
        }
    }
}

/// A byte string in a store. It is decoded only when it is read, and can be compared as it is.
///
/// ```
/// use keyrack_reader::{Entry, Store};
///
/// # let bytes = include_bytes!("../../tests/golden/bytes-default-tokens.kr");
/// let store = Store::from_bytes(bytes)?; // built with order, stored keys and compression
/// let Some(Entry::Bytes(key)) = store.key_at(7) else { panic!() };
/// assert!(key == *b"https://example.org/pages/7".as_slice());
/// assert_eq!(key.to_vec(), key.pieces().collect::<Vec<_>>().concat());
/// # Ok::<(), keyrack_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub(super) Form<'a>);

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    Whole(&'a [u8]),
    Tokens(Tokens<'a>, Codes),
}

impl<'a> Bytes<'a> {
    /// The bytes, if they lie in the file as they are.
    #[inline]
    pub fn as_slice(&self) -> Option<&'a [u8]> {
        match self.0 {
            Form::Whole(bytes) => Some(bytes),
            Form::Tokens(..) => None,
        }
    }

    /// Pieces of the file that make the string when they are joined. Allocates nothing.
    #[inline]
    pub fn pieces(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let (mut rest, mut room) = (Some(self.0), MAX_LEN);
        core::iter::from_fn(move || match rest.as_mut()? {
            Form::Whole(bytes) => Some(*bytes).inspect(|_| rest = None),
            Form::Tokens(tokens, codes) => {
                let (token, len) = tokens.next(codes)?;
                // Only a damaged file has a longer string.
                room = room.checked_sub(len)?;
                Some(&token[..len])
            }
        })
    }

    /// The number of bytes. For a compressed string, this reads its codes.
    pub fn len(&self) -> usize {
        self.pieces().map(<[u8]>::len).sum()
    }

    /// Whether there are no bytes.
    pub fn is_empty(&self) -> bool {
        self.pieces().all(<[u8]>::is_empty)
    }

    /// Adds the bytes to the end of `out`.
    #[cfg(feature = "std")]
    #[inline]
    pub fn append_to(&self, out: &mut Vec<u8>) {
        let (tokens, mut codes) = match self.0 {
            Form::Whole(bytes) => return out.extend_from_slice(bytes),
            Form::Tokens(tokens, codes) => (tokens, codes),
        };
        let most = out.len() + MAX_LEN;
        while let Some((token, len)) = tokens.next(&mut codes).filter(|it| out.len() + it.1 <= most)
        {
            // A copy of fixed size that goes too far is quicker than one of the true size.
            let end = out.len() + len;
            out.extend_from_slice(token);
            out.truncate(end);
        }
    }

    /// The bytes in a vector of their own.
    #[cfg(feature = "std")]
    pub fn to_vec(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.append_to(&mut bytes);
        bytes
    }

    /// Whether every code stands for a token, and the string is not too long.
    pub(crate) fn is_sound(&self) -> bool {
        let Form::Tokens(tokens, mut codes) = self.0 else { return true };
        let mut lengths = core::iter::from_fn(|| tokens.next(&mut codes)).map(|token| token.1);
        lengths.try_fold(MAX_LEN, |room, len| room.checked_sub(len).filter(|_| len > 0)).is_some()
    }
}

impl PartialEq<[u8]> for Bytes<'_> {
    #[inline]
    fn eq(&self, other: &[u8]) -> bool {
        match self.0 {
            Form::Whole(bytes) => bytes == other,
            Form::Tokens(tokens, codes) => tokens.spell(codes, other),
        }
    }
}

impl fmt::Debug for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("b\"")?;
        self.pieces().try_for_each(|piece| write!(f, "{}", piece.escape_ascii()))?;
        f.write_str("\"")
    }
}
