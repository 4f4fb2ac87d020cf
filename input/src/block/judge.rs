//! The rules that all formats share: the cells of a row become a key and values of their types.

use crate::advice::{self, advise, any, flag};
use crate::bytes::field::{self, trim};
use crate::error::{Fault, for_nulls, quote};
use crate::notes::Doubt;
use crate::options::{Chosen, MOST_FIELD_BYTES, OnNull, Options, ValueType};
use crate::row::{Picked, Slot};

/// Fills the nulls that are to be filled. Returns `false` if the row is to be skipped.
pub(super) fn take_nulls<'a>(picked: &mut Picked<'a>, columns: &'a [Chosen]) -> bool {
    for (at, column) in columns.iter().enumerate() {
        let is_null = match picked.slots[at] {
            Slot::Null | Slot::Absent => true,
            Slot::Number(_) => false,
            _ => column.value_type != ValueType::Bytes && trim(picked.text(at)).is_empty(),
        };
        match &column.on_null {
            OnNull::Skip if is_null => return false,
            OnNull::Fill(text) if is_null => picked.slots[at] = Slot::Text(text.as_bytes()),
            _ => {}
        }
    }
    true
}

/// Trims text and reads numbers, in place. `doubt` also gets the cell's text.
#[inline(always)]
pub(super) fn settle(
    picked: &mut Picked<'_>,
    columns: &[Chosen],
    (trims, spaces_are_meant): (bool, bool),
    mut doubt: impl FnMut(Doubt, &[u8]),
) -> Result<(), Fault> {
    for (slot, column) in picked.slots.iter_mut().zip(columns) {
        let text = match slot {
            Slot::Text(text) => *text,
            Slot::Unescaped(range) => &picked.scratch[range.clone()],
            Slot::Number(_) => continue,
            Slot::Null | Slot::Absent => return Err(null(column, columns)),
        };
        if text.len() > MOST_FIELD_BYTES {
            return Err(Fault::TooLong(what(column)));
        } else if column.value_type != ValueType::Bytes {
            let bits = number(text, column.value_type, |it| doubt(it, text));
            *slot = Slot::Number(bits.ok_or_else(|| unfit(text, column, columns))?);
        } else if !field::is_plain(text) {
            let bare = field::trimmed_range(text);
            if column.is_key && picked.keys == 1 && (text.is_empty() || trims && bare.is_empty()) {
                doubt(Doubt::EmptyKey, text);
            } else if !trims
                && !spaces_are_meant
                && bare.len() < text.len()
                && !is_fill(text, column)
            {
                doubt(if column.is_key { Doubt::SpacedKey } else { Doubt::SpacedValue }, text);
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

/// Joins the key's cells with tabs, and lowers its case if asked. The first slot gets the key.
pub(super) fn make_key(picked: &mut Picked<'_>, options: &Options) -> Result<(), Fault> {
    if picked.keys == 1 && !picked.text(0).iter().any(u8::is_ascii_uppercase) {
        return Ok(());
    }
    let start = picked.scratch.len();
    for at in 0..picked.keys {
        if picked.keys > 1 && picked.text(at).contains(&b'\t') {
            return Err(Fault::TabInKey(quote(picked.text(at))));
        }
        picked.scratch.extend((at > 0).then_some(b'\t'));
        match &picked.slots[at] {
            Slot::Text(text) => picked.scratch.extend_from_slice(text),
            Slot::Unescaped(range) => picked.scratch.extend_from_within(range.clone()),
            Slot::Number(_) | Slot::Null | Slot::Absent => unreachable!("such a key is text"),
        }
    }
    if picked.scratch.len() - start > MOST_FIELD_BYTES {
        return Err(Fault::TooLong("key"));
    } else if options.ascii_lowercase {
        picked.scratch[start..].make_ascii_lowercase();
    }
    picked.slots[0] = Slot::Unescaped(start..picked.scratch.len());
    Ok(())
}

fn what(column: &Chosen) -> &'static str {
    if column.is_key { "key" } else { "value" }
}

/// Whether some text stands in for a null, as opposed to being a cell that is spelt the same.
fn is_fill(text: &[u8], column: &Chosen) -> bool {
    matches!(&column.on_null, OnNull::Fill(fill) if std::ptr::eq(fill.as_bytes(), text))
}

/// The bits of the number that some text spells, if it fits the type.
#[inline]
fn number(text: &[u8], value_type: ValueType, doubt: impl FnOnce(Doubt)) -> Option<u64> {
    let spelled = || str::from_utf8(trim(text)).ok();
    let (bits, float) = match value_type {
        ValueType::Bytes => return None,
        ValueType::U64 => {
            return field::parse_u64(text).or_else(|| field::parse_u64(whole_part(text, doubt)?));
        }
        ValueType::I64 => {
            let whole =
                field::parse_i64(text).or_else(|| field::parse_i64(whole_part(text, doubt)?));
            return whole.map(i64::cast_unsigned);
        }
        ValueType::F32 => {
            spelled()?.parse().map(|it: f32| (it.to_bits().into(), it.into())).ok()?
        }
        ValueType::F64 => spelled()?.parse().map(|it: f64| (it.to_bits(), it)).ok()?,
    };
    let mut mantissa = text.iter().take_while(|byte| !b"eE".contains(byte));
    if float == 0.0 && mantissa.any(|digit| (b'1'..=b'9').contains(digit)) {
        doubt(Doubt::BecameZero(value_type));
    }
    // Digits that round to infinity do not fit, though the word `inf` does.
    (!float.is_infinite() || !text.iter().any(u8::is_ascii_digit)).then_some(bits)
}

/// The `12` of `12.0`, as pandas writes a column of integers that has had a hole.
fn whole_part(text: &[u8], doubt: impl FnOnce(Doubt)) -> Option<&[u8]> {
    let text = trim(text);
    let (whole, [_, zeros @ ..]) = text.split_at(memchr::memchr(b'.', text)?) else { return None };
    let digits = whole.strip_prefix(b"-").or(whole.strip_prefix(b"+")).unwrap_or(whole);
    if zeros.is_empty() || zeros.iter().any(|&it| it != b'0') || field::decimal(digits).is_none() {
        return None;
    } else if zeros.len() == 3 && digits.len() <= 3 && digits[0] != b'0' {
        doubt(Doubt::Thousands);
    }
    Some(whole)
}

#[cold]
fn null(chosen: &Chosen, columns: &[Chosen]) -> Fault {
    let column = chosen.column.as_ref().map(|column| format!(" in column {column}"));
    let place = format!("the {}{}", what(chosen), column.unwrap_or_default());
    Fault::Null { place, is_key: chosen.is_key && columns.iter().any(|it| !it.is_key) }
}

/// Why some text is no number of its column's type, and what would read it.
#[cold]
fn unfit(text: &[u8], chosen: &Chosen, columns: &[Chosen]) -> Fault {
    let wanted = match chosen.value_type {
        ValueType::Bytes | ValueType::U64 => "from 0 to 2^64 - 1, in decimal or 0x hexadecimal",
        ValueType::I64 => "from -2^63 to 2^63 - 1, in decimal or 0x hexadecimal",
        ValueType::F32 => "that f32 can hold, such as -1.5 or 2e-3",
        ValueType::F64 => "that f64 can hold, such as -1.5 or 2e-3",
    };
    let is_one_of_several = columns.iter().filter(|it| !it.is_key).count() > 1;
    let typed = |value_type: ValueType| match chosen.is_key {
        true => [advice::text("key-type", value_type.name())],
        false if is_one_of_several => [any("value-type", value_type.name())],
        false => [advice::text("value-type", value_type.name())],
    };
    let fits = |text: &[u8], value_type| number(text, value_type, |_| {}).is_some();
    let digits: Vec<u8> = text.iter().copied().filter(|byte| !b",.".contains(byte)).collect();
    let wider = [ValueType::U64, ValueType::I64, ValueType::F64]
        .into_iter()
        .find(|&other| !chosen.is_key && fits(text, other));
    let mut advice = if is_fill(text, chosen) {
        vec![advise("give {} a number for this column", [advice::named("fill-null")])]
    } else if trim(text).is_empty() {
        for_nulls()
    } else if text.contains(&b',') && fits(&digits, ValueType::F64) {
        let words =
            "save the numbers as in 1234.5, with no decimal comma and no commas between thousands";
        vec![advise(words, [])]
    } else if let Some(wider) = wider {
        vec![advise("correct it", []), advise("give {} for this column", typed(wider))]
    } else {
        vec![advise("correct it", []), advise("give {} if it is a header", [flag("header")])]
    };
    advice.push(advise("keep the column's text with {}", typed(ValueType::Bytes)));
    let column = chosen.column.as_ref().map(|column| format!(" in column {column}"));
    let text = quote(text) + &column.unwrap_or_default();
    Fault::BadNumber { what: what(chosen), text, wanted, advice }
}
