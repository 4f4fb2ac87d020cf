//! Writes packed sections: numbers without gaps between their bits.

use keyrack_reader::format::packed::PADDING;

use crate::Error;
use crate::job::Job;
use crate::storage::{IO_BYTES, Spool};

/// ORs a field of at most 56 bits into bytes that go on for 8 after its start.
#[inline(always)]
pub(crate) fn set_field(bytes: &mut [u8], bit: u64, field: u64) {
    let word: &mut [u8; 8] = bytes[(bit / 8) as usize..].first_chunk_mut().expect("it is padded");
    *word = (u64::from_le_bytes(*word) | (field << (bit % 8))).to_le_bytes();
}

/// Sets fields of a packed section that is already spooled, from its start to its end.
pub(crate) struct Patcher<'s> {
    spool: &'s mut Spool,
    start: u64,
    block: Vec<u8>,
}

impl<'s> Patcher<'s> {
    pub fn new(spool: &'s mut Spool) -> Self {
        Self { spool, start: 0, block: Vec::new() }
    }

    pub fn set(&mut self, bit: u64, field: u64) -> Result<(), Error> {
        if bit / 8 + 8 > self.start + self.block.len() as u64 {
            self.flush()?;
            self.start = bit / 8;
            self.block.resize((self.spool.len() - self.start).min(IO_BYTES as u64) as usize, 0);
            self.spool.read_at(self.start, &mut self.block)?;
        }
        set_field(&mut self.block, bit - 8 * self.start, field);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.spool.write_at(self.start, &self.block)
    }
}

/// Packs fields without gaps, from the lowest bit up.
pub(crate) struct BitEncoder {
    spool: Spool,
    waiting: u128,
    bits: u32,
}

impl BitEncoder {
    pub fn new(job: &Job) -> Self {
        Self { spool: Spool::new(&job.storage), waiting: 0, bits: 0 }
    }

    /// Adds a field, which must fit its width.
    #[inline]
    pub fn push(&mut self, field: u64, width: u32) -> Result<(), Error> {
        self.waiting |= u128::from(field) << self.bits;
        self.bits += width;
        if self.bits >= 64 {
            self.spool.append(&(self.waiting as u64).to_le_bytes())?;
            (self.waiting, self.bits) = (self.waiting >> 64, self.bits - 64);
        }
        Ok(())
    }

    /// The bytes of the whole words so far.
    pub fn whole_bytes(&self) -> u64 {
        self.spool.len()
    }

    pub fn finish(mut self) -> Result<Spool, Error> {
        let len = self.bits.div_ceil(8) as usize + PADDING as usize;
        self.spool.append(&self.waiting.to_le_bytes()[..len])?;
        Ok(self.spool)
    }
}
