//! The last step of an update: the old rows that stay, and then the new ones, make one build.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::stored::Stored;
use super::{Changes, Update};
use crate::intake::Intake;
use crate::job::{Job, ranges};
use crate::options::budget::MIN_BUDGET;
use crate::pipeline::Build;
use crate::save::{Destination, Output, Scratch};
use crate::sources::feeder::Feeder;
use crate::{Duplicates, Error, Phase, Report, Value};

/// The three indexes that a new one is made from.
struct Parts {
    old: Stored,
    added: Option<Stored>,
    removed: Option<Stored>,
}

impl Update {
    /// [`Self::finish`], if `accept` passes the number of keys in the result.
    pub(in crate::sources) fn finish_if<E: From<Error>>(
        self,
        accept: impl FnOnce(u64) -> Result<(), E>,
    ) -> Result<Changes, E> {
        let folder = self.folder();
        let Self { options, old, mut output, turn, added, removed, mut id_map, .. } = self;
        let (memory, mut repeats) = (options.budget_bytes(), 0);
        let finish = |staged: Feeder<Scratch>| {
            let (file, report) = staged.finish()?;
            Ok::<_, Error>((Stored::of_scratch(&file, &folder, memory)?, report.repeats))
        };
        let removed = removed.map(finish).transpose()?.map(|(removed, _)| removed);
        let added =
            added.map(finish).transpose()?.inspect(|added| repeats = added.1).map(|added| added.0);
        let parts = Parts { old, added, removed };

        // An eighth of the memory is for the pages of the files that are read.
        let options = options.memory((memory / 8 * 7).max(memory.min(MIN_BUDGET)));
        let build = Build::open(&options.duplicates(Duplicates::First), Scratch(folder.clone()))?;
        let job = &build.job;
        let mut intake = Intake::new(job, Some(parts.old.file().len() + len_of(&parts.added)))?;
        let [added, changed, removed] = parts.feed(job, &mut intake)?;
        parts.old.release(job);
        let not_found = len_of(&parts.removed) - removed;
        let built = build.run(intake)?;
        accept(built.keys)?;

        // The map needs the new index, and must be whole before the old one goes.
        if let Some(map) = &mut id_map {
            let (file, _) = Scratch(folder.clone()).save(job, &built)?;
            parts.write_map(job, &Stored::of_scratch(&file, &folder, memory)?, map)?;
        }
        let report = output.draft(job, &built)?;
        built.free(job);
        // Windows cannot replace a file that is mapped.
        drop(parts);
        let mut map_warnings = Vec::new();
        let warnings = output.replace(|| {
            turn.check()?;
            job.report(Phase::Write, report.file_bytes, Some(report.file_bytes))?;
            id_map
                .into_iter()
                .try_for_each(|map| map.replace(|| Ok(())).map(|it| map_warnings = it))
        })?;
        let report = Report { repeats, warnings: [warnings, map_warnings].concat(), ..report };
        Ok(Changes { report, added, changed, removed, not_found })
    }
}

fn len_of(staged: &Option<Stored>) -> u64 {
    staged.as_ref().map_or(0, |staged| staged.file().len())
}

impl Parts {
    fn removes(&self, key: Value<'_>) -> bool {
        self.removed.as_ref().is_some_and(|removed| removed.id_of(key).is_some())
    }

    /// Feeds every key of the result once. Returns how many were added, changed and removed.
    fn feed(&self, job: &Job, intake: &mut Intake<'_>) -> Result<[u64; 3], Error> {
        let old_columns: Vec<_> = self.old.file().columns().collect();
        let new_columns: Vec<_> =
            self.added.iter().flat_map(|added| added.file().columns()).collect();
        // A bit for each added key that has taken the place of an old one.
        let placed: Vec<_> =
            (0..len_of(&self.added).div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
        let [changed, removed] = [(); 2].map(|()| AtomicU64::new(0));
        let added_bytes = self.added.as_ref().map_or(0, Stored::decoded_bytes);
        self.old.feed(job, intake, added_bytes, |id, key, buffers, batch| {
            if id % 1024 == 0 {
                self.added.iter().chain(&self.removed).for_each(Stored::trim);
            }
            if self.removes(key) {
                removed.fetch_add(1, Relaxed);
                return Ok(());
            }
            let Some((added, new)) = self.added.as_ref().and_then(|it| Some((it, it.id_of(key)?)))
            else {
                return self.old.push((key, id), (&old_columns, id), buffers, batch);
            };
            placed[(new / 64) as usize].fetch_or(1 << (new % 64), Relaxed);
            let is_same = old_columns.iter().zip(&new_columns).all(|(before, after)| {
                let entries = before.get(id).zip(after.get(new));
                entries.is_some_and(|(before, after)| before == after.to_value(&mut Vec::new()))
            });
            if !is_same {
                changed.fetch_add(1, Relaxed);
            }
            added.push((key, id), (&new_columns, new), buffers, batch)
        })?;
        let kept = intake.given.rows;
        if let Some(added) = &self.added {
            added.feed(job, intake, 0, |id, key, buffers, batch| {
                match placed[(id / 64) as usize].load(Relaxed) >> (id % 64) & 1 {
                    0 => added.push(
                        (key, self.old.file().len() + id),
                        (&new_columns, id),
                        buffers,
                        batch,
                    ),
                    _ => Ok(()),
                }
            })?;
        }
        Ok([intake.given.rows - kept, changed.into_inner(), removed.into_inner()])
    }

    fn write_map(&self, job: &Job, new: &Stored, map: &mut Output) -> Result<(), Error> {
        const STEP: u64 = 1024;
        let (failed, len) = (map.error(), self.old.file().len());
        let mut file = std::io::BufWriter::with_capacity(1 << 18, map.file().map_err(&failed)?);
        job.map(
            &mut job.workers(len / STEP, Vec::new),
            ranges(0..len, STEP),
            |buffer, ids| {
                [&self.old, new].into_iter().chain(&self.removed).for_each(Stored::trim);
                let (mut lines, done) = (Vec::new(), ids.start);
                for id in ids {
                    let key = self.old.file().key_at(id).ok_or_else(|| self.old.damaged())?;
                    let key = key.to_value(buffer);
                    match new.id_of(key).filter(|_| !self.removes(key)) {
                        Some(new) => writeln!(lines, "{id}\t{new}"),
                        None => writeln!(lines, "{id}\t-"),
                    }
                    .map_err(&failed)?;
                }
                Ok((lines, done))
            },
            |(lines, done)| {
                file.write_all(&lines).map_err(&failed)?;
                job.report(Phase::Write, done, Some(len))
            },
        )?;
        file.flush().map_err(failed)
    }
}
