//! The files in and below a folder.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::choice::{Chooser, TABLE_LOGS};
use super::shelf::{Shelf, Sorter};
use crate::error::{Error, Fault, printable};
use crate::notes::Doubt;
use crate::options::Options;

/// Puts the paths of a folder's files on a shelf, in order of their bytes. Returns the files' size.
///
/// The paths start below the folder. They have slashes even on Windows, so that an ordered index is
/// the same everywhere.
pub(super) fn list(
    folder: &Path,
    chooser: &Chooser,
    options: &Options,
    files: &mut Shelf,
) -> Result<u64, Error> {
    let real = fs::canonicalize(folder).map_err(unreadable(folder))?;
    if lies_in_versioned_table(&real) {
        chooser.aside.with(|notes| notes.add_for_file(Doubt::Versioned, &chooser.name));
    }
    let (above, followed) = Default::default();
    let mut walk = Walk { top: folder, chooser, options, files, bytes: 0, above, followed };
    walk.enter(b"", real).map(|()| walk.bytes)
}

/// The path of a file that [`list`] gave.
pub(super) fn path_of(folder: &Path, listed: &[u8]) -> PathBuf {
    // SAFETY: the bytes are names from `as_encoded_bytes` in this process, joined by ASCII slashes.
    let listed = unsafe { OsStr::from_encoded_bytes_unchecked(listed) };
    folder.join(PathBuf::from_iter(Path::new(listed)))
}

struct Walk<'w> {
    top: &'w Path,
    chooser: &'w Chooser,
    options: &'w Options,
    files: &'w mut Shelf,
    bytes: u64,
    /// The real paths of the folders that the walk is in, and of the links that it has followed.
    above: Vec<PathBuf>,
    followed: HashSet<PathBuf>,
}

impl Walk<'_> {
    /// `prefix` is empty, or the folder's path with a slash after it.
    fn enter(&mut self, prefix: &[u8], real: PathBuf) -> Result<(), Error> {
        let folder = if prefix.is_empty() { self.top.into() } else { path_of(self.top, prefix) };
        let mut names = self.names(&folder, prefix)?.sorted().map_err(unreadable(&folder))?;
        self.above.push(real.clone());
        while let Some(name) = names.next().map_err(unreadable(&folder))? {
            let listed = [prefix, &name].concat();
            if !name.ends_with(b"/") {
                self.files.push(&listed);
                continue;
            }
            let entry = path_of(&real, &name);
            let target = fs::canonicalize(&entry).map_err(unreadable(&path_of(&folder, &name)))?;
            // A link that leads back up would never end. One that is met again would, with others like
            // it, double the work at each level. Either way its files are in the list.
            if self.above.contains(&target) || entry.is_symlink() && !self.followed.insert(entry) {
                self.chooser.skip_special();
            } else {
                self.enter(&listed, target)?;
            }
        }
        self.above.pop();
        Ok(())
    }

    /// The files to read, and the folders with a slash after each, which sorts them as their files.
    fn names(&mut self, folder: &Path, prefix: &[u8]) -> Result<Sorter, Error> {
        let mut names = Sorter::new(self.options);
        for entry in fs::read_dir(folder).map_err(unreadable(folder))? {
            let entry = entry.map_err(unreadable(folder))?;
            let (path, name) = (entry.path(), entry.file_name().into_encoded_bytes());
            let listed = [prefix, &name].concat();
            if self.chooser.hides(&listed) {
                continue;
            }
            match fs::metadata(&path) {
                Ok(found) if found.is_dir() => {
                    if name == b"metadata" && is_iceberg_table(folder) {
                        let name = &self.chooser.name;
                        self.chooser.aside.with(|notes| notes.add_for_file(Doubt::Versioned, name));
                    }
                    names.push([&name[..], b"/"].concat());
                }
                Ok(found) if !found.is_file() => self.chooser.skip_special(),
                // A broken link that is not wanted is no fault.
                found if self.chooser.takes(&listed) => {
                    self.bytes += found.map_err(unreadable(&path))?.len();
                    names.push(name);
                }
                _ => {}
            }
        }
        Ok(names)
    }
}

/// Whether a folder above this one is a table that keeps the files of its old versions.
fn lies_in_versioned_table(real: &Path) -> bool {
    let name = |folder: &Path| folder.file_name().unwrap_or_default().to_owned();
    let data =
        real.ancestors().take_while(|folder| !TABLE_LOGS.iter().any(|log| name(folder) == *log));
    data.filter_map(|folder| Some((name(folder), folder.parent()?))).any(|(name, table)| {
        TABLE_LOGS.iter().any(|log| table.join(log).is_dir())
            || name == "data" && is_iceberg_table(table)
    })
}

fn is_iceberg_table(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder.join("metadata")).into_iter().flatten().flatten();
    folder.join("data").is_dir()
        && entries.any(|entry| entry.file_name().as_encoded_bytes().ends_with(b".metadata.json"))
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |error| Error::new(&printable(path.as_os_str().as_encoded_bytes()), None, Fault::Io(error))
}
