//! How an input is written: its format, delimiter, escape and encoding, each parsed from an option.

use std::str::FromStr;

use crate::error::{Fault, quote};

/// What divides the cells of a row, parsed from one ASCII character, `tab` or `space`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    /// Each one of these bytes.
    Byte(u8),
    /// Each run of spaces and tabs.
    Spaces,
}

impl FromStr for Delimiter {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(Self::Byte(b'\t')),
            b"space" => Ok(Self::Spaces),
            &[byte] => Ok(Self::Byte(byte)),
            _ => Err(Fault::Option("give one ASCII character, `tab` or `space`".into())),
        }
    }
}

/// How text divides into rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One key a line.
    Lines,
    /// RFC 4180, with any delimiter.
    Csv,
    /// Cells between tabs. Quotes are ordinary characters.
    Tsv,
    /// One JSON value a line.
    Jsonl,
    /// One JSON array or object, of any size.
    Json,
    /// Keys that end with NUL.
    Nul,
    /// The records of `cdbmake`.
    Cdb,
    /// Apache Parquet.
    Parquet,
}

impl Format {
    /// Every format, with its name in options.
    pub const NAMED: [(&'static str, Self); 8] = [
        ("lines", Self::Lines),
        ("csv", Self::Csv),
        ("tsv", Self::Tsv),
        ("jsonl", Self::Jsonl),
        ("json", Self::Json),
        ("nul", Self::Nul),
        ("cdb", Self::Cdb),
        ("parquet", Self::Parquet),
    ];
}

impl FromStr for Format {
    type Err = Fault;

    fn from_str(name: &str) -> Result<Self, Fault> {
        let found = Self::NAMED.into_iter().find(|known| known.0 == name);
        found.map(|known| known.1).ok_or_else(|| {
            let names = Self::NAMED.map(|known| known.0).join(", ");
            Fault::Option(format!(
                "{} is not a format; give one of {names}",
                quote(name.as_bytes())
            ))
        })
    }
}

/// The character that escapes others within CSV's quotes, parsed from one ASCII character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Escape(pub(crate) u8);

impl FromStr for Escape {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        match *text.as_bytes() {
            [byte] if byte.is_ascii_graphic() => Ok(Self(byte)),
            _ => Err(Fault::Option(r"give one visible ASCII character, such as '\'".into())),
        }
    }
}

/// A character encoding, parsed from a label such as `latin1`, `shift_jis` or `utf-16le`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Fault;

    /// Takes the labels of the WHATWG Encoding Standard, and Python's spellings of them.
    fn from_str(label: &str) -> Result<Self, Fault> {
        let dashed = label.to_ascii_lowercase().replace('_', "-");
        let bare = dashed.replace('-', "");
        let usual = match bare.as_str() {
            "utf16le" | "utf16" => "utf-16le",
            "utf16be" => "utf-16be",
            "utf8sig" => "utf-8",
            "macroman" => "macintosh",
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            other => other,
        };
        let known = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        [label, &dashed, usual].into_iter().find_map(known).map(Self).ok_or_else(|| {
            Fault::Option(format!(
                "{} is not a known encoding; try latin1, latin2, windows-1251, shift_jis, gbk or \
                 utf-16le, or convert the input with iconv",
                quote(label.as_bytes())
            ))
        })
    }
}
