//! Batches from a file that is not in memory.
//!
//! A stored key with a text value takes five reads, each of which tells where the next is. One key
//! after another, the disk would have a single request at a time. So a batch takes each step for
//! all its keys, and *announces* to the system the pages that the next step will read. A page then
//! costs about 15 µs in place of 85.
//!
//! Each announcement is a system call, which would slow a file that is in memory. So a few of the
//! batch's keys are looked up first, and the rest are announced only if those waited for the disk.

use std::hint::black_box;

use super::OpenedIndex;
use crate::batches::{MISS, found, present};
use crate::container::residency::{announce, page_waits};
use crate::function::Key;
use crate::types::Value;

/// The keys that take a step together. Longer queues made the disk no quicker.
const QUEUE: usize = 256;
/// One key in so many tests whether the file is in memory, and at least two do.
const KEYS_A_PROBE: usize = 256;

impl OpenedIndex<'_> {
    /// Has the pages read that lookups of `count` keys will need, and with `values` those of their
    /// values too. Returns whether any were not in memory.
    pub fn announce<'k>(
        &self,
        count: usize,
        key_at: &dyn Fn(usize) -> Value<'k>,
        values: bool,
    ) -> bool {
        announce_if_absent(count, &|some, visit| {
            let mut ids = [MISS; QUEUE];
            let ids = &mut ids[..some.len()];
            self.visit_lookups(&|at| key_at(some.start + at), ids, visit);
            if values {
                self.visit_values(ids, visit);
            }
        })
    }

    /// [`Self::announce`] for the stored keys and the values of some ids.
    pub fn announce_ids(&self, ids: &[u64]) -> bool {
        announce_if_absent(ids.len(), &|some, visit| {
            self.keys().inspect(|keys| keys.visit_reads(&ids[some.clone()], visit));
            self.visit_values(&ids[some], visit);
        })
    }

    /// The steps of a lookup, for as many keys as there are `ids` to fill.
    fn visit_lookups<'k>(
        &self,
        key_at: &dyn Fn(usize) -> Value<'k>,
        ids: &mut [u64],
        visit: Visit,
    ) {
        let (top, hasher, mut firsts) = (*self.function.top, &self.function.hasher, [0; QUEUE]);
        for (at, first) in firsts[..ids.len()].iter_mut().enumerate() {
            *first = match key_at(at) {
                Value::Bytes(key) => Key::first(key, hasher),
                number => Key::first(number.bits().unwrap_or(0), hasher),
            };
            top.bytes_read(*first).map(visit);
        }
        for (at, slot) in ids.iter_mut().enumerate() {
            let found = match key_at(at) {
                Value::Bytes(key) => self.slot_of(top, firsts[at], key),
                number => self.slot_of(top, firsts[at], number.bits().unwrap_or(0)),
            };
            *slot = found.unwrap_or(MISS);
        }
        for fields in [&self.fingerprints.packed, &self.ranks] {
            present(ids).filter_map(|slot| fields.bytes_read(slot)).for_each(visit);
        }
        for (slot, &first) in ids.iter_mut().zip(&firsts) {
            *slot = found(*slot).and_then(|slot| self.id_at(slot, first)).unwrap_or(MISS);
        }
        let Some(keys) = self.keys() else { return };
        keys.visit_reads(ids, visit);
        for (at, id) in ids.iter_mut().enumerate() {
            *id = found(*id).filter(|&id| keys.holds(id, key_at(at))).unwrap_or(MISS);
        }
    }

    /// Of an id with several rows, this visits only the first. The others lie right after it.
    fn visit_values(&self, ids: &[u64], visit: Visit) {
        let mut rows = [MISS; QUEUE];
        self.catalog.starts.visit_reads(ids, visit);
        for (row, &id) in rows.iter_mut().zip(ids) {
            *row = self.rows_of(id).map_or(MISS, |rows| rows.start);
        }
        for column in (0..self.catalog.count()).filter_map(|at| self.values_at(at)) {
            column.visit_reads(&rows[..ids.len()], visit);
        }
    }
}

