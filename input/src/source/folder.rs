//! The files in a folder, and the rule for the names that folders and archives skip.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Fault, printable};

/// Whether a part of a path starts with `.` or `_`. Hadoop, macOS and Git keep their own files
/// under such names.
pub(super) fn is_hidden(path: &[u8]) -> bool {
    let mut parts = path.split(|byte| b"/\\".contains(byte));
    parts.any(|part| matches!(part, [b'.' | b'_', ..]) && part != b"." && part != b"..")
}

/// The regular files in and below a folder, in order of their paths' bytes, and how many entries
/// were skipped. Links are followed.
pub(super) fn list(folder: &Path) -> Result<(Vec<PathBuf>, u64), Error> {
    let (mut files, mut skipped) = (Vec::new(), 0);
    walk(folder, &mut Vec::new(), &mut files, &mut skipped)?;
    files.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
    Ok((files, skipped))
}

fn walk(
    folder: &Path,
    above: &mut Vec<PathBuf>,
    files: &mut Vec<PathBuf>,
    skipped: &mut u64,
) -> Result<(), Error> {
    let real = fs::canonicalize(folder).map_err(unreadable(folder))?;
    // A link that leads back up would never end, and its files are being listed already.
    if above.contains(&real) {
        *skipped += 1;
        return Ok(());
    }
    above.push(real);
    for entry in fs::read_dir(folder).map_err(unreadable(folder))? {
        let entry = entry.map_err(unreadable(folder))?;
        if is_hidden(entry.file_name().as_encoded_bytes()) {
            *skipped += 1;
            continue;
        }
        let path = entry.path();
        match fs::metadata(&path).map_err(unreadable(&path))? {
            found if found.is_dir() => walk(&path, above, files, skipped)?,
            found if found.is_file() => files.push(path),
            _ => *skipped += 1,
        }
    }
    above.pop();
    Ok(())
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    let name = printable(path.as_os_str().as_encoded_bytes());
    move |error| Error::new(&name, None, Fault::Io(error))
}
