//! Writes strings end to end, with the blocks of lengths that find them.

use std::ops::Range;

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::strings;

use super::Section;
use crate::Error;
use crate::job::Job;
use crate::storage::{Cursor, Spool};

/// Writes the two sections of a column of strings.
pub(crate) struct StringEncoder {
    bytes: Spool,
    blocks: Spool,
    lengths: [u32; strings::BLOCK],
    count: usize,
}

impl StringEncoder {
    pub fn new(job: &Job) -> Self {
        let [bytes, blocks] = [(); 2].map(|()| Spool::new(&job.storage));
        Self { bytes, blocks, lengths: [0; strings::BLOCK], count: 0 }
    }

    #[inline]
    pub fn push(&mut self, string: &[u8]) -> Result<(), Error> {
        if self.count == strings::BLOCK {
            self.end_block()?;
        }
        self.count += 1;
        self.extend(string)
    }

    /// Adds strings that lie end to end, given where each ends.
    pub fn push_all(&mut self, bytes: &[u8], ends: &[u64]) -> Result<(), Error> {
        let (mut written, mut start) = (0, 0);
        for end in ends.iter().map(|&end| end as usize) {
            if self.count == strings::BLOCK {
                self.bytes.append(&bytes[written..start])?;
                written = start;
                self.end_block()?;
            }
            self.lengths[self.count] = (end - start) as u32;
            (self.count, start) = (self.count + 1, end);
        }
        self.bytes.append(&bytes[written..])
    }

    /// Makes the last string longer.
    #[inline]
    pub fn extend(&mut self, more: &[u8]) -> Result<(), Error> {
        self.lengths[self.count - 1] += more.len() as u32;
        self.bytes.append(more)
    }

    fn end_block(&mut self) -> Result<(), Error> {
        let (block, table) = strings::encode_block(&self.lengths, self.bytes.len());
        (self.lengths, self.count) = Default::default();
        self.blocks.append(&block)?;
        table.map_or(Ok(()), |table| self.bytes.append(&table))
    }

    pub fn finish(mut self) -> Result<Strings, Error> {
        let count = self.blocks.len() / strings::BLOCK_BYTES as u64 * strings::BLOCK as u64
            + self.count as u64;
        if self.count > 0 {
            self.end_block()?;
        }
        Ok(Strings { data: self.bytes, blocks: self.blocks, count })
    }
}

/// A finished column of strings, which may lie on disk.
pub(crate) struct Strings {
    data: Spool,
    pub blocks: Spool,
    pub count: u64,
}

impl Strings {
    /// The bytes of all the strings, and of the tables of long blocks.
    pub fn bytes(&self) -> u64 {
        self.data.len()
    }

    pub fn reader(&self) -> StringReader<'_> {
        let (data, tables, blocks) = (self.data.cursor(), self.data.cursor(), self.blocks.cursor());
        StringReader { data, tables, blocks, block: u64::MAX, starts: [0; strings::BLOCK + 1] }
    }

    pub fn into_sections(self, bytes: Kind, lengths: Kind) -> Vec<Section> {
        vec![Section::new(bytes, 0, [self.data]), Section::new(lengths, 0, [self.blocks])]
    }
}

/// Reads strings back. It is quick only when it moves forward.
pub(crate) struct StringReader<'s> {
    data: Cursor<'s>,
    tables: Cursor<'s>,
    blocks: Cursor<'s>,
    /// The current block, with where each of its strings starts and the last ends.
    block: u64,
    starts: [u64; strings::BLOCK + 1],
}

impl StringReader<'_> {
    #[inline]
    pub fn get(&mut self, id: u64) -> Result<&[u8], Error> {
        let place = self.place(id)?;
        self.data.bytes(place)
    }

    /// The bytes of one or more strings, with any tables between them. It reads no string.
    pub fn span(&mut self, ids: Range<u64>) -> Result<u64, Error> {
        let start = self.place(ids.start)?.start;
        Ok(self.place(ids.end - 1)?.end - start)
    }

    #[inline]
    fn place(&mut self, id: u64) -> Result<Range<u64>, Error> {
        let (block, within) = (id / strings::BLOCK as u64, id as usize % strings::BLOCK);
        if block != self.block {
            self.enter(block)?;
        }
        Ok(self.starts[within]..self.starts[within + 1])
    }

    fn enter(&mut self, number: u64) -> Result<(), Error> {
        const SIZE: u64 = strings::BLOCK_BYTES as u64;
        let (lengths, base) =
            self.blocks.bytes(number * SIZE..(number + 1) * SIZE)?.split_at(strings::BLOCK);
        let base = base.iter().rev().fold(0, |base, &byte| base << 8 | u64::from(byte));
        (self.block, self.starts[0]) = (number, base);
        if lengths[0] == strings::LONG {
            let table = self.tables.bytes(base..base + strings::TABLE_BYTES as u64)?;
            for (start, &distance) in self.starts.iter_mut().zip(table.as_chunks().0) {
                *start = base - u64::from(u32::from_le_bytes(distance));
            }
        } else {
            (0..strings::BLOCK)
                .for_each(|at| self.starts[at + 1] = self.starts[at] + u64::from(lengths[at]));
        }
        Ok(())
    }
}
