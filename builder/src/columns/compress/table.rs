//! Finds the distinct entries of a column, if there are few.

use keyrack_reader::format::header::Kind;
use keyrack_reader::format::packed::width_for;
use xxhash_rust::xxh3::xxh3_64;

use crate::intake::Entries;
use crate::job::Job;
use crate::options::ColumnType;
use crate::sections::{BitEncoder, Section};
use crate::storage::Spool;
use crate::{Error, Phase, Value};

/// A table is built in memory, and these keep it within any budget.
const MOST_ENTRIES: usize = 1 << 18;
const MOST_BYTES: usize = 6 << 20;
/// Entries that were chosen to share a hash would take quadratic time. No others need so many tries.
const MOST_TRIES: usize = 256;

/// The distinct entries in the order in which they first come, and which of them each id has.
pub(super) struct Table {
    pub entries: Entries,
    pub picks: Section,
}

pub(super) struct Collector {
    of_type: ColumnType,
    entries: Entries,
    /// Zero, or one more than an entry's index.
    slots: Vec<u32>,
    picks: Spool,
    count: u64,
}

impl Collector {
    /// For a column of `count` entries.
    pub fn new(job: &Job, of_type: ColumnType, count: u64) -> Self {
        let slots = vec![0; 2 * (count.min(MOST_ENTRIES as u64) as usize).next_power_of_two()];
        Self { of_type, entries: Entries::default(), slots, picks: Spool::new(&job.storage), count }
    }

    /// Adds the next id's entry, which is bytes or the bits of a number. False if there are too many.
    #[inline]
    pub fn push(&mut self, job: &Job, entry: Value<'_>) -> Result<bool, Error> {
        let done = self.picks.len() / 4;
        if done.is_multiple_of(1 << 16) {
            job.report(Phase::Compress, done, Some(self.count))?;
        }
        let hash = xxh3_64(entry.as_bytes().unwrap_or(&entry.bits().unwrap_or(0).to_le_bytes()));
        for step in 0..MOST_TRIES {
            let at = (hash as usize).wrapping_add(step) & (self.slots.len() - 1);
            if self.slots[at] == 0 {
                let bytes = self.entries.bytes.len() + entry.as_bytes().map_or(0, <[u8]>::len);
                if self.entries.numbers.len() == MOST_ENTRIES || bytes > MOST_BYTES {
                    break;
                }
                self.entries.push(entry);
                self.slots[at] = self.entries.numbers.len() as u32;
            }
            if self.entries.get(self.slots[at] as usize - 1, self.of_type) == entry {
                return self.picks.push(self.slots[at] - 1).map(|()| true);
            }
        }
        Ok(false)
    }

    pub fn finish(self, job: &Job) -> Result<Table, Error> {
        let width = width_for((self.entries.numbers.len() as u64).saturating_sub(1));
        let (mut packed, mut picks) = (BitEncoder::new(job), self.picks.cursor());
        (0..self.count).try_for_each(|id| packed.push(picks.item::<u32>(id)?.into(), width))?;
        Ok(Table {
            entries: self.entries,
            picks: Section::new(Kind::ColumnPicks, width, [packed.finish()?]),
        })
    }
}
