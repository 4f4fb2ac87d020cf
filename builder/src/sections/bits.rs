//! Writes packed sections: numbers without gaps between their bits.

use bytemuck::{Pod, pod_read_unaligned};
use keyrack_reader::format::packed::PADDING;

use crate::Error;
use crate::job::{Job, ranges};
use crate::storage::Spool;

/// ORs a field of at most 56 bits into bytes that go on for 8 after its start.
#[inline(always)]
pub(crate) fn set_field(bytes: &mut [u8], bit: u64, field: u64) {
    let word: &mut [u8; 8] = bytes[(bit / 8) as usize..].first_chunk_mut().expect("it is padded");
    *word = (u64::from_le_bytes(*word) | (field << (bit % 8))).to_le_bytes();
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

    /// Appends what [`Self::into_piece`] gave. The fields so far must fill whole bytes.
    pub fn join(&mut self, piece: Spool) -> Result<(), Error> {
        assert_eq!(self.bits, 0, "pieces are joined only to pieces");
        self.spool.join(piece)
    }

    /// The fields with no padding, as one task's part of a section.
    pub fn into_piece(mut self) -> Result<Spool, Error> {
        self.spool.append(&self.waiting.to_le_bytes()[..self.bits.div_ceil(8) as usize])?;
        self.spool.take()
    }

    pub fn finish(mut self) -> Result<Spool, Error> {
        let len = self.bits.div_ceil(8) as usize + PADDING as usize;
        self.spool.append(&self.waiting.to_le_bytes()[..len])?;
        Ok(self.spool)
    }
}

/// Packs a spool of numbers of type `T` on all threads. `field` makes a field of each.
pub(crate) fn pack_all<T: Pod>(
    job: &Job,
    numbers: &Spool,
    width: u32,
    field: impl Fn(T) -> u64 + Sync,
) -> Result<Spool, Error> {
    const STEP: u64 = 1 << 15;
    let (size, mut packed) = (size_of::<T>(), BitEncoder::new(job));
    let step = STEP * size as u64;
    job.map(
        &mut job.workers(numbers.len() / step, || numbers.cursor()),
        ranges(0..numbers.len(), step),
        |cursor, bytes| {
            let (mut piece, numbers) =
                (BitEncoder::new(job), cursor.bytes(bytes)?.chunks_exact(size));
            piece.extend(numbers.map(|number| field(pod_read_unaligned(number))), width)?;
            piece.into_piece()
        },
        |piece| packed.join(piece).and_then(|()| job.heed()),
    )?;
    packed.finish()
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
        let [single, many] = [single, many].map(|encoder| encoder.finish().unwrap());
        assert!(
            single.cursor().bytes(0..single.len()).unwrap()
                == many.cursor().bytes(0..many.len()).unwrap()
        );
    }
}
