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
    let [mut codes, mut blocks] = [(); 2].map(|()| Spool::new(&job.storage));
    job.in_order(
        &mut workers,
        |(ids, ..)| Ok(starts.next().map(|at| *ids = at..strings.count.min(at + step)).is_some()),
        |(ids, reader, piece)| {
            (piece.bytes, piece.blocks) = Default::default();
            let mut starts = ids.clone().step_by(block as usize);
            starts.try_for_each(|at| piece.add_block(reader, at..ids.end.min(at + block), learned))
        },
        |(ids, _, piece)| {
            for (lengths, base) in &piece.blocks {
                blocks.append(&lengths.to_le_bytes())?;
                blocks.append(&(codes.len() + base).to_le_bytes()[..LENGTHS_BYTES - 16])?;
            }
            codes.append(&piece.bytes)?;
            job.report(Phase::Compress, ids.end, Some(strings.count))
        },
    )?;
    codes.append(&[0; PADDING as usize])?;
    Ok([
        Section::new(Kind::TokenCodes, learned.code_bits, [codes]),
        Section::new(Kind::TokenLengths, learned.length_bits, [blocks]),
    ])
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
