//! Notices when the Parquet files of one command disagree about a chosen column.

use super::text::Kind;
use crate::notes::Doubt;

/// What one file has in a chosen column.
#[derive(Clone, PartialEq)]
pub(super) struct Found {
    /// `None` if the column is read as numbers, which are the same whatever their type was.
    pub(super) kind: Option<Kind>,
    /// The column's name, in lower case, if it was chosen by its number.
    pub(super) name: Option<String>,
}

/// The chosen columns of one file that has rows.
pub(super) struct Part {
    pub(super) chosen: Vec<Found>,
    /// The names of all its columns, in lower case, if any was chosen by its number.
    pub(super) names: Vec<String>,
}

/// For each chosen column: its name in the first file, and the kinds that it has had.
#[derive(Default)]
pub(crate) struct Parts(Vec<(Option<String>, Vec<Kind>)>);

impl Parts {
    pub(super) fn add(&mut self, part: Part) -> Option<Doubt> {
        if self.0.is_empty() {
            self.0 = part.chosen.iter().map(|found| (found.name.clone(), Vec::new())).collect();
        }
        let mut doubt = None;
        for ((first_name, kinds), Found { kind, name }) in self.0.iter_mut().zip(part.chosen) {
            if first_name
                .as_ref()
                .is_some_and(|first| name != *first_name && part.names.contains(first))
            {
                doubt = doubt.or(Some(Doubt::MovedColumn));
            }
            if let Some(kind) = kind.filter(|kind| !kinds.contains(kind)) {
                let earlier = kinds.iter().find(|earlier| !earlier.is_spelt_like(kind));
                doubt = doubt
                    .or(earlier
                        .map(|it| Doubt::UnlikeParts { here: kind.name(), earlier: it.name() }));
                kinds.push(kind);
            }
        }
        doubt
    }
}
