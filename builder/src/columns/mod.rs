//! Stage 6: writes the stored keys and the values in order of id.

mod coded;
mod column;
mod compress;
mod gather;

pub(crate) use column::{Column, Role, finish};

use crate::Error;
use crate::ids::RowsById;
use crate::intake::Logs;
use crate::job::Job;
use crate::sections::Section;

/// Adds the sections of all the columns, from the logs of their entries.
pub(crate) fn build(
    job: &Job,
    rows: &RowsById,
    logs: Logs,
    sections: &mut Vec<Section>,
) -> Result<(), Error> {
    let fill = |(mut column, log): (Column, _)| {
        let rows = match column.role {
            Role::Key => &rows.keys,
            Role::Value => rows.values.as_ref().unwrap_or(&rows.keys),
        };
        gather::gather(job, log, rows, &mut column).map(|()| column)
    };
    finish(job, Column::all(job).zip(logs.into_columns(job.options.store_keys)).map(fill), sections)
}
