//! A small set of byte strings, numbered in the order in which they were added.

/// A set is built in memory, and these keep it within any budget.
const MOST_ENTRIES: usize = 1 << 18;
const MOST_BYTES: usize = 6 << 20;
/// Entries that were chosen to share a hash would take quadratic time. No others need so many tries.
const MOST_TRIES: usize = 256;

#[derive(Default)]
pub(super) struct Distinct {
    bytes: Vec<u8>,
    /// Each entry's hash, and where its bytes end.
    entries: Vec<(u32, u32)>,
    /// Zero, or one more than an entry's number. Half of them at most are in use.
    slots: Vec<u32>,
}

impl Distinct {
    #[inline(always)]
    pub fn hash(entry: &[u8]) -> u32 {
        xxhash_rust::xxh3::xxh3_64(entry) as u32
    }

    pub fn len(&self) -> u32 {
        self.entries.len() as u32
    }

    /// Whether this set and another would be too large as one.
    pub fn overflows_with(&self, other: &Self) -> bool {
        self.entries.len() + other.entries.len() > MOST_ENTRIES
            || self.bytes.len() + other.bytes.len() > MOST_BYTES
    }

    #[inline(always)]
    fn get(&self, number: usize) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |before| self.entries[before].1);
        &self.bytes[start as usize..self.entries[number].1 as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.entries.len()).map(|number| self.get(number))
    }

    /// An entry's number, or else the slot for it if there is one within reach.
    #[inline(always)]
    pub fn find(&self, entry: &[u8], hash: u32) -> Result<u32, Option<usize>> {
        for step in 0..MOST_TRIES.min(self.slots.len()) {
            let at = (hash as usize).wrapping_add(step) & (self.slots.len() - 1);
            let number = self.slots[at].checked_sub(1).ok_or(Some(at))?;
            if self.entries[number as usize].0 == hash && self.get(number as usize) == entry {
                return Ok(number);
            }
        }
        Err(None)
    }

    /// The number of an entry, which is added if it is new. `None` if there is no room for it.
    pub fn insert(&mut self, entry: &[u8], hash: u32) -> Option<u32> {
        if 2 * self.entries.len() >= self.slots.len() && self.entries.len() < MOST_ENTRIES {
            self.grow()?;
        }
        let at = match self.find(entry, hash) {
            Ok(number) => return Some(number),
            Err(at) => at?,
        };
        if self.entries.len() == MOST_ENTRIES || self.bytes.len() + entry.len() > MOST_BYTES {
            return None;
        }
        self.bytes.extend_from_slice(entry);
        self.entries.push((hash, self.bytes.len() as u32));
        self.slots[at] = self.len();
        Some(self.len() - 1)
    }

    fn grow(&mut self) -> Option<()> {
        self.slots = vec![0; (4 * self.slots.len()).max(128)];
        for (&(hash, _), number) in self.entries.iter().zip(1..) {
            let mask = self.slots.len() - 1;
            let mut places = (0..MOST_TRIES).map(|step| (hash as usize).wrapping_add(step) & mask);
            let at = places.find(|&at| self.slots[at] == 0)?;
            self.slots[at] = number;
        }
        Some(())
    }

    /// Adds another set's entries, and returns their numbers here.
    pub fn insert_all(&mut self, other: &Self) -> Option<Vec<u32>> {
        other
            .iter()
            .zip(&other.entries)
            .map(|(entry, &(hash, _))| self.insert(entry, hash))
            .collect()
    }
}
