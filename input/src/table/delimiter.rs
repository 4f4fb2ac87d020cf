//! Finds the delimiter of a table where no column's name reveals it.

use super::Refusal;
use super::profile::{Division, Profile, cells};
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
    let profile = Profile(chosen.rows.iter().map(|row| (row.line, row.row.text)).collect());
    let (one_column, mut doubt) = (chosen.rows[0].row.cells == 1, None);
    // A title such as `Prices, net` has a space after its comma, and a header seldom does.
    let is_prose = |dialect, at: usize| {
        cells(dialect, profile.0[at].1).1.iter().skip(1).any(|cell| cell.starts_with(b" "))
    };
    for rival in others.iter().map(|other| other.dialect) {
        let Division { titles, rows, odd, .. } = profile.divided(rival);
        let (even, body) = (rows.len(), rows.len() + odd.len());
        let most_titles = match one_column {
            true => body.max(FEW_TITLES),
            // If the header lacks the rival delimiter, that character is just text in the cells
            // below, as the comma in `1;Smith, J`. Only a tab is still suspect.
            false if has_header && !is_prose(chosen.dialect, 0) && rival.delimiter != b'\t' => 0,
            false => body.saturating_sub(1),
        };
        let [used, other] = [chosen.dialect, rival].map(|dialect| dialect.delimiter.into());
        let all_divided = odd.iter().all(|&(_, width)| width > 1);
        let nearly_even = odd.len() <= (body / 5).max(1);
        if body < 2 || titles > most_titles {
            continue;
        } else if one_column && odd.is_empty() && titles < even && !is_prose(rival, titles) {
            let (line, row) = (rows[0].0, quote(profile.0[titles].1));
            return Err((line, Fault::TableUnderTitle { row, delimiter: other, titles: line - 1 }));
        } else if (nearly_even && even > 1) || (all_divided && (nearly_even || one_column)) {
            let line = odd.first().map_or(profile.0[0].0, |odd| odd.0);
            doubt.get_or_insert((Doubt::OtherDelimiter { used, other }, line));
        }
    }
    Ok(doubt)
}
