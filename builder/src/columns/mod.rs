//! Stage 6: writes the stored keys and the values in order of id.

mod all_rows;
mod coded;
mod column;
mod compress;
mod gather;

use std::sync::Arc;

#[cfg(feature = "dumps")]
pub(crate) use column::ColumnEncoders;
pub(crate) use column::{Layout, finish};

use self::gather::gather;
use crate::Error;
use crate::ids::RowsById;
use crate::intake::Log;
use crate::job::Job;
use crate::options::Policy;
use crate::sections::Section;

/// Adds the sections of all the columns, from the intake's log and the reducer's results.
pub(crate) fn build(
    job: &Job,
    rows: RowsById,
    logs: [Log; 2],
    sections: &mut Vec<Section>,
) -> Result<(), Error> {
    let [log, results] = logs.map(Arc::new);
    if !job.options.store_keys && job.schema.values.is_empty() {
        return Ok(());
    } else if !job.policy.has_results() {
        return finish(job, gather(job, log, &rows.values, &Layout::whole(job))?, sections);
    }
    let keys = Layout { skipped_key: None, columns: vec![job.schema.key] };
    let mut columns =
        rows.keys.map_or(Ok(Vec::new()), |rows| gather(job, log.clone(), &rows, &keys))?;
    let values = |skipped_key| Layout { skipped_key, columns: job.schema.values.clone() };
    if job.policy != Policy::KeepAll {
        log.free(job);
        columns.extend(gather(job, results, &rows.values, &values(None))?);
        return finish(job, columns, sections);
    }
    let (rows, starts) = all_rows::list(job, results, rows.values)?;
    columns.extend(gather(job, log, &rows, &values(job.logged_key()))?);
    finish(job, columns, sections)?;
    sections.push(starts.finish(sections)?);
    Ok(())
}
