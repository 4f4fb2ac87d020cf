//! The files in a folder, and the rule for the names that folders and archives skip.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Fault, printable};
use crate::notes::{Doubt, Notes};

/// Whether a part of a path starts with `.` or `_`. Hadoop, macOS and Git keep their own files
/// under such names.
pub(super) fn is_hidden(path: &[u8]) -> bool {
    parts(path).any(|part| matches!(part, [b'.' | b'_', ..]) && part != b"." && part != b"..")
}

fn parts(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|byte| b"/\\".contains(byte))
}

/// Counts an entry of a folder or an archive that is not read.
pub(super) fn skip(outer: &str, path: &[u8], notes: &mut Notes) {
    notes.skipped_files += 1;
    // These logs say which of the files beside them are current.
    if parts(path).any(|part| matches!(part, b"_delta_log" | b".hoodie")) {
        notes.add_for_file(Doubt::Versioned, outer);
    }
}

/// The regular files in and below a folder, in order of their paths' bytes. Links are followed.
pub(super) fn list(folder: &Path, notes: &mut Notes) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    walk(folder, &mut Vec::new(), &mut files, notes)?;
    // Windows' backslash sorts as a slash, so that an ordered index is the same everywhere.
    let slashed = |&byte: &u8| if std::path::is_separator(byte.into()) { b'/' } else { byte };
    files.sort_by_cached_key(|path| Vec::from_iter(bytes(path).iter().map(slashed)));
    Ok(files)
}

fn walk(
    folder: &Path,
    above: &mut Vec<PathBuf>,
    files: &mut Vec<PathBuf>,
    notes: &mut Notes,
) -> Result<(), Error> {
    let real = fs::canonicalize(folder).map_err(unreadable(folder))?;
    // A link that leads back up would never end, and its files are being listed already.
    if above.contains(&real) {
        notes.skipped_files += 1;
        return Ok(());
    }
    above.push(real);
    for entry in fs::read_dir(folder).map_err(unreadable(folder))? {
        let entry = entry.map_err(unreadable(folder))?;
        let name = entry.file_name();
        if is_hidden(name.as_encoded_bytes()) {
            skip(&printable(bytes(folder)), name.as_encoded_bytes(), notes);
            continue;
        }
        let path = entry.path();
        match fs::metadata(&path).map_err(unreadable(&path))? {
            found if found.is_dir() => walk(&path, above, files, notes)?,
            found if found.is_file() => files.push(path),
            _ => notes.skipped_files += 1,
        }
    }
    above.pop();
    Ok(())
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    let name = printable(bytes(path));
    move |error| Error::new(&name, None, Fault::Io(error))
}
