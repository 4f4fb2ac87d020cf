//! Who may use a file. A new file takes this over from the one that it replaces, or else a rebuild
//! could lock a service out of its index.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

/// A file that is about to be replaced.
pub(super) struct Access<'a> {
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    path: &'a Path,
    old: Metadata,
    /// What the new file could not be given, and why.
    pub lost: Vec<(String, io::Error)>,
}

impl<'a> Access<'a> {
    pub fn of(path: &'a Path) -> Option<Self> {
        Some(Self { path, old: fs::metadata(path).ok()?, lost: Vec::new() })
    }

    /// Gives a new file the group, the mode and the access control list.
    pub fn copy_rights(&mut self, new: &File) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let group = self.old.gid();
            if !new.metadata().is_ok_and(|new| new.gid() == group) {
                self.note(format!("group ({group})"), fchown(new, None, Some(group)));
            }
        }
        // Some file systems have no permissions to set.
        let _ = new.set_permissions(self.old.permissions());
        #[cfg(target_os = "linux")]
        for (attribute, what) in linux::ATTRIBUTES {
            self.note(what.into(), linux::copy_attribute(self.path, new, attribute));
        }
    }

    /// Gives a new file away. This comes last, as only its owner may link it or set its rights.
    #[cfg_attr(not(unix), expect(unused_variables))]
    pub fn copy_owner(&mut self, new: &File) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let owner = self.old.uid();
            if !new.metadata().is_ok_and(|new| new.uid() == owner) {
                self.note(format!("owner (user {owner})"), fchown(new, Some(owner), None));
            }
        }
    }

    #[cfg(unix)]
    fn note(&mut self, what: String, result: io::Result<()>) {
        self.lost.extend(result.err().map(|error| (what, error)));
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    /// The extended attributes that grant access. Others may describe the old contents.
    pub const ATTRIBUTES: [(&str, &str); 3] = [
        ("system.posix_acl_access", "access control list"),
        ("system.nfs4_acl", "NFS access control list"),
        ("security.selinux", "SELinux label"),
    ];

    /// Linux allows an attribute no more.
    const MOST_BYTES: usize = 64 << 10;

    /// If the old file lacks the attribute, the new one loses what it inherited from its folder.
    pub fn copy_attribute(old: &Path, new: &File, name: &str) -> io::Result<()> {
        let wanted = read(|buffer| getxattr(old, name, buffer))?;
        if wanted == read(|buffer| fgetxattr(new, name, buffer))? {
            return Ok(());
        }
        Ok(match wanted {
            Some(value) => fsetxattr(new, name, &value, XattrFlags::empty()),
            None => fremovexattr(new, name),
        }?)
    }

    fn read(get: impl FnOnce(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Vec<u8>>> {
        let mut buffer = vec![0; MOST_BYTES];
        match get(&mut buffer) {
            Ok(len) => Ok(Some(buffer[..len].into())),
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}
