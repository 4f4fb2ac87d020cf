//! The values of one column in one group of rows.

use ::parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use ::parquet::data_type::DataType;
use ::parquet::errors::{ParquetError, Result};

use super::text::Stored;

/// Values decoded at once. Each may keep its page in memory.
const ROWS: usize = 256;

/// A column of any physical type.
pub(super) struct Batch(Box<dyn Values>);

trait Values: Send {
    fn next(&mut self) -> Result<Option<Stored<'_>>>;
}

struct Typed<T: DataType> {
    reader: ColumnReaderImpl<T>,
    values: Vec<T::T>,
    levels: Vec<i16>,
    /// How many values stand before the first null, and whether one follows them.
    present: usize,
    then_null: bool,
    taken: usize,
    convert: fn(&T::T) -> Stored<'_>,
}

impl Batch {
    pub(super) fn new(reader: ColumnReader) -> Self {
        fn of<T: DataType>(reader: ColumnReaderImpl<T>, convert: fn(&T::T) -> Stored<'_>) -> Batch {
            let (values, levels, present, then_null, taken) = Default::default();
            Batch(Box::new(Typed { reader, values, levels, present, then_null, taken, convert }))
        }
        use ColumnReader::*;
        match reader {
            BoolColumnReader(it) => of(it, |&value| Stored::Bool(value)),
            Int32ColumnReader(it) => of(it, |&value| Stored::Integer(value.into())),
            Int64ColumnReader(it) => of(it, |&value| Stored::Integer(value)),
            Int96ColumnReader(it) => of(it, |value| {
                let &[low, high, day] = value.data() else { unreachable!("it has 96 bits") };
                Stored::Julian { day, nanos: u64::from(high) << 32 | u64::from(low) }
            }),
            FloatColumnReader(it) => of(it, |&value| Stored::F32(value)),
            DoubleColumnReader(it) => of(it, |&value| Stored::F64(value)),
            ByteArrayColumnReader(it) => of(it, |value| Stored::Bytes(value.data())),
            FixedLenByteArrayColumnReader(it) => of(it, |value| Stored::Bytes(value.data())),
        }
    }

    /// The next row's value, or `None` if it is null. Nothing may be read after a null.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<Stored<'_>>> {
        self.0.next()
    }
}

impl<T: DataType> Values for Typed<T> {
    fn next(&mut self) -> Result<Option<Stored<'_>>> {
        if self.taken == self.present && !self.then_null {
            self.values.clear();
            self.levels.clear();
            let (rows, values, _) =
                self.reader.read_records(ROWS, Some(&mut self.levels), None, &mut self.values)?;
            if rows == 0 {
                return Err(ParquetError::EOF("a column has too few rows".into()));
            }
            // A value that is there has the highest level.
            let highest = self.levels.iter().max().filter(|_| values > 0);
            let first_null = self.levels.iter().position(|level| Some(level) != highest);
            (self.present, self.then_null) = (first_null.unwrap_or(values), values < rows);
            self.taken = 0;
        }
        let value = self.values[..self.present].get(self.taken);
        self.taken += usize::from(value.is_some());
        Ok(value.map(self.convert))
    }
}
