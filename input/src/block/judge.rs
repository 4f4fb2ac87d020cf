//! The rules that all formats share: the cells of a row become a key and values of their types.

use crate::bytes::field::{self, trim};
use crate::error::{Fault, quote};
use crate::notes::Doubt;
use crate::options::{Chosen, MOST_FIELD_BYTES, ValueType};
use crate::record::{Picked, Slot};

/// Trims text and reads numbers, in place.
#[inline(always)]
pub(super) fn settle(
    picked: &mut Picked<'_>,
    columns: &[Chosen],
    trims: bool,
    mut doubt: impl FnMut(Doubt),
) -> Result<(), Fault> {
    for (at, (slot, column)) in picked.slots.iter_mut().zip(columns).enumerate() {
        let text = match slot {
            Slot::Text(text) => *text,
            Slot::Unescaped(range) => &picked.scratch[range.clone()],
            Slot::Number(_) => continue,
        };
        let what = if at == 0 { "key" } else { "value" };
        if text.len() > MOST_FIELD_BYTES {
            return Err(Fault::TooLong(what));
        } else if column.value_type != ValueType::Bytes {
            let bits = number(text, column.value_type);
            *slot = Slot::Number(bits.ok_or_else(|| unfit(text, what, column))?);
        } else if !field::is_plain(text) {
            let bare = field::trimmed_range(text);
            if at == 0 && (text.is_empty() || trims && bare.is_empty()) {
                doubt(Doubt::EmptyKey);
            } else if !trims && bare.len() < text.len() {
                doubt(if at == 0 { Doubt::SpacedKey } else { Doubt::SpacedValue });
            }
            match slot {
                Slot::Text(text) if trims => *text = &text[bare],
                Slot::Unescaped(all) if trims => {
                    *all = all.start + bare.start..all.start + bare.end;
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// The bits of the number that some text spells, if it fits the type.
#[inline]
fn number(text: &[u8], value_type: ValueType) -> Option<u64> {
    let spelled = || str::from_utf8(trim(text)).ok();
    // Digits that round to infinity do not fit, though the word `inf` does.
    let fits = |infinite: bool| !infinite || !text.iter().any(u8::is_ascii_digit);
    match value_type {
        ValueType::Bytes => None,
        ValueType::U64 => field::parse_u64(text),
        ValueType::I64 => field::parse_i64(text).map(i64::cast_unsigned),
        ValueType::F32 => {
            let number: f32 = spelled()?.parse().ok()?;
            fits(number.is_infinite()).then(|| number.to_bits().into())
        }
        ValueType::F64 => {
            let number: f64 = spelled()?.parse().ok()?;
            fits(number.is_infinite()).then(|| number.to_bits())
        }
    }
}

/// Why some text is no number of its column's type, and what would read it.
#[cold]
fn unfit(text: &[u8], what: &'static str, chosen: &Chosen) -> Fault {
    let wanted = match chosen.value_type {
        ValueType::Bytes | ValueType::U64 => "from 0 to 2^64 - 1, in decimal or 0x hexadecimal",
        ValueType::I64 => "from -2^63 to 2^63 - 1, in decimal or 0x hexadecimal",
        ValueType::F32 => "that f32 can hold, such as -1.5 or 2e-3",
        ValueType::F64 => "that f64 can hold, such as -1.5 or 2e-3",
    };
    let as_text = format!("keep the text with --{what}-type bytes");
    let commas = text.iter().filter(|&&byte| byte == b',').count();
    let digits: Vec<u8> = text.iter().copied().filter(|byte| !b",.".contains(byte)).collect();
    let wider = [ValueType::U64, ValueType::I64, ValueType::F64]
        .into_iter()
        .find(|&other| what == "value" && number(text, other).is_some());
    let way_out = if trim(text).is_empty() {
        format!("the cell is empty, so fill it, or {as_text}")
    } else if commas > 0 && number(&digits, ValueType::F64).is_some() {
        format!(
            "it has a decimal comma, or commas between thousands, so save the numbers as in \
             1234.5, or {as_text}"
        )
    } else if let Some(wider) = wider {
        format!("correct it, or give --value-type {}", wider.name())
    } else {
        format!("correct it, give --header if it is a header, or {as_text}")
    };
    let column = chosen.column.as_ref().map(|column| format!(" in column {column}"));
    let text = quote(text) + &column.unwrap_or_default();
    Fault::BadNumber { what, text, wanted, way_out }
}
