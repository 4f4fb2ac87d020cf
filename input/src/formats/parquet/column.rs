//! The values of one column in one group of rows.
//!
//! A decoded string keeps its page in memory. So the pages are handed to the Parquet crate one by
//! one, and a batch of values never reaches beyond its page.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use ::parquet::basic::{Encoding, Type};
use ::parquet::column::page::{Page, PageMetadata, PageReader};
use ::parquet::column::reader::ColumnReaderImpl;
use ::parquet::data_type::{self, DataType};
use ::parquet::errors::{ParquetError, Result};
use ::parquet::schema::types::ColumnDescPtr;

use super::text::Stored;

/// The most values that are decoded at once.
const ROWS: usize = 256;
/// A page of more bytes is let go before the next is read. A batch copies no more than this.
const LARGE_BYTES: usize = 2 << 20;

/// A column of any physical type.
pub(super) struct Batch(Box<dyn Values>);

trait Values: Send {
    fn next(&mut self) -> Result<Option<Stored<'_>>>;
    fn most_bytes(&self) -> usize;
}

impl Batch {
    pub(super) fn new(column: ColumnDescPtr, pages: Box<dyn PageReader>) -> Self {
        fn of<T: DataType>(pages: Pages, convert: fn(&T::T) -> Stored<'_>) -> Batch {
            let (reader, values, levels, row, rows, taken) = Default::default();
            Batch(Box::new(Typed::<T> { pages, reader, values, levels, row, rows, taken, convert }))
        }
        let (queue, dictionary, rows_left, batch_rows, is_large, most_bytes) = Default::default();
        let physical_type = column.physical_type();
        let pages =
            Pages { column, pages, queue, dictionary, rows_left, batch_rows, is_large, most_bytes };
        match physical_type {
            Type::BOOLEAN => of::<data_type::BoolType>(pages, |&value| Stored::Bool(value)),
            Type::INT32 => {
                of::<data_type::Int32Type>(pages, |&value| Stored::Integer(value.into()))
            }
            Type::INT64 => of::<data_type::Int64Type>(pages, |&value| Stored::Integer(value)),
            Type::INT96 => of::<data_type::Int96Type>(pages, |value| {
                let &[low, high, day] = value.data() else { unreachable!("it has 96 bits") };
                Stored::Julian { day, nanos: u64::from(high) << 32 | u64::from(low) }
            }),
            Type::FLOAT => of::<data_type::FloatType>(pages, |&value| Stored::F32(value)),
            Type::DOUBLE => of::<data_type::DoubleType>(pages, |&value| Stored::F64(value)),
            Type::BYTE_ARRAY => {
                of::<data_type::ByteArrayType>(pages, |value| Stored::Bytes(value.data()))
            }
            Type::FIXED_LEN_BYTE_ARRAY => {
                of::<data_type::FixedLenByteArrayType>(pages, |value| Stored::Bytes(value.data()))
            }
        }
    }

    /// The next row's value, or `None` if it is null.
    #[inline]
    pub(super) fn next(&mut self) -> Result<Option<Stored<'_>>> {
        self.0.next()
    }

    /// The most bytes of pages that the column has had to hold at once, once they were decompressed.
    pub(super) fn most_bytes(&self) -> usize {
        self.0.most_bytes()
    }
}

struct Typed<T: DataType> {
    pages: Pages,
    reader: Option<ColumnReaderImpl<T>>,
    /// A batch: its values, and its levels if it has nulls.
    values: Vec<T::T>,
    levels: Vec<i16>,
    /// The next of the batch's rows, and of its values.
    row: usize,
    rows: usize,
    taken: usize,
    convert: fn(&T::T) -> Stored<'_>,
}

impl<T: DataType> Typed<T> {
    #[inline(never)]
    fn read_batch(&mut self) -> Result<()> {
        let pages = &mut self.pages;
        self.values.clear();
        self.levels.clear();
        if pages.rows_left == 0 {
            self.reader.take_if(|_| pages.is_large);
            pages.turn(self.reader.is_none())?;
        }
        let new = || ColumnReaderImpl::new(pages.column.clone(), Box::new(pages.queue.clone()));
        let (reader, wanted) =
            (self.reader.get_or_insert_with(new), pages.rows_left.min(pages.batch_rows));
        let (rows, values, _) =
            reader.read_records(wanted, Some(&mut self.levels), None, &mut self.values)?;
        if rows != wanted {
            return Err(too_few_rows());
        } else if values == rows {
            self.levels.clear();
        }
        (pages.rows_left, self.row, self.rows, self.taken) = (pages.rows_left - rows, 0, rows, 0);
        Ok(())
    }
}

impl<T: DataType> Values for Typed<T> {
    fn next(&mut self) -> Result<Option<Stored<'_>>> {
        if self.row == self.rows {
            self.read_batch()?;
        }
        self.row += 1;
        if self
            .levels
            .get(self.row - 1)
            .is_some_and(|&level| level != self.pages.column.max_def_level())
        {
            return Ok(None);
        }
        self.taken += 1;
        self.values.get(self.taken - 1).map(self.convert).map(Some).ok_or_else(too_few_rows)
    }

    fn most_bytes(&self) -> usize {
        self.pages.most_bytes
    }
}

fn too_few_rows() -> ParquetError {
    ParquetError::EOF("a column has too few rows".into())
}

struct Pages {
    column: ColumnDescPtr,
    pages: Box<dyn PageReader>,
    queue: Queue,
    dictionary: Option<Page>,
    /// Of the current page: the rows that are yet to be decoded, and how many at once.
    rows_left: usize,
    batch_rows: usize,
    is_large: bool,
    most_bytes: usize,
}

impl Pages {
    /// Queues the next page that has rows, for a reader that may be yet to see the dictionary.
    fn turn(&mut self, is_new_reader: bool) -> Result<()> {
        let page = loop {
            match self.pages.get_next_page()?.ok_or_else(too_few_rows)? {
                page if page.is_dictionary_page() && self.dictionary.is_none() && is_new_reader => {
                    self.dictionary = Some(page);
                }
                page if page.is_dictionary_page() => {
                    return Err(ParquetError::General("a dictionary is out of place".into()));
                }
                page if page.num_values() > 0 => break page,
                _ => {}
            }
        };
        let bytes = page.buffer().len();
        let picks =
            matches!(page.encoding(), Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY);
        (self.rows_left, self.is_large) =
            (page.num_values() as usize, bytes > LARGE_BYTES && !picks);
        // Values that share their starts are copied out, and each may be as long as the page.
        let is_copied = page.encoding() == Encoding::DELTA_BYTE_ARRAY;
        self.batch_rows =
            if is_copied { (LARGE_BYTES / bytes.max(1)).clamp(1, ROWS) } else { ROWS };
        let held = bytes + self.dictionary.as_ref().map_or(0, |page| page.buffer().len());
        self.most_bytes = self.most_bytes.max(held);
        let mut queue = self.queue.0.lock().unwrap_or_else(PoisonError::into_inner);
        queue.extend(self.dictionary.clone().filter(|_| is_new_reader).into_iter().chain([page]));
        Ok(())
    }
}

/// The pages that the Parquet crate's reader is to get next.
#[derive(Clone, Default)]
struct Queue(Arc<Mutex<VecDeque<Page>>>);

impl Iterator for Queue {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop_front().map(Ok)
    }
}

/// A reader looks ahead and skips only in lists, and when it is asked to.
impl PageReader for Queue {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.next().transpose()
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Ok(None)
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}
