//! Stage 6: writes the stored keys and the values in order of id.

mod column;
mod gather;

pub(crate) use column::{Column, Role};

use crate::Error;
use crate::ids::RowsById;
use crate::intake::Logs;
use crate::job::Job;
use crate::sections::Section;

/// The sections of all the columns, from the logs of their entries.
pub(crate) fn build(job: &Job, rows: &RowsById, logs: Logs) -> Result<Vec<Section>, Error> {
    let mut sections = Vec::new();
    for (mut column, log) in Column::all(job).zip(logs.into_columns(job.options.store_keys)) {
        let rows = match column.role {
            Role::Key => &rows.keys,
            Role::Value => rows.values.as_ref().unwrap_or(&rows.keys),
        };
        gather::gather(job, log, rows, &mut column)?;
        sections.extend(column.finish(job)?);
    }
    Ok(sections)
}
