//! One worker's share of a partition: a chain of pages for each bin, and of runs once spilled.

use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use bytemuck::{
    Pod, Zeroable, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut, pod_read_unaligned,
};
use keyrack_reader::format::prefetch;

use super::tuple::{AT_ONCE, Tuple};
use crate::Error;
use crate::storage::{Arena, IO_BYTES, SpillFile, Storage};

/// Tuples in memory are handed on so many at a time.
const PIECE: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// A tuple's bin is its sort key shifted down by this, or else the last.
    pub shift: u32,
    pub bins: usize,
    /// Tuples in a page: a power of two.
    pub page: usize,
}

impl Layout {
    #[inline(always)]
    fn bin(&self, tuple: &impl Tuple) -> usize {
        (tuple.sort_key() >> self.shift).min(self.bins as u64 - 1) as usize
    }
}

/// Where a run of one bin's tuples lies in the spill file. The link to the bin's previous run is
/// written after them, so that the list of runs takes no memory.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Link {
    offset: u64,
    tuples: u64,
}

#[derive(Clone, Default)]
struct Chain {
    /// Its pages in the arena. Only the last can be partly full.
    pages: Vec<u32>,
    last_run: Link,
    spilled: u64,
}

/// Aligned so that two workers' shards share no cache line.
#[repr(align(128))]
pub(crate) struct Shard<R> {
    layout: Layout,
    arena: Option<Arena>,
    pages_used: usize,
    pub(super) has_spilled: bool,
    /// Where each bin's next tuple goes. At a multiple of the page size, it needs a new page.
    cursors: Vec<usize>,
    bins: Vec<Chain>,
    storage: Arc<Storage>,
    /// Other shards of the partition may share it.
    file: Arc<OnceLock<SpillFile>>,
    tuples: PhantomData<R>,
}

impl<R: Tuple> Shard<R> {
    pub(super) fn new(
        layout: Layout,
        room: usize,
        storage: &Arc<Storage>,
        file: &Arc<OnceLock<SpillFile>>,
    ) -> Result<Self, Error> {
        let room = room.min((u32::MAX as usize).saturating_mul(layout.page));
        let least = layout.bins * layout.page;
        let arena = Arena::new(room * size_of::<R>(), least * size_of::<R>())?;
        // A page for each bin is filled almost at once.
        let arena = if least * size_of::<R>() >= 2 << 20 { arena.with_huge_pages() } else { arena };
        Ok(Self {
            layout,
            arena: Some(arena),
            pages_used: 0,
            has_spilled: false,
            cursors: vec![0; layout.bins],
            bins: vec![Chain::default(); layout.bins],
            storage: storage.clone(),
            file: file.clone(),
            tuples: PhantomData,
        })
    }

    #[inline]
    pub fn push(&mut self, tuple: R) -> Result<(), Error> {
        let bin = self.layout.bin(&tuple);
        let at = self.cursors[bin];
        match &mut self.arena {
            Some(arena) if at & (self.layout.page - 1) != 0 => {
                (arena.items_mut()[at], self.cursors[bin]) = (tuple, at + 1);
                Ok(())
            }
            _ => self.start_page(bin, tuple),
        }
    }

