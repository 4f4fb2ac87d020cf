//! Lists that may be too long for memory, such as the names of a million members.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::file::read_at;
use crate::options::Options;

/// A list keeps so many bytes in memory, and a sort as many again.
const HELD_BYTES: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };
/// The bytes of one read.
const READ_BYTES: usize = 4 << 10;

/// A list of byte strings. All but the latest go to a temporary file, or stay in memory if there can
/// be no such file.
pub(crate) struct Shelf {
    /// `None` once it has failed.
    folder: Option<PathBuf>,
    file: Option<File>,
    file_bytes: u64,
    /// Each item follows its length, in four bytes.
    tail: Vec<u8>,
}

/// Some items of a shelf that are yet to be read.
pub(crate) struct Bookmark {
    at: u64,
    end: u64,
    /// Bytes from before `at`, of which those from `taken` on are unread.
    buffer: Vec<u8>,
    taken: usize,
}

impl Shelf {
    pub(crate) fn new(options: &Options) -> Self {
        let folder = Some(options.temp_dir.clone().unwrap_or_else(std::env::temp_dir));
        Self { folder, file: None, file_bytes: 0, tail: Vec::new() }
    }

    /// The place of the next item.
    pub(crate) fn end(&self) -> u64 {
        self.file_bytes + self.tail.len() as u64
    }

    pub(crate) fn push(&mut self, item: &[u8]) {
        self.tail.extend_from_slice(&(item.len() as u32).to_le_bytes());
        self.tail.extend_from_slice(item);
        if self.tail.len() >= HELD_BYTES && self.put_away().is_err() {
            self.folder = None;
        }
    }

    fn put_away(&mut self) -> io::Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(folder)?),
        };
        // On Windows, a read moves the file's position.
        file.seek(SeekFrom::Start(self.file_bytes))?;
        file.write_all(&self.tail)?;
        self.file_bytes += self.tail.len() as u64;
        self.tail.clear();
        Ok(())
    }

    /// The items from a place that [`Self::end`] gave, up to the last one so far.
    pub(crate) fn since(&self, at: u64) -> Bookmark {
        Bookmark { at, end: self.end(), buffer: Vec::new(), taken: 0 }
    }

    pub(crate) fn next(&self, mark: &mut Bookmark) -> io::Result<Option<Vec<u8>>> {
        if mark.at == mark.end && mark.taken == mark.buffer.len() {
            return Ok(None);
        }
        let length = self.take(mark, 4)?.try_into().map(u32::from_le_bytes).unwrap_or(0);
        Ok(Some(self.take(mark, length as usize)?.into()))
    }

    fn take<'m>(&self, mark: &'m mut Bookmark, count: usize) -> io::Result<&'m [u8]> {
        while mark.buffer.len() - mark.taken < count {
            mark.buffer.drain(..std::mem::take(&mut mark.taken));
            let mut piece = [0; READ_BYTES];
            let piece = &mut piece[..(mark.end - mark.at).min(READ_BYTES as u64) as usize];
            let read = match &self.file {
                Some(file) if mark.at < self.file_bytes => {
                    let most = (self.file_bytes - mark.at).min(piece.len() as u64) as usize;
                    read_at(file, &mut piece[..most], mark.at)?
                }
                _ => {
                    io::Read::read(&mut &self.tail[(mark.at - self.file_bytes) as usize..], piece)?
                }
            };
            if read == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            mark.buffer.extend_from_slice(&piece[..read]);
            mark.at += read as u64;
        }
        mark.taken += count;
        Ok(&mark.buffer[mark.taken - count..mark.taken])
    }
}

/// Sorts any number of byte strings: in runs that go to a shelf, and are merged as they are read.
pub(super) struct Sorter {
    run: Vec<Vec<u8>>,
    run_bytes: usize,
    shelf: Shelf,
    runs: Vec<Bookmark>,
}

impl Sorter {
    pub(super) fn new(options: &Options) -> Self {
        Self { run: Vec::new(), run_bytes: 0, shelf: Shelf::new(options), runs: Vec::new() }
    }

    pub(super) fn push(&mut self, item: Vec<u8>) {
        self.run_bytes += item.len() + size_of_val(&item);
        self.run.push(item);
        if self.run_bytes >= HELD_BYTES {
            self.end_run();
        }
    }

    fn end_run(&mut self) {
        let start = self.shelf.end();
        self.run.sort_unstable();
        self.run.drain(..).for_each(|item| self.shelf.push(&item));
        self.runs.push(self.shelf.since(start));
        self.run_bytes = 0;
    }

    pub(super) fn sorted(mut self) -> io::Result<Sorted> {
        self.end_run();
        let mut sorted = Sorted { shelf: self.shelf, runs: self.runs, heads: BinaryHeap::new() };
        (0..sorted.runs.len()).try_for_each(|run| sorted.advance(run))?;
        Ok(sorted)
    }
}

pub(super) struct Sorted {
    shelf: Shelf,
    runs: Vec<Bookmark>,
    /// The least item of each run.
    heads: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
}

impl Sorted {
    fn advance(&mut self, run: usize) -> io::Result<()> {
        let item = self.shelf.next(&mut self.runs[run])?;
        self.heads.extend(item.map(|item| Reverse((item, run))));
        Ok(())
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(Reverse((item, run))) = self.heads.pop() else { return Ok(None) };
        self.advance(run).map(|()| Some(item))
    }
}

#[test]
fn items_come_back_sorted_with_or_without_a_folder() {
    let mut state = 1u64;
    let mut random = |below: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % below
    };
    for (count, folder) in [(0, None), (3, None), (3000, None), (3000, Some("/no/such/folder"))] {
        let item = |at| {
            (0..random(if at % 500 == 7 { 9000 } else { 30 })).map(|_| random(4) as u8).collect()
        };
        let mut items: Vec<Vec<u8>> = (0..count).map(item).collect();
        let options = Options { temp_dir: folder.map(Into::into), ..Options::default() };
        let mut sorter = Sorter::new(&options);
        items.iter().for_each(|item| sorter.push(item.clone()));
        assert_eq!(sorter.shelf.file.is_some(), count > 3 && folder.is_none());
        let mut sorted = sorter.sorted().unwrap();
        items.sort();
        assert!(std::iter::from_fn(|| sorted.next().unwrap()).eq(items));
    }
}
