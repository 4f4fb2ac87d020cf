//! Keys and values in the order of the input, kept until their ids are known.

use bytemuck::cast_slice;
use keyrack_reader::format::prefetch;

use super::Packed;
use crate::job::Job;
use crate::options::ColumnType;
use crate::partition::record::Pair;
use crate::storage::{Segment, Spool, Storage};
use crate::{Error, Value};

/// How many rows a reader fetches at a time, so that their cache misses overlap.
const AT_ONCE: usize = 128;

/// Some rows that one worker has put away: packed end to end, and then their `bounds`.
pub(super) struct Page {
    segment: Segment,
    rows: u32,
    longest_row: u32,
}

impl Page {
    /// `bounds` says where each row starts, and where the last ends.
    pub fn new(storage: &Storage, packed: &[u8], bounds: &[u32]) -> Result<Self, Error> {
        let longest_row = bounds.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0);
        let segment = storage.keep(&[packed, cast_slice(bounds)])?;
        Ok(Self { segment, rows: bounds.len() as u32 - 1, longest_row })
    }

    /// Where the bounds start.
    fn packed_bytes(&self) -> u64 {
        self.segment.len() - 4 * (u64::from(self.rows) + 1)
    }
}

/// Each row's key, if it is stored or an error may have to show it, and then its values. In a
/// build that needs neither, the log stays empty.
pub(crate) struct Log {
    /// The type of the keys, if they are logged.
    pub key: Option<ColumnType>,
    /// Each page, after its first row.
    pages: Vec<(u64, Page)>,
    pub rows: u64,
    /// The bytes of all the packed rows, and of the longest.
    pub bytes: u64,
    pub longest_row: u64,
    /// Whether all of it is in memory, where rows can be read in any order at little cost.
    pub is_resident: bool,
    /// Pairs of a row and its origin, which later rows count on from.
    origins: Spool,
}

impl Log {
    pub fn new(job: &Job) -> Self {
        let (key, origins) = (job.logged_key(), Spool::new(&job.storage));
        Self {
            key,
            pages: Vec::new(),
            rows: 0,
            bytes: 0,
            longest_row: 0,
            is_resident: true,
            origins,
        }
    }

    pub(super) fn append(&mut self, pages: &mut Vec<Page>, origins: &[Pair]) -> Result<(), Error> {
        for page in pages.drain(..) {
            let first_row = self.rows;
            self.rows += u64::from(page.rows);
            self.bytes += page.packed_bytes();
            self.longest_row = self.longest_row.max(page.longest_row.into());
            self.is_resident &= page.segment.is_resident();
            self.pages.push((first_row, page));
        }
        self.origins.append(cast_slice(origins))
    }

    /// Whether two rows have the same key, if the keys are at hand.
    pub fn same_key(&self, one: u64, other: u64) -> Option<bool> {
        let of_type = self
            .key
            .filter(|&key| key == ColumnType::Bytes && self.is_resident && self.rows > 0)?;
        let [mut ones, mut others] = [self.reader(), self.reader()];
        Some(
            Packed(ones.get(one).ok()?).value(of_type)
                == Packed(others.get(other).ok()?).value(of_type),
        )
    }

    pub fn key_as_text(&self, row: u64) -> Result<Vec<u8>, Error> {
        let of_type = self.key.expect("keys are logged if a repeat can fail");
        Ok(match Packed(self.reader().get(row)?).value(of_type) {
            Value::U64(number) => number.to_string().into_bytes(),
            key => key.as_bytes().unwrap_or_default().to_vec(),
        })
    }

    /// What the caller knows these rows as.
    pub fn origins(&self, rows: [u64; 2]) -> Result<[u64; 2], Error> {
        let origin = |row: u64| match self.origins.partition_point(|it: Pair| { it.to } <= row)? {
            0 => Ok(row),
            after => {
                self.origins.cursor().item(after - 1).map(|it: Pair| it.number + (row - it.to))
            }
        };
        Ok([origin(rows[0])?, origin(rows[1])?])
    }

    pub fn reader(&self) -> LogReader<'_> {
        LogReader { log: self, first_row: 0, rows: 0, lent: None, buffer: Vec::new() }
    }

    /// A way to read rows in any order, if the log is resident.
    pub fn directory(&self) -> Option<Directory<'_>> {
        let pages = self.pages.iter().map(|(first_row, page)| {
            Some((
                first_row + u64::from(page.rows),
                OpenPage::new(page.segment.resident()?, *first_row, page.rows),
            ))
        });
        let pages: Vec<_> = pages.collect::<Option<_>>()?;
        let shift = (self.rows / (8 * pages.len() as u64 + 1)).max(1).ilog2();
        let mut guide = Vec::new();
        for (number, (end, _)) in pages.iter().enumerate() {
            guide.resize(end.div_ceil(1 << shift) as usize, number as u32);
        }
        Some(Directory { pages, guide, shift })
    }

    pub fn free(self, job: &Job) {
        job.free_segments(self.pages.into_iter().map(|(_, page)| page.segment));
    }
}

