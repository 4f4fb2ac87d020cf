//! Stage 5: gives each key its id, and finds the rows that each id's key and value came from.

mod ranks;
mod rows;

use keyrack_reader::format::header::Kind;

pub(crate) use rows::RowList;

use crate::Error;
use crate::job::Job;
use crate::levels::RowsBySlot;
use crate::sections::Section;

/// For each id, the row of its key and the row of its value.
pub(crate) struct RowsById {
    pub keys: RowList,
    /// `None` where every value is in its key's row.
    pub values: Option<RowList>,
}

/// Numbers `keys` keys that came in `rows` rows. An ordered index gets a section of ranks; in any
/// other, a key's id is its slot.
pub(crate) fn assign(
    job: &Job,
    (keys, rows): (u64, u64),
    by_slot: RowsBySlot,
) -> Result<(Option<Section>, RowsById), Error> {
    let list = |packed| RowList { len: keys, packed };
    let (ranks, [key_rows, value_rows]) = match [by_slot.keys, by_slot.values] {
        by_slot if !job.options.ordered => (None, by_slot.map(Some).map(list)),
        // With no repeats, a key's row is its id.
        [(ranks, width), _] if keys == rows => {
            (Some(Section::new(Kind::Ranks, width, [ranks])), [None, None].map(list))
        }
        by_slot => {
            let (ranks, by_id) = ranks::number(job, rows, by_slot.map(Some).map(list))?;
            (Some(ranks), by_id)
        }
    };
    Ok((
        ranks,
        RowsById { keys: key_rows, values: job.options.values_move().then_some(value_rows) },
    ))
}
