//! Chooses the smallest coding for a column that has been written plainly.

mod learn;
mod matcher;
mod table;
mod tokens;

use keyrack_reader::Coding;
use keyrack_reader::format::header::{ALIGN, ENTRY_BYTES};

use self::table::{Collector, Table};
use super::coded::{Coded, Numbers};
use crate::job::Job;
use crate::options::ColumnType;
use crate::sections::{Section, StringEncoder, Strings};
use crate::{Error, Value};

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
    let mut collector = may_repeat.then(|| Collector::new(job, numbers.of_type, numbers.count()));
    let mut cursor = numbers.spool.cursor();
    for id in 0..numbers.count() {
        let Some(open) = &mut collector else { break };
        if !open.push(job, Value::U64(cursor.item(id)?))? {
            collector = None;
        }
    }
    let table = collector.map(|collector| {
        let Table { entries, picks } = collector.finish(job)?;
        let mut distinct = Numbers::new(job, numbers.of_type);
        distinct.extend(&entries.numbers)?;
        Ok(with_picks(picks, distinct.less_least(job)?))
    });
    Ok(smaller(numbers.less_least(job)?, table.transpose()?))
}

/// As [`numbers`].
pub(super) fn strings(job: &Job, strings: Strings, may_repeat: bool) -> Result<Coded, Error> {
    let table = if may_repeat { table_of(job, &strings)? } else { None };
    let plain = strings.bytes() + strings.blocks.len();
    let to_beat = table.as_ref().map_or(plain, |table| plain.min(size_of(&table.sections)));
    let tokens = tokens_of(job, &strings, to_beat)?;
    Ok(smaller(smaller(Coded::of_strings(strings), table), tokens))
}

fn table_of(job: &Job, strings: &Strings) -> Result<Option<Coded>, Error> {
    let mut collector = Collector::new(job, ColumnType::Bytes, strings.count);
    let mut reader = strings.reader();
    for id in 0..strings.count {
        if !collector.push(job, Value::Bytes(reader.get(id)?))? {
            return Ok(None);
        }
    }
    let (Table { entries, picks }, mut distinct) =
        (collector.finish(job)?, StringEncoder::new(job));
    distinct.push_all(&entries.bytes, &entries.numbers)?;
    Ok(Some(with_picks(picks, Coded::of_strings(distinct.finish()?))))
}

/// `None` where a sample shows that tokens would take well over `to_beat` bytes.
fn tokens_of(job: &Job, strings: &Strings, to_beat: u64) -> Result<Option<Coded>, Error> {
    // The shortest lengths take 22 bytes for 32 strings.
    let least_lengths = strings.count * 22 / 32;
    if strings.bytes() == 0 || least_lengths >= to_beat {
        return Ok(None);
    }
    let learned = learn::learn(strings)?;
    let dictionary = tokens::dictionary(job, &learned.matcher)?;
    if learned.code_bytes + least_lengths + dictionary.len() > to_beat + to_beat / 16 {
        return Ok(None);
    }
    let [codes, lengths] = tokens::encode(job, strings, &learned)?;
    let (count, sections) = (learned.matcher.len() as u64, vec![codes, lengths, dictionary]);
    Ok(Some(Coded { coding: Coding::Tokens, count, least: 0, sections }))
}