    pub fn extend(&mut self, tuples: &[R]) -> Result<(), Error> {
        let (mut groups, rest) = tuples.as_chunks();
        while let Some((group, others)) = self.fill_pages(groups).split_first() {
            group.iter().try_for_each(|&tuple| self.push(tuple))?;
            groups = others;
        }
        rest.iter().try_for_each(|&tuple| self.push(tuple))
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
            for (place, tuple) in places.into_iter().zip(group) {
                slots[place] = *tuple;
                prefetch(slots, (place * size_of::<R>() + 64) as u64);
            }
        }
        &[]
    }

    #[inline(never)]
    fn start_page(&mut self, bin: usize, tuple: R) -> Result<(), Error> {
        let page = self.layout.page;
        if (self.pages_used + 1) * page > self.slots().len() {
            self.spill()?;
        }
        let (arena, at) = (self.arena.as_mut().expect("it is not sealed"), self.pages_used * page);
        arena.touch((at + page) * size_of::<R>());
        arena.items_mut()[at] = tuple;
        self.bins[bin].pages.push(self.pages_used as u32);
        self.cursors[bin] = at + 1;
        self.pages_used += 1;
        Ok(())
    }

    fn slots(&self) -> &[R] {
        self.arena.as_ref().map_or(&[], Arena::items)
    }

    /// The tuples of a bin that are in memory.
    fn pages(&self, bin: usize) -> impl Iterator<Item = &[R]> {
        let (slots, page) = (self.slots(), self.layout.page);
        self.bins[bin].pages.iter().map(move |&number| {
            let start = number as usize * page;
            &slots[start..self.cursors[bin].min(start + page)]
        })
    }

    fn resident(&self, bin: usize) -> u64 {
        let unused = self.cursors[bin].wrapping_neg() & (self.layout.page - 1);
        (self.bins[bin].pages.len() * self.layout.page - unused) as u64
    }

    /// Writes every page to the file, as one run for each bin, and starts afresh.
    fn spill(&mut self) -> Result<(), Error> {
        if self.file.get().is_none() {
            // If another shard is quicker, its file stands.
            let _ = self.file.set(self.storage.new_file()?);
        }
        let file = self.file.get().expect("it was just set");
        let filled: Vec<_> = (0..self.bins()).filter(|&bin| self.resident(bin) > 0).collect();
        let mut at = file.reserve(filled.iter().map(|&bin| Self::size(self.resident(bin))).sum());
        let mut buffer = Vec::with_capacity(2 * IO_BYTES);
        for bin in filled {
            let run = Link { offset: at + buffer.len() as u64, tuples: self.resident(bin) };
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
            buffer.extend_from_slice(bytes_of(&bin.last_run));
            (bin.last_run, bin.spilled) = (run, bin.spilled + run.tuples);
            bin.pages.clear();
        }
        (self.pages_used, self.has_spilled) = (0, true);
        file.write_at(at, &buffer)
    }

    /// The bytes of a run.
    fn size(tuples: u64) -> u64 {
        tuples * size_of::<R>() as u64 + size_of::<Link>() as u64
    }

    /// Moves all the tuples to disk, and gives back the memory.
    pub(super) fn seal(&mut self) -> Result<(), Error> {
        if self.pages_used > 0 {
            self.spill()?;
        }
        self.arena = None;
        Ok(())
    }

    pub(super) fn is_unused(&self) -> bool {
        self.pages_used == 0 && !self.has_spilled
    }

    pub(super) fn bins(&self) -> usize {
        self.layout.bins
    }

    pub(super) fn len_of(&self, bin: usize) -> u64 {
        self.bins[bin].spilled + self.resident(bin)
    }

    /// Gives `each` the tuples of a bin.
    pub(super) fn read(
        &self,
        bin: usize,
        buffer: &mut Vec<u32>,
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
        buffer.resize((IO_BYTES + size_of::<Link>()) / 4, 0);
        let buffer: &mut [u8] = cast_slice_mut(buffer);
        let mut run = self.bins[bin].last_run;
        while run.tuples > 0 {
            let (mut at, mut left) = (run.offset, run.tuples);
            while left > 0 {
                let tuples = left.min((IO_BYTES / size_of::<R>()) as u64);
                let len = tuples as usize * size_of::<R>();
                // The link to the previous run follows this run's last piece. After any other piece
                // these bytes are tuples, and the next turn overwrites what is read here.
                let piece = &mut buffer[..len + size_of::<Link>()];
                file.read_at(at, piece)?;
                run = pod_read_unaligned(&piece[len..]);
                each(cast_slice(&piece[..len]))?;
                (at, left) = (at + len as u64, left - tuples);
            }
        }
        Ok(())
    }

    /// Frees the disk space of a bin that will not be read again.
    pub(super) fn release(&self, bin: usize) -> Result<(), Error> {
        let mut run = self.bins[bin].last_run;
        while let Some(file) = self.file.get().filter(|_| run.tuples > 0) {
            let place = run.offset..run.offset + Self::size(run.tuples);
            file.read_at(place.end - size_of::<Link>() as u64, bytes_of_mut(&mut run))?;
            file.release(place);
        }
        Ok(())
    }
}
