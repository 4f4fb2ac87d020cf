//! Runs contestants on one key set: rounds of builds, then rounds of lookups, in rotating order.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use race_report::{Measure, Row};
use race_rivals::{Entrant, Key, Pace, Timed};

use crate::check::check;
use crate::machine::PeakMemory;

/// Sets above these sizes are large and huge, in the sense of [`Pace`].
const LARGE: usize = 500_000;
const HUGE: usize = 20_000_000;
/// A round looks up this many keys at most, from the start of the set.
const LOOKUPS: usize = 4_000_000;
/// The same for latency, which takes longer.
const CHAINED_LOOKUPS: usize = 1_000_000;
/// Before a round, this many keys from the end of the set bring the index back into the caches.
const WARM_UP: usize = 250_000;
/// Shorter work is repeated until it has taken this long.
const SHORTEST: Duration = Duration::from_millis(10);
/// Below this many keys, a peak shows the size of pages and stacks and little else.
const FEWEST_FOR_PEAK: usize = 500_000;

/// What to run.
pub struct Plan<'a> {
    pub measures: &'a [Measure],
    /// The contestants, which then run every round at any size; or empty for all, each at its pace.
    pub only: &'a [String],
    pub rounds: Option<usize>,
    /// How long to leave the machine alone before each build.
    pub pause: Duration,
}

/// The keys of a heat.
pub struct Course<'a, K> {
    pub keys: &'a [K],
    pub strangers: &'a [K],
    /// The keys in another order, or none.
    pub shuffled: &'a [K],
}

struct Lane<'a, K> {
    entrant: &'a Entrant<K>,
    builds: usize,
    /// The first build, which is checked and then serves all lookups.
    index: Option<Box<dyn Timed<K>>>,
    row: Row,
}

/// The positions `0..count`, starting one further on in each round.
pub fn rotation(count: usize, round: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |at| (at + round) % count)
}

/// Runs `work`, again if it is short. Returns its last result and its mean time in ns.
pub fn time<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let start = Instant::now();
    let mut times = 0.0;
    loop {
        let result = black_box(work());
        let elapsed = start.elapsed();
        times += 1.0;
        if elapsed >= SHORTEST {
            return (result, elapsed.as_nanos() as f64 / times);
        }
    }
}

impl Plan<'_> {
    pub fn run<K: Key>(&self, entrants: &[Entrant<K>], course: &Course<K>) -> Result<Vec<Row>> {
        let names: Vec<_> = entrants.iter().map(|entrant| entrant.name).collect();
        for name in self.only {
            ensure!(names.contains(&&**name), "no contestant {name:?} among {}", names.join(", "));
        }
        let n = course.keys.len();
        let (build_rounds, lookup_rounds) = self.rounds(course);
        let lane = |entrant| {
            let builds = self.builds(entrant, n, build_rounds);
            (builds > 0).then(|| Lane { entrant, builds, index: None, row: Row::new(entrant.name) })
        };
        let mut lanes: Vec<_> = entrants.iter().filter_map(lane).collect();
        for round in 0..build_rounds {
            for at in rotation(lanes.len(), round) {
                let lane = &mut lanes[at];
                if round < lane.builds {
                    std::thread::sleep(self.pause);
                    lane.build(course, self.measures).context(lane.entrant.name)?;
                }
            }
        }
        for &measure in self.measures {
            let mut sums = vec![None; lanes.len()];
            for round in 0..lookup_rounds {
                for at in rotation(lanes.len(), round) {
                    let lane = &mut lanes[at];
                    lane.look_up(course, measure, &mut sums[at]).context(lane.entrant.name)?;
                }
            }
        }
        Ok(lanes.into_iter().map(|lane| lane.row).collect())
    }

    /// The rounds of builds, and those of lookups.
    fn rounds<K>(&self, course: &Course<K>) -> (usize, usize) {
        let (builds, lookups) = match self.rounds {
            Some(rounds) => (rounds, rounds),
            None if course.keys.len() > HUGE => (3, 5),
            None => (9, 9),
        };
        (if self.measures.contains(&Measure::Build) { builds } else { 1 }, lookups)
    }

    /// In how many of the rounds an entrant builds `n` keys.
    fn builds<K>(&self, entrant: &Entrant<K>, n: usize, rounds: usize) -> usize {
        let all = if entrant.times_build { rounds } else { 1 };
        match entrant.pace {
            _ if self.only.iter().any(|name| name == entrant.name) => all,
            _ if !self.only.is_empty() => 0,
            Pace::Variant | Pace::Slow if n > HUGE => 0,
            Pace::Middle if n > HUGE => 1,
            Pace::Slow if n > LARGE => 1,
            _ => all,
        }
    }
}

