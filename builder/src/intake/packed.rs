//! How a row's key and values lie in memory and in the log: end to end, with no gaps.
//!
//! A number is its eight bytes. A string follows its length, which is one byte, or else 255 and
//! four more. So the key `oak` with the value 7 is `3 o a k 7 0 0 0 0 0 0 0`.

use crate::Value;
use crate::options::ColumnType;

/// Stands in place of a length that needs four bytes.
const LONG: u8 = 255;

/// Appends a key or a value that has been checked.
#[inline(always)]
pub(crate) fn pack(value: Value<'_>, packed: &mut Vec<u8>) {
    let Value::Bytes(string) = value else {
        return packed.extend_from_slice(&value.bits().unwrap_or(0).to_le_bytes());
    };
    if string.len() < LONG.into() {
        packed.push(string.len() as u8);
    } else {
        packed.push(LONG);
        packed.extend_from_slice(&(string.len() as u32).to_le_bytes());
    }
    packed.extend_from_slice(string);
}

/// The bytes from some key or value on. Whatever follows the row does no harm.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'p>(pub &'p [u8]);

impl<'p> Packed<'p> {
    /// Takes the next key or value. A number of any type comes as the [`Value::U64`] of its bits.
    #[inline(always)]
    pub fn value(&mut self, of_type: ColumnType) -> Value<'p> {
        match of_type {
            ColumnType::Number(_) => Value::U64(self.number()),
            ColumnType::Bytes => {
                let (bytes, len) = self.string();
                Value::Bytes(&bytes[..len])
            }
        }
    }

    #[inline(always)]
    pub fn number(&mut self) -> u64 {
        u64::from_le_bytes(self.take())
    }

    /// Takes a string. Returns all the bytes from its start on, and its length.
    #[inline(always)]
    pub fn string(&mut self) -> (&'p [u8], usize) {
        let len = match self.take() {
            [LONG] => u32::from_le_bytes(self.take()) as usize,
            [len] => len.into(),
        };
        let bytes = self.0;
        self.0 = &bytes[len..];
        (bytes, len)
    }

    #[inline(always)]
    fn take<const N: usize>(&mut self) -> [u8; N] {
        let (bytes, rest) = self.0.split_first_chunk().expect("rows are whole");
        self.0 = rest;
        *bytes
    }
}
