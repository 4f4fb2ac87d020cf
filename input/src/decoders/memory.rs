//! Counts the memory that decoding holds, and uses the buffers of chunks again.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use super::lock;
use super::run::{FrameStart, Start};

/// The text that one step decodes: little enough to stay in a core's cache.
pub(super) const CHUNK_BYTES: usize = 256 << 10;
/// A buffer has this much room, so that a last row of Parquet seldom has to move it.
const BUFFER_BYTES: usize = CHUNK_BYTES + (4 << 10);
/// In shorter steps, decoders would seldom reach their quick loops.
const LEAST_STEP_BYTES: u64 = 4 << 10;
/// So many spare buffers are kept even if the budget is spent.
const LEAST_SPARES: usize = 4;

#[derive(Clone)]
pub(super) struct Memory(Arc<Mutex<Ledger>>);

struct Ledger {
    budget: usize,
    held: usize,
    /// Fresh memory costs a page fault for each 4 KiB, which takes about as long as to decode it.
    spares: Vec<Vec<u8>>,
}

impl Ledger {
    fn room(&self) -> usize {
        self.budget.saturating_sub(self.held)
    }

    fn trim_spares(&mut self) {
        self.spares.truncate(LEAST_SPARES.max(self.room() / BUFFER_BYTES));
    }
}

impl Memory {
    pub(super) fn new(budget: usize) -> Self {
        Self(Arc::new(Mutex::new(Ledger { budget, held: 0, spares: Vec::new() })))
    }

    /// What is left of the budget after one more chunk, if one fits.
    pub(super) fn room_beside_a_chunk(&self) -> Option<usize> {
        lock(&self.0).room().checked_sub(BUFFER_BYTES)
    }

    pub(super) fn charge(&self, bytes: usize) -> Charge {
        let mut ledger = lock(&self.0);
        ledger.held += bytes;
        ledger.trim_spares();
        Charge { memory: self.clone(), bytes }
    }

    pub(super) fn chunk(&self) -> Chunk {
        let buffer = lock(&self.0).spares.pop().unwrap_or_default();
        let (charge, frames) = (self.charge(BUFFER_BYTES), Vec::new());
        Chunk { buffer, length: 0, most: CHUNK_BYTES, rows: 0, reached: 0, frames, charge }
    }

    /// Frees the spare buffers.
    pub(super) fn release(&self) {
        let mut ledger = lock(&self.0);
        (ledger.budget, ledger.spares) = (0, Vec::new());
    }
}

/// Has the allocator return what the decoders have freed. glibc keeps that in each thread's own
/// heap, where it would count against the later stages of a build, and be of no use to them.
pub(super) fn trim_heaps() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and any thread may call it at any time.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Bytes that count as held until this is dropped.
pub(super) struct Charge {
    memory: Memory,
    bytes: usize,
}

impl Drop for Charge {
    fn drop(&mut self) {
        lock(&self.memory.0).held -= self.bytes;
    }
}

/// What one step of a run has decoded.
pub(crate) struct Chunk {
    /// Its first `length` bytes count. The rest is kept, so that it is zeroed only once.
    pub(crate) buffer: Vec<u8>,
    pub(crate) length: usize,
    /// The length at which a step ends.
    most: usize,
    /// For Parquet, whose chunks are rows of cells.
    pub(crate) rows: u64,
    /// How far into the input, as it is stored, decoding had come after this chunk.
    pub(crate) reached: u64,
    /// The frames that start in the text, if they are to be recorded.
    pub(crate) frames: Vec<FrameStart>,
    charge: Charge,
}

impl Chunk {
    /// A chunk outside any budget, for a caller that steps a run itself.
    pub(crate) fn alone() -> Self {
        Memory::new(0).chunk()
    }

    /// Empties the chunk for a step that is to decode about `bytes`.
    pub(crate) fn renew(&mut self, bytes: u64) {
        (self.length, self.most) = (0, bytes.clamp(LEAST_STEP_BYTES, CHUNK_BYTES as u64) as usize);
    }

    /// Notes that a frame starts at the end of the text. It replaces an empty one.
    pub(crate) fn mark(&mut self, start: Start, window: Vec<u8>) {
        self.frames.pop_if(|last| last.at == self.length);
        self.frames.push(FrameStart { at: self.length, start, window });
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// The room after the text. Whoever writes there adds to `length`.
    pub(crate) fn room(&mut self) -> &mut [u8] {
        if self.buffer.len() < self.most {
            self.buffer = vec![0; self.most + (BUFFER_BYTES - CHUNK_BYTES)];
        }
        &mut self.buffer[self.length..self.most]
    }

    /// The buffer with nothing in it, for a run that appends to it and then sets `length`.
    pub(crate) fn emptied(&mut self) -> &mut Vec<u8> {
        self.buffer.clear();
        self.buffer.reserve_exact(BUFFER_BYTES);
        &mut self.buffer
    }

    /// Reads until the chunk is full, and says whether the decoder ended before that.
    pub(crate) fn fill_from(&mut self, decoder: &mut dyn Read) -> io::Result<bool> {
        while self.length < self.most {
            match decoder.read(self.room())? {
                0 => return Ok(true),
                count => self.length += count,
            }
        }
        Ok(false)
    }

    /// Counts the buffer at its true size, which a long row may have raised.
    pub(super) fn settle(&mut self) {
        if self.buffer.capacity() > self.charge.bytes {
            self.charge = self.charge.memory.charge(self.buffer.capacity());
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        if self.buffer.capacity() == BUFFER_BYTES {
            let mut ledger = lock(&self.charge.memory.0);
            ledger.spares.push(std::mem::take(&mut self.buffer));
            ledger.trim_spares();
        }
    }
}
