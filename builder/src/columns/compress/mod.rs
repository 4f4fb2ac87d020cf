//! Chooses the smallest coding for a column that has been written plainly.

mod distinct;
mod learn;
mod matcher;
mod table;
mod tokens;

use keyrack_reader::Coding;
use keyrack_reader::format::header::{ALIGN, ENTRY_BYTES};

use super::coded::{Coded, Numbers};
use crate::Error;
use crate::job::Job;
use crate::sections::{Section, StringEncoder, Strings};

/// What sections add to a file.
fn size_of(sections: &[Section]) -> u64 {
    sections.iter().map(|it| it.len().next_multiple_of(ALIGN) + ENTRY_BYTES as u64).sum()
}

/// The smaller of two codings, or the first if they are equal.
fn smaller(one: Coded, other: Option<Coded>) -> Coded {
    other.filter(|other| size_of(&other.sections) < size_of(&one.sections)).unwrap_or(one)
}

/// Puts a table's picks in front of its coded entries.
fn with_picks(picks: Section, mut entries: Coded) -> Coded {
    entries.sections.insert(0, picks);
    Coded { coding: Coding::Table, ..entries }
}

/// `may_repeat` is false for keys, which a table could not make smaller.
pub(super) fn numbers(job: &Job, numbers: Numbers, may_repeat: bool) -> Result<Coded, Error> {
    let new = || numbers.spool.cursor();
    let found = match may_repeat {
        true => table::find(job, numbers.count(), 8, new, |cursor, id| {
            cursor.bytes(8 * id..8 * id + 8)
        })?,
        false => None,
    };
    let table = found.map(|(distinct, picks)| {
        let mut entries = Numbers::new(job, numbers.of_type);
        distinct.iter().try_for_each(|bytes| entries.push(bytemuck::pod_read_unaligned(bytes)))?;
        Ok(with_picks(picks, entries.less_least(job)?))
    });
    Ok(smaller(numbers.less_least(job)?, table.transpose()?))
}

/// As [`numbers`].
pub(super) fn strings(job: &Job, strings: Strings, may_repeat: bool) -> Result<Coded, Error> {
    let table = if may_repeat { table_of(job, &strings)? } else { None };
    let plain = strings.bytes() + strings.stored.blocks.len();
    let to_beat = table.as_ref().map_or(plain, |table| plain.min(size_of(&table.sections)));
    let tokens = tokens_of(job, &strings, to_beat)?;
    Ok(smaller(smaller(Coded::of_strings(strings), table), tokens))
}

fn table_of(job: &Job, strings: &Strings) -> Result<Option<Coded>, Error> {
    let (count, mean_len) = (strings.count, strings.bytes() / strings.count.max(1));
    let found =
        table::find(job, count, mean_len, || strings.reader(), |reader, id| reader.get(id))?;
    let Some((distinct, picks)) = found else { return Ok(None) };
    let mut entries = StringEncoder::new(job);
    distinct.iter().try_for_each(|string| entries.push(string, string.len()))?;
    Ok(Some(with_picks(picks, Coded::of_strings(entries.take()?))))
}

/// `None` where a sample shows that tokens would take well over `to_beat` bytes.
fn tokens_of(job: &Job, strings: &Strings, to_beat: u64) -> Result<Option<Coded>, Error> {
    // The shortest lengths take 22 bytes for 32 strings.
    let least_lengths = strings.count * 22 / 32;
    if strings.bytes() == 0 || least_lengths >= to_beat {
        return Ok(None);
    }
    let learned = learn::learn(job, strings)?;
    let dictionary = tokens::dictionary(job, &learned.matcher)?;
    if learned.code_bytes + least_lengths + dictionary.len() > to_beat + to_beat / 16 {
        return Ok(None);
    }
    let [codes, lengths] = tokens::encode(job, strings, &learned)?;
    let (count, sections) = (learned.matcher.len() as u64, vec![codes, lengths, dictionary]);
    Ok(Some(Coded { coding: Coding::Tokens, count, least: 0, sections }))
}
