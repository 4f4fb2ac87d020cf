//! One worker's share of a partition: a chain of pages for each bin, and of segments once spilled.

use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};
use keyrack_reader::format::prefetch;

use super::record::{AT_ONCE, Record};
use crate::Error;
use crate::storage::{Arena, IO_BYTES, SpillFile, Storage};

/// Records in memory are handed on so many at a time.
const PIECE: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// A record's bin is its sort key shifted down by this, or else the last.
    pub shift: u32,
    pub bins: usize,
    /// Records in a page: a power of two.
    pub page: usize,
}

impl Layout {
    #[inline(always)]
    fn bin(&self, record: &impl Record) -> usize {
        (record.sort_key() >> self.shift).min(self.bins as u64 - 1) as usize
    }
}

/// Records of one bin in the spill file. The bin's previous segment is written after them, so that
/// the list of segments takes no memory.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Segment {
    offset: u64,
    records: u64,
}

#[derive(Clone, Default)]
struct Bin {
    /// Its pages in the arena. Only the last can be partly full.
    pages: Vec<u32>,
    last_segment: Segment,
    spilled: u64,
}

/// Aligned so that two workers' shards share no cache line.
#[repr(align(128))]
pub(crate) struct Shard<R> {
    layout: Layout,
    arena: Option<Arena>,
    pages_used: usize,
    /// Where each bin's next record goes. At a multiple of the page size, it needs a new page.
    cursors: Vec<usize>,
    bins: Vec<Bin>,
    storage: Arc<Storage>,
    /// One file for all the shards of a partition.
    file: Arc<OnceLock<SpillFile>>,
    records: PhantomData<R>,
}

impl<R: Record> Shard<R> {
    pub(super) fn new(
        layout: Layout,
        room: usize,
        storage: &Arc<Storage>,
        file: &Arc<OnceLock<SpillFile>>,
    ) -> Result<Self, Error> {
        let room = room.min((u32::MAX as usize).saturating_mul(layout.page));
        let least = layout.bins * layout.page;
        let arena = Arena::new(room * size_of::<R>(), least * size_of::<R>())?;
        Ok(Self {
            layout,
            arena: Some(arena),
            pages_used: 0,
            cursors: vec![0; layout.bins],
            bins: vec![Bin::default(); layout.bins],
            storage: storage.clone(),
            file: file.clone(),
            records: PhantomData,
        })
    }

    #[inline]
    pub fn push(&mut self, record: R) -> Result<(), Error> {
        let bin = self.layout.bin(&record);
        let at = self.cursors[bin];
        match &mut self.arena {
            Some(arena) if at & (self.layout.page - 1) != 0 => {
                (arena.items_mut()[at], self.cursors[bin]) = (record, at + 1);
                Ok(())
            }
            _ => self.start_page(bin, record),
        }
    }

    pub fn extend(&mut self, records: &[R]) -> Result<(), Error> {
        let (mut groups, rest) = records.as_chunks();
        while let Some((group, others)) = self.fill_pages(groups).split_first() {
            group.iter().try_for_each(|&record| self.push(record))?;
            groups = others;
        }
        rest.iter().try_for_each(|&record| self.push(record))
    }

