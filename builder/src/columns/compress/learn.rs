//! Learns the tokens of a column from a sample of its strings.
//!
//! The method is OnPair's, by Gargiulo and Venturini. One pass spells the sample with the tokens so
//! far, and counts each pair of neighbours. A pair that has come often enough becomes a token. Many
//! such tokens are only steps towards longer ones, so this learns more than it needs, spells the
//! sample again, and keeps those that are used most.

use std::cmp::Reverse;
use std::ops::Range;

use keyrack_reader::format::hash::scramble;
use keyrack_reader::format::tokens::MAX_TOKEN;

use super::matcher::{BYTES, CODE_BITS, Matcher, Token};
use crate::Error;
use crate::job::{Job, ranges};
use crate::sections::Strings;

/// Twice as many make files 1 to 2% smaller. No constant here may depend on the memory budget, which
/// must not change a file's bytes.
const SAMPLE_BYTES_A_TOKEN: u64 = 64;
/// Of a longer string, only the start is sampled.
const MOST_STRING_BYTES: usize = 4096;

/// Some strings of a column, in an order that has nothing to do with their ids.
#[derive(Default)]
struct Sample {
    /// Padded for the matcher.
    text: Vec<u8>,
    strings: Vec<Range<u32>>,
}

impl Sample {
    /// About `wanted` bytes. Hashes of the ids choose them, so neither memory nor threads do.
    fn new(job: &Job, strings: &Strings, wanted: u64) -> Result<Self, Error> {
        let mean = (strings.bytes() / strings.count).clamp(1, MOST_STRING_BYTES as u64);
        let cut = (u64::MAX / strings.count).saturating_mul(wanted.div_ceil(mean));
        let (mut all, step) = (Self::default(), (strings.count / 256).max(1 << 12));
        job.map(
            &mut job.workers(strings.count / step, || strings.reader()),
            ranges(0..strings.count, step),
            |reader, ids| {
                let mut some = Self::default();
                for id in ids.filter(|&id| scramble(!id) <= cut) {
                    some.push(reader.get(id)?, 2 * wanted);
                }
                Ok(some)
            },
            |some| {
                let strings =
                    some.strings.iter().map(|it| &some.text[it.start as usize..it.end as usize]);
                strings.for_each(|string| all.push(string, 2 * wanted));
                job.heed()
            },
        )?;
        let Self { mut text, strings: mut found } = all;
        found.sort_unstable_by_key(|string| scramble(string.start.into()));
        text.extend([0; MAX_TOKEN]);
        Ok(Self { text, strings: found })
    }

    /// Adds the start of a string, unless there are more than `most` bytes already.
    fn push(&mut self, string: &[u8], most: u64) {
        let start = self.text.len();
        if start as u64 <= most && !string.is_empty() {
            self.text.extend_from_slice(&string[..string.len().min(MOST_STRING_BYTES)]);
            self.strings.push(start as u32..self.text.len() as u32);
        }
    }

    /// Each string's length, with the text from its start on.
    fn iter(&self) -> impl Iterator<Item = (&[u8], usize)> {
        self.some(0..self.strings.len())
    }

    /// [`Self::iter`] for some of the strings.
    fn some(&self, strings: Range<usize>) -> impl Iterator<Item = (&[u8], usize)> {
        self.strings[strings.clone()].iter().zip(strings).map(|(string, at)| {
            let later = self.strings.get(at + 8).map_or(0, |later| later.start);
            keyrack_reader::format::prefetch(&self.text, later.into());
            (&self.text[string.start as usize..], string.len())
        })
    }
}

/// The tokens of a column, and what they will make of it.
pub(super) struct Learned {
    pub matcher: Matcher,
    pub code_bits: u32,
    pub length_bits: u32,
    /// About how many bytes the codes will take.
    pub code_bytes: u64,
}

/// The column must have some bytes.
pub(super) fn learn(job: &Job, strings: &Strings) -> Result<Learned, Error> {
    // More tokens make fewer codes, but cost their own bytes, and miss the cache in builds and in
    // lookups. One more bit for four times the text gives 2^13 tokens for 5 MB and 2^16 for 300 MB.
    let code_bits = (strings.bytes().ilog2() / 2 + 2).clamp(9, 16);
    let sample = Sample::new(job, strings, SAMPLE_BYTES_A_TOKEN << code_bits)?;
    let sampled = (sample.text.len() - MAX_TOKEN).max(1) as u64;
    let plenty = merge_pairs(&sample, 3 << (code_bits - 1));

    let mut uses = count_uses(job, &sample, &plenty)?;
    // A token stays if it saves more than it costs. Each use saves about two codes, and the token
    // takes its own bytes and four more in the dictionary.
    let bits_a_use = u64::from(code_bits) * (strings.bytes() / sampled).max(1);
    let pays = |uses: u64, token: Token| uses * bits_a_use > 8 * (4 + token.len as u64) / 2;
    let mut kept = prune(&plenty, &mut uses, pays);
    kept.sort_by_key(|&code| Reverse(uses[code]));
    kept.truncate((1 << code_bits) - BYTES);
    let mut matcher = Matcher::new(BYTES + kept.len());
    kept.into_iter().for_each(|code| _ = matcher.insert(plenty.token(code)));
    let code_bits = matcher.len().next_power_of_two().ilog2();

    let (mut bytes, mut codes, mut tried, mut long) = (1, 0, 0, 0);
    for (text, len) in sample.iter().take(4096) {
        let before = codes;
        matcher.spell(text, len, |_| codes += 1);
        (bytes, tried, long) =
            (bytes + len as u64, tried + 1, long + u64::from(codes - before >= 15));
    }
    // A length of four bits cannot hold 15 codes or more, and one such string gives its whole block
    // a table. That costs more than the short lengths save once one block in six has it, which is
    // one string in 175.
    let length_bits = if 175 * long < tried { 4 } else { 8 };
    let bits =
        u128::from(strings.bytes()) * u128::from(codes * u64::from(code_bits)) / u128::from(bytes);
    Ok(Learned { matcher, code_bits, length_bits, code_bytes: (bits / 8) as u64 })
}

