//! What a file's writer says about a column, beyond Parquet's own types.
//!
//! Arrow stores a duration, or a period of pandas, as a plain integer, and names its true type only in
//! a schema of its own among the file's notes. Spark does the same for intervals, and notes there which
//! calendar its dates are in.

use ::parquet::file::metadata::FileMetaData;
use ::parquet::schema::types::ColumnDescriptor;

use super::text::Spelling;
use crate::error::quote;

pub(super) struct Writer<'f> {
    top: &'f FileMetaData,
    /// A message of Arrow's IPC format, or nothing.
    arrow: Vec<u8>,
}

impl<'f> Writer<'f> {
    pub(super) fn of(top: &'f FileMetaData) -> Self {
        let mut writer = Self { top, arrow: Vec::new() };
        writer.arrow = from_base64(writer.note("ARROW:schema").unwrap_or(""));
        writer
    }

    fn note(&self, key: &str) -> Option<&'f str> {
        let found = self.top.key_value_metadata()?.iter().find(|pair| pair.key == key)?;
        Some(found.value.as_deref().unwrap_or(""))
    }

    /// How to spell a column that Parquet calls plain, or else the name of its type, if its stored
    /// values are not the ones that users know.
    pub(super) fn spelling(&self, column: &ColumnDescriptor) -> Result<Spelling, String> {
        use ::parquet::basic::Type::{BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY, INT32, INT64};
        let (stored, name) = (column.physical_type(), column.name());
        let spark = self.note("org.apache.spark.sql.parquet.row.metadata").unwrap_or("");
        if matches!(stored, INT32 | INT64)
            && spark.contains(&format!(r#""name":"{name}","type":"interval"#))
        {
            return Err("Spark's type `interval`".into());
        }
        let Some(field) = self.arrow_field(column.path().parts()) else {
            return Ok(Spelling::Plain);
        };
        // The numbers of types, fields and units are those of Arrow's `Schema.fbs`.
        let is_name = |pair: &Table<'_>| pair.text(0) == Some(b"ARROW:extension:name");
        let extension = field.tables(6).find(is_name).and_then(|pair| pair.text(1));
        let first =
            |default| field.table(3).and_then(|of_type| of_type.short(0)).unwrap_or(default);
        let in_a_second = |default| 1000i64.pow(first(default).min(3).into());
        let is_uuid = stored == FIXED_LEN_BYTE_ARRAY && column.type_length() == 16;
        let unknown = |name: &[u8]| Err(format!("Arrow's type {}", quote(name)));
        match (extension, field.byte(2).unwrap_or(0), stored) {
            (Some(b"arrow.uuid"), ..) if is_uuid => Ok(Spelling::Uuid),
            (Some(b"arrow.bool8"), _, INT32) => Ok(Spelling::Bool),
            (Some(name), _, INT32 | INT64) => unknown(name),
            (_, 2, FIXED_LEN_BYTE_ARRAY) => unknown(b"int128"),
            (_, 3, FIXED_LEN_BYTE_ARRAY) => unknown(b"halffloat"),
            (_, 8, INT32) => Ok(Spelling::Date(1)),
            (_, 8, INT64) => Ok(Spelling::Date(86_400_000)),
            (_, 9, INT32 | INT64) => Ok(Spelling::Time(in_a_second(1))),
            (_, 10, INT64) => Ok(Spelling::Timestamp(in_a_second(0))),
            (_, 11, stored) if stored != BYTE_ARRAY => unknown(b"interval"),
            (_, 18, INT64) => unknown(b"duration"),
            _ => Ok(Spelling::Plain),
        }
    }

    fn arrow_field(&self, path: &[String]) -> Option<Table<'_>> {
        // The message follows its length, and in all but the oldest files a mark before that.
        let bytes = self.arrow.strip_prefix(&[0xff; 4]).unwrap_or(&self.arrow).get(4..)?;
        let schema = Table::behind(bytes, 0)?.table(2)?;
        let found = path.iter().try_fold((schema, 1), |(outer, children), name| {
            Some((outer.tables(children).find(|field| field.text(0) == Some(name.as_bytes()))?, 5))
        });
        found.map(|(field, _)| field)
    }

    /// Whether Spark wrote a column's dates in the calendar that is Julian before October 1582.
    /// Its versions before 3.0 always did, and those before 3.1 for timestamps of 96 bits.
    pub(super) fn has_legacy_calendar(&self, column: &ColumnDescriptor) -> bool {
        let (note, since) = match column.physical_type() {
            ::parquet::basic::Type::INT96 => ("org.apache.spark.legacyINT96", [3, 1]),
            _ => ("org.apache.spark.legacyDateTime", [3, 0]),
        };
        let is_old = match self.note("org.apache.spark.version") {
            Some(version) => version.split('.').map(|part| part.parse().unwrap_or(0)).lt(since),
            None => self.note("org.apache.spark.sql.parquet.row.metadata").is_some(),
        };
        is_old || self.note(note).is_some()
    }
}

fn from_base64(text: &str) -> Vec<u8> {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let digits = Vec::from_iter(text.bytes().filter_map(|digit| memchr::memchr(digit, DIGITS)));
    let bytes = |four: &[usize]| {
        let bits =
            four.iter().fold(0, |bits, &digit| bits << 6 | digit as u32) << (6 * (4 - four.len()));
        bits.to_be_bytes().into_iter().take(four.len()).skip(1)
    };
    digits.chunks(4).flat_map(bytes).collect()
}

/// A table of FlatBuffers. Its fields are known by number, and a damaged one counts as absent.
#[derive(Clone, Copy)]
struct Table<'b> {
    bytes: &'b [u8],
    at: usize,
}

fn read<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

impl<'b> Table<'b> {
    /// What the offset at a place points to.
    fn behind(bytes: &'b [u8], at: usize) -> Option<Self> {
        let at = at.checked_add(u32::from_le_bytes(read(bytes, at)?) as usize)?;
        (at < bytes.len()).then_some(Self { bytes, at })
    }

    /// A table starts with the distance back to a list of where its fields are.
    fn place(self, field: usize) -> Option<usize> {
        let back = i32::from_le_bytes(read(self.bytes, self.at)?);
        let list = self.at.checked_add_signed((back as isize).checked_neg()?)?;
        let short =
            |at| Some(usize::from(u16::from_le_bytes(read(self.bytes, list.checked_add(at)?)?)));
        let entry = Some(4 + 2 * field).filter(|&entry| Some(entry) < short(0))?;
        short(entry).filter(|&offset| offset > 0).map(|offset| self.at + offset)
    }

    fn byte(self, field: usize) -> Option<u8> {
        self.bytes.get(self.place(field)?).copied()
    }

    fn short(self, field: usize) -> Option<u16> {
        read(self.bytes, self.place(field)?).map(u16::from_le_bytes)
    }

    fn table(self, field: usize) -> Option<Self> {
        Self::behind(self.bytes, self.place(field)?)
    }

    /// Where a vector's items start, and how many there are.
    fn vector(self, field: usize) -> Option<(usize, usize)> {
        let at = self.table(field)?.at;
        Some((at + 4, u32::from_le_bytes(read(self.bytes, at)?) as usize))
    }

    fn text(self, field: usize) -> Option<&'b [u8]> {
        let (at, length) = self.vector(field)?;
        self.bytes.get(at..)?.get(..length)
    }

    fn tables(self, field: usize) -> impl Iterator<Item = Self> {
        let (at, count) = self.vector(field).unwrap_or((0, 0));
        (0..count).map_while(move |item| Self::behind(self.bytes, at + 4 * item))
    }
}
