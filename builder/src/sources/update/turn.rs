//! Keeps two updates of one file from losing either's changes.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Error;

/// One update's turn to replace a file. Readers take no lock, so they never wait.
pub(super) struct Turn {
    path: PathBuf,
    found: Option<Identity>,
    _locked: Option<File>,
}

/// Tells a file from the one that replaced it.
#[derive(PartialEq, Eq)]
struct Identity(u64, Option<SystemTime>, u64);

impl Identity {
    fn of(file: io::Result<Metadata>) -> Option<Self> {
        let file = file.ok().filter(Metadata::is_file)?;
        #[cfg(unix)]
        let number = std::os::unix::fs::MetadataExt::ino(&file);
        #[cfg(not(unix))]
        let number = 0;
        Some(Self(file.len(), file.modified().ok(), number))
    }
}

impl Turn {
    /// Waits until no other update holds the file. Where there are no locks, or where a lock would
    /// keep readers out as on Windows, [`Self::check`] alone makes the later update fail.
    pub fn wait_for(path: &Path) -> Self {
        loop {
            let found = Identity::of(fs::metadata(path));
            let file = (found.is_some() && cfg!(unix)).then(|| File::open(path).ok()).flatten();
            let locked = file.filter(|file| file.lock().is_ok());
            // The update that held the lock has put another file in its place, which needs its own.
            let is_current = |file: &File| Identity::of(file.metadata()) == found;
            if Identity::of(fs::metadata(path)) == found && locked.as_ref().is_none_or(is_current) {
                return Self { path: path.into(), found, _locked: locked };
            }
        }
    }

    /// Fails if something has replaced the file meanwhile, such as a build.
    pub fn check(&self) -> Result<(), Error> {
        if Identity::of(fs::metadata(&self.path)) == self.found {
            return Ok(());
        }
        let source = io::Error::other("it was replaced during the update; run the update again");
        Err(Error::Output { path: self.path.clone(), source })
    }
}
