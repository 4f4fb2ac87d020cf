//! A Parquet file's footer, read one row group at a time.
//!
//! The Parquet crate decodes a footer only as a whole, into some 400 bytes for each column of each
//! group. So this finds where each group's part starts and ends, by Thrift's compact protocol, and
//! gives the crate a footer with no groups, or with one.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use ::parquet::errors::{ParquetError, Result};
use ::parquet::file::metadata::{
    FileMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
    RowGroupMetaData,
};

use super::file::SharedFile;

const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// The number of the field `row_groups`.
const ROW_GROUPS: i64 = 4;
/// Far deeper than any footer.
const MOST_DEPTH: usize = 64;

pub(super) struct Footer {
    pub(super) file: SharedFile,
    /// The schema, and what the writer has noted.
    pub(super) top: FileMetaData,
    /// Where the list of row groups lies in the file.
    pub(super) groups: std::ops::Range<u64>,
    options: ParquetMetaDataOptions,
}

impl Footer {
    pub(super) fn read(file: SharedFile) -> Result<Self> {
        let corrupt = || ParquetError::General("Invalid Parquet file. Corrupt footer".into());
        let (end, mut tail) = (file.size.checked_sub(8).ok_or_else(corrupt)?, [0; 8]);
        file.from(end).read_exact(&mut tail)?;
        let [a, b, c, d, b'P', b'A', b'R', kind] = tail else { return Err(corrupt()) };
        if kind != b'1' {
            let encrypted = ParquetError::General("its footer is encrypted".into());
            return Err(if kind == b'E' { encrypted } else { corrupt() });
        }
        let start = end.checked_sub(u32::from_le_bytes([a, b, c, d]).into()).ok_or_else(corrupt)?;
        let (mut thrift, mut groups, mut field) = (Thrift::new(&file, start..end), 0..0, 0);
        while let Some(kind) = thrift.field(&mut field)? {
            if (field, kind) != (ROW_GROUPS, LIST) {
                thrift.value(kind, 0)?;
                continue;
            }
            let kept = thrift.copy.len();
            let (count, _) = thrift.list()?;
            groups.start = thrift.place();
            for _ in 0..count {
                thrift.value(STRUCT, 0)?;
                thrift.copy.truncate(kept);
            }
            groups.end = thrift.place();
            thrift.copy.truncate(kept);
            // An empty list.
            thrift.copy.push(STRUCT);
        }
        let top = ParquetMetaDataReader::decode_metadata(&thrift.copy)?.file_metadata().clone();
        let options = (ParquetMetaDataOptions::new().with_schema(top.schema_descr_ptr()))
            .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
        Ok(Self { file, top, groups, options })
    }

    /// The group whose part of the footer starts at a place, and where the next one's does.
    pub(super) fn group_at(&self, place: u64) -> Result<(RowGroupMetaData, u64)> {
        let mut thrift = Thrift::new(&self.file, place..self.groups.end);
        // `version` is 1, `num_rows` is 0, and `row_groups` is a list of one.
        thrift.copy = vec![0x15, 2, 0x26, 0, 0x10 | LIST, 0x10 | STRUCT];
        thrift.value(STRUCT, 0)?;
        thrift.copy.push(0);
        let footer =
            ParquetMetaDataReader::decode_metadata_with_options(&thrift.copy, Some(&self.options))?;
        let group = footer.into_builder().take_row_groups().pop().expect("the list has one");
        Ok((group, thrift.place()))
    }
}

/// Passes over values, and keeps a copy of their bytes.
struct Thrift {
    bytes: io::Take<Box<dyn BufRead>>,
    end: u64,
    copy: Vec<u8>,
}

impl Thrift {
    fn new(file: &SharedFile, range: std::ops::Range<u64>) -> Self {
        let bytes: Box<dyn BufRead> =
            Box::new(BufReader::with_capacity(4 << 10, file.from(range.start)));
        Self {
            bytes: bytes.take(range.end.saturating_sub(range.start)),
            end: range.end,
            copy: Vec::new(),
        }
    }

    fn place(&self) -> u64 {
        self.end - self.bytes.limit()
    }

    fn pass(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 {
            let bytes = self.bytes.fill_buf()?;
            let taken = count.min(bytes.len() as u64) as usize;
            if taken == 0 {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            self.copy.extend_from_slice(&bytes[..taken]);
            self.bytes.consume(taken);
            count -= taken as u64;
        }
        Ok(())
    }

    fn byte(&mut self) -> io::Result<u8> {
        self.pass(1).map(|()| self.copy[self.copy.len() - 1])
    }

    fn number(&mut self) -> io::Result<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(ErrorKind::InvalidData.into())
    }

    /// The kind of a struct's next field, whose number replaces that of the last.
    fn field(&mut self, number: &mut i64) -> io::Result<Option<u8>> {
        let byte = self.byte()?;
        *number = match byte >> 4 {
            _ if byte & 15 == 0 => return Ok(None),
            0 => self.number().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))?,
            step => number.wrapping_add(step.into()),
        };
        Ok(Some(byte & 15))
    }

    /// The number and the kind of a list's items.
    fn list(&mut self) -> io::Result<(u64, u8)> {
        let byte = self.byte()?;
        Ok((if byte >> 4 == 15 { self.number()? } else { (byte >> 4).into() }, byte & 15))
    }

    /// An item of a list or a map, where a boolean takes a byte. In a field it takes none.
    fn item(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        if matches!(kind, 1 | 2) { self.pass(1) } else { self.value(kind, depth + 1) }
    }

    fn value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        match kind {
            _ if depth > MOST_DEPTH => Err(ErrorKind::InvalidData.into()),
            1 | 2 => Ok(()),
            3 => self.pass(1),
            4..=6 => self.number().map(drop),
            7 => self.pass(8),
            8 => self.number().and_then(|length| self.pass(length)),
            LIST | 10 => {
                let (count, kind) = self.list()?;
                (0..count).try_for_each(|_| self.item(kind, depth))
            }
            11 => {
                let count = self.number()?;
                let kinds = if count > 0 { self.byte()? } else { 0 };
                (0..count).try_for_each(|_| {
                    self.item(kinds >> 4, depth).and_then(|()| self.item(kinds & 15, depth))
                })
            }
            STRUCT => {
                while let Some(kind) = self.field(&mut 0)? {
                    self.value(kind, depth + 1)?;
                }
                Ok(())
            }
            13 => self.pass(16),
            _ => Err(ErrorKind::InvalidData.into()),
        }
    }
}
