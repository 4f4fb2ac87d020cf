//! Writes the list of where each id's rows start. It has the code of `remap`.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::PADDING;
use keyrack_reader::format::remap::{self, BLOCK_BYTES};

use super::{BitEncoder, Section};
use crate::Error;
use crate::job::Job;
use crate::storage::Spool;

/// One task's part of the list, coded as if it were the first.
pub(crate) struct StartsPiece {
    blocks: Vec<[u8; BLOCK_BYTES]>,
    lows: Spool,
    rows: u64,
}

impl StartsPiece {
    /// Takes each id's number of rows. Every piece but the last must have whole blocks.
    pub fn new(job: &Job, counts: &[u64], is_last: bool) -> Result<Self, Error> {
        let (mut starts, mut rows) = (Vec::with_capacity(counts.len() + 1), 0);
        for count in counts {
            starts.push(rows);
            rows += count;
        }
        starts.extend(is_last.then_some(rows));
        let mut lows = BitEncoder::new(job);
        let blocks =
            starts.chunks(remap::BLOCK).map(|starts| super::remap::code(starts, &mut lows));
        Ok(Self { blocks: blocks.collect::<Result<_, _>>()?, lows: lows.into_piece()?, rows })
    }
}

pub(crate) struct RowStarts {
    blocks: Spool,
    lows: Spool,
    pub rows: u64,
}

impl RowStarts {
    pub fn new(job: &Job) -> Self {
        Self { blocks: Spool::new(&job.storage), lows: Spool::new(&job.storage), rows: 0 }
    }

    pub fn join(
        &mut self,
        StartsPiece { mut blocks, lows, rows }: StartsPiece,
    ) -> Result<(), Error> {
        blocks.iter_mut().for_each(|block| remap::move_block(block, self.rows, self.lows.len()));
        self.rows += rows;
        self.blocks.append(blocks.as_flattened())?;
        self.lows.join(lows)
    }

    /// The format allows at most eight rows for each byte of the file, so that a small damaged file
    /// cannot claim 2^40 of them. If the `others` are too short for that, as when all values are
    /// equal, this section is padded with zeros.
    pub fn finish(mut self, others: &[Section]) -> Result<Section, Error> {
        let bytes =
            others.iter().map(Section::len).sum::<u64>() + self.blocks.len() + self.lows.len();
        let zeros = self.rows.div_ceil(8).saturating_sub(bytes).max(PADDING);
        for some in crate::job::ranges(0..zeros, 4096) {
            self.lows.append(&[0; 4096][..(some.end - some.start) as usize])?;
        }
        Ok(Section::new(Kind::RowStarts, 0, [self.blocks, self.lows]))
    }
}