/// A key of either type, as the handles have it.
pub(crate) trait IntoValue<'k> {
    fn into_value(self) -> Value<'k>;
}

impl<'k> IntoValue<'k> for &'k [u8] {
    fn into_value(self) -> Value<'k> {
        Value::Bytes(self)
    }
}

impl<'k> IntoValue<'k> for u64 {
    fn into_value(self) -> Value<'k> {
        Value::U64(self)
    }
}

type Visit = fn(&[u8]);

/// `walk` shows a visitor the bytes that at most [`QUEUE`] of the `count` items read.
fn announce_if_absent(count: usize, walk: &dyn Fn(core::ops::Range<usize>, Visit)) -> bool {
    let (waits, probes) = (page_waits(), count.div_ceil(KEYS_A_PROBE).clamp(2, QUEUE).min(count));
    walk(0..probes, |bytes| _ = black_box(bytes.last().copied()));
    let is_absent = page_waits() != waits;
    if is_absent {
        (0..count).step_by(QUEUE).for_each(|start| walk(start..count.min(start + QUEUE), announce));
    }
    is_absent
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::ops::Range;

    use super::*;
    use crate::StoreFile;
    use crate::format::header::{Kind, directory};

    thread_local!(static VISITED: RefCell<Vec<Range<usize>>> = RefCell::default());

    fn answers(file: &StoreFile<'_>, key: Value<'_>) -> Option<(u64, String)> {
        let id = file.inner().get(key)?;
        let value = |column: crate::Column<'_>| {
            format!("{:?}", column.get(id).unwrap().to_value(&mut Vec::new()))
        };
        Some((id, file.columns().map(value).collect()))
    }

    /// In a copy of each golden file, the columns are wiped but for the bytes that were visited.
    #[test]
    fn the_visited_bytes_are_all_that_a_lookup_reads_of_its_columns() {
        let mut tried = 0;
        for entry in
            std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden")).unwrap()
        {
            let bytes = std::fs::read(entry.unwrap().path()).unwrap_or_default();
            let Ok(file) = StoreFile::from_bytes(&bytes) else { continue };
            let mut buffer = Vec::new();
            let key = match file.key_at(file.len() / 3) {
                Some(key) => key.to_value(&mut buffer),
                None if file.key_type() == crate::KeyType::U64 => Value::U64(7),
                None => Value::Bytes(b"key 7"),
            };
            let visit: Visit = |bytes| {
                VISITED.with_borrow_mut(|all| {
                    all.push(bytes.as_ptr().addr()..bytes.as_ptr().addr() + bytes.len())
                });
            };
            let mut ids = [MISS];
            file.inner().visit_lookups(&|_| key, &mut ids, visit);
            file.inner().visit_values(&ids, visit);

            let (mut copy, visited) = (bytes.clone(), VISITED.take());
            let kept = [Kind::Levels, Kind::Seeds, Kind::Remap, Kind::Columns, Kind::RowStarts];
            for section in
                directory(&bytes).filter(|it| kept.iter().all(|&kind| kind as u16 != it.kind))
            {
                copy[section.offset as usize..][..section.len as usize].fill(0x55);
            }
            for range in
                visited.iter().filter(|it| bytes.as_ptr_range().contains(&(it.start as *const u8)))
            {
                let range = range.start - bytes.as_ptr().addr()..range.end - bytes.as_ptr().addr();
                copy[range.clone()].copy_from_slice(&bytes[range]);
            }
            assert_eq!(answers(&StoreFile::from_bytes(&copy).unwrap(), key), answers(&file, key));
            tried += usize::from(ids != [MISS] && file.columns().len() > 0);
        }
        assert!(tried >= 10, "{tried}");
    }
}
