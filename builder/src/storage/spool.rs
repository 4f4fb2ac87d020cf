//! Bytes that are appended in order and read later. They go to disk when memory runs short.
//!
//! A spool is a list of segments, so joining two copies no bytes. That is how workers build one
//! section together: each task fills a spool of its own, and an ordered step joins them.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;

use super::{IO_BYTES, Segment, Storage};
use crate::Error;

/// So few bytes are not worth a segment, and least of all a spill file.
const FEW_BYTES: usize = 4096;

pub(crate) struct Spool {
    storage: Arc<Storage>,
    /// Pairs of the position at which a segment ends, and that segment.
    segments: Vec<(u64, Segment)>,
    /// The bytes after the segments. Every spool may have up to [`IO_BYTES`] outside the budget.
    tail: Vec<u8>,
}

impl Spool {
    pub fn new(storage: &Arc<Storage>) -> Self {
        Self { storage: storage.clone(), segments: Vec::new(), tail: Vec::new() }
    }

    /// A spool of these bytes. Unless they are few they become segments, so joining copies none.
    pub fn of(storage: &Arc<Storage>, bytes: &[u8]) -> Result<Self, Error> {
        let mut spool = Self::new(storage);
        if bytes.len() > FEW_BYTES { spool.put_away(bytes) } else { spool.append(bytes) }?;
        Ok(spool)
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.tail_start() + self.tail.len() as u64
    }

    #[inline]
    fn tail_start(&self) -> u64 {
        self.segments.last().map_or(0, |&(end, _)| end)
    }

    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if self.tail.len() + bytes.len() > IO_BYTES {
            return self.append_beyond(bytes);
        }
        self.tail.extend_from_slice(bytes);
        Ok(())
    }

    /// Appends the first `len` of some bytes. For a short string, a copy of fixed size that goes
    /// too far is quicker than one of the true size.
    #[inline(always)]
    pub fn append_first(&mut self, bytes: &[u8], len: usize) -> Result<(), Error> {
        let end = self.tail.len() + len;
        match bytes.first_chunk::<32>() {
            Some(enough) if len <= 32 && self.tail.len() + 32 <= IO_BYTES => {
                self.tail.extend_from_slice(enough);
                self.tail.truncate(end);
                Ok(())
            }
            _ => self.append(&bytes[..len]),
        }
    }

    /// Appends a number or a tuple in this machine's byte order.
    #[inline]
    pub fn push(&mut self, item: impl Pod) -> Result<(), Error> {
        self.append(bytemuck::bytes_of(&item))
    }

    #[cold]
    fn append_beyond(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.empty_tail()?;
        if bytes.len() > IO_BYTES / 2 { self.put_away(bytes) } else { self.append(bytes) }
    }

    fn empty_tail(&mut self) -> Result<(), Error> {
        let mut tail = std::mem::take(&mut self.tail);
        self.put_away(&tail)?;
        tail.clear();
        self.tail = tail;
        Ok(())
    }

    /// Adds bytes as segments. The tail must be empty. The bytes are cut into short segments,
    /// because one that does not fit the rest of a slab leaves that rest unused.
    fn put_away(&mut self, bytes: &[u8]) -> Result<(), Error> {
        for part in bytes.chunks(2 * IO_BYTES) {
            self.add(self.storage.keep(&[part])?);
        }
        Ok(())
    }

    fn add(&mut self, segment: Segment) {
        let end = self.tail_start() + segment.len();
        let apart = match self.segments.last_mut() {
            Some((_, last)) => last.absorb(segment),
            None => Some(segment),
        };
        match apart {
            Some(segment) => self.segments.push((end, segment)),
            None => self.segments.last_mut().expect("it absorbed one").0 = end,
        }
    }

    /// Takes all the bytes, as a spool with no long tail, which joining would have to copy. This one
    /// keeps its buffer, for the worker's next task.
    pub fn take(&mut self) -> Result<Self, Error> {
        if self.tail.len() > FEW_BYTES {
            self.empty_tail()?;
        }
        let (segments, tail) = (std::mem::take(&mut self.segments), self.tail.clone());
        self.tail.clear();
        Ok(Self { storage: self.storage.clone(), segments, tail })
    }

    /// Appends another spool.
    pub fn join(&mut self, other: Self) -> Result<(), Error> {
        if !other.segments.is_empty() {
            self.empty_tail()?;
        }
        other.segments.into_iter().for_each(|(_, segment)| self.add(segment));
        self.append(&other.tail)
    }

    /// The segments, to be freed.
    pub fn into_segments(self) -> impl Iterator<Item = Segment> {
        self.segments.into_iter().map(|(_, segment)| segment)
    }

    /// The segment that holds position `at` and all later ones, each with its first position.
    fn segments_from(&self, at: u64) -> impl Iterator<Item = (u64, &Segment)> {
        let later = &self.segments[self.segments.partition_point(|&(end, _)| end <= at)..];
        later.iter().map(|(end, segment)| (end - segment.len(), segment))
    }

    pub fn read_at(&self, mut at: u64, mut bytes: &mut [u8]) -> Result<(), Error> {
        for (start, segment) in self.segments_from(at) {
            if bytes.is_empty() {
                return Ok(());
            }
            let len = (start + segment.len() - at).min(bytes.len() as u64);
            let part;
            (part, bytes) = bytes.split_at_mut(len as usize);
            segment.read_at(at - start, part)?;
            at += len;
        }
        let within = at.saturating_sub(self.tail_start()) as usize;
        bytes.copy_from_slice(&self.tail[within..][..bytes.len()]);
        Ok(())
    }

    /// Searches the items of a spool that was filled by [`Self::push`], as a slice's method does.
    pub fn partition_point<T: Pod>(&self, is_before: impl Fn(T) -> bool) -> Result<u64, Error> {
        let (size, mut item) = (size_of::<T>() as u64, T::zeroed());
        let (mut low, mut high) = (0, self.len() / size);
        while low < high {
            let middle = low.midpoint(high);
            self.read_at(middle * size, bytemuck::bytes_of_mut(&mut item))?;
            (low, high) = if is_before(item) { (middle + 1, high) } else { (low, middle) };
        }
        Ok(low)
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { spool: self, start: 0, lent: None, buffer: Vec::new() }
    }
}

