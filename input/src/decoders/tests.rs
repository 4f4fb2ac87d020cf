//! The bounds on memory and cores, with a format whose chunks are numbers.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::agenda::LEAD_CHUNKS;
use super::memory::CHUNK_BYTES;
use super::*;

const FRAMES: u64 = 30;
const CHUNKS_A_FRAME: u64 = 20;
const WINDOW_CHUNKS: usize = 3;

/// A count, and the most that it has been.
#[derive(Default)]
struct Gauge(AtomicUsize, AtomicUsize);

impl Gauge {
    fn raise(&self, by: usize) {
        self.1.fetch_max(self.0.fetch_add(by, SeqCst) + by, SeqCst);
    }

    fn lower(&self, by: usize) {
        self.0.fetch_sub(by, SeqCst);
    }

    fn raise_for_a_moment(&self) {
        self.raise(1);
        thread::yield_now();
        self.lower(1);
    }
}

#[derive(Clone, Default)]
struct Numbers {
    busy: Arc<Gauge>,
    /// In chunks, windows included.
    held: Arc<Gauge>,
    panics_at: Option<u64>,
}

impl Frames for Numbers {
    fn run(&self, start: Start) -> Box<dyn Run> {
        Box::new((self.clone(), start.place * CHUNKS_A_FRAME))
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        (start.place + 1 < FRAMES).then_some(Start::at(start.place + 1))
    }
}

impl Run for (Numbers, u64) {
    fn memory(&self) -> usize {
        WINDOW_CHUNKS * CHUNK_BYTES
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let (numbers, next) = self;
        assert_ne!(numbers.panics_at, Some(*next));
        numbers.held.raise(1 + if *next % CHUNKS_A_FRAME == 0 { WINDOW_CHUNKS } else { 0 });
        numbers.busy.raise_for_a_moment();
        (chunk.rows, chunk.length) = (*next, 1);
        *next += 1;
        if *next % CHUNKS_A_FRAME != 0 {
            return Ok(Then::More);
        }
        numbers.held.lower(WINDOW_CHUNKS);
        Ok(numbers.guess_next(Start::at(*next / CHUNKS_A_FRAME - 1)).map_or(Then::End, Then::Run))
    }
}

fn read(numbers: &Numbers, cores: usize, budget_chunks: usize) {
    let decoders = Decoders::with_spare_cores(cores, 0, budget_chunks * CHUNK_BYTES);
    let mut chunks = decoders.frames(Arc::new(numbers.clone()), Start::at(0), &Meter::default());
    for expected in 0..FRAMES * CHUNKS_A_FRAME {
        let chunk = chunks.next().unwrap().unwrap();
        assert_eq!(chunk.rows, expected);
        let _core = decoders.take_core();
        numbers.busy.raise_for_a_moment();
        numbers.held.lower(1);
    }
    assert!(chunks.next().unwrap().is_none());
    decoders.stop();
}

#[test]
fn decoders_keep_to_their_memory_and_their_cores() {
    for (cores, budget) in [(1, 100), (2, 0), (2, 1000), (7, 30), (64, 12)] {
        let numbers = Numbers::default();
        read(&numbers, cores, budget);
        assert!(numbers.busy.1.load(SeqCst) <= cores);
        // The run that is being read has its window and its lead besides, and the reader a chunk.
        assert!(numbers.held.1.load(SeqCst) <= budget + WINDOW_CHUNKS + LEAD_CHUNKS + 1);
    }
}

#[test]
#[should_panic = "Some(77)"]
fn a_decoders_panic_reaches_the_reader() {
    read(&Numbers { panics_at: Some(77), ..Numbers::default() }, 4, 100);
}