    /// Adds groups up to the first that needs a new page, and returns that one and those after it.
    #[inline(always)]
    fn fill_pages<'g>(&mut self, groups: &'g [[R; AT_ONCE]]) -> &'g [[R; AT_ONCE]] {
        let (layout, cursors) = (self.layout, &mut self.cursors[..]);
        let slots = self.arena.as_mut().map_or(&mut [][..], Arena::items_mut::<R>);
        for (done, group) in groups.iter().enumerate() {
            let bins: [_; AT_ONCE] = std::array::from_fn(|i| layout.bin(&group[i]));
            let (mut places, mut page_ends) = ([0; AT_ONCE], false);
            for (place, bin) in places.iter_mut().zip(bins) {
                *place = cursors[bin];
                cursors[bin] += 1;
                page_ends |= *place & (layout.page - 1) == 0;
            }
            if page_ends {
                bins.into_iter().for_each(|bin| cursors[bin] -= 1);
                return &groups[done..];
            }
            for (place, record) in places.into_iter().zip(group) {
                slots[place] = *record;
                prefetch(slots, (place * size_of::<R>() + 64) as u64);
            }
        }
        &[]
    }

    #[inline(never)]
    fn start_page(&mut self, bin: usize, record: R) -> Result<(), Error> {
        let page = self.layout.page;
        if (self.pages_used + 1) * page > self.slots().len() {
            self.spill()?;
        }
        let (arena, at) = (self.arena.as_mut().expect("it is not sealed"), self.pages_used * page);
        arena.touch((at + page) * size_of::<R>());
        arena.items_mut()[at] = record;
        self.bins[bin].pages.push(self.pages_used as u32);
        self.cursors[bin] = at + 1;
        self.pages_used += 1;
        Ok(())
    }

    fn slots(&self) -> &[R] {
        self.arena.as_ref().map_or(&[], Arena::items)
    }

    /// The records of a bin that are in memory.
    fn pages(&self, bin: usize) -> impl Iterator<Item = &[R]> {
        let (slots, page) = (self.slots(), self.layout.page);
        self.bins[bin].pages.iter().map(move |&number| {
            let start = number as usize * page;
            &slots[start..self.cursors[bin].min(start + page)]
        })
    }

    fn resident(&self, bin: usize) -> u64 {
        let unused = self.cursors[bin].wrapping_neg() % self.layout.page;
        (self.bins[bin].pages.len() * self.layout.page - unused) as u64
    }

    /// Writes every page to the file, as one segment for each bin, and starts afresh.
    pub(super) fn spill(&mut self) -> Result<(), Error> {
        if self.file.get().is_none() {
            // If another shard is quicker, its file stands.
            let _ = self.file.set(SpillFile::new(&self.storage)?);
        }
        let file = self.file.get().expect("it was just set");
        let filled: Vec<_> = (0..self.bins()).filter(|&bin| self.resident(bin) > 0).collect();
        let mut at = file.reserve(filled.iter().map(|&bin| Self::size(self.resident(bin))).sum());
        let mut buffer = Vec::with_capacity(2 * IO_BYTES);
        for bin in filled {
            let segment = Segment { offset: at + buffer.len() as u64, records: self.resident(bin) };
            for page in self.pages(bin) {
                buffer.extend_from_slice(cast_slice(page));
                if buffer.len() >= IO_BYTES {
                    file.write_at(at, &buffer)?;
                    at += buffer.len() as u64;
                    buffer.clear();
                }
            }
            self.cursors[bin] = 0;
            let bin = &mut self.bins[bin];
            buffer.extend_from_slice(bytes_of(&bin.last_segment));
            (bin.last_segment, bin.spilled) = (segment, bin.spilled + segment.records);
            bin.pages.clear();
        }
        self.pages_used = 0;
        file.write_at(at, &buffer)
    }

    /// The bytes of a segment.
    fn size(records: u64) -> u64 {
        records * size_of::<R>() as u64 + size_of::<Segment>() as u64
    }

    /// Gives back the memory, and loses any records in it.
    pub(super) fn free(&mut self) {
        self.arena = None;
    }

    pub(super) fn has_spilled(&self) -> bool {
        self.file.get().is_some()
    }

    pub(super) fn bins(&self) -> usize {
        self.layout.bins
    }

    pub(super) fn len_of(&self, bin: usize) -> u64 {
        self.bins[bin].spilled + self.resident(bin)
    }

    /// Gives `each` the records of a bin. The `last` reading frees their disk space.
    pub(super) fn read(
        &self,
        bin: usize,
        buffer: &mut Vec<u32>,
        last: bool,
        each: &mut impl FnMut(&[R]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // Pages lie apart, so the processor cannot guess the next.
        let mut next_pages = self.pages(bin).skip(1);
        for page in self.pages(bin) {
            let next = next_pages.next().unwrap_or(page);
            // A few lines at a time, so that they arrive while `each` works.
            for (piece, start) in page.chunks(PIECE).zip((0..).step_by(size_of::<[R; PIECE]>())) {
                (0..size_of::<[R; PIECE]>() as u64)
                    .step_by(64)
                    .for_each(|at| prefetch(next, start + at));
                each(piece)?;
            }
        }
        let Some(file) = self.file.get() else { return Ok(()) };
        buffer.resize((IO_BYTES + size_of::<Segment>()) / 4, 0);
        let buffer: &mut [u8] = cast_slice_mut(buffer);
        let mut segment = self.bins[bin].last_segment;
        while segment.records > 0 {
            let (start, mut at, mut left) = (segment.offset, segment.offset, segment.records);
            while left > 0 {
                let records = left.min((IO_BYTES / size_of::<R>()) as u64);
                let len = records as usize * size_of::<R>();
                // Only the last piece is followed by a true link, and only that one is used.
                let piece = &mut buffer[..len + size_of::<Segment>()];
                file.read_at(at, piece)?;
                segment = pod_read_unaligned(&piece[len..]);
                each(cast_slice(&piece[..len]))?;
                (at, left) = (at + len as u64, left - records);
            }
            if last {
                file.release(start..at + size_of::<Segment>() as u64);
            }
        }
        Ok(())
    }
}
