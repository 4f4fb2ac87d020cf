//! Notes how much memory a decoder's window takes, as no budget can make that less.

use std::io::{self, Read};

use super::{Compression, Lend, Loan, Stream, frames};
use crate::notes::{Aside, Forced};

/// A window up to this size is within what any budget sets aside.
const SMALL: u64 = 4 << 20;

/// The window that a compressed stream asks for at its start, if that is more than a little.
pub(super) fn of(head: &[u8]) -> Option<u64> {
    let window = match Compression::of_content(head)? {
        Compression::Zstd => {
            // pzstd puts a skippable frame first.
            let skipped = if head[0] == 0x28 {
                0
            } else {
                8 + u64::from(u32::from_le_bytes(*head.get(4..)?.first_chunk()?))
            };
            frames::zstd_window(head.get(usize::try_from(skipped).ok()?..)?)?
        }
        Compression::Xz => xz_dictionary(head.get(12..)?)?,
        Compression::Gzip | Compression::Bzip2 => return None,
    };
    Some(window).filter(|&window| window > SMALL)
}

/// A block's header has its size, its filters, zeros and a checksum. The last filter is LZMA2: the
/// bytes `0x21`, 1 and a code for the dictionary's size.
fn xz_dictionary(block: &[u8]) -> Option<u64> {
    let header = block.get(..4 * usize::from(*block.first()?))?;
    let code = header.windows(3).rfind(|filter| filter[..2] == [0x21, 1])?[2].min(40);
    Some((2 + u64::from(code & 1)) << (code / 2 + 11))
}

/// Passes on a decoder's text. The decoder touches no more of its window than it has made text.
pub(super) fn watch(text: Stream, window: Option<u64>, aside: &Aside) -> Stream {
    match window {
        Some(window) => Box::new(Watched { text, window, filled: 0, aside: aside.clone() }),
        None => text,
    }
}

struct Watched {
    text: Stream,
    window: u64,
    filled: u64,
    aside: Aside,
}

impl Watched {
    fn count(&mut self, bytes: usize) {
        if self.filled < self.window {
            self.filled = self.window.min(self.filled + bytes as u64);
            self.aside.with(|notes| notes.force(self.filled, Forced::Window));
        }
    }
}

impl Read for Watched {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.text.read(out).inspect(|&count| self.count(count))
    }
}

impl Lend for Watched {
    fn lend(&mut self, most: usize) -> io::Result<Option<Loan>> {
        self.text.lend(most).inspect(|loan| self.count(loan.as_ref().map_or(0, Loan::len)))
    }
}
