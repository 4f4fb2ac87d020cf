//! Finds the header that has the named columns, and tells it from a title.

use std::cmp::Reverse;

use super::Refusal;
use super::csv::SplitRow;
use super::sample::{Sample, Sampled};
use crate::bytes::field::{is_named, trim};
use crate::error::{Fault, quote};

/// A sample, and the index of one of its rows.
type Place<'s, 'a> = (&'s Sample<'a>, usize);

/// The first row with all the names, unless that is a title which happens to have them.
pub(super) fn find<'s, 'a>(
    samples: &'s [Sample<'a>],
    names: &[&str],
) -> Result<Option<Place<'s, 'a>>, Refusal> {
    let rank = |&(sample, at): &Place<'_, '_>| (sample.rows[at].line, Reverse(sample.evenness(at)));
    let firsts = samples.iter().filter_map(|sample| {
        Some((sample, sample.rows.iter().position(|row| sample.has_names(row, names))?))
    });
    let Some((sample, at)) = firsts.min_by_key(rank) else { return Ok(None) };
    let first = &sample.rows[at];
    let alone = first.row.used == 1;
    let rivals = (samples.iter().filter(|other| alone || other.dialect == sample.dialect))
        .filter_map(|other| Some((other, wider_header(other, first, names)?)));
    let is_plain = |other: &Sample<'_>, row: &Sampled<'_>| {
        let shows_table = other.dialect == sample.dialect || row.row.used >= least_cells(other);
        alone && follows(row, first) && shows_table
    };
    match rivals.min_by_key(rank) {
        None => Ok(Some((sample, at))),
        Some((other, at)) if is_plain(other, &other.rows[at]) => Ok(Some((other, at))),
        Some((other, at)) => Err((first.line, Fault::TwoHeaders(other.rows[at].line))),
    }
}

/// Keys often hold one semicolon or bar, so it takes a tab or three cells to show a table in
/// another dialect.
fn least_cells(other: &Sample<'_>) -> usize {
    if other.dialect.delimiter == b'\t' { 2 } else { 3 }
}

fn follows(row: &Sampled<'_>, above: &Sampled<'_>) -> bool {
    row.titles_above == above.titles_above + 1
}

/// A row under `first` that also has the names, is wider than all between them, and heads a table.
fn wider_header(sample: &Sample<'_>, first: &Sampled<'_>, names: &[&str]) -> Option<usize> {
    let mut widest = first.row.used;
    sample.rows.iter().enumerate().filter(|(_, row)| row.line > first.line).find_map(|(at, row)| {
        let wider = row.row.used > widest;
        widest = widest.max(row.row.used);
        let below = &sample.rows[at + 1..];
        let fitting = below.iter().filter(|below| below.row.cells >= row.row.used).count();
        let heads = if below.is_empty() { follows(row, first) } else { 2 * fitting >= below.len() };
        (wider && heads && sample.has_names(row, names)).then_some(at)
    })
}

/// Whether a header that was found by name is a lone cell above a wider table.
pub(super) fn is_lone_title(samples: &[Sample<'_>], (sample, at): Place<'_, '_>) -> bool {
    let first = &sample.rows[at];
    let shows_table = |other: &Sample<'_>| {
        let below = other.rows.iter().filter(|row| row.line > first.line);
        let below: Vec<_> = below.map(|row| row.row).collect();
        if other.dialect == sample.dialect {
            return below.first().is_some_and(|row| row.used > 1);
        }
        let fits =
            |row: &SplitRow<'_>| row.cells >= least_cells(other) && row.cells == below[0].cells;
        let quoted = |row: &Sampled<'_>| row.row.text.starts_with(b"\"");
        below.len() > 1 && below.iter().all(fits) && !sample.rows[at + 1..].iter().all(quoted)
    };
    first.row.used == 1 && samples.iter().any(shows_table)
}

/// Whether the row that `--header` skips looks like a title: it leaves a column in use unnamed, or
/// ends before other rows do.
pub(super) fn is_like_title(
    cells: &[Vec<u8>],
    mut in_use: impl Iterator<Item = usize>,
    widest: usize,
) -> bool {
    // Data frames are saved with no name over their first column.
    if cells.len() > 1 && cells[1..].iter().all(|cell| !cell.is_empty()) {
        return false;
    }
    let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    used < widest || in_use.any(|at| cells[at].is_empty())
}

/// Lists the names in the row that looks most like a header.
pub(super) fn unknown_column(samples: &mut Vec<Sample<'_>>, names: &[&str]) -> Refusal {
    let rows = samples.iter().flat_map(|sample| (0..sample.rows.len()).map(move |at| (sample, at)));
    let likeness = |&(sample, at): &(&Sample<'_>, usize)| {
        let row = &sample.rows[at];
        let known = names.iter().any(|name| !sample.find(row, name).is_empty());
        (known, sample.evenness(at), row.row.used > 1, Reverse(row.line))
    };
    let Some((sample, at)) = rows.rev().max_by_key(likeness) else {
        let broken = samples.swap_remove(0).broken;
        return broken.map_or((1, Fault::UnclosedQuote), |(_, refusal)| refusal);
    };
    let row = &sample.rows[at];
    let missing = names.iter().find(|name| sample.find(row, name).is_empty()).unwrap_or(&names[0]);
    let mut listed = Vec::new();
    sample.each_cell(row, |at, cell| match at {
        ..50 => listed.push(quote(trim(cell))),
        50 => listed.push("...".into()),
        _ => {}
    });
    (row.line, Fault::NotInHeader { name: quote(missing.as_bytes()), names: listed.join(", ") })
}

/// The flaw of a row that has all the names but for its quotes, such as `url,"hits`.
pub(super) fn broken(samples: &mut [Sample<'_>], names: &[&str]) -> Option<Refusal> {
    samples.iter_mut().find_map(|sample| {
        let is_edge = |&byte: &u8| byte == sample.dialect.delimiter || byte == b'"';
        let has = |name: &&str| sample.broken_line.split(is_edge).any(|cell| is_named(cell, name));
        names.iter().all(has).then(|| sample.broken.take())?.map(|broken| broken.1)
    })
}
