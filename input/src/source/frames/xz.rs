//! The blocks of an xz file, as `xz -T` and `pixz` write them.
//!
//! A stream is a header, its blocks, an index of their sizes and a footer. A run gets some blocks
//! between their stream's header and an index that lists only them. That is a whole stream, so
//! liblzma checks every block against its checksum and its entry, as it would in the file.

use std::collections::VecDeque;
use std::io::{self, BufReader, Cursor, Read};
use std::ops::Range;

use liblzma::bufread::XzDecoder;

use super::packed::{BUFFER_BYTES, PackedFile, Purpose};
use super::{Streamed, UNKNOWN_MEMORY};
use crate::decoders::{Chunk, FrameStart, Frames, Meter, Run, Start, Then};
use crate::source::file::FileStream;

/// The size of a stream's header, and of its footer.
const EDGE: usize = 12;
/// A file with more blocks is read as one run, as their list would take over 3 MiB.
const MOST_BLOCKS: usize = 1 << 16;
/// The same with `--offsets`, which cannot do without the list.
const MOST_MARKED_BLOCKS: usize = 1 << 22;
/// The text of a run, unless one block has more.
const RUN_TEXT_BYTES: u64 = 1 << 20;

/// A block's entry in the index: its size in the file without padding, and that of its text.
type Entry = [u64; 2];

struct Block {
    /// That of its stream.
    header: [u8; EDGE],
    place: u64,
    entry: Entry,
}

impl Block {
    fn end(&self) -> u64 {
        self.place + self.entry[0].next_multiple_of(4)
    }
}

/// A frame's place is its index among the blocks.
pub(super) struct Blocks {
    file: PackedFile,
    /// Empty if anything outside the blocks is amiss. One run then reads the file, and finds what.
    blocks: Vec<Block>,
}

impl Blocks {
    pub(super) fn of(file: PackedFile) -> Self {
        Self { blocks: list(&file).unwrap_or_default(), file }
    }

    /// The blocks of the run that starts with `first`. They are all in one stream.
    fn span(&self, first: usize) -> Range<usize> {
        let mut text = 0u64;
        let joined = self.blocks[first..].windows(2).take_while(|pair| {
            text = text.saturating_add(pair[0].entry[1]);
            text < RUN_TEXT_BYTES && pair[0].end() == pair[1].place
        });
        first..first + 1 + joined.count()
    }

    fn block_run(&self, run: Streamed, start: Start, entries: &[Entry]) -> Box<dyn Run> {
        let (mut unmarked, mut text) = (VecDeque::new(), 0u64);
        for (block, entry) in (start.place..).zip(entries).filter(|_| self.file.marks()) {
            unmarked.push_back((text, block));
            text = text.saturating_add(entry[1]);
        }
        Box::new(BlockRun { run, file_size: self.file.size, text: 0, unmarked })
    }

    fn bytes(&self, range: Range<u64>, reached: &Meter) -> impl Read + Send + use<> {
        reached.add(range.start);
        FileStream::new(self.file.file.clone(), range.start, 0, reached)
            .take(range.end - range.start)
    }
}

impl Frames for Blocks {
    fn may_start(&self, start: Start) -> bool {
        start.place < self.blocks.len().max(1) as u64
    }

    fn run(&self, start: Start) -> Box<dyn Run> {
        let (format, reached) = ("xz", Meter::default());
        if self.blocks.is_empty() {
            let decoder = decoder(self.bytes(0..u64::MAX, &reached));
            let (memory, then) = (UNKNOWN_MEMORY, Then::End);
            let run = Streamed { decoder, format, memory, reached, then };
            return self.block_run(run, start, &[[0; 2]]);
        }
        let blocks = &self.blocks[self.span(start.place as usize)];
        let (header, range) = (blocks[0].header, blocks[0].place..blocks[blocks.len() - 1].end());
        let entries: Vec<_> = blocks.iter().map(|block| block.entry).collect();
        let stream = Cursor::new(header).chain(self.bytes(range, &reached));
        let decoder = decoder(stream.chain(Cursor::new(tail(&header, &entries))));
        // A decoder touches no more of its window than a block has text.
        let window = entries.iter().map(|entry| entry[1]).max().unwrap_or(0);
        let memory = usize::try_from(window + BUFFER_BYTES as u64).unwrap_or(usize::MAX);
        let then = self.guess_next(start).map_or(Then::End, Then::Run);
        let run = Streamed { decoder, format, memory, reached, then };
        self.block_run(run, start, &entries)
    }

