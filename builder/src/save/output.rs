//! The output file. It appears whole or not at all, and an old one stays until then.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::access::Access;
use crate::Error;

/// A file that is being written aside, to be renamed into place.
///
/// Internal to keyrack: it is outside the compatibility promise and may change in any release.
pub struct Output {
    /// The path as the caller gave it.
    given: PathBuf,
    /// The absolute path to replace, after symbolic links.
    target: PathBuf,
    draft: Draft,
    strict: bool,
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
            let mut output =
                Self { given: path.into(), target, draft: Draft::NotYet, strict: false };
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

    /// Makes it an error, and no mere warning, if the old file's owner or rights cannot be kept.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Makes `bytes` the whole file. Returns warnings, as in [`crate::Report::warnings`].
    pub fn write(mut self, bytes: &[u8]) -> Result<Vec<String>, Error> {
        let failed = self.error();
        self.file().and_then(|file| file.write_all(bytes)).map_err(failed)?;
        self.replace(|| Ok(()))
    }

    pub(crate) fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(&self.target)
    }

    /// The absolute path that is replaced.
    pub(crate) fn target(&self) -> &Path {
        &self.target
    }

    /// Whether this would replace the file at a path.
    pub(crate) fn is_at(&self, path: &Path) -> bool {
        target_of(path).is_ok_and(|other| other == self.target)
    }

    /// Turns an error of the system into one that names the output.
    pub(crate) fn error(&self) -> impl Fn(io::Error) -> Error + use<> {
        let path = self.given.clone();
        move |source| Error::Output { path: path.clone(), source }
    }

    /// The file to write the index to.
    pub(crate) fn file(&mut self) -> io::Result<&mut File> {
        if let Draft::NotYet = self.draft {
            let mut options = File::options();
            options.write(true).create_new(true);
            // The old file may be private, so the draft is too until it has that file's rights.
            #[cfg(unix)]
            if self.target.exists() {
                std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            }
            let create = |path: &Path| options.open(path);
            self.draft = Draft::Named(names().make_in(self.folder(), create)?);
        }
        match &mut self.draft {
            #[cfg(target_os = "linux")]
            Draft::Unnamed(file) => Ok(file),
            Draft::Named(file) => Ok(file.as_file_mut()),
            Draft::NotYet => unreachable!("it was just made"),
        }
    }

    /// Syncs the file and renames it into place, with the owner and rights of the one that it
    /// replaces. Returns a warning for each that it could not have.
    ///
    /// `go_ahead` is the last chance to call it off: only quick steps lie between it and the rename.
    pub(crate) fn replace(
        mut self,
        go_ahead: impl FnOnce() -> Result<(), Error>,
    ) -> Result<Vec<String>, Error> {
        let (failed, target, folder) =
            (self.error(), self.target.clone(), self.folder().to_owned());
        let (mut access, file) = (Access::of(&target), self.file().map_err(&failed)?);
        access.iter_mut().for_each(|access| access.copy_rights(file));
        file.sync_all().map_err(&failed)?;
        go_ahead()?;
        let (file, name) = match self.draft {
            #[cfg(target_os = "linux")]
            Draft::Unnamed(file) => {
                let named = names().make_in(&folder, |path| linux::give_name(&file, path));
                (file, named.map_err(&failed)?.into_temp_path())
            }
            Draft::Named(file) => file.into_parts(),
            Draft::NotYet => unreachable!("it was just synced"),
        };
        access.iter_mut().for_each(|access| access.copy_owner(&file));
        let mut warnings = Vec::new();
        for (what, error) in access.into_iter().flat_map(|access| access.lost) {
            let cause = format!("the old file's {what} cannot be kept: {error}");
            if self.strict {
                return Err(failed(io::Error::new(error.kind(), cause)));
            }
            warnings.push(format!(
                "{}: {cause}; check that those who use it can still read it, or write it as root",
                self.given.display()
            ));
        }
        let explain = if cfg!(windows) { explain_for_windows } else { std::convert::identity };
        name.persist(&target).map_err(|failure| failed(explain(failure.error)))?;
        // The file is in place. Not every system can sync a folder, so a failure is no error.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(warnings)
    }
}

/// Windows renames nothing over a file that is in use, and mostly says only "Access is denied".
fn explain_for_windows(error: io::Error) -> io::Error {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const USER_MAPPED_FILE: i32 = 1224;
    let Some(ACCESS_DENIED | SHARING_VIOLATION | USER_MAPPED_FILE) = error.raw_os_error() else {
        return error;
    };
    let message = format!(
        "Windows cannot replace a file that is mapped, open or read-only ({error}); close it in \
         every program, open it with `load` instead of `map`, or write to another name"
    );
    io::Error::new(error.kind(), message)
}

fn names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".keyrack-").suffix(".tmp");
    names
}

fn target_of(path: &Path) -> io::Result<PathBuf> {
    let refuse = |reason| Err(io::Error::new(io::ErrorKind::InvalidInput, reason));
    // Paths drop a last `.`, which would make `new/.` the name of a file.
    let text = path.to_string_lossy();
    let ends_as_folder = text.strip_suffix('.').unwrap_or(&text).ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(old) if old.is_file() => fs::canonicalize(path),
        Ok(old) if old.is_dir() => refuse("it is a folder; give a file's name"),
        Ok(_) => refuse("it is not a regular file"),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        Err(_) if ends_as_folder || path.file_name().is_none() => refuse("give a file's name"),
        // A link to a file that does not exist yet. A loop of links is another error than this.
        Err(_) if path.is_symlink() => target_of(&path.with_file_name(fs::read_link(path)?)),
        // The folder is resolved too, so that two ways to name one new file give one path.
        Err(_) => {
            let folder = fs::canonicalize(std::path::absolute(path)?.with_file_name("."))?;
            Ok(folder.join(path.file_name().unwrap_or_default()))
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_use_on_windows_is_explained() {
        let said = |code| explain_for_windows(io::Error::from_raw_os_error(code)).to_string();
        assert!([5, 32, 1224].into_iter().all(|code| said(code).contains("`load`")));
        assert!(!said(112).contains("mapped"));
    }

    #[cfg(unix)]
    #[test]
    fn a_named_draft_is_private_until_it_has_the_old_files_rights() {
        use std::os::unix::fs::PermissionsExt;

        let old = NamedTempFile::new().unwrap().into_temp_path();
        fs::set_permissions(&old, fs::Permissions::from_mode(0o640)).unwrap();
        let mut output = Output { draft: Draft::NotYet, ..Output::new(&old).unwrap() };
        let mode = |file: io::Result<fs::Metadata>| file.unwrap().permissions().mode() & 0o777;
        assert_eq!(mode(output.file().unwrap().metadata()), 0o600);
        assert!(output.write(b"new").unwrap().is_empty());
        assert_eq!((mode(old.metadata()), fs::read(&old).unwrap()), (0o640, b"new".into()));
    }
}
