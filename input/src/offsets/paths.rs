//! The paths of dumps. They are relative to the index, so that the two can move together.

use std::fs::canonicalize;
use std::io;
use std::path::{Component, Path, PathBuf};

/// The way to `path` from a folder that has no link in its own path. It keeps the links in `path`
/// where it can, as the place that they lead to is more likely to change than they are.
pub(super) fn relative(path: &Path, folder: &Path) -> io::Result<PathBuf> {
    let (real, as_given) = (canonicalize(path)?, between(folder, &std::path::absolute(path)?));
    let with_real_folder = || {
        let absolute = std::path::absolute(path).ok()?;
        Some(between(folder, &canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?)))
    };
    let climbs =
        |way: &PathBuf| way.components().filter(|part| *part == Component::ParentDir).count();
    let ways = [Some(as_given), with_real_folder()].into_iter().flatten();
    let sound = ways.filter(|way| canonicalize(folder.join(way)).is_ok_and(|end| end == real));
    Ok(sound.min_by_key(climbs).unwrap_or_else(|| between(folder, &real)))
}

/// The way between two absolute paths, by their text alone. There is none to another drive.
fn between(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    if shared == 0 { to.into() } else { up.chain(to.components().skip(shared)).collect() }
}

/// Whether a path names a descriptor of this process, which means nothing to the next one.
pub(super) fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
}

/// `outer` and then `inner`. Unlike `join`, it adds no slash for an empty path.
pub(super) fn joined(outer: &Path, inner: &Path) -> PathBuf {
    if inner.as_os_str().is_empty() { outer.into() } else { outer.join(inner) }
}

/// A path as the index holds it, with `/` between its parts.
pub(super) fn to_bytes(path: &Path) -> Vec<u8> {
    let slashed = |&byte: &u8| if std::path::is_separator(byte.into()) { b'/' } else { byte };
    path.as_os_str().as_encoded_bytes().iter().map(slashed).collect()
}

pub(super) fn from_bytes(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).replace('/', std::path::MAIN_SEPARATOR_STR).into();
}
