//! The chunks that the decoders make, as a stream.

use std::io::{self, Read};
use std::sync::Arc;

use super::trail::FrameCounter;
use super::{Lend, Loan, Stream};
use crate::decoders::{Chunk, Chunks};

/// Fewer bytes are copied at once, as a loan keeps its whole chunk in memory.
const LEAST_LOAN: usize = 16 << 10;

pub(super) fn stream(chunks: Chunks) -> Stream {
    counted(chunks, None)
}

/// A stream whose chunks are also shown to a counter of their frames.
pub(super) fn counted(chunks: Chunks, counter: Option<FrameCounter>) -> Stream {
    Box::new(Decoded { chunks, counter, current: None, taken: 0 })
}

struct Decoded {
    chunks: Chunks,
    counter: Option<FrameCounter>,
    current: Option<Arc<Chunk>>,
    taken: usize,
}

impl Decoded {
    /// The chunk that has the next byte, unless the text has ended.
    fn current(&mut self) -> io::Result<Option<Arc<Chunk>>> {
        self.current.take_if(|chunk| chunk.length == self.taken);
        if self.current.is_none() {
            let mut next = self.chunks.next()?;
            self.counter
                .as_mut()
                .zip(next.as_mut())
                .map(|(counter, chunk)| counter.see(chunk))
                .transpose()?;
            (self.current, self.taken) = (next.map(Arc::new), 0);
        }
        Ok(self.current.clone())
    }
}

impl Read for Decoded {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Some(chunk) = self.current()? else { return Ok(0) };
        let count = (&chunk.text()[self.taken..]).read(out)?;
        self.taken += count;
        Ok(count)
    }
}

impl Lend for Decoded {
    fn lend(&mut self, most: usize) -> io::Result<Option<Loan>> {
        let Some(chunk) = self.current()? else { return Ok(None) };
        let range = self.taken..chunk.length.min(self.taken + most);
        if range.len() < LEAST_LOAN {
            return Ok(None);
        }
        self.taken = range.end;
        Ok(Some(Loan::Chunk(chunk, range)))
    }
}
