//! Finds the delimiter of a table where no column's name reveals it.

use super::Refusal;
use super::csv::Dialect;
use super::sample::Sample;
use crate::bytes::lines::line_at;
use crate::error::{Fault, quote};
use crate::notes::Doubt;

/// So many undivided lines may be titles, however short the table under them.
const FEW_TITLES: usize = 5;

/// The delimiter that a first line such as Excel's `sep=;` declares, and the next line's start.
pub(super) fn sep_line(text: &[u8]) -> Option<(u8, usize)> {
    let (line, next) = line_at(text, 0);
    let (word, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4)?;
    let (&delimiter, rest) = rest.split_first()?;
    let usable = matches!(delimiter, b'\t' | b' ') || delimiter.is_ascii_punctuation();
    let alone = rest.iter().all(|&byte| byte == delimiter || byte == b'"' || byte == b' ');
    (word.eq_ignore_ascii_case(b"sep=") && usable && delimiter != b'"' && alone)
        .then_some((delimiter, next))
}

/// Picks the dialect that divides the most rows as it does the first, and not inside quotes.
pub(super) fn by_evenness(samples: &[Sample<'_>]) -> Result<usize, Refusal> {
    let score = |sample: &Sample<'_>| {
        let even = sample.evenness(0);
        if even == 0 || matches!(sample.broken, Some((0, _))) {
            return None;
        }
        let mut tidy = true;
        let first = sample.rows[0].row.text;
        let _ = sample.dialect.split(first, 0, |_, cell| tidy &= !cell.has_stray_quote());
        // Where quotes are ordinary characters, none is stray.
        let tidy = tidy || !sample.dialect.quotes;
        Some((tidy, if even == sample.rows.len() { usize::MAX } else { even }))
    };
    let scores: Vec<_> = samples.iter().map(score).collect();
    let best = (0..scores.len()).rev().max_by_key(|&at| scores[at]).unwrap_or(0);
    match (best + 1..scores.len()).find(|&at| scores[at].is_some() && scores[at] == scores[best]) {
        Some(other) => {
            let [one, other] = [best, other].map(|at| samples[at].dialect.delimiter.into());
            Err((samples[best].rows[0].line, Fault::AmbiguousDelimiter(one, other)))
        }
        None => Ok(best),
    }
}

/// Tries the other dialects on the chosen one's rows, allowing for titles and a few ragged rows,
/// either of which hides the true delimiter from [`by_evenness`].
pub(super) fn check_rivals(
    chosen: &Sample<'_>,
    others: &[Sample<'_>],
    has_header: bool,
) -> Result<Option<(Doubt, u64)>, Refusal> {
    let one_column = chosen.rows[0].row.cells == 1;
    // A title such as `Prices, net` has a space after its comma, and a header seldom does.
    let has_header = has_header && !is_prose(chosen.dialect, chosen.rows[0].row.text);
    let mut doubt = None;
    for rival in others.iter().map(|other| other.dialect) {
        let widths: Vec<_> = chosen.rows.iter().map(|row| width(rival, row.row.text)).collect();
        let titles = widths.iter().take_while(|&&width| width == 1).count();
        let body = &widths[titles..];
        let most_titles = match one_column {
            true => body.len().max(FEW_TITLES),
            // Under a header that lacks it, a character is part of the cells. A tab seldom is.
            false if has_header && rival.delimiter != b'\t' => 0,
            false => body.len().saturating_sub(1),
        };
        if body.len() < 2 || titles > most_titles {
            continue;
        }
        let count = |width: usize| body.iter().filter(|&&other| other == width).count();
        let divided = body.iter().copied().filter(|&width| width > 1);
        let usual = divided.rev().max_by_key(|&width| count(width)).unwrap_or(body[0]);
        let (even, all_divided) = (count(usual), count(1) == 0);
        let line = |at: usize| chosen.rows[at].line;
        let first = chosen.rows[titles].row.text;
        if one_column && even == body.len() && titles < even && !is_prose(rival, first) {
            let (row, delimiter) = (quote(first), rival.delimiter.into());
            return Err((
                line(titles),
                Fault::TableUnderTitle { row, delimiter, titles: line(titles) - 1 },
            ));
        }
        let nearly_even = body.len() - even <= (body.len() / 5).max(1);
        if (nearly_even && (even > 1 || all_divided)) || (one_column && all_divided) {
            let odd = body.iter().position(|&width| width != usual).map_or(0, |at| titles + at);
            let [used, other] = [chosen.dialect, rival].map(|dialect| dialect.delimiter.into());
            doubt.get_or_insert((Doubt::OtherDelimiter { used, other }, line(odd)));
        }
    }
    Ok(doubt)
}

/// Whether a space follows one of the delimiters between a row's cells.
fn is_prose(dialect: Dialect, row: &[u8]) -> bool {
    let mut spaced = false;
    let _ = dialect.split(row, 0, |at, cell| spaced |= at > 0 && cell.raw.starts_with(b" "));
    spaced
}

/// The cells that a dialect finds in another's row, or 1 if it would cut between a pair of quotes.
fn width(dialect: Dialect, row: &[u8]) -> usize {
    let mut unpaired = 0;
    let split = dialect.split(row, 0, |_, cell| {
        unpaired += memchr::memchr_iter(b'"', cell.raw).count() % 2;
    });
    match split {
        Ok(split) if unpaired < 2 && split.text.len() == row.len() => split.cells,
        _ => 1,
    }
}
