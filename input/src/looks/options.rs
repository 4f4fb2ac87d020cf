//! Works out the options to advise, once a rule has found that the keys lie within the lines.

use std::collections::HashSet;

use super::Found;
use crate::advice::{Setting, delimiter, flag, number, text};
use crate::notes::Doubt;
use crate::table::csv::Dialect;
use crate::table::profile::{Profile, cells};

/// Column options if one of the `marks` gives the `keys` as a column, and otherwise the pattern.
pub(super) fn find(
    lines: &Profile<'_>,
    marks: &[u8],
    keys: &[Found<'_>],
    doubt: Doubt,
    pattern: &str,
) -> Vec<Setting> {
    let by_column = |&mark: &u8| columns(lines, mark, keys);
    let delimiters = match doubt {
        Doubt::Divided => marks,
        Doubt::Hosts => b" ",
        _ => b"",
    };
    delimiters.iter().find_map(by_column).unwrap_or_else(|| {
        let after = |(line, key): &Found<'_>| cells(Dialect::SPACES, &line[key.len()..]).0;
        let after = format!("{{{}}}", keys.iter().map(after).min().unwrap_or(0));
        let count = (doubt == Doubt::Flags).then(|| number("skip", lines.0[0].0));
        count.into_iter().chain([text("pattern", pattern.replace("{N}", &after))]).collect()
    })
}

fn columns(lines: &Profile<'_>, mark: u8, keys: &[Found<'_>]) -> Option<Vec<Setting>> {
    let dialect = Dialect::guessed(mark);
    let division = lines.divided(dialect);
    let (rows, width) = (&division.rows, division.width);
    let ((top, first), body) = rows.split_first()?;
    // Narrower lines above the table are titles, or counts of its rows.
    let is_even = division.odd.iter().all(|&(line, cells)| line < *top && cells < width);

    let has_keys = |at: usize| {
        keys.iter().all(|&(line, key)| {
            cells(dialect, line).1.get(at).is_some_and(|it| it.trim_ascii() == key)
        })
    };
    let has_words = |at: usize| {
        let words = rows.iter().map(|row| row.1[at]).filter(|cell| !is_number(cell));
        2 * words.collect::<HashSet<_>>().len() > rows.len()
    };
    let key = match keys {
        [] => (0..first.len()).find(|&at| has_words(at)).unwrap_or(0),
        _ => (0..first.len()).find(|&at| is_even && has_keys(at))?,
    };
    let names_numbers =
        |at: usize| !is_number(first[at]) && body.iter().all(|it| is_number(it.1[at]));

    let mut settings = vec![delimiter(mark.into()), number("key-column", key as u64 + 1)];
    settings.extend((is_even && *top > lines.0[0].0).then(|| number("skip", top - 1)));
    let flags = [
        ("header", body.len() > 1 && (0..first.len()).any(names_numbers)),
        ("ragged", !is_even),
        ("trim", rows.iter().all(|row| row.1[key].trim_ascii() != row.1[key])),
    ];
    settings.extend(flags.into_iter().filter(|it| it.1).map(|it| flag(it.0)));
    Some(settings)
}

pub(super) fn is_number(cell: &[u8]) -> bool {
    let cell = str::from_utf8(cell.trim_ascii()).unwrap_or_default();
    cell.ends_with(|c: char| c.is_ascii_digit()) && cell.parse::<f64>().is_ok()
}
