//! The matches of a pattern as rows, and its groups as their columns.

use crate::bytes::field::find_named;
use crate::bytes::lines;
use crate::error::{Fault, quote};
use crate::options::{Chosen, Column};
use crate::pattern::{Compiled, Matcher, Pattern};
use crate::row::{Picked, Slot};

/// The group that each chosen column is. Where there are no groups, the whole match is column 1.
pub(crate) fn groups(pattern: &Pattern, columns: &[Chosen]) -> Result<Vec<usize>, Fault> {
    let names = pattern.compiled().map_err(Fault::Option)?.group_names();
    let group = |chosen: &Chosen| {
        let found = match &chosen.column {
            None => vec![0],
            Some(Column::Number(number)) => vec![number.get() - 1],
            Some(Column::Name(name)) => find_named(name, |each| {
                names.iter().for_each(|name| each(name.unwrap_or_default().as_bytes()));
            }),
        };
        let name = chosen.column.as_ref().map(Column::to_string).unwrap_or_default();
        match found[..] {
            [0] if names.is_empty() => Ok(0),
            [at] if at < names.len() => Ok(at + 1),
            [_, _, ..] => Err(Fault::RepeatedColumn(name)),
            _ => {
                let shown = |at: usize| match names.get(at) {
                    Some(Some(name)) => quote(name.as_bytes()),
                    _ => (at + 1).to_string(),
                };
                let names = (0..names.len().max(1)).map(shown).collect::<Vec<_>>().join(", ");
                let way_out = "they are the pattern's groups, such as (...) and (?<NAME>...)";
                Err(Fault::UnknownColumn { name, names, way_out })
            }
        }
    };
    columns.iter().map(group).collect()
}

/// Goes through the matches in a block.
pub(super) struct Matches<'a> {
    matcher: Matcher<'a>,
    groups: &'a [usize],
    /// A line that may have more matches: its text, its last match's end, and the next line's start.
    open: Option<(&'a [u8], usize, usize)>,
}

/// What a search in a line came to.
pub(super) enum Search<'a> {
    Row,
    /// The line has had all its matches.
    Ended,
    /// The line has none.
    Unmatched(&'a [u8]),
    /// See [`Matcher::has_given_up`].
    GivenUp,
}

impl<'a> Matches<'a> {
    pub(super) fn new(pattern: &'a Compiled, groups: &'a [usize]) -> Self {
        let matcher = pattern.matcher(groups.iter().copied().max().unwrap_or(0));
        Self { matcher, groups, open: None }
    }

    /// The line that may have more matches, if there is one.
    pub(super) fn open_line(&self) -> Option<&'a [u8]> {
        self.open.map(|(line, ..)| line)
    }

    /// Picks the next match in the line at `at`. Also returns where to go on, which is `at` again
    /// while that line may have more.
    #[inline]
    pub(super) fn pick(
        &mut self,
        text: &'a [u8],
        at: usize,
        picked: &mut Picked<'a>,
    ) -> (Search<'a>, usize) {
        let (line, from, next) = self.open.take().unwrap_or_else(|| {
            let (line, next) = lines::line_at(text, at);
            (line, 0, next)
        });
        let end = match self.matcher.find(line, from) {
            _ if self.matcher.has_given_up(line) => return (Search::GivenUp, next),
            None if from == 0 => return (Search::Unmatched(line), next),
            None => return (Search::Ended, next),
            Some(end) => end,
        };
        for (slot, &group) in picked.slots.iter_mut().zip(self.groups) {
            *slot = self.matcher.group(group).map_or(Slot::Null, |range| Slot::Text(&line[range]));
        }
        if !self.matcher.may_go_on(line, end) {
            return (Search::Row, next);
        }
        self.open = Some((line, end, next));
        (Search::Row, at)
    }
}
