//! Writes the list that maps the lower levels' slots to the holes of level 0.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::remap;

use super::{BitEncoder, Section};
use crate::Error;
use crate::job::Job;
use crate::storage::Spool;

/// Writes the `remap` section.
pub(crate) struct RemapEncoder {
    blocks: Spool,
    lows: BitEncoder,
    block: Vec<u64>,
    entries: u64,
    last: u64,
}

impl RemapEncoder {
    pub fn new(job: &Job) -> Self {
        let (blocks, lows) = (Spool::new(&job.storage), BitEncoder::new(job));
        Self { blocks, lows, block: Vec::new(), entries: 0, last: 0 }
    }

    /// Maps a slot, which must be above all earlier ones, to a hole. The slots between get it too.
    pub fn set(&mut self, slot: u64, hole: u64) -> Result<(), Error> {
        assert!(slot >= self.entries && hole >= self.last, "two keys never share a slot");
        self.last = hole;
        self.fill_to(slot + 1)
    }

    fn fill_to(&mut self, entries: u64) -> Result<(), Error> {
        while self.entries < entries {
            self.block.push(self.last);
            self.entries += 1;
            if self.block.len() == remap::BLOCK {
                self.end_block()?;
            }
        }
        Ok(())
    }

    fn end_block(&mut self) -> Result<(), Error> {
        if !self.block.is_empty() {
            self.blocks.append(&code(&self.block, &mut self.lows)?)?;
        }
        self.block.clear();
        Ok(())
    }

    pub fn finish(mut self, slots: u64) -> Result<Section, Error> {
        self.fill_to(slots)?;
        self.end_block()?;
        Ok(Section::new(Kind::Remap, 0, [self.blocks, self.lows.finish()?]))
    }
}

/// Returns the block of 1 to 64 entries, and adds their low bits to `lows`.
pub(super) fn code(
    entries: &[u64],
    lows: &mut BitEncoder,
) -> Result<[u8; remap::BLOCK_BYTES], Error> {
    // A full block's low bits are whole words, so none is waiting.
    let (block, width) = remap::encode_block(entries, lows.whole_bytes());
    let low = |entry: u64| (entry - entries[0]) & ((1 << width) - 1);
    entries.iter().try_for_each(|&entry| lows.push(low(entry), width)).map(|()| block)
}
