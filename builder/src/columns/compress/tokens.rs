//! Writes a column of strings as codes of tokens, on all threads.

use std::ops::Range;

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::PADDING;
use keyrack_reader::format::tokens::{LONG, MAX_TOKEN, block_strings};

use super::learn::Learned;
use super::matcher::Matcher;
use crate::job::{Job, ranges};
use crate::sections::{Blocks, Section, StringReader, Strings, set_field};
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
    // Spelling a block in memory takes up to seven times the bytes of its strings.
    let most_bytes = (job.budget.worker as u64 / 12).max(2 * BLOCK_BYTES as u64);
    let mut all = Blocks::new(job);
    job.map(
        &mut job.workers(strings.count / step, || {
            (strings.reader(), Speller::default(), Blocks::new(job))
        }),
        ranges(0..strings.count, step),
        |(reader, speller, piece), ids| {
            for ids in ranges(ids.clone(), block) {
                match reader.span(ids.clone())? > most_bytes {
                    true => stream_block(job, reader, ids, learned, piece)?,
                    false => speller.add_block(reader, ids, learned, piece)?,
                }
            }
            Ok((piece.take()?, ids.end))
        },
        |(piece, done)| {
            all.join(piece)?;
            job.report(Phase::Compress, done, Some(strings.count))
        },
    )?;
    all.settle(job)?;
    all.data.append(&[0; PADDING as usize])?;
    Ok([
        Section::new(Kind::TokenCodes, learned.code_bits, [all.data]),
        Section::new(Kind::TokenLengths, learned.length_bits, [all.blocks]),
    ])
}

/// Adds what [`Speller::add_block`] would make of a block, and holds one string at a time. The
/// block must need a table, as every one does that has more bytes than short lengths can spell.
fn stream_block(
    job: &Job,
    reader: &mut StringReader<'_>,
    ids: Range<u64>,
    Learned { matcher, code_bits, length_bits, .. }: &Learned,
    out: &mut Blocks,
) -> Result<(), Error> {
    let mut ends = vec![[0; 4]; block_strings(*length_bits) as usize + 1];
    let (mut codes, mut count, mut waiting, mut bits) = (Spool::new(&job.storage), 0u32, 0u64, 0);
    for (index, id) in (1..).zip(ids) {
        let mut rest = reader.get(id)?;
        while !rest.is_empty() {
            let (mut padded, len) = ([0; MAX_TOKEN], rest.len().min(MAX_TOKEN));
            padded[..len].copy_from_slice(&rest[..len]);
            let (code, len) = matcher.longest(&padded, len);
            waiting |= u64::from(code) << bits;
            (rest, count, bits) = (&rest[len..], count + 1, bits + code_bits);
            if bits >= 32 {
                codes.append(&(waiting as u32).to_le_bytes())?;
                (waiting, bits) = (waiting >> 32, bits - 32);
            }
        }
        ends[index..].fill(count.to_le_bytes());
        job.heed()?;
    }
    codes.append(&waiting.to_le_bytes()[..bits.div_ceil(8) as usize])?;
    out.list(u128::from(LONG).to_le_bytes(), out.data.len())?;
    out.data.append(ends.as_flattened())?;
    out.data.join(codes)
}

/// A worker's buffers for one block.
#[derive(Default)]
struct Speller {
    padded: Vec<u8>,
    codes: Vec<u32>,
    bytes: Vec<u8>,
}

impl Speller {
    fn add_block(
        &mut self,
        reader: &mut StringReader<'_>,
        ids: Range<u64>,
        Learned { matcher, code_bits, length_bits, .. }: &Learned,
        out: &mut Blocks,
    ) -> Result<(), Error> {
        let Self { padded, codes, bytes } = self;
        // The codes before each string, and after the last.
        let (mut ends, mut text_ends) = ([0u32; 33], [0; 33]);
        let ends = &mut ends[..=block_strings(*length_bits) as usize];
        padded.clear();
        codes.clear();
        bytes.clear();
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
            out.list(packed.to_le_bytes(), out.data.len())?;
        } else {
            out.list(u128::from(LONG).to_le_bytes(), out.data.len())?;
            bytes.extend(ends.iter().flat_map(|end| end.to_le_bytes()));
        }
        let (start, width) = (bytes.len(), u64::from(*code_bits));
        let end = start + (codes.len() as u64 * width).div_ceil(8) as usize;
        bytes.resize(end + PADDING as usize, 0);
        for (&code, index) in codes.iter().zip(0..) {
            set_field(&mut bytes[start..], index * width, code.into());
        }
        out.data.append(&bytes[..end])
    }
}
