//! Writes a column of strings as codes of tokens, on all threads.

use std::ops::Range;

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::PADDING;
use keyrack_reader::format::strings::BLOCK_BYTES as LENGTHS_BYTES;
use keyrack_reader::format::tokens::{LONG, MAX_TOKEN, block_strings};

use super::learn::Learned;
use super::matcher::Matcher;
use crate::job::Job;
use crate::sections::{Section, StringReader, Strings, set_field};
use crate::storage::{BLOCK_BYTES, Spool};
use crate::{Error, Phase};

/// The section `tokens`. A token that starts another shares its bytes.
pub(super) fn dictionary(job: &Job, matcher: &Matcher) -> Result<Section, Error> {
    let mut sorted: Vec<_> =
        (0..matcher.len()).map(|code| (matcher.token(code).bytes(), code)).collect();
    sorted.sort_unstable();
    let (mut entries, mut text, mut start) = (vec![[0; 4]; sorted.len()], Vec::new(), 0);
    for (token, code) in sorted.iter().rev() {
        if !text[start..].starts_with(token) {
            start = text.len();
            text.extend_from_slice(token);
        }
        entries[*code] = ((32 * start + token.len() - 1) as u32).to_le_bytes();
    }
    let mut spool = Spool::new(&job.storage);
    [entries.as_flattened(), &text, &[0; MAX_TOKEN]]
        .into_iter()
        .try_for_each(|it| spool.append(it))?;
    Ok(Section::new(Kind::Tokens, 0, [spool]))
}

/// The sections `token_codes` and `token_lengths`.
pub(super) fn encode(
    job: &Job,
    strings: &Strings,
    learned: &Learned,
) -> Result<[Section; 2], Error> {
    let block = block_strings(learned.length_bits);
    let mean_len = (strings.bytes() / strings.count).max(1);
    let step = (BLOCK_BYTES as u64 / mean_len).clamp(1, 1 << 14).next_multiple_of(block);
    let new = |_| (0..0, strings.reader(), Piece::default());
    let mut workers: Vec<_> = (0..job.workers_for(strings.count / step)).map(new).collect();
    let mut starts = (0..strings.count).step_by(step as usize);
    // A piece takes up to seven times the bytes of its strings.
    let most_bytes = (job.budget.sort as u64 / 8).max(2 * BLOCK_BYTES as u64);
    let blocks_of = |ids: Range<u64>| {
        ids.clone().step_by(block as usize).map(move |at| at..ids.end.min(at + block))
    };
    let [codes, blocks] = [(); 2].map(|()| Spool::new(&job.storage));
    let mut out = Out { codes, blocks };
    job.in_order(
        &mut workers,
        |(ids, ..)| Ok(starts.next().map(|at| *ids = at..strings.count.min(at + step)).is_some()),
        |(ids, reader, piece)| {
            if reader.span(ids.clone())? > most_bytes {
                return Ok(());
            }
            blocks_of(ids.clone()).try_for_each(|ids| piece.add_block(reader, ids, learned))
        },
        |(ids, reader, piece)| {
            if !piece.blocks.is_empty() {
                out.take(piece)?;
                return job.report(Phase::Compress, ids.end, Some(strings.count));
            }
            // These strings are too long to wait in memory, so they are written as they are spelled.
            blocks_of(ids.clone()).try_for_each(|ids| {
                let report = |done| job.report(Phase::Compress, done, Some(strings.count));
                if reader.span(ids.clone())? > most_bytes {
                    return out.stream_block(reader, ids, learned, report);
                }
                piece.add_block(reader, ids.clone(), learned)?;
                out.take(piece).and_then(|()| report(ids.end))
            })
        },
    )?;
    out.codes.append(&[0; PADDING as usize])?;
    Ok([
        Section::new(Kind::TokenCodes, learned.code_bits, [out.codes]),
        Section::new(Kind::TokenLengths, learned.length_bits, [out.blocks]),
    ])
}

/// The two sections so far.
struct Out {
    codes: Spool,
    blocks: Spool,
}

impl Out {
    /// Lists a block that starts so many bytes after the codes so far.
    fn list_block(&mut self, lengths: u128, base: u64) -> Result<(), Error> {
        self.blocks.append(&lengths.to_le_bytes())?;
        self.blocks.append(&(self.codes.len() + base).to_le_bytes()[..LENGTHS_BYTES - 16])
    }

