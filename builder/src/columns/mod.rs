//! Stage 6: writes the stored keys and the values in order of id.

mod coded;
mod column;
mod compress;
mod gather;

#[cfg(feature = "dumps")]
pub(crate) use column::ColumnEncoders;
pub(crate) use column::finish;

use crate::Error;
use crate::ids::RowList;
use crate::intake::Log;
use crate::job::Job;
use crate::sections::Section;

/// Adds the sections of all the columns. Each id has the log's row that `rows` gives for it.
pub(crate) fn build(
    job: &Job,
    rows: RowList,
    log: Log,
    sections: &mut Vec<Section>,
) -> Result<(), Error> {
    if !job.options.store_keys && job.schema.values.is_empty() {
        return Ok(());
    }
    finish(job, gather::gather(job, log, rows)?, sections)
}
