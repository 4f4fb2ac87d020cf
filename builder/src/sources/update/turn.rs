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
    _lock: Option<Lock>,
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
    /// keep readers out as on Windows and SMB, [`Self::check`] alone makes the later update fail.
    pub fn wait_for(path: &Path) -> Self {
        loop {
            let found = Identity::of(fs::metadata(path));
            let lock = (found.is_some() && cfg!(unix)).then(|| Lock::wait_for(path)).flatten();
            // The update that held the lock has put another file in its place, which needs its own.
            let is_current = |lock: &Lock| Identity::of(lock.file.metadata()) == found;
            if Identity::of(fs::metadata(path)) == found && lock.as_ref().is_none_or(is_current) {
                return Self { path: path.into(), found, _lock: lock };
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

/// An exclusive `flock`.
struct Lock {
    file: File,
    /// The process that took it.
    owner: u32,
}

impl Lock {
    fn wait_for(path: &Path) -> Option<Self> {
        let take = |file: File| loop {
            match file.lock() {
                Ok(()) => return Some(Self { file, owner: std::process::id() }),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(_) => return None,
            }
        };
        let file = File::open(path).ok().filter(|file| !is_on_smb(file))?;
        // NFS grants an exclusive lock only on a file that is open for writing. That is the second
        // choice, as closing such a file tells those who watch it that it was written.
        take(file).or_else(|| take(File::options().read(true).write(true).open(path).ok()?))
    }
}

impl Drop for Lock {
    /// Closing the file is not enough: a forked child shares the lock, and would keep it. For the
    /// same reason a child must not unlock what it has inherited.
    fn drop(&mut self) {
        if self.owner == std::process::id() {
            let _ = self.file.unlock();
        }
    }
}

/// SMB's locks are mandatory, so one would make the index's readers fail.
#[cfg(target_os = "linux")]
fn is_on_smb(file: &File) -> bool {
    // The numbers of smbfs, cifs and smb3, from statfs(2).
    const KINDS: [u32; 3] = [0x517b, 0xff53_4d42, 0xfe53_4d42];
    rustix::fs::fstatfs(file).is_ok_and(|system| KINDS.contains(&(system.f_type as u32)))
}

#[cfg(target_os = "macos")]
fn is_on_smb(file: &File) -> bool {
    rustix::fs::fstatfs(file).is_ok_and(|it| it.f_fstypename.map(|c| c as u8).starts_with(b"smbfs"))
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn is_on_smb(_: &File) -> bool {
    false
}
