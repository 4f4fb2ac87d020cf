//! How keys and values are spelled in rows of text and of JSON.

use std::io::{self, Write};

use keyrack_input::printable;
use keyrack_reader::Value;

pub fn number(out: &mut Vec<u8>, number: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// Writes a number of any type. A float has the fewest digits that read back the same.
fn any_number(out: &mut Vec<u8>, field: Value<'_>) -> io::Result<()> {
    match field {
        Value::U64(value) => number(out, value),
        Value::I64(value) => number(out, value),
        Value::F32(value) => write!(out, "{value:?}")?,
        Value::F64(value) => write!(out, "{value:?}")?,
        other => unreachable!("{other:?} is no number of this release"),
    }
    Ok(())
}

/// Writes a field with no escapes.
pub fn raw(out: &mut Vec<u8>, field: Value<'_>) -> io::Result<()> {
    let Value::Bytes(bytes) = field else {
        any_number(out, field)?;
        out.truncate(out.strip_suffix(b".0").unwrap_or(out).len());
        return Ok(());
    };
    out.write_all(bytes)
}

/// Writes a tab and a field.
pub fn text(out: &mut Vec<u8>, field: Value<'_>) -> io::Result<()> {
    out.push(b'\t');
    let Value::Bytes(bytes) = field else { return raw(out, field) };
    if !bytes.iter().fold(false, |any, &byte| any | (byte <= b'\r') | (byte == b'\\')) {
        return out.write_all(bytes);
    }
    for &byte in bytes {
        match byte {
            b'\t' => out.extend_from_slice(b"\\t"),
            b'\n' => out.extend_from_slice(b"\\n"),
            b'\r' => out.extend_from_slice(b"\\r"),
            b'\\' => out.extend_from_slice(b"\\\\"),
            _ => out.push(byte),
        }
    }
    Ok(())
}

/// Writes a member of an object, given its escaped name. JSON strings cannot hold bytes that are not
/// UTF-8, so those go in `NAME_hex` instead. Its numbers are all finite, so the others are strings.
pub fn json(out: &mut Vec<u8>, before: &[u8], name: &str, field: Value<'_>) -> io::Result<()> {
    for part in [before, b"\"", name.as_bytes()] {
        out.extend_from_slice(part);
    }
    let bytes = field.as_bytes().unwrap_or_default();
    let Ok(text) = str::from_utf8(bytes) else {
        out.extend_from_slice(b"_hex\":");
        return hex(out, bytes);
    };
    out.extend_from_slice(b"\":");
    let float = match field {
        Value::Bytes(_) => return Ok(serde_json::to_writer(out, text)?),
        Value::F32(value) => value.into(),
        Value::F64(value) => value,
        _ => 0.0,
    };
    match float {
        f64::INFINITY => out.write_all(b"\"Infinity\""),
        f64::NEG_INFINITY => out.write_all(b"\"-Infinity\""),
        _ if float.is_nan() => out.write_all(b"\"NaN\""),
        _ => any_number(out, field),
    }
}

/// Writes a JSON string of two hexadecimal digits a byte.
pub fn hex(out: &mut Vec<u8>, bytes: &[u8]) -> io::Result<()> {
    out.push(b'"');
    bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
    out.write_all(b"\"")
}

/// Escapes the control characters in rows, which a terminal would obey. The rows' own tabs and line
/// ends stay.
pub fn for_terminal(rows: &[u8], json: bool) -> Vec<u8> {
    let mut safe = String::new();
    for chunk in rows.utf8_chunks() {
        for c in chunk.valid().chars() {
            match printable(c.encode_utf8(&mut [0; 4]).as_bytes()) {
                _ if matches!(c, '\t' | '\n') => safe.push(c),
                shown if json && shown.chars().count() > 1 => {
                    safe += &format!("\\u{:04x}", c as u32)
                }
                shown => safe += &shown,
            }
        }
        safe += &printable(chunk.invalid());
    }
    safe.into_bytes()
}

#[test]
fn a_terminal_gets_no_control_character() {
    let row = "0\t\x1b]0;ż\x07\u{9b}\x7f".bytes().chain(*b"\x9b\n").collect::<Vec<_>>();
    let shown = "0\t\\u{1b}]0;ż\\u{7}\\u{9b}\\u{7f}\\x9b\n";
    assert_eq!(for_terminal(&row, false), shown.as_bytes());
    assert_eq!(for_terminal("\"ż\u{9b}\"\n".as_bytes(), true), "\"ż\\u009b\"\n".as_bytes());
}
