//! Writes strings end to end, with the blocks of lengths that find them.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::strings;

use super::Section;
use crate::Error;
use crate::job::Job;
use crate::storage::Spool;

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

    pub fn finish(mut self, bytes: Kind, lengths: Kind) -> Result<Vec<Section>, Error> {
        if self.count > 0 {
            self.end_block()?;
        }
        Ok(vec![Section::new(bytes, 0, [self.bytes]), Section::new(lengths, 0, [self.blocks])])
    }
}
