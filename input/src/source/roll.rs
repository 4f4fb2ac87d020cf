//! The names in one archive, which show where reading it differs from unpacking it.
//!
//! An archive is read as it streams by, so a member cannot be taken back when a later one replaces
//! it, and one that was passed over cannot be read when a link to it comes.

use super::choice::{Chooser, tidy};
use super::shelf::Sorter;
use crate::error::Fault;
use crate::notes::Doubt;
use crate::options::Options;

/// Each item is a member's path, a NUL, and then nothing if it was read, or else the path of a hard
/// link to it. So the items of one member sort together, with its links last.
pub(super) struct Roll {
    options: Options,
    items: Sorter,
}

impl Roll {
    pub(super) fn new(options: &Options) -> Self {
        Self { options: options.clone(), items: Sorter::new(options) }
    }

    pub(super) fn add_member(&mut self, path: &[u8]) {
        self.add_link(b"", path);
    }

    pub(super) fn add_link(&mut self, path: &[u8], target: &[u8]) {
        self.items.push([&tidy(target), path].join(&0));
    }

    /// Notes the doubts about an archive that has ended, and starts afresh.
    pub(super) fn call(&mut self, chooser: &Chooser) -> Result<(), Fault> {
        let mut items = std::mem::replace(&mut self.items, Sorter::new(&self.options)).sorted()?;
        let mut last_read = None;
        while let Some(item) = items.next()? {
            let end = memchr::memrchr(0, &item).unwrap_or(0);
            let (member, link) = (&item[..end], &item[end + 1..]);
            let (doubt, path) = match (last_read.as_deref() == Some(member), link) {
                (false, []) => {
                    last_read = Some(member.to_vec());
                    continue;
                }
                (true, []) => (Doubt::MemberTwice, member),
                (false, _) => (Doubt::UnreadLink, link),
                (true, _) if self.options.counts_rows && tidy(link) != member => {
                    (Doubt::UnreadLink, link)
                }
                (true, _) => continue,
            };
            chooser.aside.with(|notes| notes.add_for_file(doubt, &chooser.name_of(path)));
        }
        Ok(())
    }
}