    fn guess_next(&self, start: Start) -> Option<Start> {
        let next = (!self.blocks.is_empty()).then(|| self.span(start.place as usize).end)?;
        (next < self.blocks.len()).then_some(Start::at(next as u64))
    }
}

fn decoder(streams: impl Read + Send + 'static) -> Box<dyn Read + Send> {
    Box::new(XzDecoder::new_multi_decoder(BufReader::with_capacity(BUFFER_BYTES / 2, streams)))
}

struct BlockRun {
    run: Streamed,
    file_size: u64,
    /// The bytes that have been decoded.
    text: u64,
    /// The blocks that are still to be marked: where the text of each starts, and its number.
    unmarked: VecDeque<(u64, u64)>,
}

impl Run for BlockRun {
    fn memory(&self) -> usize {
        self.run.memory
    }

    fn step(&mut self, chunk: &mut Chunk) -> io::Result<Then> {
        let then = self.run.step(chunk)?;
        let end = self.text + chunk.length as u64;
        while let Some(&(text, block)) = self.unmarked.front().filter(|next| next.0 < end) {
            let (at, start) = ((text - self.text) as usize, Start::at(block));
            chunk.frames.push(FrameStart { at, start, window: Vec::new() });
            self.unmarked.pop_front();
        }
        self.text = end;
        if matches!(then, Then::End) {
            // The last index was read beforehand.
            chunk.reached = self.file_size;
        }
        Ok(then)
    }
}

/// The blocks of all the streams, which are found from the end of the file.
fn list(file: &PackedFile) -> Option<Vec<Block>> {
    let edge = |at: u64| <[u8; EDGE]>::try_from(file.bytes(at, EDGE).ok()?).ok();
    let (mut blocks, mut end) = (Vec::new(), file.size);
    let most = if file.purpose == Purpose::Read { MOST_BLOCKS } else { MOST_MARKED_BLOCKS };
    for _ in 0..most {
        if end == 0 {
            blocks.reverse();
            return Some(blocks);
        }
        let footer = edge(end.checked_sub(EDGE as u64)?)?;
        if footer.ends_with(&[0; 4]) {
            // Padding may follow a stream.
            end = Some(end - 4).filter(|&end| end > 0)?;
            continue;
        }
        let index_size = 4 * (u64::from(u32::from_le_bytes(*footer[4..].first_chunk()?)) + 1);
        let tail_size = Some(index_size + EDGE as u64).filter(|&it| it <= 20 * most as u64)?;
        let index_place = end.checked_sub(tail_size)?;
        let stored = file.bytes(index_place, tail_size as usize).ok()?;
        let entries = entries(&stored).filter(|it| blocks.len() + it.len() <= most)?;
        let padded = |entry: &Entry| entry[0].next_multiple_of(4);
        let first = entries.iter().try_fold(index_place, |at, it| at.checked_sub(padded(it)))?;
        end = first.checked_sub(EDGE as u64)?;
        let header = edge(end).filter(|header| header.starts_with(b"\xfd7zXZ\0"))?;
        // To write the tail again checks its padding, its checksums and its copy of the flags. Only
        // a run checks the header's sum, so a stream with no block is left to one decoder.
        if entries.is_empty() || stored != tail(&header, &entries) {
            return None;
        }
        let mut place = index_place;
        for entry in entries.into_iter().rev() {
            place -= padded(&entry);
            blocks.push(Block { header, place, entry });
        }
    }
    None
}

fn entries(index: &[u8]) -> Option<Vec<Entry>> {
    let mut bytes = index.iter().skip(1);
    let mut number = || {
        let mut sum = 0;
        for (shift, &byte) in (0..63).step_by(7).zip(&mut bytes) {
            sum |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(sum);
            }
        }
        None
    };
    (0..number()?).map(|_| Some([number()?, number()?])).collect()
}

/// The index and the footer of a stream with this header and these blocks.
fn tail(header: &[u8; EDGE], entries: &[Entry]) -> Vec<u8> {
    let checksum = |bytes: &[u8]| {
        let mut sum = flate2::Crc::new();
        sum.update(bytes);
        sum.sum().to_le_bytes()
    };
    let mut index = vec![0];
    for &(mut number) in [entries.len() as u64].iter().chain(entries.as_flattened()) {
        while number >= 0x80 {
            index.push(number as u8 | 0x80);
            number >>= 7;
        }
        index.push(number as u8);
    }
    index.resize(index.len().next_multiple_of(4), 0);
    let footer = [&(index.len() as u32 / 4).to_le_bytes(), &header[6..8]].concat();
    [&index[..], &checksum(&index), &checksum(&footer), &footer, b"YZ"].concat()
}
