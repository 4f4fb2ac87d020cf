//! Bytes that are appended in order and read later. They move to disk when memory runs short.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use super::buffer::{Buffer, SMALL_BYTES};
use super::pages::HUGE_PAGE;
use super::{IO_BYTES, SpillFile, Storage};
use crate::Error;

pub(crate) struct Spool {
    storage: Arc<Storage>,
    /// Holds the first `on_disk` bytes, and `tail` holds the rest.
    file: Option<SpillFile>,
    on_disk: u64,
    tail: Buffer,
    /// Memory taken from the budget, beyond the one buffer that every spool may have.
    granted: usize,
}

impl Spool {
    pub fn new(storage: &Arc<Storage>) -> Self {
        Self {
            storage: storage.clone(),
            file: None,
            on_disk: 0,
            tail: Buffer::Small(Vec::new()),
            granted: 0,
        }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.on_disk + self.tail.len() as u64
    }

    /// All the bytes, if none is on disk.
    #[inline]
    pub fn resident(&self) -> Option<&[u8]> {
        self.file.is_none().then_some(&self.tail)
    }

    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if self.tail.len() + bytes.len() > IO_BYTES + self.granted {
            return self.append_beyond(bytes);
        }
        self.tail.extend(bytes)
    }

    /// Appends a number or a record in this machine's byte order.
    #[inline]
    pub fn push(&mut self, item: impl Pod) -> Result<(), Error> {
        self.append(bytemuck::bytes_of(&item))
    }

    #[cold]
    fn append_beyond(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let len = self.tail.len() + bytes.len();
        let step = if len + IO_BYTES > SMALL_BYTES { HUGE_PAGE } else { IO_BYTES };
        let more = len.next_multiple_of(step) - IO_BYTES - self.granted;
        let take = |spare: usize| spare.checked_sub(more);
        let file = match &self.file {
            Some(file) => file,
            None if self.storage.spare.fetch_update(Relaxed, Relaxed, take).is_ok() => {
                self.granted += more;
                return self.tail.extend(bytes);
            }
            None => self.file.insert(SpillFile::new(&self.storage)?),
        };
        let (direct, kept) = bytes.split_at(if bytes.len() < IO_BYTES { 0 } else { bytes.len() });
        for bytes in [&self.tail[..], direct] {
            file.write_at(file.reserve(bytes.len() as u64), bytes)?;
            self.on_disk += bytes.len() as u64;
        }
        self.tail.clear(2 * IO_BYTES);
        self.storage.spare.fetch_add(std::mem::take(&mut self.granted), Relaxed);
        self.tail.extend(kept)
    }

    /// How many of `len` bytes at `at` are on disk, and where the others are in the tail.
    fn split(&self, at: u64, len: usize) -> (usize, Range<usize>) {
        let on_disk = self.on_disk.saturating_sub(at).min(len as u64) as usize;
        let start = at.saturating_sub(self.on_disk) as usize;
        (on_disk, start..start + len - on_disk)
    }

    pub fn read_at(&self, at: u64, bytes: &mut [u8]) -> Result<(), Error> {
        let (on_disk, in_tail) = self.split(at, bytes.len());
        bytes[on_disk..].copy_from_slice(&self.tail[in_tail]);
        self.file.as_ref().map_or(Ok(()), |file| file.read_at(at, &mut bytes[..on_disk]))
    }

    /// Replaces bytes that have been appended.
    pub fn write_at(&mut self, at: u64, bytes: &[u8]) -> Result<(), Error> {
        let (on_disk, in_tail) = self.split(at, bytes.len());
        self.tail[in_tail].copy_from_slice(&bytes[on_disk..]);
        self.file.as_ref().map_or(Ok(()), |file| file.write_at(at, &bytes[..on_disk]))
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { spool: self, start: 0, buffer: Vec::new() }
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        self.storage.spare.fetch_add(self.granted, Relaxed);
    }
}

/// Reads a spool anywhere. On disk it is quick only when it moves forward.
pub(crate) struct Cursor<'s> {
    spool: &'s Spool,
    start: u64,
    buffer: Vec<u8>,
}

impl Cursor<'_> {
    #[inline]
    pub fn bytes(&mut self, range: Range<u64>) -> Result<&[u8], Error> {
        if let Some(bytes) = self.spool.resident() {
            return Ok(&bytes[range.start as usize..range.end as usize]);
        }
        if range.start < self.start || range.end > self.start + self.buffer.len() as u64 {
            self.refill(range.clone())?;
        }
        Ok(&self.buffer[(range.start - self.start) as usize..(range.end - self.start) as usize])
    }

    #[cold]
    fn refill(&mut self, Range { start, end }: Range<u64>) -> Result<(), Error> {
        let end = end.max(self.spool.len().min(start + IO_BYTES as u64));
        self.start = start;
        self.buffer.resize((end - start) as usize, 0);
        self.spool.read_at(start, &mut self.buffer)
    }

    /// Item `index` of a spool that was filled by [`Spool::push`].
    #[inline]
    pub fn item<T: Pod>(&mut self, index: u64) -> Result<T, Error> {
        let size = size_of::<T>() as u64;
        Ok(bytemuck::pod_read_unaligned(self.bytes(index * size..(index + 1) * size)?))
    }
}