    /// Appends a piece, and leaves it empty.
    fn take(&mut self, piece: &mut Piece) -> Result<(), Error> {
        piece.blocks.drain(..).try_for_each(|(lengths, base)| self.list_block(lengths, base))?;
        self.codes.append(&std::mem::take(&mut piece.bytes))
    }

    /// Appends what [`Piece::add_block`] would make of a block, and holds one string at a time. The
    /// block must need a table, as every one does that has more bytes than short lengths can spell.
    fn stream_block(
        &mut self,
        reader: &mut StringReader<'_>,
        ids: Range<u64>,
        Learned { matcher, code_bits, length_bits, .. }: &Learned,
        report: impl Fn(u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.list_block(LONG.into(), 0)?;
        let (table, mut ends) =
            (self.codes.len(), vec![[0; 4]; block_strings(*length_bits) as usize + 1]);
        self.codes.append(ends.as_flattened())?;
        let (mut count, mut waiting, mut bits) = (0u32, 0u64, 0);
        for (index, id) in (1..).zip(ids) {
            let mut rest = reader.get(id)?;
            while !rest.is_empty() {
                let (mut padded, len) = ([0; MAX_TOKEN], rest.len().min(MAX_TOKEN));
                padded[..len].copy_from_slice(&rest[..len]);
                let (code, len) = matcher.longest(&padded, len);
                waiting |= u64::from(code) << bits;
                (rest, count, bits) = (&rest[len..], count + 1, bits + code_bits);
                if bits >= 32 {
                    self.codes.append(&(waiting as u32).to_le_bytes())?;
                    (waiting, bits) = (waiting >> 32, bits - 32);
                }
            }
            ends[index..].fill(count.to_le_bytes());
            report(id + 1)?;
        }
        self.codes.append(&waiting.to_le_bytes()[..bits.div_ceil(8) as usize])?;
        self.codes.write_at(table, ends.as_flattened())
    }
}

/// Some whole blocks.
#[derive(Default)]
struct Piece {
    bytes: Vec<u8>,
    /// Each block's lengths, and where it starts in `bytes`.
    blocks: Vec<(u128, u64)>,
    padded: Vec<u8>,
    codes: Vec<u32>,
}

impl Piece {
    fn add_block(
        &mut self,
        reader: &mut StringReader<'_>,
        ids: Range<u64>,
        Learned { matcher, code_bits, length_bits, .. }: &Learned,
    ) -> Result<(), Error> {
        let Self { bytes, blocks, padded, codes } = self;
        // The codes before each string, and after the last.
        let (mut ends, mut text_ends) = ([0u32; 33], [0; 33]);
        let ends = &mut ends[..=block_strings(*length_bits) as usize];
        padded.clear();
        codes.clear();
        for (end, id) in text_ends[1..].iter_mut().zip(ids.start..) {
            if ids.contains(&id) {
                padded.extend_from_slice(reader.get(id)?);
            }
            *end = padded.len();
        }
        padded.extend([0; MAX_TOKEN]);
        for (end, text) in ends[1..].iter_mut().zip(text_ends.windows(2)) {
            matcher.spell(&padded[text[0]..], text[1] - text[0], |code| codes.push(code));
            *end = codes.len() as u32;
        }

        let lengths = || ends.windows(2).map(|pair| pair[1] - pair[0]);
        if lengths().all(|length| length < (1 << length_bits) - 1) {
            let packed =
                lengths().rev().fold(0, |all, length| all << length_bits | u128::from(length));
            blocks.push((packed, bytes.len() as u64));
        } else {
            blocks.push((LONG.into(), bytes.len() as u64));
            bytes.extend(ends.iter().flat_map(|end| end.to_le_bytes()));
        }
        let (start, width) = (bytes.len(), u64::from(*code_bits));
        let end = start + (codes.len() as u64 * width).div_ceil(8) as usize;
        bytes.resize(end + PADDING as usize, 0);
        for (&code, index) in codes.iter().zip(0..) {
            set_field(&mut bytes[start..], index * width, code.into());
        }
        bytes.truncate(end);
        Ok(())
    }
}