/// How often each token is used to spell the sample.
fn count_uses(job: &Job, sample: &Sample, matcher: &Matcher) -> Result<Vec<u64>, Error> {
    let (strings, mut uses) = (sample.strings.len() as u64, vec![0; matcher.len()]);
    let step = (strings / 128).max(256);
    job.map(
        &mut job.workers(strings / step, || ()),
        ranges(0..strings, step),
        |(), some| {
            let (some, mut codes) =
                (sample.some(some.start as usize..some.end as usize), Vec::new());
            some.for_each(|(text, len)| matcher.spell(text, len, |code| codes.push(code)));
            Ok(codes)
        },
        |codes| {
            codes.into_iter().for_each(|code| uses[code as usize] += 1);
            job.heed()
        },
    )?;
    Ok(uses)
}

/// The codes of the tokens that pay for themselves. One that does not hands its uses on to the
/// shorter tokens that will spell it. Or else a stem that all strings share would look unused, and be
/// dropped with the rare tokens that start with it.
fn prune(matcher: &Matcher, uses: &mut [u64], pays: impl Fn(u64, Token) -> bool) -> Vec<usize> {
    let mut codes: Vec<_> = (BYTES..matcher.len()).collect();
    codes.sort_by_key(|&code| Reverse(matcher.token(code).len));
    codes.retain(|&code| {
        let (token, count) = (matcher.token(code), uses[code]);
        let stays = pays(count, token);
        if !stays && count > 0 {
            let mut text = token.bytes();
            text.resize(2 * MAX_TOKEN, 0);
            let (first, at) = matcher.longest(&text, token.len - 1);
            uses[first as usize] += count;
            matcher.spell(&text[at..], token.len - at, |code| uses[code as usize] += count);
        }
        stays
    });
    codes
}

/// Learns up to `room` tokens.
fn merge_pairs(sample: &Sample, room: usize) -> Matcher {
    /// The count that makes a pair a token is set anew after so many bytes.
    const STEP: usize = 2048;
    let (mut matcher, mut pairs) = (Matcher::new(room), Pairs::new(4 * room));
    let (mut enough, mut done, mut next_step, mut known) = (3, 0, STEP, BYTES);
    for (text, len) in sample.iter() {
        // The last code, and where its token starts.
        let (mut at, mut last) = (0, None);
        while at < len && matcher.len() < room {
            let (code, length) = matcher.longest(&text[at..], len - at);
            let end = at + length;
            last = match last {
                Some((before, start))
                    if end - start <= MAX_TOKEN && pairs.count(before, code) >= enough =>
                {
                    Some((matcher.insert(Token::start_of(&text[start..]).cut(end - start)), start))
                }
                _ => Some((code, at)),
            };
            at = end;
        }
        done += len;
        // Raise the count that a pair needs if tokens are being made too quickly, and else lower
        // it. The room then lasts to the sample's end, so its last strings have a say too.
        if done >= next_step {
            let steps_left = 1 + sample.text.len().saturating_sub(done) / STEP;
            let is_quick = (matcher.len() - known) * steps_left > room - matcher.len();
            enough = if is_quick { (enough + 1).min(255) } else { (enough - 1).max(2) };
            (next_step, known) = (done + STEP, matcher.len());
        }
    }
    matcher
}

/// Counts pairs of codes in a table of fixed size, where a rare pair gives way to another.
struct Pairs(Vec<u64>);

impl Pairs {
    fn new(size: usize) -> Self {
        Self(vec![0; size.next_power_of_two().min(1 << 19)])
    }

    /// Counts one more, and returns about how often the pair has come.
    #[inline(always)]
    fn count(&mut self, first: u32, second: u32) -> u32 {
        let pair = u64::from(first) << CODE_BITS | u64::from(second);
        let at = scramble(pair) as usize & (self.0.len() - 1);
        let (own, count) = (self.0[at] >> 16 == pair, self.0[at] as u16);
        if !own && count > 1 {
            self.0[at] -= 1;
            return 1;
        }
        let count = if own { count.saturating_add(1) } else { 1 };
        self.0[at] = pair << 16 | u64::from(count);
        count.into()
    }
}
