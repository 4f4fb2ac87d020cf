//! Finds the header that has the named columns, and tells it from a title.

use std::cmp::Reverse;

use super::Refusal;
use super::sample::{Sample, Sampled};
use crate::field::trim;
use crate::{Fault, quote};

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
    match rivals.min_by_key(rank) {
        None => Ok(Some((sample, at))),
        Some((other, at)) if alone && follows(&other.rows[at], first) => Ok(Some((other, at))),
        Some((other, at)) => Err((first.line, Fault::TwoHeaders(other.rows[at].line))),
    }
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
    (row.line, Fault::UnknownColumn { name: quote(missing.as_bytes()), names: listed.join(", ") })
}
