//! Stage 7: writes the file, and puts it where it belongs.

mod access;
mod disk;
mod layout;
mod output;

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;

pub use output::Output;

use self::disk::Disk;
use self::layout::STEP;
use crate::job::Job;
use crate::sections::Built;
use crate::storage::{lock, use_huge_pages, write_at};
use crate::{Error, Phase, Report};

/// Where an index goes.
pub(crate) trait Destination {
    /// What the caller gets back.
    type Saved;

    /// Where spill files go, unless the options name another folder.
    fn spill_folder(&self) -> PathBuf;

    fn save(self, job: &Job, built: &Built) -> Result<Self::Saved, Error>;
}

impl Destination for Output {
    type Saved = Report;

    fn spill_folder(&self) -> PathBuf {
        self.folder().into()
    }

    fn save(mut self, job: &Job, built: &Built) -> Result<Report, Error> {
        let report = self.draft(job, built)?;
        let total = report.file_bytes;
        let warnings = self.replace(|| job.report(Phase::Write, total, Some(total)))?;
        Ok(Report { warnings, ..report })
    }
}

impl Output {
    /// Writes an index aside, where it waits for [`Self::replace`].
    pub(crate) fn draft(&mut self, job: &Job, built: &Built) -> Result<Report, Error> {
        let failed = self.error();
        // On some file systems the draft needs a name. This report comes first, so that a caller
        // which handles Ctrl-C knows to cancel the build from now on, and the draft is removed.
        job.report(Phase::Write, 0, Some(built.file_bytes()))?;
        let disk = Disk::new(self.file().map_err(&failed)?, built.file_bytes());
        built.write(job, &|at, bytes| disk.write_at(at, bytes).map_err(&failed))
    }
}

/// A temporary file with no name, in this folder.
pub(crate) struct Scratch(pub PathBuf);

impl Destination for Scratch {
    type Saved = (std::fs::File, Report);

    fn spill_folder(&self) -> PathBuf {
        self.0.clone()
    }

    fn save(self, job: &Job, built: &Built) -> Result<Self::Saved, Error> {
        let failed = |source| Error::Spill { folder: self.0.clone(), source };
        let file = tempfile::tempfile_in(&self.0).map_err(failed)?;
        let report = built.write(job, &|at, bytes| write_at(&file, at, bytes).map_err(failed))?;
        Ok((file, report))
    }
}

/// A `Vec` of the file's bytes.
pub(crate) struct InMemory;

impl Destination for InMemory {
    type Saved = Vec<u8>;

    fn spill_folder(&self) -> PathBuf {
        std::env::temp_dir()
    }

    fn save(self, job: &Job, built: &Built) -> Result<Vec<u8>, Error> {
        let (total, failed) = (built.file_bytes(), |()| Error::OutOfMemory {
            source: io::ErrorKind::OutOfMemory.into(),
        });
        let mut bytes = bytemuck::try_zeroed_vec(usize::try_from(total).unwrap_or(usize::MAX))
            .map_err(failed)?;
        use_huge_pages(&mut bytes);
        let steps = Vec::from_iter(bytes.chunks_mut(STEP).map(Mutex::new));
        built.write(job, &|at, some| {
            lock(&steps[at as usize / STEP])[..some.len()].copy_from_slice(some);
            Ok(())
        })?;
        drop(steps);
        job.report(Phase::Write, total, Some(total))?;
        Ok(bytes)
    }
}
