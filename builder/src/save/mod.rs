//! Stage 7: writes the file, and puts it where it belongs.

mod layout;
mod output;

use std::io;
use std::path::PathBuf;

pub(crate) use output::Output;

use crate::job::Job;
use crate::sections::Built;
use crate::{Error, Report};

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
        let failed = self.error();
        let report = built.write(job, self.file().map_err(&failed)?, &failed)?;
        self.replace().map_err(failed)?;
        Ok(report)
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
        built.write(job, &mut io::Cursor::new(&mut bytes), &failed)?;
        Ok(bytes)
    }
}
