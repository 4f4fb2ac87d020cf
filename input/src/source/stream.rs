//! Streams of bytes, and the loans that let many threads copy those bytes at once.

use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::sync::Arc;

use super::file::FileRange;
use crate::decoders::Chunk;

pub(crate) type Stream = Box<dyn Lend>;

/// A stream that may be able to pass over its next bytes, and say where they lie instead.
///
/// Only one thread at a time can move along a stream. If it only takes loans, it touches no byte,
/// and so keeps up with any number of threads that copy and parse them.
pub(crate) trait Lend: Read + Send {
    /// Passes over at least one and at most `most` bytes. `None` says that the next bytes have to
    /// be read, or that there are none.
    fn lend(&mut self, _most: usize) -> io::Result<Option<Loan>> {
        Ok(None)
    }
}

/// Bytes that a stream has passed over, and that any thread can copy.
pub(crate) enum Loan {
    File(FileRange),
    Chunk(Arc<Chunk>, Range<usize>),
}

impl Loan {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::File(range) => range.len(),
            Self::Chunk(_, range) => range.len(),
        }
    }

    /// Copies the bytes to the start of `out`.
    pub(crate) fn copy_to(&self, out: &mut [u8]) -> io::Result<()> {
        match self {
            Self::File(range) => range.copy_to(out),
            Self::Chunk(chunk, range) => {
                out[..range.len()].copy_from_slice(&chunk.text()[range.clone()]);
                Ok(())
            }
        }
    }
}

/// Any reader, as a stream that lends nothing.
pub(crate) fn unlent(reader: impl Read + Send + 'static) -> Stream {
    struct Unlent<R>(R);
    impl<R: Read> Read for Unlent<R> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.0.read(out)
        }
    }
    impl<R: Read + Send> Lend for Unlent<R> {}
    Box::new(Unlent(reader))
}

/// A stream with its start put back.
pub(crate) fn rejoin(head: Vec<u8>, rest: Stream) -> Stream {
    Box::new(Rejoined { head: (!head.is_empty()).then(|| Cursor::new(head)), rest })
}

struct Rejoined {
    /// Dropped as soon as it has been read.
    head: Option<Cursor<Vec<u8>>>,
    rest: Stream,
}

impl Read for Rejoined {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Some(head) = &mut self.head else { return self.rest.read(out) };
        let count = head.read(out)?;
        self.head.take_if(|head| head.position() == head.get_ref().len() as u64);
        Ok(count)
    }
}

impl Lend for Rejoined {
    fn lend(&mut self, most: usize) -> io::Result<Option<Loan>> {
        if self.head.is_some() { Ok(None) } else { self.rest.lend(most) }
    }
}
