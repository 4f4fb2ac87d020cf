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

    /// [`Self::push`] for each of a few thousand fields, with no branch that depends on them.
    pub fn extend(
        &mut self,
        fields: impl ExactSizeIterator<Item = u64>,
        width: u32,
    ) -> Result<(), Error> {
        let mut words = vec![[0; 8]; fields.len() + 1];
        let (mut waiting, mut bits, mut whole) = (self.waiting, self.bits, 0);
        for field in fields {
            waiting |= u128::from(field) << (bits % 64);
            words[whole] = (waiting as u64).to_le_bytes();
            let full = (bits + width) / 64;
            waiting = if full == 0 { waiting } else { waiting >> 64 };
            (bits, whole) = ((bits + width) % 64, whole + full as usize);
        }
        (self.waiting, self.bits) = (waiting, bits);
        self.spool.append(words[..whole].as_flattened())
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

#[test]
fn many_fields_at_once_pack_as_they_do_one_by_one() {
    use keyrack_reader::format::hash::scramble;

    let job = Job::new(&crate::Builder::new().threads(1), &std::env::temp_dir()).unwrap();
    for width in 0..=64 {
        let (mut single, mut many) = (BitEncoder::new(&job), BitEncoder::new(&job));
        for count in [0, 1, 7, 64, 3, 200] {
            let fields = (0..count).map(|at: u32| scramble((count + at).into()));
            let fields = fields.map(|field| field.unbounded_shr(64 - width));
            fields.clone().for_each(|field| single.push(field, width).unwrap());
            many.extend(fields, width).unwrap();
        }
        assert!(single.finish().unwrap().resident() == many.finish().unwrap().resident());
    }
}
