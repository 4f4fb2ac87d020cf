//! Reads many records in the order of the dumps, and hands them over in the order of the keys.

use keyrack_input::{DumpCursor, DumpSections, Dumps, Place};
use keyrack_reader::OpenedIndex;

use super::shelf::{self, Shelf};
use super::{FetchError, KeyAt, Sink};
use crate::sources::dumps::as_value;

/// The most records in a round. Their list then takes 22 MiB.
const MOST_RECORDS: usize = 1 << 19;
/// The most bytes in a round's records, if each round decodes the frames again. They wait in a
/// temporary file.
const MOST_DECODED_BYTES: u64 = 2 << 30;

struct Wanted {
    /// The position of its key among those that were asked for, and that key's id.
    key: usize,
    id: u64,
    place: Place,
    /// Where it is on the shelf, or `STRANGER`.
    shelved: u64,
}

/// The key is not in the index, and its id led to the record of a key that is.
const STRANGER: u64 = u64::MAX;

pub(super) struct Round<'a, 'k> {
    pub(super) index: &'a OpenedIndex<'a>,
    pub(super) sections: DumpSections<&'a [u8]>,
    pub(super) dumps: &'a Dumps,
    pub(super) key_at: KeyAt<'a, 'k>,
    pub(super) needs_decoding: bool,
    pub(super) list: List,
}

#[derive(Default)]
pub(super) struct List {
    wanted: Vec<Wanted>,
    bytes: u64,
    /// The last key that was answered, and whether it was a stranger. A key's records may be many
    /// rounds' worth.
    last: Option<(usize, bool)>,
}

impl Round<'_, '_> {
    /// Asks for one of a key's records. If the round is full, it is finished first.
    pub(super) fn add<E: From<FetchError>>(
        &mut self,
        key: usize,
        id: u64,
        place: Place,
        sink: Sink<'_, E>,
    ) -> Result<(), E> {
        let most =
            if self.needs_decoding { MOST_DECODED_BYTES } else { shelf::MEMORY_BYTES as u64 };
        if self.list.wanted.len() == MOST_RECORDS || self.list.bytes + place.length() as u64 > most
        {
            self.finish(sink)?;
        }
        self.list.wanted.push(Wanted { key, id, place, shelved: STRANGER });
        self.list.bytes += place.length() as u64;
        Ok(())
    }

    /// Hands the round's records over, once all of them have been read and checked.
    pub(super) fn finish<E: From<FetchError>>(&mut self, sink: Sink<'_, E>) -> Result<(), E> {
        let mut shelf = self.read()?;
        self.list.bytes = 0;
        for Wanted { key, place, shelved, .. } in self.list.wanted.drain(..) {
            if shelved != STRANGER {
                sink(key, shelf.get(shelved, place.length()).map_err(FetchError::Spill)?)?;
            }
        }
        Ok(())
    }

    fn read(&mut self) -> Result<Shelf, FetchError> {
        let List { wanted, last, .. } = &mut self.list;
        let mut order = Vec::from_iter(0..wanted.len() as u32);
        order.sort_unstable_by_key(|&at| wanted[at as usize].place);
        let (mut shelf, mut cursor) = (Shelf::default(), DumpCursor::default());
        for at in order {
            let wanted = &mut wanted[at as usize];
            let (asked, mut is_asked, mut has_id) = ((self.key_at)(wanted.key), false, false);
            let record = self.dumps.read::<FetchError>(
                &self.sections,
                wanted.place,
                &mut cursor,
                &mut |key| {
                    is_asked |= as_value(key) == asked;
                    has_id |= is_asked || self.index.get(as_value(key)) == Some(wanted.id);
                },
            )?;
            if is_asked {
                wanted.shelved = shelf.put(record).map_err(FetchError::Spill)?;
            } else if !has_id || self.index.keys().is_some() {
                return Err(self.dumps.other_key(wanted.place).into());
            }
        }
        // All the records of one id have one key.
        for wanted in wanted {
            let verdict = (wanted.key, wanted.shelved == STRANGER);
            if last.replace(verdict) == Some((verdict.0, !verdict.1)) {
                return Err(self.dumps.other_key(wanted.place).into());
            }
        }
        Ok(shelf)
    }
}
