//! Writes strings end to end, with the blocks of lengths that find them.

use std::ops::Range;

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::strings;

use super::Section;
use crate::Error;
use crate::job::{Job, ranges};
use crate::storage::{Cursor, Spool};

/// Some data, and the blocks that find strings in it. Each block has 16 bytes of lengths, and then
/// its offset in the data. Plain strings and the codes of tokens are both laid out so.
pub(crate) struct Blocks {
    pub data: Spool,
    pub blocks: Spool,
    /// For each piece that has been joined, its bytes in `blocks` and the start of its data.
    pieces: Vec<(Range<u64>, u64)>,
}

impl Blocks {
    pub fn new(job: &Job) -> Self {
        Self {
            data: Spool::new(&job.storage),
            blocks: Spool::new(&job.storage),
            pieces: Vec::new(),
        }
    }

    /// Lists a block.
    pub fn list(&mut self, lengths: [u8; 16], offset: u64) -> Result<(), Error> {
        self.blocks.append(&block_of(lengths, offset))
    }

    /// As [`Spool::take`].
    pub fn take(&mut self) -> Result<Self, Error> {
        Ok(Self { data: self.data.take()?, blocks: self.blocks.take()?, pieces: Vec::new() })
    }

    /// Appends a task's piece. Its offsets count from its own data until [`Self::settle`] is called.
    pub fn join(&mut self, piece: Self) -> Result<(), Error> {
        let start = self.blocks.len();
        self.pieces.push((start..start + piece.blocks.len(), self.data.len()));
        self.blocks.join(piece.blocks)?;
        self.data.join(piece.data)
    }

    /// Makes the offsets of the joined pieces count from the start of all the data.
    pub fn settle(&mut self, job: &Job) -> Result<(), Error> {
        let pieces = std::mem::take(&mut self.pieces);
        if pieces.len() < 2 {
            return Ok(());
        }
        let joined = std::mem::replace(&mut self.blocks, Spool::new(&job.storage));
        job.map(
            &mut job.workers(pieces.len() as u64, || (joined.cursor(), Spool::new(&job.storage))),
            pieces.into_iter(),
            |(cursor, settled), (bytes, start)| {
                for bytes in ranges(bytes, 4096 * strings::BLOCK_BYTES as u64) {
                    for (lengths, offset) in
                        cursor.bytes(bytes)?.as_chunks().0.iter().map(parse_block)
                    {
                        settled.append(&block_of(lengths, start + offset))?;
                    }
                }
                settled.take()
            },
            |piece| self.blocks.join(piece),
        )
    }
}

#[inline(always)]
fn block_of(lengths: [u8; 16], offset: u64) -> [u8; strings::BLOCK_BYTES] {
    let mut block = [0; _];
    block[..16].copy_from_slice(&lengths);
    block[16..].copy_from_slice(&offset.to_le_bytes()[..strings::BLOCK_BYTES - 16]);
    block
}

#[inline(always)]
fn parse_block(block: &[u8; strings::BLOCK_BYTES]) -> ([u8; 16], u64) {
    let (lengths, last) = block.first_chunk().zip(block.last_chunk()).expect("a block is longer");
    (*lengths, u64::from_le_bytes(*last) >> 16)
}

/// Writes the two sections of a column of strings.
pub(crate) struct StringEncoder {
    strings: Strings,
    /// The lengths in the block that is being filled.
    lengths: [u32; strings::BLOCK],
}

impl StringEncoder {
    pub fn new(job: &Job) -> Self {
        Self { strings: Strings { stored: Blocks::new(job), count: 0 }, lengths: [0; _] }
    }

    /// Adds the first `len` of some bytes as the next string.
    #[inline(always)]
    pub fn push(&mut self, bytes: &[u8], len: usize) -> Result<(), Error> {
        let Strings { stored, count } = &mut self.strings;
        stored.data.append_first(bytes, len)?;
        self.lengths[*count as usize % strings::BLOCK] = len as u32;
        *count += 1;
        if count.is_multiple_of(strings::BLOCK as u64) { self.end_block() } else { Ok(()) }
    }

    #[inline(never)]
    fn end_block(&mut self) -> Result<(), Error> {
        let Blocks { data, blocks, .. } = &mut self.strings.stored;
        let (block, table) = strings::encode_block(&std::mem::take(&mut self.lengths), data.len());
        blocks.append(&block)?;
        table.map_or(Ok(()), |table| data.append(&table))
    }

    /// Takes the strings so far, and starts afresh.
    pub fn take(&mut self) -> Result<Strings, Error> {
        if !self.strings.count.is_multiple_of(strings::BLOCK as u64) {
            self.end_block()?;
        }
        Ok(Strings {
            stored: self.strings.stored.take()?,
            count: std::mem::take(&mut self.strings.count),
        })
    }
}

/// A finished column of strings, or one task's part of it. It may lie on disk.
pub(crate) struct Strings {
    pub stored: Blocks,
    pub count: u64,
}

impl Strings {
    /// Appends the next strings. Those so far must fill whole blocks, unless there are no more.
    pub fn join(&mut self, piece: Self) -> Result<(), Error> {
        assert!(self.count.is_multiple_of(strings::BLOCK as u64) || piece.count == 0);
        self.count += piece.count;
        self.stored.join(piece.stored)
    }

    /// The bytes of all the strings, and of the tables of long blocks.
    pub fn bytes(&self) -> u64 {
        self.stored.data.len()
    }

    pub fn reader(&self) -> StringReader<'_> {
        let Blocks { data, blocks, .. } = &self.stored;
        let (data, tables, blocks) = (data.cursor(), data.cursor(), blocks.cursor());
        StringReader { data, tables, blocks, block: u64::MAX, starts: [0; strings::BLOCK + 1] }
    }

    pub fn into_sections(self, bytes: Kind, lengths: Kind) -> Vec<Section> {
        let Blocks { data, blocks, .. } = self.stored;
        vec![Section::new(bytes, 0, [data]), Section::new(lengths, 0, [blocks])]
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
        let (lengths, base) = parse_block(&self.blocks.item(number)?);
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
