//! Finds out whether two tuples of a bin share a first hash, in a fraction of a sort's time.
//!
//! The first pass adds each hash to a Bloom filter. A hash that seems to be there already is a
//! *suspect*: every repeat is one, and so is one other hash in 200. The second pass collects all
//! the hashes that resemble a suspect. They are so few that sorting them costs little.

use crate::Error;
use crate::partition::Bin;
use crate::partition::tuple::{Tuple, Tuples};

/// The filter has a word for every two to four tuples. A larger one would leave the cache.
const TUPLES_A_WORD: u64 = 4;
/// A larger bin is sorted unseen, which keeps the filter within 4 MiB.
const MOST_TUPLES: u64 = 1 << 21;

/// A worker's buffers.
#[derive(Default)]
pub(super) struct Screen {
    words: Vec<u64>,
    /// For the second pass: 1 for each few bits of hash that a suspect has.
    marks: Vec<u8>,
    suspects: Vec<u64>,
}

impl Screen {
    /// False only if all the first hashes differ.
    pub fn may_have_repeats<R: Tuple>(&mut self, bin: &mut Bin<'_, R>) -> Result<bool, Error> {
        // With more suspects than this, repeats are all but certain.
        let most = (bin.len / 16 + 64) as usize;
        if bin.len > MOST_TUPLES {
            return Ok(true);
        }
        self.find_suspects(bin, most)?;
        if self.suspects.is_empty() || self.suspects.len() > most {
            return Ok(!self.suspects.is_empty());
        }
        self.find_their_likes(bin, 2 * most)?;
        self.suspects.sort_unstable();
        Ok(self.suspects.len() > 2 * most || self.suspects.windows(2).any(|two| two[0] == two[1]))
    }

    /// The first pass. It stops soon after it has more than `most`.
    fn find_suspects<R: Tuple>(&mut self, bin: &mut Bin<'_, R>, most: usize) -> Result<(), Error> {
        let Self { words, suspects, .. } = self;
        let mask = (bin.len / TUPLES_A_WORD).next_power_of_two() as usize - 1;
        suspects.clear();
        words.clear();
        words.resize(mask + 1, 0);
        bin.scan(|tuples| {
            let words = &mut words[..=mask];
            for hash in tuples.iter().map(R::sort_key) {
                let word = &mut words[(hash >> 12) as usize & mask];
                let with_hash = *word | 1 << (hash % 64) | 1 << ((hash >> 6) % 64);
                if std::mem::replace(word, with_hash) == with_hash && !add(suspects, hash, most) {
                    break;
                }
            }
            Ok(())
        })
    }

    /// The second pass, which replaces the suspects. It goes by other bits of the hash than the
    /// first, so that the same few do not get through again.
    fn find_their_likes<R: Tuple>(
        &mut self,
        bin: &mut Bin<'_, R>,
        most: usize,
    ) -> Result<(), Error> {
        let Self { marks, suspects, .. } = self;
        let mask = (64 * suspects.len()).next_power_of_two().min(1 << 20) - 1;
        let place = |hash: u64| (hash >> 32) as usize & mask;
        marks.clear();
        marks.resize(mask + 1, 0);
        suspects.drain(..).for_each(|hash| marks[place(hash)] = 1);
        bin.scan(|tuples| {
            let marks = &marks[..=mask];
            for hash in tuples.iter().map(R::sort_key) {
                if marks[place(hash)] != 0 && !add(suspects, hash, most) {
                    break;
                }
            }
            Ok(())
        })
    }
}

/// False if there are more than `most` suspects already.
#[cold]
fn add(suspects: &mut Vec<u64>, hash: u64, most: usize) -> bool {
    let has_room = suspects.len() <= most;
    suspects.extend(has_room.then_some(hash));
    has_room
}

#[test]
fn one_repeat_anywhere_is_found_and_distinct_hashes_pass() {
    use keyrack_reader::format::hash::scramble;

    use crate::partition::{Forecast, Partition};

    let job =
        crate::job::Job::new(&crate::Builder::new().threads(1), &std::env::temp_dir()).unwrap();
    let says = |hashes: &[u64]| {
        let forecast = Forecast { tuples: 0, ..Forecast::exactly(hashes.len() as u64, u64::MAX) };
        let (mut tuples, mut says) = (Partition::new(&job, forecast, 1, 1 << 20).unwrap(), false);
        tuples.shards[0].extend(hashes).unwrap();
        let screen = |screen: &mut Screen, bin: &mut Bin<'_, u64>| screen.may_have_repeats(bin);
        let keep = |found| {
            says = found;
            Ok(())
        };
        tuples
            .each_bin((&job, crate::Phase::DropRepeats), &mut [Screen::default()], screen, keep)
            .unwrap();
        says
    };
    for len in (2..40).chain([255, 1000, 4096, 50_000]) {
        let distinct: Vec<_> = (0..len).map(|at| scramble(len << 32 | at)).collect();
        assert!(!says(&distinct), "{len}");
        for (from, to) in [(0, 1), (0, len - 1), (len - 2, len - 1), (len / 3, len / 2 + 1)] {
            let mut hashes = distinct.clone();
            hashes[to.min(len - 1) as usize] = hashes[from as usize];
            assert!(says(&hashes), "{len}: {from} and {to}");
        }
    }
}
