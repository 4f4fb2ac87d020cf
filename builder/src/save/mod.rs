//! Stage 7: writes the file, and puts it where it belongs.

mod access;
mod eager;
mod layout;
mod output;

use std::io;
use std::path::PathBuf;

pub use output::Output;

use self::eager::Eager;
use crate::job::Job;
use crate::sections::Built;
use crate::{Error, Phase, Report};

/// Where an index goes.
pub(crate) trait Destination {
    /// What the caller gets back.
    type Saved;

    /// Where spill files go, unless the options name another folder.
    fn spill_folder(&self) -> PathBuf;

    fn save(self, job: &Job, built: Built) -> Result<Self::Saved, Error>;
}

impl Destination for Output {
    type Saved = Report;

    fn spill_folder(&self) -> PathBuf {
        self.folder().into()
    }

    fn save(mut self, job: &Job, built: Built) -> Result<Report, Error> {
        let report = self.draft(job, built)?;
        let total = report.file_bytes;
        let warnings = self.replace(|| job.report(Phase::Write, total, Some(total)))?;
        Ok(Report { warnings, ..report })
    }
}

impl Output {
    /// Writes an index aside, where it waits for [`Self::replace`].
    pub(crate) fn draft(&mut self, job: &Job, built: Built) -> Result<Report, Error> {
        let failed = self.error();
        // Said before a draft with a name exists, so that the caller knows to let us remove it.
        job.report(Phase::Write, 0, Some(built.file_bytes()))?;
        built.write(job, &mut Eager::new(self.file().map_err(&failed)?), &failed)
    }
}

/// A temporary file with no name, in this folder.
pub(crate) struct Scratch(pub PathBuf);

impl Destination for Scratch {
    type Saved = (std::fs::File, Report);

    fn spill_folder(&self) -> PathBuf {
        self.0.clone()
    }

    fn save(self, job: &Job, built: Built) -> Result<Self::Saved, Error> {
        let failed = |source| Error::Spill { folder: self.0.clone(), source };
        let mut file = tempfile::tempfile_in(&self.0).map_err(failed)?;
        built.write(job, &mut file, &failed).map(|report| (file, report))
    }
}

/// A `Vec` of the file's bytes.
pub(crate) struct InMemory;

impl Destination for InMemory {
    type Saved = Vec<u8>;

    fn spill_folder(&self) -> PathBuf {
        std::env::temp_dir()
    }

    fn save(self, job: &Job, built: Built) -> Result<Vec<u8>, Error> {
        let (mut bytes, failed) = (Vec::new(), |source| Error::OutOfMemory { source });
        let len = usize::try_from(built.file_bytes()).unwrap_or(usize::MAX);
        bytes.try_reserve_exact(len).map_err(|error| failed(error.into()))?;
        crate::storage::use_huge_pages(bytes.spare_capacity_mut());
        let total = built.write(job, &mut io::Cursor::new(&mut bytes), &failed)?.file_bytes;
        job.report(Phase::Write, total, Some(total))?;
        Ok(bytes)
    }
}