/// The bytes of a page.
#[derive(Clone, Copy)]
struct OpenPage<'p> {
    bytes: &'p [u8],
    /// Where row 0's bound would be, if the page started with that row.
    bounds: usize,
}

impl<'p> OpenPage<'p> {
    #[inline(always)]
    fn new(bytes: &'p [u8], first_row: u64, rows: u32) -> Self {
        let bounds = bytes.len() - 4 * (rows as usize + 1);
        Self { bytes, bounds: bounds.wrapping_sub((first_row as usize).wrapping_mul(4)) }
    }

    #[inline(always)]
    fn bounds_of(self, row: u64) -> usize {
        self.bounds.wrapping_add((row as usize).wrapping_mul(4))
    }
}

/// Where a row starts and ends in its page.
#[inline(always)]
fn read_bounds(page: &[u8], at: usize) -> [u32; 2] {
    bytemuck::pod_read_unaligned(&page[at..at + 8])
}

/// Reads a log a page at a time, so on disk it is quick only when it moves forward.
pub(crate) struct LogReader<'l> {
    log: &'l Log,
    /// The page at hand, whose bytes are lent by its segment or else are in `buffer`.
    first_row: u64,
    rows: u32,
    lent: Option<&'l [u8]>,
    buffer: Vec<u8>,
}

impl LogReader<'_> {
    /// A packed row.
    #[inline]
    pub fn get(&mut self, row: u64) -> Result<&[u8], Error> {
        if row.wrapping_sub(self.first_row) >= self.rows.into() {
            self.turn_to(row)?;
        }
        let page = OpenPage::new(self.lent.unwrap_or(&self.buffer), self.first_row, self.rows);
        let [start, end] = read_bounds(page.bytes, page.bounds_of(row));
        Ok(&page.bytes[start as usize..end as usize])
    }

    fn turn_to(&mut self, row: u64) -> Result<(), Error> {
        let pages = &self.log.pages;
        let (first_row, page) = &pages[pages.partition_point(|&(first, _)| first <= row) - 1];
        (self.first_row, self.rows, self.lent) = (*first_row, page.rows, page.segment.resident());
        if self.lent.is_none() {
            self.buffer.resize(page.segment.len() as usize, 0);
            page.segment.read_at(0, &mut self.buffer)?;
        }
        Ok(())
    }
}

/// Finds any row of a resident log without a search.
pub(crate) struct Directory<'l> {
    /// Each page, after the row that follows its last.
    pages: Vec<(u64, OpenPage<'l>)>,
    /// The page of every 2^`shift`-th row. Most rows are on the same page as the one before them here.
    guide: Vec<u32>,
    shift: u32,
}

impl<'l> Directory<'l> {
    /// Gives `each` the packed rows.
    ///
    /// Each row costs two cache misses, for its bounds and for its bytes, and nearly always two walks
    /// of the page tables. A processor overlaps those only if they are a few instructions apart. So
    /// each step runs for a whole group, in a loop that does nothing else.
    #[inline(always)]
    pub fn read(
        &self,
        rows: &[u64],
        mut each: impl FnMut(Packed<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut found, mut bounds) = ([(&[][..], 0); AT_ONCE], [[0; 2]; AT_ONCE]);
        for rows in rows.chunks(AT_ONCE) {
            let found = &mut found[..rows.len()];
            for (found, &row) in found.iter_mut().zip(rows) {
                let page = self.page_of(row);
                *found = (page.bytes, page.bounds_of(row));
            }
            for (bounds, &(page, at)) in bounds.iter_mut().zip(&*found) {
                *bounds = read_bounds(page, at);
            }
            for (&[start, end], &(page, _)) in bounds.iter().zip(&*found) {
                prefetch(page, start.into());
                prefetch(page, end.min(start + 64).into());
                prefetch(page, end.min(start + 128).into());
            }
            for (&[start, _], &(page, _)) in bounds.iter().zip(&*found) {
                each(Packed(&page[start as usize..]))?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn page_of(&self, row: u64) -> OpenPage<'l> {
        let mut number = self.guide[(row >> self.shift) as usize] as usize;
        number += usize::from(self.pages[number].0 <= row);
        while self.pages[number].0 <= row {
            number += 1;
        }
        self.pages[number].1
    }
}
