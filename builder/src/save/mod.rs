//! Stage 7: writes the file, and puts it where it belongs.

mod access;
mod layout;
mod output;

use std::io;
use std::path::PathBuf;

pub use output::Output;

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
        let (failed, total) = (self.error(), built.file_bytes());
        // Said before a draft with a name exists, so that the caller knows to let us remove it.
        job.report(Phase::Write, 0, Some(total))?;
        let report = built.write(job, self.file().map_err(&failed)?, &failed)?;
        let warnings = self.replace(|| job.report(Phase::Write, total, Some(total)))?;
        Ok(Report { warnings, ..report })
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
        let total = built.write(job, &mut io::Cursor::new(&mut bytes), &failed)?.file_bytes;
        job.report(Phase::Write, total, Some(total))?;
        Ok(bytes)
    }
}
