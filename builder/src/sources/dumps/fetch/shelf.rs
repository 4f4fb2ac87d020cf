//! Records that wait for their turn: in memory, or in a temporary file once they are many.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The most bytes that stay in memory, unless one record has more.
pub(super) const MEMORY_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Shelf {
    /// The first `filed` bytes.
    file: Option<File>,
    filed: u64,
    /// The bytes after those.
    tail: Vec<u8>,
    /// The last record that was read from the file.
    record: Vec<u8>,
}

impl Shelf {
    /// Returns where the record is. Every call must come before the first of [`Self::get`].
    pub(super) fn put(&mut self, record: &[u8]) -> io::Result<u64> {
        if !self.tail.is_empty() && self.tail.len() + record.len() > MEMORY_BYTES {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            file.write_all(&self.tail)?;
            self.filed += self.tail.len() as u64;
            self.tail.clear();
        }
        self.tail.extend_from_slice(record);
        Ok(self.filed + (self.tail.len() - record.len()) as u64)
    }

    pub(super) fn get(&mut self, at: u64, length: usize) -> io::Result<&[u8]> {
        let Some(file) = self.file.as_mut().filter(|_| at < self.filed) else {
            return Ok(&self.tail[(at - self.filed) as usize..][..length]);
        };
        self.record.resize(length, 0);
        file.seek(SeekFrom::Start(at))?;
        file.read_exact(&mut self.record)?;
        Ok(&self.record)
    }
}

#[test]
fn records_come_back_from_memory_and_from_the_file() {
    let (mut shelf, length) = (Shelf::default(), |i: usize| i % 3 * MEMORY_BYTES / 3 + i);
    let places = Vec::from_iter((0..7).map(|i| shelf.put(&vec![i as u8; length(i)]).unwrap()));
    assert!(shelf.filed > 0 && shelf.tail.len() <= MEMORY_BYTES);
    for (i, &at) in places.iter().enumerate().rev() {
        assert!(shelf.get(at, length(i)).unwrap() == vec![i as u8; length(i)]);
    }
}
