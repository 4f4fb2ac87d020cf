//! Writes each old id with its new one.

use std::io::Write;

use super::edits::{Edit, Edits};
use super::probes::{self, hashes};
use super::stored::Stored;
use super::walk::{Stretch, Walk};
use crate::job::{Job, Step, ranges};
use crate::partition::tuple::{Pair, Probe};
use crate::partition::{Forecast, Partition, Shard};
use crate::save::Output;
use crate::storage::{IO_BYTES, Spool};
use crate::{Error, Phase};

/// `edits` are those that the old index got.
pub(super) fn write(
    job: &Job,
    [old, new]: [&Stored; 2],
    edits: &Edits,
    map: &mut Output,
) -> Result<(), Error> {
    let pair =
        |probe: Probe, id: Option<u64>| Some(Pair { to: probe.number, number: id.unwrap_or(0) });
    let pairs = probes::locate(job, (new, probe_all(job, old)?), old.file().len(), pair)?;
    let failed = map.error();
    let file = map.file().map_err(&failed)?;
    pairs.each_bin(
        (job, Phase::Columns),
        &mut job.workers(pairs.bins() as u64, || Spool::new(&job.storage)),
        |lines, bin| {
            // Every old id has one pair, so the bin's first id is the number of pairs before it.
            let mut next = edits.list.partition_point(|edit: Edit| edit.id < bin.first)?;
            let (mut list, mut line) = (edits.list.cursor(), Vec::new());
            bin.sorted(|pairs| {
                for &Pair { to: old, number: new } in pairs {
                    let mut is_removed = false;
                    while next < edits.len() && list.item::<Edit>(next)?.id == old {
                        is_removed |= list.item::<Edit>(next)?.removes_key();
                        next += 1;
                    }
                    line.clear();
                    match is_removed {
                        true => writeln!(line, "{old}\t-"),
                        false => writeln!(line, "{old}\t{new}"),
                    }
                    .map_err(&failed)?;
                    lines.append(&line)?;
                }
                Ok(())
            })?;
            bin.release()?;
            lines.take()
        },
        |lines| {
            let mut cursor = lines.cursor();
            ranges(0..lines.len(), IO_BYTES as u64)
                .try_for_each(|part| file.write_all(cursor.bytes(part)?).map_err(&failed))
        },
    )?;
    pairs.free(job);
    Ok(())
}

/// A probe for each key, under the new index's seed, with the key's id as its number.
fn probe_all(job: &Job, old: &Stored) -> Result<Partition<Probe>, Error> {
    let (tuples, most_tuples) = (old.file().len(), old.file().rows());
    let forecast = Forecast { largest_sort_key: u64::MAX, tuples, most_tuples };
    let (mut probes, no_edits) = (probes::partition(job, forecast)?, Edits::new(job));
    let mut walk = Walk::new(old, &no_edits);
    let steps = [
        Step::parallel(|shard: &mut Shard<Probe>, stretch: &mut Stretch| {
            stretch.visit(old, |id, key, _, _| shard.push(Probe::new(hashes(&job.hasher, key), id)))
        }),
        Step::in_order(|stretch: &mut Stretch| {
            job.report(Phase::Read, stretch.rows.end, Some(most_tuples))
        }),
    ];
    job.run(&mut probes.shards, Stretch::default, |stretch| walk.next(stretch), steps)?;
    old.release(job);
    Ok(probes)
}
