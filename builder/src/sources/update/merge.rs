//! The last step of an update: the old rows that stay, and then the new ones, make one build.

use super::plan::{Counts, Plan};
use super::stored::Stored;
use super::{Changes, Update, id_map, walk};
use crate::intake::Intake;
use crate::options::budget::MIN_BUDGET;
use crate::pipeline::Build;
use crate::save::{Destination, Scratch};
use crate::sources::feeder::Feeder;
use crate::{Duplicates, Error, Phase, Report};

const SHIFTED: &str = "removing keys moves the later ids down, although the result is ordered";

impl Update {
    /// [`Self::finish`], if `accept` passes the number of keys in the result.
    pub(in crate::sources) fn finish_if<E: From<Error>>(
        self,
        accept: impl FnOnce(u64) -> Result<(), E>,
    ) -> Result<Changes, E> {
        let folder = self.folder();
        let Self { options, old, mut output, turn, added, removed, id_map: mut map, .. } = self;
        let memory = options.budget_bytes();
        let (added, staged) = added.map(Feeder::finish).transpose()?.unzip();
        let added = added.map(|file| Stored::of_scratch(&file, &folder, memory)).transpose()?;
        let removed = removed.map(Feeder::into_intake).transpose()?;

        // An eighth of the memory is for the pages of the files that are read.
        let options = options.memory((memory / 8 * 7).max(memory.min(MIN_BUDGET)));
        let policy = if old.file().keeps_all_rows() { Duplicates::All } else { Duplicates::First };
        let options = options.duplicates(policy).store_keys(self.stores_keys);
        let build = Build::open(&options, Scratch(folder.clone()))?;
        let (job, columns) = (&*build.job, old.all_columns());
        let (plan, removals) = Plan::new(job, &old, (added.as_ref(), self.existing), removed)?;
        let Counts { changed, removed, first_removed, .. } = plan.counts;
        let (kept, mut warnings) = (old.file().len() - removed, Vec::new());
        if options.ordered && !self.renumber && first_removed.is_some_and(|id| id < kept) {
            if self.strict {
                let reason = format!("{SHIFTED}, so under --strict it must be asked for");
                return Err(Error::InvalidOption { option: "renumber", reason }.into());
            }
            warnings
                .push(format!("{SHIFTED}; --id-map lists the moves, and --renumber accepts them"));
        }

        let rows = added.iter().chain([&old]).map(|part| part.file().rows()).sum();
        let mut intake = Intake::new(job, Some(rows))?;
        walk::feed((job, &mut intake), (&old, &columns), &plan.for_old, 0)?;
        if let Some(added) = added {
            walk::feed((job, &mut intake), (&added, &columns), &plan.for_added, old.file().rows())?;
        }
        let Plan { for_old, for_added, .. } = plan;
        drop(for_added);
        let for_map = Some(for_old).filter(|_| map.is_some());
        let built = build.run(intake)?;
        accept(built.keys)?;

        // The map needs the new index, and must be whole before the old one goes.
        if let Some((map, edits)) = map.as_mut().zip(for_map) {
            let (file, _) = Scratch(folder.clone()).save(job, &built)?;
            id_map::write(job, [&old, &Stored::of_scratch(&file, &folder, memory)?], &edits, map)?;
        }
        let report = output.draft(job, &built)?;
        built.free(job);
        // Windows cannot replace a file that is mapped.
        drop(old);
        let mut map_warnings = Vec::new();
        warnings.extend(output.replace(|| {
            turn.check()?;
            job.report(Phase::Write, report.file_bytes, Some(report.file_bytes))?;
            map.into_iter().try_for_each(|map| map.replace(|| Ok(())).map(|it| map_warnings = it))
        })?);
        warnings.extend(map_warnings);
        let (repeats, spilled) = staged.map_or((0, 0), |it| (it.repeats, it.spilled_bytes));
        let spilled_bytes = report.spilled_bytes.max(spilled);
        let report = Report { repeats, spilled_bytes, warnings, ..report };
        Ok(Changes {
            added: report.keys - kept,
            changed,
            removed,
            not_found: removals - removed,
            report,
        })
    }
}