/// Reads a spool anywhere, and is quick when it moves forward.
pub(crate) struct Cursor<'s> {
    spool: &'s Spool,
    /// The position of the bytes at hand, which are lent by a segment or else are in `buffer`.
    start: u64,
    lent: Option<&'s [u8]>,
    buffer: Vec<u8>,
}

impl Cursor<'_> {
    #[inline]
    pub fn bytes(&mut self, range: Range<u64>) -> Result<&[u8], Error> {
        if range.start < self.start || range.end > self.start + self.at_hand().len() as u64 {
            self.move_to(range.clone())?;
        }
        Ok(&self.at_hand()[(range.start - self.start) as usize..(range.end - self.start) as usize])
    }

    #[inline]
    fn at_hand(&self) -> &[u8] {
        self.lent.unwrap_or(&self.buffer)
    }

    #[cold]
    fn move_to(&mut self, Range { start, mut end }: Range<u64>) -> Result<(), Error> {
        let spool = self.spool;
        let (first, len, resident) = match spool.segments_from(start).next() {
            Some((first, segment)) => (first, segment.len(), segment.resident()),
            None => (spool.tail_start(), spool.tail.len() as u64, Some(&spool.tail[..])),
        };
        self.lent = resident.filter(|_| end <= first + len);
        if self.lent.is_some() {
            self.start = first;
            return Ok(());
        }
        // Reads ahead on disk, but only within the segment: the next is elsewhere.
        end = end.max((first + len).min(start + IO_BYTES as u64));
        self.start = start;
        self.buffer.resize((end - start) as usize, 0);
        spool.read_at(start, &mut self.buffer)
    }

    /// Item `index` of a spool that was filled by [`Spool::push`].
    #[inline]
    pub fn item<T: Pod>(&mut self, index: u64) -> Result<T, Error> {
        let size = size_of::<T>() as u64;
        Ok(bytemuck::pod_read_unaligned(self.bytes(index * size..(index + 1) * size)?))
    }
}

#[test]
fn joined_spools_read_as_their_bytes_end_to_end_wherever_they_lie() {
    use keyrack_reader::format::hash::scramble;

    use crate::options::budget::Budget;

    let text: Vec<u8> = (0..100_000).flat_map(|at| scramble(at).to_le_bytes()).collect();
    for spools in [0, 300_000, 3 << 20, 1 << 30] {
        let storage = Storage::new(
            &std::env::temp_dir(),
            &Budget { spools, ..Budget::share(1 << 30, 2, true) },
        );
        let (mut spool, mut model) = (Spool::new(&storage), Vec::new());
        for step in 0..200 {
            let random = scramble(step + spools as u64) as usize;
            let bytes = &text[random % 999..]
                [..(random >> 10) % [9, 40, 70_000, 400_000][step as usize % 4]];
            let mut other = Spool::new(&storage);
            match (random >> 8) % 4 {
                0 => spool.append(bytes),
                1 => spool.append_first(&text[random % 999..], bytes.len()),
                2 => other.append(bytes).and_then(|()| spool.join(other)),
                _ => spool.join(Spool::of(&storage, bytes).unwrap()),
            }
            .unwrap();
            model.extend_from_slice(bytes);
        }
        assert_eq!(
            (spool.len(), storage.most_spilled() > 0),
            (model.len() as u64, spools < 1 << 30)
        );
        let (mut cursor, mut at) = (spool.cursor(), 0);
        for step in 0..2000 {
            let len = scramble(step) as usize % [1, 50, 300_000][step as usize % 3];
            at = if step % 7 == 0 { scramble(!step) as usize % model.len() } else { at };
            let end = model.len().min(at + len);
            assert!(cursor.bytes(at as u64..end as u64).unwrap() == &model[at..end]);
            at = end;
        }
    }
}
