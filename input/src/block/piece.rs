//! Text as it is fetched: a fixed number of bytes, which may start and end within a row.

use super::{BLOCK_BYTES, Block, Layout};
use crate::bytes::lines::{self, Ends};
use crate::error::Fault;
use crate::source::{Loan, Stream};
use crate::table::row_ends;

/// The room before a piece, for the start of the row that the piece before it cut in two.
///
/// It ends in the middle of a page. A large allocation starts 16 bytes into one, and AMD's Zen 3
/// took six times as long to read a file's page to a place 1 to 31 bytes further into another.
pub(crate) const HEADROOM: usize = 34 << 10;

const END: usize = HEADROOM + BLOCK_BYTES;

/// What a block knows of its text until [`Joiner`](crate::Joiner) has made that whole rows.
#[derive(Default)]
pub(crate) struct Piece {
    /// Set if the piece is the first of its input.
    pub(crate) starts_input: Option<Top>,
    pub(crate) ends_input: bool,
    /// Why the text stops short.
    pub(crate) fault: Option<Fault>,
    /// The bytes that are still to be copied, each with its place in the buffer.
    loans: Vec<(usize, Loan)>,
    /// `None` if no line ends in the piece.
    pub(crate) survey: Option<Survey>,
}

/// Where an input's data starts, below any header.
#[derive(Clone, Copy)]
pub(crate) struct Top {
    pub(crate) line: u64,
    /// The bytes before it in the text that the parsers see.
    pub(crate) position: u64,
    /// The header ended in CR, which may be half of a CRLF.
    pub(crate) after_cr: bool,
}

/// What can be learnt of a piece without the text before it. Positions count from its start.
#[derive(Clone, Copy)]
pub(crate) struct Survey {
    /// After the first line end.
    pub(crate) body: usize,
    /// The line ends from `body` on.
    pub(crate) ends: Ends,
    /// What holds if `body` lies outside quotes, and what holds if it lies within them.
    pub(crate) cases: [Case; 2],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Case {
    /// After the last row that ends.
    pub(crate) last_row_end: Option<usize>,
    /// The line ends outside quotes. They are counted only where lone CRs mix with LFs.
    pub(crate) row_ends: Option<Ends>,
}

impl Survey {
    fn of(text: &[u8], layout: &Layout) -> Option<Self> {
        let body = lines::after_end(text, lines::first_end(text)?);
        let (ends, mut cases) = (Ends::of(&text[body..]), [Case::default(); 2]);
        let Some(dialect) = layout.quoting() else {
            cases[0].last_row_end = lines::after_last_end(text);
            return Some(Self { body, ends, cases });
        };
        // A last CR may be half of a CRLF.
        let is_mixed = ends.cr > u64::from(text.ends_with(b"\r")) && ends.lf + ends.crlf > 0;
        let last_row_ends = row_ends::last_row_end(dialect, text, body);
        for (at, case) in cases.iter_mut().enumerate() {
            case.last_row_end = last_row_ends[at];
            case.row_ends = is_mixed.then(|| row_ends::outside_quotes(dialect, text, at == 1));
        }
        Some(Self { body, ends, cases })
    }
}

/// A block's buffer, at the size of a piece. To make one means page faults, so the serial step asks
/// for it only if it has to read.
fn sized(buffer: &mut Vec<u8>) -> &mut [u8] {
    if buffer.len() != END {
        *buffer = vec![0; END];
    }
    buffer
}

impl Block {
    /// Takes the next piece of a stream: as loans where it can, and in one read if `eager`.
    pub(crate) fn take_piece(&mut self, stream: &mut Stream, eager: bool) -> &mut Piece {
        let (mut piece, mut at) = (Piece::default(), HEADROOM);
        while at < END && !piece.ends_input && !(eager && at > HEADROOM) {
            let count = stream.lend(END - at).and_then(|loan| match loan {
                Some(loan) => {
                    let count = loan.len();
                    piece.loans.push((at, loan));
                    Ok(count)
                }
                None => stream.read(&mut sized(&mut self.buffer)[at..]),
            });
            match count {
                Ok(0) => piece.ends_input = true,
                Ok(count) => at += count,
                Err(error) => (piece.ends_input, piece.fault) = (true, Some(error.into())),
            }
        }
        self.text = HEADROOM..at;
        self.piece.insert(piece)
    }

    /// The second step of [`Reader::fetch`](crate::Reader::fetch), for any thread: copies the text
    /// from where it lies, and finds its line ends.
    pub fn load(&mut self) {
        let (Some(piece), Some(layout)) = (&mut self.piece, &self.layout) else { return };
        let buffer = sized(&mut self.buffer);
        for (at, loan) in piece.loans.drain(..) {
            if let Err(error) = loan.copy_to(&mut buffer[at..]) {
                piece.fault = Some(error.into());
                return;
            }
        }
        piece.survey = Survey::of(&self.buffer[self.text.clone()], layout);
    }
}