impl<K: Key> Lane<'_, K> {
    fn build(&mut self, course: &Course<K>, measures: &[Measure]) -> Result<()> {
        let n = course.keys.len();
        let peak = PeakMemory::reset()?;
        let (index, ns) = time(|| (self.entrant.build)(course.keys));
        let (index, peak) = (index?, peak.rise()?);
        let mut record = |measure, total: f64| self.row.record(measure, total / n as f64);
        if self.entrant.times_build && measures.contains(&Measure::Build) {
            record(Measure::Build, ns);
        }
        if self.entrant.times_build && measures.contains(&Measure::Peak) && n >= FEWEST_FOR_PEAK {
            record(Measure::Peak, peak as f64);
        }
        if self.index.is_none() {
            check(self.entrant, &*index, course.keys, course.strangers)?;
            let size = index.size();
            record(Measure::Bits, 8.0 * size.whole as f64);
            if let Some(bytes) = size.function {
                record(Measure::FunctionBits, 8.0 * bytes as f64);
            }
            if let Some(bytes) = size.spilled {
                record(Measure::Spill, bytes as f64);
            }
            self.index = Some(index);
        }
        Ok(())
    }

    /// Times one round, if `measure` is a kind of lookup that this contestant has. `sum` keeps the
    /// sum of the checked ids between rounds.
    fn look_up(
        &mut self,
        course: &Course<K>,
        measure: Measure,
        sum: &mut Option<u64>,
    ) -> Result<()> {
        let index = self.index.as_deref().filter(|_| self.entrant.times_lookups);
        let Some(index) = index else { return Ok(()) };
        if measure == Measure::Key {
            let keys = &course.shuffled[..course.shuffled.len().min(LOOKUPS / 8)];
            let ids = index.ids(keys, false);
            let (Some(found), ns) = time(|| index.sum_keys(&ids)) else { return Ok(()) };
            let expected = keys.iter().map(|key| key.length() as u64).sum::<u64>();
            ensure!(found == expected, "the ids gave keys of other lengths");
            self.row.record(measure, ns / keys.len() as f64);
            return Ok(());
        }
        let (keys, most) = match measure {
            Measure::Loop => (course.keys, LOOKUPS),
            Measure::Latency => (course.keys, CHAINED_LOOKUPS),
            Measure::Batch if index.batches() => (course.keys, LOOKUPS),
            Measure::Shuffled => (course.shuffled, LOOKUPS),
            Measure::Miss if self.entrant.fingerprint_bits.is_some() => (course.strangers, LOOKUPS),
            _ => return Ok(()),
        };
        // Contestants that recognise strangers miss the caches, and take ten times as long.
        let most = if self.entrant.fingerprint_bits.is_some() { most / 4 } else { most };
        let last = &keys[keys.len().saturating_sub(WARM_UP)..];
        let keys = &keys[..keys.len().min(most)];
        let expected = *sum.get_or_insert_with(|| {
            keys.chunks(4096).flat_map(|part| index.ids(part, true)).fold(0, u64::wrapping_add)
        });
        black_box(index.sum_batch(last));
        let (found, ns) = time(|| match measure {
            Measure::Latency => index.sum_chain(keys),
            Measure::Batch => index.sum_batch(keys),
            _ => index.sum_loop(keys),
        });
        ensure!(found == expected, "the timed {measure:?} lookups gave other ids");
        self.row.record(measure, ns / keys.len() as f64);
        Ok(())
    }
}
