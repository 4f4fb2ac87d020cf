//! The output file. It appears whole or not at all, and an old one stays until then.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;

pub(crate) struct Output {
    /// The path as the caller gave it.
    given: PathBuf,
    /// The absolute path to replace, after symbolic links.
    target: PathBuf,
    draft: Draft,
}

enum Draft {
    /// A file with no name, which even a kill does not leave behind.
    #[cfg(target_os = "linux")]
    Unnamed(File),
    /// Where there are none, a named file is made as late as can be.
    NotYet,
    Named(NamedTempFile),
}

impl Output {
    /// Fails now, and not at the end of a long build, if the path cannot be written.
    pub fn new(path: &Path) -> Result<Self, Error> {
        let prepare = || {
            let target = target_of(path)?;
            let mut output = Self { given: path.into(), target, draft: Draft::NotYet };
            #[cfg(target_os = "linux")]
            if let Some(file) = linux::unnamed_file(output.folder()) {
                output.draft = Draft::Unnamed(file);
                return Ok(output);
            }
            output.file()?;
            Ok(Self { draft: Draft::NotYet, ..output })
        };
        prepare().map_err(|source| Error::Output { path: path.into(), source })
    }

    pub fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(&self.target)
    }

    /// Turns an error of the system into one that names the output.
    pub fn error(&self) -> impl Fn(io::Error) -> Error + use<> {
        let path = self.given.clone();
        move |source| Error::Output { path: path.clone(), source }
    }

    /// The file to write the index to.
    pub fn file(&mut self) -> io::Result<&mut File> {
        if let Draft::NotYet = self.draft {
            let create = |path: &Path| File::create_new(path);
            self.draft = Draft::Named(names().make_in(self.folder(), create)?);
        }
        match &mut self.draft {
            #[cfg(target_os = "linux")]
            Draft::Unnamed(file) => Ok(file),
            Draft::Named(file) => Ok(file.as_file_mut()),
            Draft::NotYet => unreachable!("it was just made"),
        }
    }

    /// Syncs the file and renames it into place, with the permissions of the one that it replaces.
    pub fn replace(mut self) -> io::Result<()> {
        if let Ok(old) = fs::metadata(&self.target) {
            // Some file systems have no permissions to set.
            let _ = self.file()?.set_permissions(old.permissions());
        }
        self.file()?.sync_all()?;
        let folder = self.folder().to_owned();
        match self.draft {
            #[cfg(target_os = "linux")]
            Draft::Unnamed(file) => {
                let named = names().make_in(&folder, |path| linux::give_name(&file, path))?;
                named.persist(&self.target).map_err(|failure| failure.error)?;
            }
            Draft::Named(file) => drop(file.persist(&self.target)?),
            Draft::NotYet => unreachable!("it was just synced"),
        }
        // The index is in place. Not every system can sync a folder, so a failure is no error.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

fn names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".keyrack-").suffix(".tmp");
    names
}

fn target_of(path: &Path) -> io::Result<PathBuf> {
    let refuse = |reason| Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
    let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(old) if old.is_file() => fs::canonicalize(path),
        Ok(old) if old.is_dir() => refuse("it is a folder; give a file's name"),
        Ok(_) => refuse("it is not a regular file"),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        Err(_) if ends_as_folder || path.file_name().is_none() => refuse("give a file's name"),
        // A link to a file that does not exist yet. A loop of links is another error than this.
        Err(_) if path.is_symlink() => target_of(&path.with_file_name(fs::read_link(path)?)),
        Err(_) => std::path::absolute(path),
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    pub fn unnamed_file(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn give_name(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}
