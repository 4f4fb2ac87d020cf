//! Stage 5: gives each key its id, and finds the row that each id's key and values come from.

mod ranks;
mod rows;

use keyrack_reader::format::header::Kind;

pub(crate) use rows::RowList;

use crate::Error;
use crate::job::Job;
use crate::levels::RowsBySlot;
use crate::sections::Section;

/// Where each id's key and values are.
pub(crate) struct RowsById {
    /// The keys' first rows, if stored keys do not come with their values.
    pub keys: Option<RowList>,
    pub values: RowList,
}

/// Numbers `keys` keys that came in `rows` rows. An ordered index also gets a section of ranks; in
/// any other, a key's id is its slot.
pub(crate) fn assign(
    job: &Job,
    (keys, rows): (u64, u64),
    RowsBySlot { first_rows, value_rows }: RowsBySlot,
) -> Result<(Option<Section>, RowsById), Error> {
    let list = |packed| RowList { len: keys, packed: Some(packed), ascends: false };
    if !job.options.ordered {
        let keys = job.options.stores_keys_apart().then(|| list(first_rows));
        Ok((None, RowsById { keys, values: list(value_rows) }))
    } else if keys == rows && !job.policy.has_results() {
        // With no repeats, a key's row is its id.
        let ranks = Section::new(Kind::Ranks, first_rows.1, [first_rows.0]);
        let values = RowList { len: keys, packed: None, ascends: true };
        Ok((Some(ranks), RowsById { keys: None, values }))
    } else {
        let value_rows = job.policy.moves_values().then(|| list(value_rows));
        ranks::number(job, rows, list(first_rows), value_rows)
            .map(|(ranks, rows)| (Some(ranks), rows))
    }
}
