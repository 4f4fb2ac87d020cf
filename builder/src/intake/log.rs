//! Keys and values in the order of the input, kept until their ids are known.

use std::sync::Arc;

use bytemuck::cast_slice;
use keyrack_reader::format::prefetch;

use super::Packed;
use crate::job::Job;
use crate::options::ColumnType;
use crate::partition::tuple::Pair;
use crate::storage::{BLOCK_BYTES, Segment, Spool, Storage};
use crate::{Error, Value};

/// How many rows a reader fetches at a time, so that their cache misses overlap.
const AT_ONCE: usize = 128;

/// A task with fewer bytes than this, such as a small file, shares a page with its neighbours. Each page
/// takes memory outside the budget, and a million of them would take more than the least budget.
const SHORT_BYTES: usize = 16 << 10;

/// Some rows that one worker has put away: packed end to end, and then their `bounds`.
struct Page {
    segment: Segment,
    rows: u32,
    longest_row: u32,
}

impl Page {
    /// `bounds` says where each row starts, and where the last ends.
    fn new(storage: &Storage, packed: &[u8], bounds: &[u32]) -> Result<Self, Error> {
        let longest_row = bounds.windows(2).map(|row| row[1] - row[0]).max().unwrap_or(0);
        let segment = storage.keep(&[packed, cast_slice(bounds)])?;
        Ok(Self { segment, rows: bounds.len() as u32 - 1, longest_row })
    }

    /// Where the bounds start.
    fn packed_bytes(&self) -> u64 {
        self.segment.len() - 4 * (u64::from(self.rows) + 1)
    }
}

/// One task's rows, on their way to a log.
pub(crate) struct Pages {
    storage: Arc<Storage>,
    /// The rows of the next page, with where each starts and the last ends.
    pub packed: Vec<u8>,
    bounds: Vec<u32>,
    full: Vec<Page>,
    /// Why a page could not be put away. It waits for [`Self::end`], so that adding a row cannot fail.
    failure: Option<Error>,
}

impl Pages {
    pub fn new(job: &Job) -> Self {
        let (packed, full) = Default::default();
        Self { storage: job.storage.clone(), packed, bounds: vec![0], full, failure: None }
    }

    /// Makes a row of what was added to `packed` since the last one.
    ///
    /// A row may be empty, as that of a repeat is in a count, but not the first of a page. That is
    /// how a build that logs nothing gets no pages.
    #[inline(always)]
    pub fn end_row(&mut self) {
        if !self.packed.is_empty() {
            // A row is at most 65 times 16 MiB, so this fits.
            self.bounds.push(self.packed.len() as u32);
        }
        if self.packed.len() > 2 * BLOCK_BYTES {
            self.end_page();
        }
    }

    /// The row that was ended so many rows ago, from 1, unless it has been put away.
    #[inline(always)]
    pub fn recent(&self, ago: usize) -> Option<Packed<'_>> {
        let start = self.bounds[self.bounds.len().checked_sub(ago + 1)?];
        Some(Packed(&self.packed[start as usize..]))
    }

    #[inline(never)]
    fn end_page(&mut self) {
        if self.failure.is_none() && !self.packed.is_empty() {
            let page = Page::new(&self.storage, &self.packed, &self.bounds);
            self.failure = page.map(|page| self.full.push(page)).err();
        }
        self.bounds.truncate(1);
        self.packed.clear();
        // Lets go of the room that a very long row took.
        self.packed.shrink_to(4 * BLOCK_BYTES);
    }

    /// Puts the last rows away.
    pub fn end(&mut self) -> Result<(), Error> {
        self.end_page();
        self.failure.take().map_or(Ok(()), Err)
    }

    /// [`Self::end`], unless the rows are so few that [`SharedPage`] should take them.
    pub(super) fn end_unless_short(&mut self) -> Result<(), Error> {
        let is_short =
            self.full.is_empty() && self.failure.is_none() && self.packed.len() < SHORT_BYTES;
        if is_short { Ok(()) } else { self.end() }
    }
}

/// The rows of the latest short tasks, on their way to a log.
pub(super) struct SharedPage {
    first_row: u64,
    rows: Pages,
}

impl SharedPage {
    pub fn new(job: &Job) -> Self {
        Self { first_row: 0, rows: Pages::new(job) }
    }

    /// [`Log::append`], for pages that were ended unless they were short.
    pub fn append(
        &mut self,
        log: &mut Log,
        pages: &mut Pages,
        first_row: u64,
    ) -> Result<(), Error> {
        let follows_on = self.first_row + self.rows.bounds.len() as u64 - 1 == first_row;
        if !follows_on || !pages.full.is_empty() || self.rows.packed.len() >= BLOCK_BYTES {
            self.end(log)?;
            self.first_row = first_row;
        }
        log.append(pages, first_row);
        let start = self.rows.packed.len() as u32;
        self.rows.bounds.extend(pages.bounds.drain(1..).map(|end| start + end));
        self.rows.packed.append(&mut pages.packed);
        Ok(())
    }

    pub fn end(&mut self, log: &mut Log) -> Result<(), Error> {
        self.rows.end().map(|()| log.append(&mut self.rows, self.first_row))
    }
}

/// Each row's key, if it is stored or an error may have to show it, and then its values. In a
/// build that needs neither, the log stays empty.
///
/// The reducer's results are a second log, which skips some numbers of rows.
pub(crate) struct Log {
    /// The type of the keys, if they are logged.
    pub key: Option<ColumnType>,
    /// Pairs of a page's first row and that page.
    pages: Vec<(u64, Page)>,
    /// One more than the last row.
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

    /// Takes pages that have been ended, and numbers their rows from `first_row` on.
    pub fn append(&mut self, pages: &mut Pages, mut first_row: u64) {
        for page in pages.full.drain(..) {
            self.rows = first_row + u64::from(page.rows);
            self.bytes += page.packed_bytes();
            self.longest_row = self.longest_row.max(page.longest_row.into());
            self.is_resident &= page.segment.is_resident();
            self.pages.push((first_row, page));
            first_row = self.rows;
        }
    }

    pub(super) fn note_origins(&mut self, origins: &[Pair]) -> Result<(), Error> {
        self.origins.append(cast_slice(origins))
    }

    /// A row's key for an error, or nothing if the caller is to fill that in.
    pub fn key_as_text(&self, row: u64) -> Result<Vec<u8>, Error> {
        let Some(of_type) = self.key else { return Ok(Vec::new()) };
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

    /// Frees the pages, unless the log has other owners.
    pub fn free(self: Arc<Self>, job: &Job) {
        if let Some(log) = Arc::into_inner(self) {
            job.free_segments(log.pages.into_iter().map(|(_, page)| page.segment));
        }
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
    /// Pairs of the row that follows a page's last, and that page.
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
        mut each: impl FnMut(Packed<'l>) -> Result<(), Error>,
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
